// The tracker's first pass, which decides each symbol at the channel that those before predict.
#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/tracker.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// Lengths count symbols. The statistics are learnt again after each span, from those of a window.
constexpr int shortest_span = 8, longest_span = 64, window = 192;
// A span goes on to the first pilot after so many symbols.
constexpr int span_to_pilot = 24;
// A run may add this share of the noise to the channel's error, but from and to these shares of the
// signal's power.
constexpr double run_noise_share = 0.05, least_run_error = 1e-3, most_run_error = 0.02;

} // namespace

/// The channel may have moved far since the latest estimate, so each pilot takes two Newton steps.
void Tracker::measure_pilots(Span span) {
    ChannelState channel = run_[0];
    const int taps = subcarriers_.taps;
    const auto signal_of = [&](int t) {
        const double noise = subcarriers_.true_taps / (measurements_.information[t] + tiny);
        return std::max<double>(energy(measurements_.at(t), taps) - noise, tiny);
    };
    const auto measure_twice = [&](int t) {
        for (int step = 0; step < 2; ++step) {
            channel.complete(subcarriers_, 0, 1, noise_at(t));
            measure(t, {symbols_.sent(t), nullptr}, channel);
            std::copy_n(measurements_.at(t), taps, channel.taps.begin());
        }
    };
    for (int before = span.first - 1; symbols_.has_pilots() && before + 1 < span.end;) {
        const int t = symbols_.next_pilot(before + 1);
        measure_twice(t);
        if (decider_.soft) {
            if (remove_step_by_energy(symbols_, {before + 1, t}, subcarriers_.size,
                                      signal_of(t) / signal_of(before)))
                measure_twice(t);
            watch_.note_pilot(energy(measurements_.at(t), taps), measurements_.information[t],
                              subcarriers_.true_taps, t - before);
        }
        before = t;
    }
}

/// Estimates the channel of as many data symbols as can be decided at once, and equalises them.
int Tracker::plan_run(int first, int end) {
    observe(first, run_[0]);
    const double power = run_[0].power;
    const double most_variance =
        run_[0].variance + std::clamp(run_noise_share * noise_at(first).level(),
                                      least_run_error * power, most_run_error * power);
    int count = 1;
    for (; count < decider_.longest_run && first + count < end; ++count) {
        if (symbols_[first + count].kind != Kind::data)
            break;
        if (int(run_.size()) == count)
            run_.emplace_back(subcarriers_);
        observe(first + count, run_[count]);
        if (!(run_[count].variance < most_variance))
            break;
    }
    run_chips_.resize(count, subcarriers_.size);
    for (int row = 0; row < count; ++row)
        run_chips_.equalise(row, symbols_.chips(first + row), run_[row], 1);
    return count;
}

/// Decides a run of data symbols and learns from them. Returns the symbol to go on with.
int Tracker::decide_run(const Stream& stream, int first, int end) {
    const int count = plan_run(first, end);
    decider_.decide(run_chips_, run_decisions_);
    for (int row = 0; row < count; ++row) {
        const int t = first + row;
        const ChannelState& channel = run_[row];
        const SymbolFit fit = measure(t, run_decisions_.row(row, subcarriers_.size), channel);
        if (!decider_.soft) {
            if (gain_steps_.suspects(t, fit, channel, noise_at(t).level())) {
                if (row > 0) // it may only have been predicted from too far back
                    return t;
                if (gain_steps_.remove(stream, t, channel)) {
                    measurements_.information[t] = 0;
                    measure_pilots({t, end});
                    begin_pass({std::max(end - window, 0), end}, t, tracking(false));
                    return t;
                }
            }
            gain_steps_.note(fit);
            watch_.note_decision(fit);
            const auto bits = run_decisions_.bits.begin() + row * decider_.bits;
            bits_.insert(bits_.end(), bits, bits + decider_.bits);
        }
        keep(t, fit, channel);
        signal_sum_ += channel.power + channel.variance;
        noise_sum_ += noise_at(t).level() * (fit.is_outlier() ? fit.noise_ratio : fit.likely_ratio);
        estimator_.next();
    }
    return first + count;
}

/// Spans double at first. Each ends with a pilot, if there are any.
int Tracker::span_end() const {
    const int length = std::clamp(tracked_, shortest_span, longest_span);
    const int end = symbols_.has_pilots()
                        ? symbols_.next_pilot(tracked_ + std::min(length, span_to_pilot) - 1) + 1
                        : tracked_ + length;
    return end + shortest_span > symbols_.total() ? symbols_.total() : end;
}

void Tracker::track_span(const Stream& stream, Span span) {
    const Span learnt{std::max(span.end - window, 0), span.end};
    measurements_.resize(span.end);
    measure_pilots(span);
    begin_pass(learnt, span.first, tracking(true));
    if (modulation_.find_amplitudes && span.first == symbols_.known())
        data_amplitude_ = decider_.soft ? amplitude_by_energy(span) : fit_amplitude(span);
    for (int t = span.first; t < span.end;) {
        if (symbols_[t].kind == Kind::data)
            t = decide_run(stream, t, span.end);
        else
            pass_known(t++);
    }
    noise_at(span.end - 1).update();
    track_clock(span);
}

Tracker::Progress Tracker::track(const Stream& stream) {
    while (tracked_ < symbols_.total()) {
        const Span span{tracked_, span_end()};
        if (!symbols_.load(stream, std::min(span.end + GainStepSearch::later, symbols_.total())))
            return Progress::waiting;
        track_span(stream, span);
        tracked_ = span.end;
        if (watch_.absent() >= modulation_.longest_absence)
            return Progress::lost;
    }
    return Progress::done;
}

} // namespace gr::lowpapr::rx
