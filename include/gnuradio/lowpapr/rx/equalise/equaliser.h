// The seventh stage: chips and their channel, to what a decoder needs to know of them.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/noise_estimator.h>
#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>

namespace gr::lowpapr::rx {

/// What is believed of one symbol's channel.
struct ChannelState {
    explicit ChannelState(const Subcarriers& subcarriers);

    /// Fills in the rest from `taps`, whose errors have the summed `tap_variance`.
    void complete(const Subcarriers& subcarriers, double tap_variance, float amplitude,
                  const NoiseEstimator& noise);

    std::vector<Sample> taps;
    /// The symbol's amplitude over the preamble's.
    float amplitude = 1;
    /// For each chip: its gain with that amplitude, the gain's power, and the noise.
    std::vector<Sample> gains;
    std::vector<float> powers, noises;
    /// The mean of `powers`, and the variance of a gain's error.
    float power = 0, variance = 0;
};

/// For symbols of chips y = h x + n: `matched` is conj(h) y / N0, and `weights` is |h|^2 / N0.
/// A chip's value x then has the log-likelihood 2 Re(conj(x) matched) - weights |x|^2.
struct SoftChips {
    int symbols = 0, size = 0;
    std::vector<Sample> matched;
    std::vector<float> weights;

    void resize(int symbols, int size);
    /// Writes one symbol, whose noise is `noise_ratio` times the usual. The error of the channel's
    /// estimate counts as noise.
    void equalise(int symbol, const Sample* chips, const ChannelState& channel, float noise_ratio);
};

} // namespace gr::lowpapr::rx
