// The gain of each subcarrier: least squares over the symbols so far, then a Wiener filter.
#pragma once

#include <gnuradio/lowpapr/chip_layout.h>

namespace gr::lowpapr {

/// The prior of the Wiener filter: the eigenvectors of the covariance of channels of short echoes.
struct ChannelModel {
    /// `basis` holds orthonormal rows of `size` gains. `variances`, falling, says how strong each
    /// should be, and `remainder` how strong every other direction is.
    ChannelModel(int size, std::vector<Sample> basis, std::vector<float> variances,
                 float remainder);

    /// Filters gains whose errors have `noise_ratio` of their power, and returns that power.
    double denoise(const Sample* gains, double noise_ratio, Sample* channel) const;
    /// The energy of `gains` in the first `rank` directions.
    double explained(const Sample* gains) const;

    int size;
    std::vector<Sample> basis;
    std::vector<float> variances;
    float remainder;
    /// The directions that matter: about how many independent gains a channel has.
    int rank;
};

/// Weights count symbols of unit power at the usual noise.
class ChannelEstimator {
public:
    explicit ChannelEstimator(const ChannelModel& model);

    /// Starts again from raw gains that are worth `weight` symbols, of about this `power`.
    void reset(const Sample* gains, float weight, double power);

    /// Adds a symbol that was sent as `gain` times `sent`, whose chips have these `variances`.
    void add(const ChipLayout& layout, const Sample* chips, const Sample* sent,
             const float* variances, float gain, float weight);
    /// Makes a new estimate, and lets all but about `memory` symbols fade.
    void update(double noise, float memory);

    const std::vector<Sample>& gains() const { return gains_; }
    /// The mean of |gain|^2.
    double power() const { return power_; }

private:
    const ChannelModel& model_;
    std::vector<Sample> gains_, sums_, raw_;
    std::vector<float> weights_;
    double power_ = 1;
};

} // namespace gr::lowpapr
