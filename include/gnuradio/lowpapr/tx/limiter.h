// The peak limiter: the nearest OFDM symbol whose envelope stays under a ceiling.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::lowpapr {

/// Limits symbols on a fixed set of subcarriers. docs/peak-limiter.md gives the method.
///
/// The envelope of a symbol Z is Σ Z[i]·exp(2πj·carriers[i]·t), with t from 0 to 1. The ceiling
/// bounds its magnitude at evenly spaced t. These points form `phases` interleaved grids.
class Limiter {
public:
    using Chip = std::complex<float>;
    static constexpr std::size_t phases = 8;

    /// The size of `ceiling` is a power of two, and each grid has at least 4 points and more than
    /// the subcarriers span. Throws std::invalid_argument otherwise.
    Limiter(const std::vector<int>& carriers, const std::vector<float>& ceiling);

    std::size_t carriers() const { return tables_.slots.size(); }

    /// Limits `gain` times each of `rows` symbols, whose `width` chips fill the first subcarriers.
    ///
    /// `out` takes all subcarriers of each. More `rounds` bring it nearer to the exact projection,
    /// and the ceiling holds with any number. A chip that is NaN, infinite or above 1e15 counts as
    /// zero. A symbol's result does not depend on the others, or on its place among them.
    void limit(const Chip* chips, std::size_t rows, std::size_t width, float gain,
               std::size_t rounds, Chip* out) const;

    /// The highest power on the grid, over the ceiling's, of each of `rows` symbols.
    void peaks(const Chip* chips, std::size_t rows, float* out) const;

    struct Tables {
        std::size_t points;             ///< of one grid
        std::vector<std::size_t> slots; ///< each subcarrier's place in a grid's transform
        std::vector<Chip> roots;        ///< of unity, for that transform
        std::vector<Chip> delays;       ///< (phase, subcarrier): moves the first grid to another
        std::vector<float> ceiling;     ///< (phase, point), with the points in bit-reversed order
    };

private:
    Tables tables_;
};

} // namespace gr::lowpapr
