// A second look at a whole burst, in which each symbol's estimates use the later symbols too.
#pragma once

#include <gnuradio/lowpapr/channel_estimator.h>
#include <gnuradio/lowpapr/decider.h>
#include <gnuradio/lowpapr/drift_tracker.h>

namespace gr::lowpapr {

/// Noisy values of something that drifts at a steady rate and walks at random besides.
struct Series {
    std::vector<double> times, values, information;
};

/// The Rauch-Tung-Striebel smoother, with whichever of `walks`, the variance gained in a unit of
/// time, makes the series likeliest. The rate starts as 0, with the variance `rate_variance`.
std::vector<double> smooth(const Series& series, const std::vector<double>& walks,
                           double rate_variance);

/// Turns a symbol's fit into a measurement. The symbol was corrected by `phase` and `delay`.
///
/// Soft decisions lean towards whatever was assumed, so they show only the share `efficiency` of an
/// error, and have that share of a pilot's information.
DriftMeasurement measure_drift(const SymbolFit& fit, double time, double phase, double delay,
                               double noise, double efficiency);

class BurstSmoother {
public:
    struct Symbol {
        /// Null for the payload.
        const ChipLayout* known;
        /// What has been taken out of its chips, and what they said.
        double phase, delay;
        DriftMeasurement measured;
        /// Its amplitude, its chips' posterior variance, and its noise over the usual noise.
        float gain, variance, noise_ratio;
        /// The least noise ratio that it may be found to have.
        float least_noise_ratio = 1;
        /// Symbols of one segment share a channel estimate.
        std::size_t segment = 0;
    };

    explicit BurstSmoother(int symbol_len) : symbol_len_(symbol_len) {}

    void clear();
    /// Makes room for so many more symbols.
    void reserve(std::size_t count, int size);
    /// Adds a symbol to the latest segment. `channel` is the estimate after it.
    void add(Symbol symbol, const Sample* chips, const Sample* sent, int size,
             const ChannelEstimator& channel);
    void start_segment() { channels_.emplace_back(); }
    /// Says that the latest symbol has at least this much noise, over the usual noise.
    void distrust_latest(float noise_ratio);
    /// From now on the symbols so far count as known, on the band's `layout`.
    void end_part(const ChipLayout& layout);
    int payload_symbols() const { return payload_symbols_; }

    /// Estimates the drift, the channel and the noise again. `sent`, unless null, holds better
    /// posterior means for the payload than the decider gave. Returns the payload's mean gain.
    float refine(const ChipLayout& layout, const Decider& decider, const Sample* sent,
                 ChannelEstimator& channel, double& noise);

    /// Writes conj(h) y / N0 and |h|^2 / N0 for every chip of the payload.
    void write_matched(const ChipLayout& layout, Sample* matched, float* weights) const;

private:
    struct Pass;

    int symbol_len_, payload_symbols_ = 0;
    std::vector<Symbol> symbols_;
    std::vector<std::size_t> starts_;
    std::vector<Sample> chips_, sent_;
    /// Of each segment.
    std::vector<std::vector<Sample>> channels_{1};
    /// Of each of the payload's subcarriers.
    std::vector<float> noises_;
};

} // namespace gr::lowpapr
