// Davis-Jedwab Golay words: the map from bits, and the folding decoder.
#pragma once

#include <gnuradio/lowpapr/codes/paths.h>
#include <gnuradio/lowpapr/codes/word_list.h>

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

    /// Finds the words that best correlate with `count` rows of conj(h) y, keeping about `width`
    /// guesses at each fold. Only a thread's first call allocates memory.
    void decode(const Chip* matched, std::size_t count, int width, std::uint8_t* bits) const;

    /// Lists the likeliest words for `count` rows of conj(h) y / N0, each message as one number.
    void list(const Chip* matched, std::size_t count, const ListLimits& limits,
              std::uint64_t* messages, float* metrics) const;

private:
    friend class FoldingSearch;

    /// The value of f for each chip, one in each byte.
    using Phases = std::array<std::uint64_t, (1 << max_variables) / 8>;

    int blocks() const { return (length() + 7) / 8; }
    /// The path's bits in `message` are not read.
    void write_phases(std::uint64_t message, const Path& path, Phases& phases) const;
    void encode_one(const std::uint8_t* bits, Chip* word) const;
    /// Decides each chip on its own. If they make a word in use, no other can be likelier.
    bool read_off(const Chip* matched, std::uint64_t& message) const;

    int m_, order_, digit_bits_, path_bits_;
    /// Every path in use has an end among this many of the first variables.
    int starts_ = 1;
    std::array<Chip, 8> roots_{};
    std::array<float, 8> cosines_{}, sines_{};
    /// The paths by number, unless they are too many.
    std::vector<Path> paths_;
    /// Row k, of blocks() items, has x_k for each chip as a byte of zeros or of ones.
    std::vector<std::uint64_t> variables_;
    /// For each depth, the least share of the noise's energy that a right fold keeps.
    std::array<float, max_variables> noise_shares_{};
};

} // namespace gr::lowpapr
