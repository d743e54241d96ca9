// What one symbol says of the channel and of the noise, given what it was probably sent as.
#pragma once

#include <gnuradio/lowpapr/rx/equalise/equaliser.h>

namespace gr::lowpapr::rx {

/// What a symbol was sent as: these chips, plus independent errors of these variances.
struct Sent {
    const Sample* chips;
    /// Null if the chips are taken as exact.
    const float* variances;
};

struct SymbolFit {
    /// The energies of what was received, of what was expected, and of their difference, and the
    /// sum of received conj(expected). A subcarrier counts for less if an interferer has hit it.
    float received, expected, error;
    Sample correlation;
    /// One over the variance of each tap that was measured.
    double information;
    /// The symbol's own noise over the usual, and how far above 1 chance may put that.
    float noise_ratio, tolerance;
    /// The same ratio after one step of expectation maximisation, which stays near 1 where the
    /// decisions are unsure, and its degrees of freedom.
    float likely_ratio, freedom;

    bool is_outlier() const { return noise_ratio > 1 + tolerance; }
};

/// Measures one symbol at a time, in buffers of its own.
class SymbolMeter {
public:
    explicit SymbolMeter(const Subcarriers& subcarriers);

    /// Writes the taps that the symbol shows: one Newton step from those of `channel`.
    SymbolFit measure(const Sample* chips, Sent sent, const ChannelState& channel,
                      const NoiseEstimator& noise, Sample* taps);
    /// Each chip's expected squared noise, in the symbol measured last.
    const float* errors() const { return errors_.data(); }

private:
    /// By what factor a step would overshoot: in this symbol, and in the mean of the latest.
    struct Concentration {
        float own, lasting;
    };
    Concentration concentration_along(const Sample* taps, float curvature);

    const Subcarriers& subcarriers_;
    std::vector<Sample> scores_;
    std::vector<float> totals_, strengths_, mean_strengths_, errors_;
    int remembered_ = 0;
};

} // namespace gr::lowpapr::rx
