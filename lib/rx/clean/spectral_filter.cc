#include "../arrays.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/clean/excisor.h>

#include <algorithm>
#include <functional>

namespace gr::lowpapr::rx {

namespace {

// Powers count from the typical one. A bin above this holds an interferer: a preamble that fills
// the frame has lines of 11, and anything else of ours passes it with a probability of e^-25.
constexpr float interferer_ratio = 25;
// The window's main lobe and first sidelobes reach so many bins from it.
constexpr int skirt = 4;
// There, and out of reach, a bin of power p above the limit gets Wiener's gain, limit / p.
constexpr float limit_in_reach = 3;
constexpr float limit_outside = 0.3f;

// So far under the strongest bin there are only rounding errors, which may look like a preamble.
constexpr float rounding = 1e-12f;

static_assert(SpectralFilter::resolution == 2 * lanes::width);

} // namespace

SpectralFilter::SpectralFilter(Reach reach)
    : reach_(std::move(reach)), forward_(resolution * reach_.mask.size(), Fft::forward),
      inverse_(forward_.size(), Fft::inverse), powers_(forward_.size()), gains_(forward_.size()),
      levels_(reach_.mask.size()), ranked_(levels_.size()), hit_(levels_.size()), output_(hop()),
      overlap_(hop()) {
    // The window of Vorbis. Its squares add up to 1, and its sidelobes fall by 18 dB an octave.
    for (int n = 0, size = forward_.size(); n < size; ++n) {
        const double sine = std::sin(two_pi / 2 * (n + 0.5) / size);
        window_.push_back(std::sin(two_pi / 4 * sine * sine));
    }
}

/// Powers are averaged over a subcarrier's width, which holds one line of a preamble.
LOWPAPR_DISPATCH float SpectralFilter::typical_power() {
    for (std::size_t bin = 0; bin < levels_.size(); ++bin) {
        const float* powers = &powers_[bin * resolution];
        levels_[bin] =
            lanes::sum(lanes::load(powers) + lanes::load(powers + lanes::width)) / resolution;
        ranked_[bin] = levels_[bin] * reach_.mask[bin];
    }
    const auto typical = ranked_.begin() + reach_.rank - 1;
    std::nth_element(ranked_.begin(), typical, ranked_.end(), std::greater());
    return *typical + tiny;
}

/// Gives these bins, which may wrap around, Wiener's gain if that is less than they have.
void SpectralFilter::cut(int first, int end, float limit) {
    const int size = gains_.size();
    if (first < 0)
        cut(first + size, size, limit);
    if (end > size)
        cut(0, end - size, limit);
    for (int k = std::max(first, 0), last = std::min(end, size); k < last; ++k)
        gains_[k] = std::min(gains_[k], limit / std::max(powers_[k], limit));
}

LOWPAPR_DISPATCH void SpectralFilter::choose_gains(float typical) {
    const int bins = levels_.size();
    const float interferer = interferer_ratio * typical, limit = limit_in_reach * typical;
    std::fill(gains_.begin(), gains_.end(), 1.0f);
    for (int bin = 0; bin < bins; ++bin) {
        const int first = bin * resolution, end = first + resolution;
        const float* powers = &powers_[first];
        hit_[bin] = std::max(lanes::highest(lanes::load(powers)),
                             lanes::highest(lanes::load(powers + lanes::width))) > interferer;
        if (!reach_.mask[bin])
            cut(first, end, limit_outside * typical);
        for (int k = first; hit_[bin] && reach_.mask[bin] && k < end; ++k)
            if (powers_[k] > interferer)
                cut(k - skirt, k + skirt + 1, limit);
    }
    // An interferer's skirts, such as a keyed one's clicks, are followed down to the limit.
    for (int bin = 0; bin < bins; ++bin)
        for (const int step : {1, bins - 1})
            for (int next = (bin + step) % bins; hit_[bin] && !hit_[next] && levels_[next] > limit;
                 next = (next + step) % bins)
                cut(next * resolution, (next + 1) * resolution, limit);
    cut(-skirt, skirt + 1, limit); // DC goes however weak, or it would come and go with our bursts
}

const Sample* SpectralFilter::filter_frame(const Sample* samples) {
    const int size = forward_.size();
    std::copy_n(samples, size, forward_.in());
    weigh(window_.data(), 1.0f / size, size, forward_.in());
    const Sample* spectrum = forward_.run();
    const float peak = powers(spectrum, size, powers_.data()), typical = typical_power();
    if (typical > rounding * peak)
        choose_gains(typical);
    else
        std::fill(gains_.begin(), gains_.end(), 0.0f);
    std::copy_n(spectrum, size, inverse_.in());
    weigh(gains_.data(), 1, size, inverse_.in());
    Sample* frame = inverse_.run();
    weigh(window_.data(), 1, size, frame);
    return frame;
}

const Sample* SpectralFilter::filter(const Stream& stream, Position first) {
    if (first_ == first)
        return output_.data();
    stream.require(first - hop(), first + 2 * hop());
    if (first_ != first - hop())
        std::copy_n(filter_frame(stream.at(first - hop())) + hop(), hop(), overlap_.begin());
    const Sample* frame = filter_frame(stream.at(first));
    output_.swap(overlap_);
    add_scaled(frame, 1, hop(), output_.data());
    std::copy_n(frame + hop(), hop(), overlap_.begin());
    first_ = first;
    return output_.data();
}

} // namespace gr::lowpapr::rx
