// QAM words that are a Golay word times an offset: the map from bits, and the folding decoder.
#pragma once

#include <gnuradio/lowpapr/codes/paths.h>
#include <gnuradio/lowpapr/codes/word_list.h>

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::lowpapr {

/// The words j^f(x) points[offset.point[x_path[e] + 2 x_path[e+1]]], where e is offset.edge and
/// f = 2 sum x_path[k] x_path[k+1] + sum linear[k] x_k + constant.
///
/// A message is a number, then linear[0] to linear[m-1], then the constant. The number is that of
/// the offset times m!/2, plus that of the path. An object is constant, so threads may share it.
class OffsetGolayCodec {
public:
    using Chip = std::complex<float>;

    static constexpr int max_points = 64;

    struct Offset {
        std::uint8_t edge;
        std::array<std::uint8_t, 4> point;
    };

    /// The number has as many bits as the offsets allow.
    OffsetGolayCodec(int m, std::vector<Chip> points, std::vector<Offset> offsets);

    int length() const { return 1 << m_; }
    int bits() const { return number_bits_ + 2 * (m_ + 1); }

    /// Maps `count` rows of bits() bits to rows of length() chips.
    void encode(const std::uint8_t* bits, std::size_t count, Chip* words) const;

    /// Lists the likeliest words for `count` rows of conj(h) y / N0 and |h|^2 / N0, each message as
    /// one number.
    void list(const Chip* matched, const float* weights, std::size_t count,
              const ListLimits& limits, std::uint64_t* messages, float* metrics) const;

private:
    friend class OffsetSearch;

    /// Where by_cell_ lists the offsets on an edge whose first two points are given.
    std::size_t cell(int edge, int first, int second) const {
        return (edge * points_.size() + first) * points_.size() + second;
    }

    int m_, number_bits_;
    std::uint32_t paths_;
    std::vector<Chip> points_;
    std::vector<Offset> offsets_;
    /// The offsets' numbers, sorted by cell, and where each cell starts among them.
    std::vector<std::uint32_t> by_cell_, cell_starts_;
    /// Whether any offset has this many variables on its longer side.
    std::array<bool, max_variables> longer_side_{};
};

} // namespace gr::lowpapr
