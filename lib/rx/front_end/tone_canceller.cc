#include "arrays.h"

#include <gnuradio/lowpapr/tones.h>

#include <algorithm>

namespace gr::lowpapr::front_end {

namespace {

// docs/synchronisation.md gives the source of each constant.

// The variance, in rad², that each filter of a bank expects a tone's phase to gain in a block.
constexpr double phase_noises[] = {1e-7, 1e-4, 1e-2};
// The variance that its frequency, in radians a block, gains is this fraction of that.
constexpr double frequency_noise = 1e-3;
// A squared innovation of this many times its variance means that the tone has jumped.
constexpr double jump = 25;
// Blocks that a filter's cost remembers, and that the filters train on before a burst.
constexpr double cost_memory = 32;
constexpr int training_blocks = 64;

template <typename Bank>
auto& best_of(Bank& bank) {
    return *std::min_element(bank.begin(), bank.end(),
                             [](const auto& a, const auto& b) { return a.cost < b.cost; });
}

} // namespace

ToneFilter::ToneFilter(Tone tone, int block, double variance, double slope_variance,
                       double phase_noise)
    : tone(tone), block_(block), power_(std::norm(tone.amplitude) + tiny),
      process_noise_(phase_noise * power_), first_slope_variance_(slope_variance),
      variance_(variance), slope_variance_(slope_variance) {}

Sample ToneFilter::update(Sample measured, double variance) {
    const Sample innovation = measured - tone.amplitude;
    const double expected = variance_ + variance, size = std::norm(innovation) / expected;
    cost += std::min(size, jump) + std::log(expected) - cost / cost_memory;
    if (size > jump) {
        tone.amplitude = measured;
        variance_ = variance;
        covariance_ = 0;
        slope_variance_ = std::max(slope_variance_, first_slope_variance_);
        return innovation;
    }
    const double gain = variance_ / expected, slope_gain = covariance_ / expected;
    // The floor holds the frequency while the tone is absent.
    const double power = std::max<double>(std::norm(tone.amplitude), power_ / 4);
    const double turn = std::imag(innovation * std::conj(tone.amplitude)) / power;
    tone.radians += slope_gain * std::clamp(turn, -1.0, 1.0) / block_;
    tone.amplitude += float(gain) * innovation;
    slope_variance_ -= slope_gain * covariance_;
    covariance_ *= 1 - gain;
    variance_ *= 1 - gain;
    return float(gain) * innovation;
}

void ToneFilter::predict() {
    tone.amplitude *= phasor(tone.radians * block_);
    variance_ += 2 * covariance_ + slope_variance_ + process_noise_;
    covariance_ += slope_variance_;
    slope_variance_ += frequency_noise * process_noise_;
}

int ToneCanceller::training(const Preamble& preamble) {
    return training_blocks * preamble.fft_len;
}

ToneCanceller::ToneCanceller(const Preamble& preamble, const ToneFit& fit, const Stream& stream,
                             Position start)
    : block_(preamble.fft_len), subcarriers_(preamble.subcarriers.size()),
      preamble_length_(preamble.length), start_(start),
      origin_(std::max<Position>(start - training(preamble), 0)), followed_(origin_), dc_(fit.dc),
      residual_(block_), waves_(fit.tones.size() * block_) {
    // The fit may be wrong by one of the preamble's subcarriers, at either end.
    const double variance = fit.residual / subcarriers_ + tiny;
    const double slope_variance = variance * std::pow(2.0 * block_ / fit.count, 2);
    const double lag = origin_ - fit.first + (block_ - fit.count) / 2.0;
    const double first_variance = variance + slope_variance * std::pow(lag / block_, 2);
    for (Tone tone : fit.tones) {
        tone.amplitude *= phasor(tone.radians * lag);
        Bank& bank = banks_.emplace_back();
        for (double phase_noise : phase_noises)
            bank.emplace_back(tone, block_, first_variance, slope_variance, phase_noise);
    }
    record_predictions();
    follow(stream, start);
}

void ToneCanceller::record_predictions() {
    for (const Bank& bank : banks_)
        predictions_.push_back(best_of(bank).tone);
}

void ToneCanceller::measure(const Sample* samples, bool in_preamble) {
    const int count = banks_.size();
    const Tone* tones = &predictions_[predictions_.size() - count];
    Sample* residual = residual_.data();
    subtract(samples, dc_, block_, residual);
    for (int t = 0; t < count; ++t) {
        oscillate(tones[t].radians, (block_ - 1) / 2.0, block_, &waves_[t * block_]);
        add_scaled(&waves_[t * block_], -tones[t].amplitude, block_, residual);
    }
    // Tone by tone, so that two close ones do not both correct the same error.
    for (int t = 0; t < count; ++t) {
        const Sample* wave = &waves_[t * block_];
        const Sample error = correlation(wave, residual, block_) / float(block_);
        const double power = energy(residual, block_) / block_;
        const double rest = std::max(power - std::norm(error), 1e-4 * power);
        // A preamble's subcarrier makes the same error in each of its periods.
        const double repeats = in_preamble ? double(preamble_length_) / block_ : 1;
        const double variance = repeats * rest / subcarriers_ + tiny;
        const ToneFilter* used = &best_of(banks_[t]);
        for (ToneFilter& filter : banks_[t]) {
            const Sample correction = filter.update(tones[t].amplitude + error, variance);
            filter.predict();
            if (&filter == used && t + 1 < count)
                add_scaled(wave, -correction, block_, residual);
        }
    }
}

/// Measures the blocks that end at or before `until`.
void ToneCanceller::follow(const Stream& stream, Position until) {
    for (; followed_ + block_ <= until; followed_ += block_) {
        stream.require(followed_, followed_ + block_);
        const Position middle = followed_ + block_ / 2;
        measure(stream.at(followed_), middle >= start_ && middle < start_ + preamble_length_);
        record_predictions();
    }
}

void ToneCanceller::clean(const Stream& stream, Position first, int count, Sample* cleaned) {
    const Position end = first + count;
    stream.require(first, end);
    follow(stream, end);
    std::copy_n(stream.at(first), count, cleaned);
    for (Position from = std::max(first, origin_); from < end;) {
        const Position block = (from - origin_) / block_;
        const int skipped = (from - origin_) % block_;
        const int length = std::min<Position>(block_ - skipped, end - from);
        // Always the whole block, so that it is rounded the same way in any piece.
        std::fill(residual_.begin(), residual_.end(), Sample());
        for (std::size_t t = 0; t < banks_.size(); ++t) {
            const Tone& tone = predictions_[block * banks_.size() + t];
            oscillate(tone.radians, (block_ - 1) / 2.0, block_, waves_.data());
            add_scaled(waves_.data(), tone.amplitude, block_, residual_.data());
        }
        for (int i = 0; i < length; ++i)
            cleaned[from - first + i] -= residual_[skipped + i];
        from += length;
    }
}

} // namespace gr::lowpapr::front_end
