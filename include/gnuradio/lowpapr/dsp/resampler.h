// A polyphase resampler, whose table stays small at any ratio.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::lowpapr {

/// A filter at `phases + 1` evenly spaced delays, from none to a whole sample. Each row has `span`
/// taps, and each tap stands twice, for I and for Q. `span` is a multiple of 4.
struct FilterBank {
    const float* taps;
    std::int64_t phases, span;
};

/// Output i is the filter's over the samples from t = (first + i * down) / up on. The whole part of
/// t picks the samples, and the rest picks a row of the bank, or a blend of two.
void resample(const std::complex<float>* samples, FilterBank bank, std::int64_t up,
              std::int64_t down, std::int64_t first, std::complex<float>* output,
              std::size_t count);

} // namespace gr::lowpapr
