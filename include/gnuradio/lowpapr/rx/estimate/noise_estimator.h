// The noise on each subcarrier, from what the channel and the decisions leave unexplained.
#pragma once

#include <vector>

namespace gr::lowpapr::rx {

/// The mean of so many squared errors passes its expectation by this share about once in 10^4.
double chance_excess(double count);

/// The noise on chip k is level * excess[k] * (1 - share + share * |h[k]|^2 / mean |h|^2).
///
/// The share is distortion, which comes through the channel. The excess is 1, except on
/// subcarriers that an interferer has hit.
class NoiseEstimator {
public:
    NoiseEstimator(int size, double level);

    double level() const { return level_; }
    const float* excess() const { return excess_.data(); }
    bool interfered() const;
    /// Writes the noise on chips whose gains have these `powers`.
    void predict(const float* powers, float* noises) const;

    /// Takes a symbol's squared `errors`, which count by `weight`, and the `powers` of its gains.
    /// `level` is its own estimate of the level, with so many degrees of `freedom`.
    void add(const float* errors, const float* powers, float weight, float level, float freedom);
    /// Fits the model to the symbols so far, of which the older ones fade.
    void update();
    /// Keeps the model, and forgets the symbols.
    void forget();

private:
    void fade(float kept);
    void fit_level();
    void fit_share();
    void fit_excess();

    double level_, share_ = 0, mean_power_ = 1;
    std::vector<float> excess_;

    /// Each recent symbol's level.
    std::vector<float> levels_;
    double freedom_ = 1;
    /// For each subcarrier, over `count_` symbols: the sums of the errors e, of the powers p, of
    /// e p and of p^2.
    std::vector<float> errors_, powers_, products_, squares_;
    double count_ = 0;
};

} // namespace gr::lowpapr::rx
