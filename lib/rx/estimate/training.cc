// What the tracker learns before any data: from the known symbols, and of the parts' amplitudes.
#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/tracker.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// The standard deviation of the header's and the payload's amplitude about their first guess.
constexpr double amplitude_deviation = 0.1;
// More symbols would be predicted from too far back.
constexpr int amplitude_symbols = 4;

} // namespace

/// With no estimate yet, the preamble is measured against its own mean. Once subcarriers that an
/// interferer has hit count for less, that mean gets better.
void Tracker::train_on_preamble() {
    constexpr int most_rounds = 3;
    const int count = symbols_.preamble(), size = subcarriers_.size;
    ChannelState& channel = run_[0];
    NoiseEstimator& noise = noises_[0];
    for (int t = 0; t < count; ++t)
        for (int k = 0; k < size; ++k)
            channel.gains[k] += symbols_.chips(t)[k] * std::conj(symbols_.sent(t)[k]);
    scale(size / (count * energy(symbols_.sent(0), size)), size, channel.gains.data());
    subcarriers_.project(channel.gains.data(), channel.taps.data());
    for (int round = 0; round < most_rounds && (round == 0 || noise.interfered()); ++round) {
        noise.forget();
        channel.complete(subcarriers_, 0, 1, noise);
        for (int t = 0; t < count; ++t)
            keep(t, measure(t, {symbols_.sent(t), nullptr}, channel), channel);
        noise.update();
        std::fill(channel.taps.begin(), channel.taps.end(), Sample());
        for (int t = 0; t < count; ++t)
            add_scaled(measurements_.at(t), 1.0f / count, subcarriers_.taps, channel.taps.data());
    }
}

void Tracker::train() {
    const int preamble = symbols_.preamble(), known = symbols_.known();
    train_on_preamble();
    tracked_ = known;
    if (known == preamble)
        return;
    begin_pass({0, known}, preamble, tracking(false));
    track_clock({0, preamble});
    if (modulation_.find_amplitudes)
        header_amplitude_ = fit_amplitude({preamble, known});
    for (int t = preamble; t < known; ++t)
        pass_known(t);
    noise_at(known - 1).update();
    track_clock({preamble, known});
}

/// The amplitude of a span's first symbols, known or decided, by least squares about the guess.
float Tracker::fit_amplitude(Span span) {
    const int first = span.first, size = subcarriers_.size;
    const bool data = symbols_[first].kind == Kind::data;
    int count = 1;
    while (count < std::min(amplitude_symbols, span.size()) &&
           symbols_[first + count].kind == symbols_[first].kind)
        ++count;
    run_.resize(std::max<int>(run_.size(), count), run_[0]);
    run_chips_.resize(count, size);
    for (int row = 0; row < count; ++row) {
        observe(first + row, run_[row]);
        run_chips_.equalise(row, symbols_.chips(first + row), run_[row], 1);
    }
    if (data)
        decider_.decide(run_chips_, run_decisions_);
    double along = 1 / (2 * amplitude_deviation * amplitude_deviation), expected = along;
    for (int row = 0; row < count; ++row) {
        const Sample* sent = data ? &run_decisions_.chips[row * size] : symbols_.sent(first + row);
        along += std::abs(correlation(sent, &run_chips_.matched[row * size], size));
        for (int k = 0; k < size; ++k)
            expected += run_chips_.weights[row * size + k] * std::norm(sent[k]);
    }
    return amplitude_of(first) * std::clamp(along / expected, 0.5, 2.0);
}

/// The amplitude of PSK or QAM points, whose mean power is 1, by their energy about the guess.
float Tracker::amplitude_by_energy(Span span) {
    const int size = subcarriers_.size;
    ChannelState& channel = run_[0];
    double information = 1 / std::pow(2 * amplitude_deviation, 2), sum = information;
    for (int t = span.first; t < span.end; ++t) {
        if (symbols_[t].kind != Kind::data)
            continue;
        observe(t, channel);
        const float* excess = noise_at(t).excess();
        const Sample* chips = symbols_.chips(t);
        double received = 0, expected = tiny, noise = 0;
        for (int k = 0; k < size; ++k) {
            received += std::norm(chips[k]) / excess[k];
            expected += (channel.powers[k] + channel.variance) / excess[k];
            noise += channel.noises[k] / excess[k];
        }
        // An error of the channel's estimate is much the same in all symbols of the span.
        const double variance = std::pow(1 + noise / expected, 2) / size +
                                span.size() * channel.variance * size / expected;
        // A pulse of interference must not count in full.
        sum += std::min((received - noise) / expected, 2 + 4 * std::sqrt(variance)) / variance;
        information += 1 / variance;
    }
    return data_amplitude_ * std::sqrt(std::clamp(sum / information, 0.25, 4.0));
}

} // namespace gr::lowpapr::rx
