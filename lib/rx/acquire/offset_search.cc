#include "../arrays.h"

#include <gnuradio/lowpapr/rx/acquire/acquisition.h>

#include <algorithm>
#include <functional>

namespace gr::lowpapr::rx {

namespace {

// docs/synchronisation.md has the equations.

// No bin may have more than this many times the power of a typical subcarrier. Of 8,000 weak
// bursts in noise, in echoes or beside a tone, this missed 68, a ratio of 1.2 missed 78, and 8
// missed 67.
constexpr float clipping_ratio = 2.25f;
// From so many periods on, more than one frequency is tried. With P periods they are 1/2P apart,
// so the nearest costs under 1 dB, and they cover the detector's error at -4 dB: 0.02 rms, with
// tails beyond 0.1.
constexpr int long_preamble = 5;
// Offsets that fit this nearly as well as the best are kept too, and the header decides:
// scattered subcarriers can resemble themselves at another shift. 0.5 and 0.95 missed as many.
constexpr float runner_up_ratio = 0.7f;
constexpr std::size_t most_offsets = 4;
// On scattered subcarriers: about how often noise may pass by its peak, and the coherence, in
// standard deviations of that of noise, that passes without one.
constexpr double false_peaks = 0.3;
constexpr double sure_deviations = 3.7;
// No test asks for more of the power than is signal after folding, at the weakest SNR that decodes.
constexpr double most_share = 0.45;

} // namespace

OffsetSearch::OffsetSearch(const Preamble& preamble)
    : period_(preamble.checked().fft_len), periods_((preamble.length + period_ / 2) / period_),
      subcarriers_(preamble.subcarriers.size()), window_(preamble), forward_(period_, Fft::forward),
      inverse_(period_, Fft::inverse), matched_(period_), blocks_((periods_ + 1) * period_),
      ramp_(period_), spectrum_(2 * period_), gains_(periods_ + 1), taper_(blocks_.size(), 1),
      powers_(period_), reachable_(period_), used_(period_) {
    for (int n = 0; n < period_; ++n)
        taper_[n] = taper_.rbegin()[n] = (n + 0.5f) / period_;
    for (int k = 0; k < subcarriers_; ++k) {
        matched_[preamble.bin(preamble.subcarriers[k])] = std::conj(preamble.chips[k]);
        used_[preamble.bin(preamble.subcarriers[k])] = period_ * std::norm(preamble.chips[k]);
        for (int shift = -max_offset; shift <= max_offset; ++shift)
            reachable_[preamble.bin(preamble.subcarriers[k] + shift)] = 1;
    }
    // An approximation to the far tail of the gamma distribution that the sum of noise has.
    const double margin =
        std::min(most_share, (3.5 * std::sqrt(window_.freedom) + 8) / subcarriers_);
    least_sum_ = window_.chance + margin * (window_.ideal - window_.chance);
    // The peak of noise has a beta distribution.
    const double trials = (2 * max_offset + 1) * subcarriers_;
    const double share = 1 - std::pow(false_peaks / trials, 1.0 / std::max(subcarriers_ - 1, 1));
    least_peak_ = window_.ideal * std::min(share, most_share);
    sure_coherence_ = sure_deviations / std::sqrt(subcarriers_ * (periods_ - 0.5));
}

/// Copies the periods to `blocks_` with no DC and equal power, since one may hold the end of a far
/// stronger burst. The first and the last are tapered, which keeps a tone from leaking far.
void OffsetSearch::level(const Sample* samples) {
    // One DC for all, since steps between the periods' means would spread a tone near DC.
    std::complex<double> dc = 0;
    double weights = tiny;
    for (int p = 0; p <= periods_; ++p) {
        const Sample mean = sum(samples + p * period_, period_) / float(period_);
        subtract(samples + p * period_, mean, period_, ramp_.data());
        const float variance = energy(ramp_.data(), period_) / period_;
        const double weight = variance > tiny ? 1 / variance : 0;
        gains_[p] = std::sqrt(weight);
        dc += weight * std::complex<double>(mean);
        weights += weight;
    }
    subtract(samples, Sample(dc / weights), blocks_.size(), blocks_.data());
    for (int p = 0; p <= periods_; ++p)
        weigh(&taper_[p * period_], gains_[p], period_, &blocks_[p * period_]);
}

/// The spectrum of the periods' sum. Its powers are left in `powers_`.
const Sample* OffsetSearch::fold_at(double fraction) {
    Sample* sum = forward_.in();
    std::copy_n(blocks_.begin(), period_, sum);
    const Sample step = phasor(-two_pi * fraction);
    Sample turn = step;
    for (int p = 1; p <= periods_; ++p, turn *= step)
        add_scaled(&blocks_[p * period_], turn, period_, sum);
    oscillate(-two_pi * fraction / period_, 0, period_, ramp_.data());
    multiply(sum, ramp_.data(), period_, sum);
    const Sample* spectrum = forward_.run();
    powers(spectrum, period_, powers_.data());
    return spectrum;
}

/// Leaves the clipped spectrum, twice in a row, in `spectrum_`. A long preamble adds up only at a
/// more exact frequency than the detector's, so the best of some near `fraction` is returned.
double OffsetSearch::fold(double fraction) {
    const int steps = periods_ < long_preamble ? 0 : 1 + periods_ / 8;
    double best = fraction;
    float most = -1, ceiling = 0;
    for (int i = 0; i <= 2 * steps; ++i) {
        const double trial = fraction + (i % 2 ? -(i + 1) / 2 : i / 2) / (2.0 * periods_);
        const Sample* spectrum = fold_at(trial);
        if (i == 0) {
            ranked_ = powers_;
            const auto typical = ranked_.begin() + subcarriers_ / 2;
            std::nth_element(ranked_.begin(), typical, ranked_.end(), std::greater());
            ceiling = *typical;
        }
        // The right frequency raises the subcarriers, so they are given room above the ceiling.
        for (float& power : powers_)
            power = std::min(power, 2 * clipping_ratio * ceiling);
        if (const float band = dot(powers_.data(), reachable_.data(), period_); band > most) {
            most = band;
            best = trial;
            clip(spectrum, clipping_ratio * ceiling, period_, spectrum_.data());
        }
    }
    std::copy_n(spectrum_.begin(), period_, spectrum_.begin() + period_);
    return best;
}

std::vector<double> OffsetSearch::search(const Sample* samples, const Candidate& candidate) {
    level(samples - period_ / 2);
    const double fraction = fold(candidate.fraction);
    ranked_.resize(spectrum_.size());
    powers(spectrum_.data(), spectrum_.size(), ranked_.data());

    const int most = std::min(max_offset, (period_ - 1) / 2);
    const bool sure = candidate.coherence > sure_coherence_;
    std::vector<std::pair<float, int>> plausible;
    float best = 0;
    for (int shift = -most; shift <= most; ++shift) {
        const int first = shift < 0 ? shift + period_ : shift;
        multiply(&spectrum_[first], matched_.data(), period_, inverse_.in());
        const float peak = powers(inverse_.run(), period_, powers_.data());
        const float near = window_.largest_sum(powers_.data());
        const float all = dot(&ranked_[first], used_.data(), period_);
        best = std::max(best, near + peak);
        if (near > least_sum_ * all || (!window_.compact && (sure || peak > least_peak_ * all)))
            plausible.emplace_back(near + peak, shift);
    }
    std::sort(plausible.begin(), plausible.end(), std::greater());
    std::vector<double> offsets;
    for (const auto& [score, shift] : plausible)
        if (score > runner_up_ratio * best && offsets.size() < most_offsets)
            offsets.push_back(shift + fraction);
    return offsets;
}

} // namespace gr::lowpapr::rx
