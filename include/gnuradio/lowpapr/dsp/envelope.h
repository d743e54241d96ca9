// The power of a signal at and between its samples.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::lowpapr {

/// Interpolating filters, one row of `length` taps for each point between two samples.
struct Phases {
    const float* taps;
    std::size_t count, length;
};

/// Finds 1 + phases.count powers for each of `count` samples: its own, then those up to the next.
///
/// `samples` holds count + phases.length - 1 items, and the first that is measured has the index
/// phases.length / 2 - 1. `peaks` takes the largest power of each sample, and `points`, unless it
/// is null, all of them. A result does not depend on where in `samples` it lies.
void envelope(const std::complex<float>* samples, std::size_t count, Phases phases, float* peaks,
              float* points);

} // namespace gr::lowpapr
