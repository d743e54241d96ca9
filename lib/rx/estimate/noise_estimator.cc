#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/noise_estimator.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// The preamble's power is 1. Further down, single precision no longer resolves likelihoods.
constexpr double least_level = 1e-6;
// In symbols: the level is then known to 0.06 dB on 64 subcarriers.
constexpr std::size_t memory = 128;
// The share's prior has a variance of 1/10, and some noise is always thermal.
constexpr double share_prior = 10, most_share = 0.97;

float median(std::vector<float> values) {
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

/// The mean of the values that chance explains, each a mean of `count` squares, and their ceiling.
std::pair<double, double> ordinary_mean(const std::vector<float>& values, double count) {
    const float ratio = 1 + chance_excess(count);
    float ceiling = *std::max_element(values.begin(), values.end());
    // Usually most are near enough to the largest, and the median need not be found.
    const auto is_near = [least = ceiling / ratio](float value) { return value >= least; };
    if (2 * std::size_t(std::count_if(values.begin(), values.end(), is_near)) <= values.size())
        ceiling = median(values) * ratio;
    float sum = 0, ordinary = 0;
#pragma omp simd reduction(+ : sum, ordinary)
    for (std::size_t i = 0; i < values.size(); ++i) {
        sum += values[i] <= ceiling ? values[i] : 0;
        ordinary += values[i] <= ceiling;
    }
    return {sum / ordinary, ceiling};
}

} // namespace

// The Cornish-Fisher expansion of a gamma distribution's quantile, at 3.7 standard deviations.
double chance_excess(double count) {
    return 3.7 / std::sqrt(count) + 4.5 / count;
}

NoiseEstimator::NoiseEstimator(int size, double level)
    : level_(std::max(level, least_level)), excess_(size, 1), errors_(size), powers_(size),
      products_(size), squares_(size) {}

bool NoiseEstimator::interfered() const {
    return *std::max_element(excess_.begin(), excess_.end()) > 1;
}

LOWPAPR_DISPATCH void NoiseEstimator::predict(const float* powers, float* noises) const {
    const float thermal = level_ * (1 - share_), distortion = level_ * share_ / mean_power_;
    const float* excess = excess_.data();
    const int size = excess_.size();
#pragma omp simd
    for (int k = 0; k < size; ++k)
        noises[k] = excess[k] * (thermal + distortion * powers[k]);
}

LOWPAPR_DISPATCH void NoiseEstimator::add(const float* errors, const float* powers, float weight,
                                          float level, float freedom) {
    float *e = errors_.data(), *p = powers_.data(), *ep = products_.data(), *pp = squares_.data();
    const int size = excess_.size();
#pragma omp simd
    for (int k = 0; k < size; ++k) {
        e[k] += weight * errors[k];
        p[k] += powers[k];
        ep[k] += weight * errors[k] * powers[k];
        pp[k] += powers[k] * powers[k];
    }
    ++count_;
    levels_.push_back(level);
    freedom_ = freedom;
}

void NoiseEstimator::fit_level() {
    level_ = std::max(ordinary_mean(levels_, freedom_).first, least_level);
    if (levels_.size() > memory)
        levels_.erase(levels_.begin(), levels_.end() - memory);
}

/// The slope of the errors against the powers, both over their means.
void NoiseEstimator::fit_share() {
    const double count = count_ * excess_.size();
    double errors = tiny, powers = 0, products = 0, squares = 0;
    for (std::size_t k = 0; k < excess_.size(); ++k) {
        errors += errors_[k] / excess_[k];
        products += products_[k] / excess_[k];
        powers += powers_[k];
        squares += squares_[k];
    }
    mean_power_ = powers / count + least_level;
    const double covariance = products * count / (errors * mean_power_) - count;
    const double variance = std::max(squares / (mean_power_ * mean_power_) - count, 0.0);
    const double slope = covariance / (variance + share_prior);
    share_ = slope > 0 ? std::min(slope, most_share) : 0;
}

void NoiseEstimator::fit_excess() {
    const float thermal = count_ * (1 - share_), distortion = share_ / mean_power_;
    std::vector<float> ratios(excess_.size());
    for (std::size_t k = 0; k < ratios.size(); ++k)
        ratios[k] = errors_[k] / (thermal + distortion * powers_[k]);
    const auto [usual, ceiling] = ordinary_mean(ratios, count_);
    for (std::size_t k = 0; k < ratios.size(); ++k)
        excess_[k] = ratios[k] > ceiling ? std::clamp(ratios[k] / usual, 1.0, 1 / least_level) : 1;
}

void NoiseEstimator::fade(float kept) {
    count_ *= kept;
    for (std::vector<float>* sums : {&errors_, &powers_, &products_, &squares_})
        for (float& sum : *sums)
            sum = kept > 0 ? kept * sum : 0;
}

void NoiseEstimator::update() {
    if (levels_.empty())
        return;
    fit_level();
    fit_share();
    fit_excess();
    if (count_ > memory)
        fade(memory / count_);
}

void NoiseEstimator::forget() {
    levels_.clear();
    fade(0);
}

} // namespace gr::lowpapr::rx
