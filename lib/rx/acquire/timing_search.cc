#include "../arrays.h"

#include <gnuradio/lowpapr/rx/acquire/acquisition.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

// docs/synchronisation.md has the equations.

// Only a delay with this fraction of the highest fit can be the strongest path.
constexpr float least_path = 0.25f;
// Another timing is kept if its log-likelihood is within this of the best one's.
constexpr double runner_up_nats = 5;
constexpr int most_runners_up = 3;
// Up to so many subcarriers, the detector's position is rougher, and a header is long.
constexpr std::size_t narrow_band = 32;

int reach_of(const Preamble& preamble) {
    const int periods = 3 * preamble.fft_len / 2;
    return preamble.subcarriers.size() > narrow_band ? periods
                                                     : std::max(periods, preamble.length / 3);
}

} // namespace

TimingSearch::TimingSearch(const Preamble& preamble)
    : period_(preamble.checked().fft_len), length_(preamble.length), cp_len_(preamble.cp_len),
      reach_(reach_of(preamble)), lags_(2 * reach_ + 1), window_(preamble),
      forward_(fast_size(span()), Fft::forward), inverse_(forward_.size(), Fft::inverse),
      ramp_(span()), template_(length_), sums_(lags_), leaks_(lags_), variances_(lags_),
      powers_(lags_), fits_(lags_ + 2 * window_.padding) {
    Fft synthesis(period_, Fft::inverse);
    for (std::size_t k = 0; k < preamble.chips.size(); ++k)
        synthesis.in()[preamble.bin(preamble.subcarriers[k])] = preamble.chips[k];
    const Sample* period = synthesis.run();
    for (int n = -length_; n < 0; ++n)
        wave_.push_back(period[preamble.bin(n)]);
    const float scale = 1 / std::sqrt(energy(wave_.data(), length_));
    for (Sample& value : wave_)
        value *= scale;

    // The sidelobes of scattered subcarriers can pass a peak that falls between two samples.
    const int size = forward_.size(), steps = window_.compact ? 0 : 2;
    std::copy(wave_.begin(), wave_.end(), forward_.in());
    const Sample* spectrum = forward_.run();
    for (int step = -steps; step <= steps; ++step) {
        auto& filter = filters_.emplace_back(size);
        for (int k = 0; k < size; ++k) {
            const double cycles = double(2 * k < size ? k : k - size) / size;
            filter[k] = std::conj(spectrum[k]) * phasor(two_pi * 0.2 * step * cycles) / float(size);
        }
    }
}

/// The sum at each delay of the samples that the preamble would cover, and their energy without DC.
void TimingSearch::measure_windows(const Sample* samples) {
    using Precise = std::complex<double>;
    Precise sum = 0;
    double energy = 0, largest = 0;
    for (int n = 0; n + 1 < length_; ++n) {
        sum += Precise(samples[n]);
        energy += std::norm(Precise(samples[n]));
    }
    const double inverse_length = 1.0 / length_;
    for (int lag = 0; lag < lags_; ++lag) {
        const Precise entering = samples[lag + length_ - 1], leaving = samples[lag];
        const Precise window_sum = sum + entering;
        const double window_energy = energy + std::norm(entering);
        sums_[lag] = Sample(window_sum);
        variances_[lag] = window_energy - std::norm(window_sum) * inverse_length;
        largest = std::max(largest, window_energy);
        sum += entering - leaving;
        energy += std::norm(entering) - std::norm(leaving);
    }
    const float floor = 1e-6 * largest + tiny;
    for (float& variance : variances_)
        variance = std::max(variance, floor);
}

/// The squared correlation coefficient at each delay, with a template that is blind to DC.
void TimingSearch::correlate(const Sample* samples, double radians) {
    oscillate(radians, 0, length_, template_.data());
    multiply(template_.data(), wave_.data(), length_, template_.data());
    const Sample mean = sum(template_.data(), length_) / float(length_);
    oscillate(-radians, 0, span(), ramp_.data());
    multiply(sums_.data(), ramp_.data(), lags_, leaks_.data());
    multiply(samples, ramp_.data(), span(), forward_.in());
    const Sample* spectrum = forward_.run();
    float* fit = fits();
    std::fill_n(fit, lags_, 0.0f);
    for (const auto& filter : filters_) {
        multiply(spectrum, filter.data(), filter.size(), inverse_.in());
        Sample* matches = inverse_.run();
        add_scaled(leaks_.data(), -std::conj(mean), lags_, matches);
        powers(matches, lags_, powers_.data());
        for (int lag = 0; lag < lags_; ++lag)
            fit[lag] = std::max(fit[lag], powers_[lag] / variances_[lag]);
    }
}

/// Finds the centre of the paths, and the frequency by the phases of the preamble's two halves.
Sync TimingSearch::refine(const Sample* samples, Position first, int lag, double offset) const {
    const int half_span = window_.half_span;
    int centre = lag;
    float most = -1;
    for (int trial = std::max(lag - half_span, 0); trial <= std::min(lag + half_span, lags_ - 1);
         ++trial)
        if (const float near = window_.sum(fits() + trial); near > most) {
            most = near;
            centre = trial;
        }

    const int periods = (length_ - cp_len_) / period_, count = periods / 2 * period_;
    const int start = length_ - half_span - periods * period_, gap = periods * period_ - count;
    const Sample dc = sums_[lag] / float(length_);
    const auto match = [&](int from) {
        return correlation(&template_[from], samples + lag + from, count) -
               dc * std::conj(sum(&template_[from], count));
    };
    if (count > 0) {
        const Sample early = match(start), late = match(start + gap);
        // Otherwise a part of the preamble is missing or jammed.
        if (std::norm(early) < 4 * std::norm(late) && std::norm(late) < 4 * std::norm(early))
            offset += std::arg(late * std::conj(early)) / two_pi * period_ / gap;
    }
    return {first + lag, first + centre, offset};
}

void TimingSearch::search(const Sample* samples, Position first, double offset,
                          std::vector<Sync>& found) {
    measure_windows(samples);
    correlate(samples, two_pi * offset / period_);
    const float* fit = fits();
    const float least = least_path * *std::max_element(fit, fit + lags_);
    std::vector<std::pair<float, int>> paths;
    for (int lag = 0; lag < lags_; ++lag)
        if (fit[lag] > least)
            paths.emplace_back(window_.compact ? (fit[lag] + window_.sum(fit + lag)) / 2 : fit[lag],
                               lag);
    if (paths.empty())
        return;
    const auto [best, best_lag] = *std::max_element(paths.begin(), paths.end());
    found.push_back(refine(samples, first, best_lag, offset));

    // With few subcarriers in noise, a timing that is some periods off can be as likely.
    for (int count = 0, lag = best_lag; count < most_runners_up; ++count) {
        const auto near = [&](const auto& path) {
            return 2 * std::abs(path.second - lag) <= period_;
        };
        paths.erase(std::remove_if(paths.begin(), paths.end(), near), paths.end());
        const auto next = std::max_element(paths.begin(), paths.end());
        if (paths.empty() || length_ * (best - next->first) >= runner_up_nats * (1 - best))
            break;
        lag = next->second;
        found.push_back(refine(samples, first, lag, offset));
    }
}

} // namespace gr::lowpapr::rx
