// What all of the tracker's passes share.
#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/tracker.h>

#include <cmath>
#include <stdexcept>

namespace gr::lowpapr::rx {

Tracker::Tracker(const Modulation& modulation, Demodulator& demodulator, const Schedule& schedule,
                 const Stream& stream, double noise)
    : modulation_(modulation), subcarriers_(*modulation.subcarriers), decider_(*modulation.decider),
      demodulator_(demodulator), symbols_(subcarriers_, demodulator, schedule),
      measurements_{subcarriers_.taps, {}, {}}, estimator_(measurements_),
      noises_{NoiseEstimator(subcarriers_.size, noise)}, meter_(subcarriers_),
      clock_(subcarriers_, demodulator.symbol_len()),
      gain_steps_(symbols_, decider_, demodulator.fft_len()),
      watch_(decider_.bits, decider_.chips, std::pow(modulation.amplitude, 2) / noise),
      data_amplitude_(modulation.amplitude), run_{ChannelState(subcarriers_)} {
    if (!symbols_.load(stream, symbols_.known()))
        throw std::invalid_argument("the stream ends within the known symbols");
    measurements_.resize(symbols_.known());
    train();
}

NoiseEstimator& Tracker::noise_at(int symbol) {
    while (noises_.size() <= std::size_t(symbol / block))
        noises_.push_back(noises_.back());
    return noises_[symbol / block];
}

float Tracker::amplitude_of(int symbol) {
    const Kind kind = symbols_[symbol].kind;
    return kind == Kind::data ? data_amplitude_ : kind == Kind::header ? header_amplitude_ : 1;
}

void Tracker::observe(int symbol, ChannelState& channel) {
    const double variance = estimator_.estimate(symbol, channel.taps.data());
    channel.complete(subcarriers_, variance, amplitude_of(symbol), noise_at(symbol));
}

SymbolFit Tracker::measure(int symbol, Sent sent, const ChannelState& channel) {
    const SymbolFit fit = meter_.measure(symbols_.chips(symbol), sent, channel, noise_at(symbol),
                                         measurements_.at(symbol));
    measurements_.information[symbol] = fit.information;
    return fit;
}

/// Notes the noise of the symbol that was measured last.
void Tracker::keep(int symbol, const SymbolFit& fit, const ChannelState& channel) {
    NoiseEstimator& noise = noise_at(symbol);
    symbols_[symbol].noise = noise.level() * fit.noise_ratio;
    symbols_[symbol].tolerance = fit.tolerance;
    if (fit.information > 0)
        noise.add(meter_.errors(), channel.powers.data(),
                  fit.is_outlier() ? 1 / fit.noise_ratio : 1, noise.level() * fit.likely_ratio,
                  fit.freedom);
}

void Tracker::pass_known(int symbol) {
    observe(symbol, run_[0]);
    keep(symbol, measure(symbol, {symbols_.sent(symbol), nullptr}, run_[0]), run_[0]);
    estimator_.next();
}

/// Learns the statistics from a span, takes out the shift that it shows, and starts the filters.
void Tracker::begin_pass(Span span, int symbol, Learning learning) {
    Span measured = span;
    while (measured.size() > 1 && measurements_.information[measured.end - 1] == 0)
        --measured.end;
    const Statistics statistics = learn_statistics(subcarriers_, measurements_, measured, learning);
    if (statistics.shift != 0) {
        symbols_.retune(statistics.shift, span.first);
        const std::complex<double> step = std::polar(1.0, -statistics.shift);
        std::complex<double> turn = 1;
        for (int t = span.first; t < measured.end; ++t, turn *= step)
            scale(Sample(turn), subcarriers_.taps, measurements_.at(t));
    }
    centroid_ = statistics.centroid;
    estimator_.begin(statistics, span, symbol);
}

void Tracker::track_clock(Span span) {
    std::vector<Sample> taps(subcarriers_.taps);
    Snapshot snapshot{0, 0, std::vector<Sample>(padded(subcarriers_.size))};
    double total = tiny;
    for (int t = span.first; t < span.end; ++t)
        total += measurements_.information[t];
    for (int t = span.first; t < span.end; ++t) {
        const double share = measurements_.information[t] / total;
        add_scaled(measurements_.at(t), share, subcarriers_.taps, taps.data());
        snapshot.time += share * t;
        snapshot.delay += share * symbols_[t].delay;
    }
    if (snapshot.time < span.first / 2.0) // nothing was measured
        return;
    subcarriers_.synthesise(taps.data(), snapshot.gains.data());
    Ramp& delay = demodulator_.delay;
    delay.bend(clock_.update(std::move(snapshot), centroid_) - delay.rate, symbols_.loaded() - 1);
}

void Tracker::load_all(const Stream& stream) {
    if (!symbols_.load(stream, symbols_.total()))
        throw std::invalid_argument("the stream ends within the symbols");
}

std::vector<Sample> Tracker::channel() const {
    std::vector<Sample> gains(padded(subcarriers_.size));
    subcarriers_.synthesise(run_[0].taps.data(), gains.data());
    gains.resize(subcarriers_.size);
    return gains;
}

} // namespace gr::lowpapr::rx
