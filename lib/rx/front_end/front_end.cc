#include "arrays.h"

#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::lowpapr::front_end {

namespace {

// Larger samples would overflow single precision once squared and summed.
constexpr float largest_sample = 1e9f;

} // namespace

const Preamble& Preamble::checked() const {
    if (fft_len < 2 || fft_len > 1 << 18 || length / fft_len < 2 || length > 1 << 22)
        throw std::invalid_argument("a preamble must have 2 periods of 2 to 2^18 samples or more, "
                                    "and at most 2^22 samples");
    if (taper < 0 || taper > cp_len || cp_len > length - fft_len)
        throw std::invalid_argument("the taper must fit in the prefix, and that in the preamble");
    const auto outside = [&](int subcarrier) {
        return subcarrier < -fft_len || subcarrier > fft_len;
    };
    if (subcarriers.empty() || subcarriers.size() > std::size_t(fft_len) ||
        std::any_of(subcarriers.begin(), subcarriers.end(), outside))
        throw std::invalid_argument("there must be 1 to fft_len subcarriers, all within fft_len "
                                    "of the centre");
    const auto usable = [](Sample chip) { return std::norm(chip) > 1e-9 && std::norm(chip) < 1e9; };
    if (chips.size() != subcarriers.size() || !std::all_of(chips.begin(), chips.end(), usable))
        throw std::invalid_argument("each subcarrier must have one value, finite and not zero");
    return *this;
}

void Stream::require(Position first, Position last) const {
    if (first < start || last > end)
        throw std::invalid_argument("samples " + std::to_string(first) + " to " +
                                    std::to_string(last) + " are needed, but only " +
                                    std::to_string(start) + " to " + std::to_string(end) +
                                    " are at hand");
}

LOWPAPR_DISPATCH void copy_finite(const Sample* samples, std::size_t count, Sample* copy) {
    const float* in = reinterpret_cast<const float*>(samples);
    float* out = reinterpret_cast<float*>(copy);
    int damaged = 0;
#pragma omp simd reduction(| : damaged)
    for (std::size_t i = 0; i < 2 * count; ++i) {
        damaged |= !(std::abs(in[i]) < largest_sample);
        out[i] = in[i];
    }
    for (std::size_t i = 0; damaged && i < count; ++i)
        if (!(std::abs(out[2 * i]) < largest_sample && std::abs(out[2 * i + 1]) < largest_sample))
            copy[i] = 0;
}

} // namespace gr::lowpapr::front_end
