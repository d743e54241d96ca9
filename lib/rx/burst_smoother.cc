#include <gnuradio/lowpapr/burst_smoother.h>
#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/inner.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::lowpapr {

namespace {

/// A value and its rate, with their covariance.
struct State {
    double value, rate, vv, vr, rr;

    State advanced(double step, double walk) const {
        return {value + step * rate, rate, vv + step * (2 * vr + step * rr + walk), vr + step * rr,
                rr + 1e-4 * step * walk};
    }
};

/// The Kalman filter's state after each value. Returns minus twice the log-likelihood.
double filter(const Series& series, double walk, State state, std::vector<State>& states) {
    double misfit = 0;
    states.clear();
    states.reserve(series.times.size());
    for (std::size_t i = 0; i < series.times.size(); ++i) {
        if (i)
            state = state.advanced(series.times[i] - series.times[i - 1], walk);
        const double weight = 1 / (state.vv + 1 / series.information[i]);
        const double innovation = series.values[i] - state.value;
        misfit += innovation * innovation * weight - std::log(static_cast<float>(weight));
        const double kept = weight / series.information[i];
        state = {state.value + state.vv * weight * innovation,
                 state.rate + state.vr * weight * innovation, state.vv * kept, state.vr * kept,
                 state.rr - state.vr * state.vr * weight};
        states.push_back(state);
    }
    return misfit;
}

double median(std::vector<double> values) {
    std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
    return values[values.size() / 2];
}

} // namespace

std::vector<double> smooth(const Series& series, const std::vector<double>& walks,
                           double rate_variance) {
    std::vector<double> smoothed = series.values;
    if (smoothed.empty())
        return smoothed;
    const State start{smoothed[0], 0, 10, 0, rate_variance};
    std::vector<State> states, trial;
    double walk = 0, least = 0;
    for (double guess : walks) {
        const double misfit = filter(series, guess, start, trial);
        if (states.empty() || misfit < least) {
            least = misfit;
            walk = guess;
            states.swap(trial);
        }
    }
    State later = states.back();
    smoothed.back() = later.value;
    for (std::size_t i = states.size() - 1; i-- > 0;) {
        const double step = series.times[i + 1] - series.times[i];
        const State now = states[i], next = now.advanced(step, walk);
        const double dv = later.value - next.value, dr = later.rate - next.rate;
        const double determinant = std::max(next.vv * next.rr - next.vr * next.vr, 1e-60);
        const double a = (next.rr * dv - next.vr * dr) / determinant;
        const double b = (next.vv * dr - next.vr * dv) / determinant + step * a;
        later.value = now.value + now.vv * a + now.vr * b;
        later.rate = now.rate + now.vr * a + now.rr * b;
        smoothed[i] = later.value;
    }
    return smoothed;
}

DriftMeasurement measure_drift(const SymbolFit& fit, double time, double phase, double delay,
                               double noise, double efficiency) {
    efficiency = efficiency > 1e-9 ? efficiency : 1e-9;
    // The correlation with posterior means estimates the energy of the true chips.
    const double energy = efficiency < 1 ? std::max(fit.correlation, fit.energy) : fit.energy;
    const double information = 2 * efficiency * energy / noise;
    return {time,        phase - fit.centre * delay + fit.phase / efficiency,
            fit.centre,  delay + fit.delay / efficiency,
            information, information * fit.second_moment / fit.energy};
}

void BurstSmoother::clear() {
    *this = BurstSmoother(symbol_len_);
}

void BurstSmoother::reserve(std::size_t count, int size) {
    symbols_.reserve(symbols_.size() + count);
    starts_.reserve(starts_.size() + count);
    chips_.reserve(chips_.size() + count * size);
    sent_.reserve(sent_.size() + count * size);
}

void BurstSmoother::add(Symbol symbol, const Sample* chips, const Sample* sent, int size,
                        const ChannelEstimator& channel) {
    symbol.segment = channels_.size() - 1;
    channels_.back() = channel.gains();
    symbols_.push_back(symbol);
    starts_.push_back(chips_.size());
    chips_.insert(chips_.end(), chips, chips + size);
    sent_.insert(sent_.end(), sent, sent + size);
    payload_symbols_ += !symbol.known;
}

void BurstSmoother::distrust_latest(float noise_ratio) {
    if (!symbols_.empty())
        symbols_.back().noise_ratio = symbols_.back().least_noise_ratio =
            std::max(noise_ratio, 1.0f);
}

void BurstSmoother::end_part(const ChipLayout& layout) {
    starts_.push_back(chips_.size());
    bool whole = true;
    for (std::size_t i = 0; i < symbols_.size(); ++i) {
        whole &= starts_[i + 1] - starts_[i] == static_cast<std::size_t>(layout.size);
        symbols_[i].known = &layout;
    }
    starts_.pop_back();
    payload_symbols_ = 0;
    noises_.clear();
    if (!whole)
        clear();
}

/// The steps of one refinement.
struct BurstSmoother::Pass {
    Pass(BurstSmoother& burst, const ChipLayout& layout, const Decider& decider,
         ChannelEstimator& channel, double noise)
        : burst(burst), layout(layout), size(layout.size), decider(decider), channel(channel),
          noise(noise), gains(size), weights(size), variances(channel.gains().size()),
          scratch(size) {
        for (std::size_t i = 0; i < burst.symbols_.size(); ++i)
            if (!burst.symbols_[i].known)
                payload.push_back(i);
    }

    Sample* chips(std::size_t i) { return &burst.chips_[burst.starts_[i]]; }
    Sample* sent(std::size_t i) { return &burst.sent_[burst.starts_[i]]; }

    /// Sets `gains`, `weights` and `variances` for a payload symbol, and returns its efficiency.
    float weigh(const Symbol& symbol) {
        if (symbol.segment != segment) {
            segment = symbol.segment;
            for (int k = 0; k < size; ++k)
                gains[k] = burst.channels_[segment][layout.places[k]];
        }
        const float scale = symbol.gain * symbol.gain / noise;
        for (int k = 0; k < size; ++k)
            weights[k] = scale * std::norm(gains[k]);
        return decider.share_variance(symbol.variance, weights.data(), variances.data());
    }

    /// Takes the outer decoder's posterior means.
    void adopt(const Sample* means) {
        const std::size_t count = payload.size() * size;
        const float variance = std::max(1 - inner(means, means, count).real() / count, 0.0f);
        for (std::size_t i : payload) {
            Symbol& symbol = burst.symbols_[i];
            std::copy_n(means, size, sent(i));
            means += size;
            symbol.variance = variance;
        }
    }

    /// Measures the payload's drift again. The symbols' mean efficiency counts as at least `least`.
    void measure_again(double least) {
        double efficiency = 0;
        for (std::size_t i : payload)
            efficiency += weigh(burst.symbols_[i]) / payload.size();
        for (std::size_t i : payload) {
            Symbol& symbol = burst.symbols_[i];
            weigh(symbol);
            for (int k = 0; k < size; ++k)
                scratch[k] = symbol.gain * gains[k];
            const SymbolFit fit = layout.fit(chips(i), sent(i), scratch.data());
            if (fit.usable)
                symbol.measured =
                    measure_drift(fit, symbol.measured.time, symbol.phase, symbol.delay,
                                  noise * symbol.noise_ratio, std::max(efficiency, least));
        }
    }

    void smooth_drift() {
        Series delays, phases;
        for (const Symbol& symbol : burst.symbols_) {
            delays.times.push_back(symbol.measured.time);
            delays.values.push_back(symbol.measured.delay);
            delays.information.push_back(symbol.measured.delay_information);
        }
        const double clock = std::pow(DriftTracker::clock_error * burst.symbol_len_, 2);
        const std::vector<double> delay = smooth(delays, {0.01 * clock, clock}, clock);
        phases.times = delays.times;
        for (std::size_t i = 0; i < delay.size(); ++i) {
            const DriftMeasurement& measured = burst.symbols_[i].measured;
            phases.values.push_back(measured.phase + measured.centre * delay[i]);
            phases.information.push_back(measured.phase_information);
        }
        std::vector<double> walks;
        for (double linewidth : DriftTracker::linewidths)
            walks.push_back(DriftTracker::phase_noise(linewidth, burst.symbol_len_));
        const std::vector<double> phase = smooth(phases, walks, 1);
        for (std::size_t i = 0; i < delay.size(); ++i) {
            Symbol& symbol = burst.symbols_[i];
            (symbol.known ? *symbol.known : layout)
                .correct(chips(i), phase[i] - symbol.phase, delay[i] - symbol.delay);
            symbol.phase = phase[i];
            symbol.delay = delay[i];
        }
    }

    /// Soft decisions that were made at the predicted phase would pull the estimates back to it.
    /// Returns whether any were in doubt.
    bool decide_again() {
        bool any = false;
        for (std::size_t i : payload) {
            Symbol& symbol = burst.symbols_[i];
            if (weigh(symbol) > 0.9f)
                continue;
            const Sample* received = chips(i);
            for (int k = 0; k < size; ++k)
                scratch[k] =
                    static_cast<float>(symbol.gain / noise) * std::conj(gains[k]) * received[k];
            symbol.variance = decider.decide(scratch.data(), weights.data(), 1, sent(i), nullptr);
            any = true;
        }
        return any;
    }

    /// The limiter, or a receiver's AGC, moves the level of a symbol or of many.
    void smooth_gain() {
        Series levels;
        for (std::size_t i : payload) {
            const Symbol& symbol = burst.symbols_[i];
            const double efficiency = weigh(symbol);
            const SymbolFit fit = layout.fit(chips(i), sent(i), gains.data());
            const double unknown =
                std::inner_product(weights.begin(), weights.end(), variances.begin(), 0.0) * noise;
            const double energy = fit.energy * symbol.gain * symbol.gain + unknown;
            const double ratio = fit.usable ? fit.correlation * symbol.gain / energy : 1;
            levels.times.push_back(symbol.measured.time);
            levels.values.push_back(std::log(symbol.gain * std::clamp(ratio, 0.25, 4.0)));
            levels.information.push_back(
                std::max(2 * efficiency * energy / (noise * symbol.noise_ratio), 1e-9));
        }
        const std::vector<double> level = smooth(levels, {1e-7, 3e-5, 1e-3}, 1e-9);
        for (std::size_t n = 0; n < payload.size(); ++n)
            burst.symbols_[payload[n]].gain = std::exp(level[n]);
    }

    void estimate_channel() {
        for (std::size_t first = 0, end = 0; first < burst.symbols_.size(); first = end) {
            const std::size_t number = burst.symbols_[first].segment;
            while (end < burst.symbols_.size() && burst.symbols_[end].segment == number)
                ++end;
            estimate_channel(first, end, burst.channels_[number]);
        }
        segment = none;
    }

    void estimate_channel(std::size_t first, std::size_t end, std::vector<Sample>& estimate) {
        channel.reset(estimate.data(), 1e-3f, channel.power());
        for (std::size_t i = first; i < end; ++i) {
            const Symbol& symbol = burst.symbols_[i];
            float gain = symbol.gain, noise_ratio = symbol.noise_ratio;
            if (symbol.known) {
                // Its level need not be the payload's, and the limiter may have distorted it more.
                const SymbolFit fit = symbol.known->fit(chips(i), sent(i), estimate.data());
                if (!fit.usable)
                    continue;
                gain = fit.correlation / fit.energy;
                const double residual = fit.received - gain * fit.correlation;
                noise_ratio =
                    std::max<double>(noise_ratio, residual / symbol.known->size / noise / 1.5);
                std::fill(variances.begin(), variances.end(), 0.0f);
            } else {
                weigh(symbol);
            }
            channel.add(symbol.known ? *symbol.known : layout, chips(i), sent(i), variances.data(),
                        gain, 1 / noise_ratio);
        }
        channel.update(noise, INFINITY);
        estimate = channel.gains();
    }

    /// A pulse raises the noise of some symbols, and an interferer that of some subcarriers.
    void estimate_noise() {
        std::vector<double> totals(size), levels;
        std::vector<float> errors(size);
        for (std::size_t i : payload) {
            const Symbol& symbol = burst.symbols_[i];
            weigh(symbol);
            const Sample *received = chips(i), *expected = sent(i);
            const float usual = noise, share = 1 / symbol.noise_ratio;
            for (int k = 0; k < size; ++k) {
                errors[k] = std::norm(received[k] - symbol.gain * gains[k] * expected[k]) +
                            usual * weights[k] * variances[k];
                totals[k] += errors[k] * share;
            }
            const double level = std::accumulate(errors.begin(), errors.end(), 0.0) / size;
            levels.push_back(std::isfinite(level) ? level : 1e30);
        }
        // The mean of n squared errors passes its expectation by this factor about once in 10^4.
        const auto chance = [](double n) { return 1 + 3.7 / std::sqrt(n) + 4.5 / n; };
        const double count = payload.size(), ceiling = median(levels) * chance(size);
        double sum = 0, ordinary = 0;
        for (double level : levels)
            if (level <= ceiling)
                sum += level, ++ordinary;
        noise = std::max(sum / ordinary, 1e-7 * channel.power());
        for (std::size_t n = 0; n < payload.size(); ++n) {
            Symbol& symbol = burst.symbols_[payload[n]];
            symbol.noise_ratio = std::max<float>(levels[n] > ceiling ? levels[n] / noise : 1,
                                                 symbol.least_noise_ratio);
        }
        shape_noise(totals, count, chance(count));
    }

    /// Distortion comes through the channel, so the noise is a + b |h|^2, apart from outliers.
    void shape_noise(const std::vector<double>& totals, double count, double chance) {
        const double total = std::accumulate(totals.begin(), totals.end(), 1e-300);
        double power = 0, covariance = 0, spread = 0;
        for (const Sample& gain : gains)
            power += std::norm(gain) / size;
        const auto excess = [&](int k) { return std::norm(gains[k]) / (power + 1e-300) - 1; };
        const auto share = [&](int k) { return totals[k] * size / total; };
        for (int k = 0; k < size; ++k) {
            covariance += excess(k) * (share(k) - 1);
            spread += excess(k) * excess(k);
        }
        const double slope = std::clamp(covariance / (spread + 10 / count), 0.0, 0.9);
        const auto model = [&](int k) { return 1 + slope * excess(k); };
        std::vector<double> ratios(size);
        for (int k = 0; k < size; ++k)
            ratios[k] = std::isfinite(share(k) / model(k)) ? share(k) / model(k) : 1;
        const double ceiling = median(ratios) * chance;
        double sum = 0, ordinary = 0;
        for (double ratio : ratios)
            if (ratio <= ceiling)
                sum += ratio, ++ordinary;
        burst.noises_.resize(size);
        for (int k = 0; k < size; ++k) {
            const double ratio = ratios[k] > ceiling ? ratios[k] : sum / ordinary;
            burst.noises_[k] = noise * model(k) * std::max(ratio, 1e-3);
        }
    }

    BurstSmoother& burst;
    const ChipLayout& layout;
    const int size;
    const Decider& decider;
    ChannelEstimator& channel;
    double noise;
    std::vector<std::size_t> payload;
    /// The one whose channel `gains` holds.
    static constexpr std::size_t none = -1;
    std::size_t segment = none;
    std::vector<Sample> gains;
    std::vector<float> weights, variances;
    std::vector<Sample> scratch;
};

float BurstSmoother::refine(const ChipLayout& layout, const Decider& decider, const Sample* sent,
                            ChannelEstimator& channel, double& noise) {
    Pass pass(*this, layout, decider, channel, noise);
    // The outer decoder's means lean on the phase less than the decider's do.
    const double efficiency = sent ? 0.5 : 0;
    bool undecided = false;
    if (sent) {
        pass.adopt(sent);
    } else {
        pass.smooth_drift();
        undecided = decider.soft() && pass.decide_again();
    }
    if (sent || undecided)
        pass.measure_again(efficiency);
    pass.smooth_gain();
    pass.estimate_channel();
    // The variance that goes with the outer decoder's means is too rough to tell the noise.
    if (!sent || noises_.empty())
        pass.estimate_noise();
    if (sent || undecided)
        pass.smooth_drift();
    noise = pass.noise;
    double sum = 0;
    for (std::size_t i : pass.payload)
        sum += symbols_[i].gain;
    return sum / pass.payload.size();
}

LOWPAPR_DISPATCH void BurstSmoother::write_matched(const ChipLayout& layout, Sample* matched,
                                                   float* weights) const {
    const int size = layout.size;
    for (std::size_t i = 0; i < symbols_.size(); ++i) {
        const Symbol& symbol = symbols_[i];
        if (symbol.known)
            continue;
        const Sample *chips = &chips_[starts_[i]], *channel = channels_[symbol.segment].data();
        for (int k = 0; k < size; ++k) {
            const Sample gain = symbol.gain * channel[layout.places[k]];
            const float precision = 1 / (noises_[k] * symbol.noise_ratio);
            const Sample value = precision * std::conj(gain) * chips[k];
            const float weight = precision * std::norm(gain);
            const bool finite = std::norm(value) + weight < 1e30f;
            *matched++ = finite ? value : Sample();
            *weights++ = finite ? weight : 0;
        }
    }
}

} // namespace gr::lowpapr
