// Davis-Jedwab Golay words: the map from bits, and the folding decoder.
#pragma once

#include <gnuradio/lowpapr/paths.h>

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::lowpapr {

/// The words zeta^f, with f = (order/2) sum x_path[k] x_path[k+1] + sum linear[k] x_k + constant.
///
/// A message is the path's number, then linear[0] to linear[m-1], then the constant. An object is
/// constant, so threads may share it.
class GolayCodec {
public:
    using Chip = std::complex<float>;

    GolayCodec(int m, int order);

    int length() const { return 1 << m_; }
    int bits() const { return path_bits_ + (m_ + 1) * digit_bits_; }

    /// Maps `count` rows of bits() bits to rows of length() chips.
    void encode(const std::uint8_t* bits, std::size_t count, Chip* words) const;

    /// Finds the words that best correlate with `count` rows of conj(h) y, keeping at most `width`
    /// guesses at each fold.
    void decode(const Chip* matched, std::size_t count, int width, std::uint8_t* bits) const;

private:
    friend class FoldingSearch;

    struct Word {
        Path path{};
        std::array<std::uint8_t, max_variables> linear{};
        std::uint8_t constant = 0;
    };

    void write_chips(const Word& word, Chip* chips) const;

    int m_, order_, digit_bits_, path_bits_;
    std::array<Chip, 8> roots_{};
    /// Row b lists the indices below length()/2 with a zero inserted as bit b.
    std::vector<std::uint16_t> spread_;
};

} // namespace gr::lowpapr
