#include "arrays.h"

#include <gnuradio/lowpapr/tones.h>

#include <algorithm>

namespace gr::lowpapr::front_end {

namespace {

// docs/synchronisation.md gives the source of each constant.

constexpr int most_tones = 4;
// A line is fitted only if it has this many times the mean power of a subcarrier.
constexpr float least_line = 3;
constexpr double false_alarm = 1e-6;
constexpr int refits = 3;

/// The ratio by which the strongest of some Rayleigh-faded lines rarely exceeds the second.
float least_ratio(int lines) {
    for (float ratio = 4;; ratio *= 1.05f) {
        double probability = 1;
        for (int j = 1; j < lines; ++j)
            probability *= (j + 1) / (j + double(ratio));
        if (probability < false_alarm || lines < 2)
            return ratio;
    }
}

} // namespace

ToneFinder::ToneFinder(const Preamble& preamble, int span)
    : subcarriers_(preamble.checked().subcarriers.size()),
      most_tones_(std::min(most_tones, subcarriers_ / 4)), least_ratio_(least_ratio(subcarriers_)),
      fft_(fast_size(span), Fft::forward), residual_(span), wave_(span), powers_(fft_.size()) {}

std::pair<double, float> ToneFinder::strongest_line(const Sample* samples, int count) {
    std::fill(std::copy_n(samples, count, fft_.in()), fft_.in() + fft_.size(), Sample());
    const float peak = powers(fft_.run(), fft_.size(), powers_.data());
    const auto bin = std::find(powers_.begin(), powers_.end(), peak) - powers_.begin();
    return {two_pi * bin / fft_.size(), peak / count / count};
}

/// One Gauss-Newton step for the frequency of a tone that `residual_` lacks, and its amplitude.
void ToneFinder::refit(Tone& tone, int count) {
    const float middle = (count - 1) / 2.0f;
    oscillate(tone.radians, middle, count, wave_.data());
    add_scaled(wave_.data(), tone.amplitude, count, residual_.data());
    const std::complex<double> level = correlation(wave_.data(), residual_.data(), count);
    for (int n = 0; n < count; ++n)
        wave_[n] *= n - middle;
    const std::complex<double> slope = correlation(wave_.data(), residual_.data(), count);
    const double step = std::imag(slope * std::conj(level)) / (std::norm(level) + tiny) * 12 /
                        (double(count) * count);
    const double half_bin = two_pi / 2 / count;
    tone.radians += std::clamp(step, -half_bin, half_bin);
    oscillate(tone.radians, middle, count, wave_.data());
    tone.amplitude = correlation(wave_.data(), residual_.data(), count) / float(count);
    add_scaled(wave_.data(), -tone.amplitude, count, residual_.data());
}

ToneFit ToneFinder::remove(Sample* samples, Position first, int count) {
    // The zeros before the stream have neither DC nor tones.
    const int before = std::clamp<Position>(-first, 0, count - 1);
    samples += before;
    count -= before;
    ToneFit fit{first + before, count, {}, sum(samples, count) / float(count), 0};
    subtract(samples, fit.dc, count, samples);
    fit.residual = energy(samples, count) / count;

    ToneFit trial = fit;
    auto line = strongest_line(samples, count);
    while (int(trial.tones.size()) < most_tones_ &&
           line.second * subcarriers_ > least_line * trial.residual + tiny) {
        if (trial.tones.empty())
            std::copy_n(samples, count, residual_.begin());
        trial.tones.push_back({line.first, 0});
        for (int round = 0; round < refits; ++round) {
            for (auto tone = trial.tones.rbegin(); tone != trial.tones.rend(); ++tone)
                refit(*tone, count);
            const Sample dc = sum(residual_.data(), count) / float(count);
            subtract(residual_.data(), dc, count, residual_.data());
            trial.dc += dc;
        }
        trial.residual = energy(residual_.data(), count) / count;
        line = strongest_line(residual_.data(), count);
        const auto stands_out = [&](const Tone& tone) {
            return std::norm(tone.amplitude) > least_ratio_ * line.second;
        };
        if (std::all_of(trial.tones.begin(), trial.tones.end(), stands_out)) {
            fit = trial;
            std::copy_n(residual_.begin(), count, samples);
        }
    }
    return fit;
}

} // namespace gr::lowpapr::front_end
