// docs/receiver.md, "Measuring a symbol", has the equations.
#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/measurement.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// The variance of the chips' powers over their squared mean. Gaussian chips have 1.
constexpr float usual_unevenness = 2;
// Symbols. So many words on 4 chips each cover 64 chips twice.
constexpr int memory = 32;

/// Unsure points misjudge the symbol's level, and would drive it further off. So as far as they are
/// unsure, the level in the taps' `change` is replaced by what the energy `received` shows.
float level_correction(Sent sent, const ChannelState& channel, const float* excess, float received,
                       const Sample* change) {
    const int size = channel.powers.size(), taps = channel.taps.size();
    const float *powers = channel.powers.data(), *noises = channel.noises.data();
    float signal = tiny, noise = 0, unsure = 0;
#pragma omp simd reduction(+ : signal, noise, unsure)
    for (int k = 0; k < size; ++k) {
        const float trust = 1 / excess[k], power = trust * (powers[k] + channel.variance);
        signal += power;
        noise += trust * noises[k];
        unsure += power * sent.variances[k];
    }
    const float by_energy = std::clamp(((received - noise) / signal - 1) / 2, -1.0f, 1.0f);
    const float by_points = correlation(channel.taps.data(), change, taps).real() /
                            (energy(channel.taps.data(), taps) + tiny);
    return std::min(unsure / signal, 1.0f) * (by_energy - by_points);
}

} // namespace

SymbolMeter::SymbolMeter(const Subcarriers& subcarriers)
    : subcarriers_(subcarriers), scores_(padded(subcarriers.size)), totals_(subcarriers.size),
      strengths_(subcarriers.size), mean_strengths_(subcarriers.size), errors_(subcarriers.size) {}

/// The curvature of the squared error along `taps` is the chips' strengths, weighted by those taps.
SymbolMeter::Concentration SymbolMeter::concentration_along(const Sample* taps, float curvature) {
    subcarriers_.synthesise(taps, scores_.data());
    remembered_ = std::min(remembered_ + 1, memory);
    float own = 0, lasting = 0;
    for (int k = 0; k < subcarriers_.size; ++k) {
        const float strength = strengths_[k] / curvature;
        mean_strengths_[k] += (strength + tiny - mean_strengths_[k]) / remembered_;
        own += strength * std::norm(scores_[k]);
        lasting += mean_strengths_[k] * std::norm(scores_[k]);
    }
    const float total = energy(taps, subcarriers_.taps) + tiny;
    return {std::max(own / total, 1.0f), std::max(lasting / total, 1.0f)};
}

LOWPAPR_DISPATCH SymbolFit SymbolMeter::measure(const Sample* chips, Sent sent,
                                                const ChannelState& channel,
                                                const NoiseEstimator& noise, Sample* taps) {
    const int size = subcarriers_.size;
    const float *y = reinterpret_cast<const float*>(chips), *excess = noise.excess();
    const float *x = reinterpret_cast<const float*>(sent.chips), *noises = channel.noises.data();
    const float* h = reinterpret_cast<const float*>(channel.gains.data());
    float *scores = reinterpret_cast<float*>(scores_.data()), *errors = errors_.data();

    // The error of an unsure chip comes through the channel, and adds to the noise.
    float *totals = totals_.data(), *strengths = strengths_.data(), usual = 0;
    std::copy_n(noises, size, totals);
    for (int k = 0; sent.variances && k < size; ++k)
        totals[k] += channel.powers[k] * sent.variances[k];
#pragma omp simd reduction(+ : usual)
    for (int k = 0; k < size; ++k)
        usual += totals[k] / excess[k];
    usual /= size;

    float received = 0, expected = 0, along = 0, across = 0;
    float curvature = 0, squares = 0, scatter = 0, chi_square = 0, noise_share = 0;
#pragma omp simd reduction(+ : received, expected, along, across, curvature, squares, scatter,     \
                               chi_square, noise_share)
    for (int k = 0; k < size; ++k) {
        const float xr = x[2 * k], xi = x[2 * k + 1], yr = y[2 * k], yi = y[2 * k + 1];
        const float wanted_re = h[2 * k] * xr - h[2 * k + 1] * xi;
        const float wanted_im = h[2 * k] * xi + h[2 * k + 1] * xr;
        const float er = yr - wanted_re, ei = yi - wanted_im, error = er * er + ei * ei;
        const float precision = 1 / totals[k], share = noises[k] * precision;
        const float weight = usual * precision < 1 ? usual * precision : 1, trust = 1 / excess[k];
        const float strength = strengths[k] = weight * (xr * xr + xi * xi);
        scores[2 * k] = weight * (xr * er + xi * ei);
        scores[2 * k + 1] = weight * (xr * ei - xi * er);
        errors[k] = error * share * share + noises[k] * (1 - share);
        received += trust * (yr * yr + yi * yi);
        expected += trust * (wanted_re * wanted_re + wanted_im * wanted_im);
        along += trust * (yr * wanted_re + yi * wanted_im);
        across += trust * (yi * wanted_re - yr * wanted_im);
        curvature += strength;
        squares += strength * strength;
        scatter += strength * weight * totals[k];
        chi_square += error * precision;
        noise_share += share;
    }
    curvature = curvature / size + tiny;
    scatter = scatter / size + tiny;
    noise_share /= size;
    subcarriers_.project(scores_.data(), taps);
    const float score = energy(taps, subcarriers_.taps), count = subcarriers_.true_taps;

    // A word on very few chips moves few taps, and those by more than an even word would.
    const float unevenness = std::max(squares / size / curvature / curvature - 1, 0.0f);
    const bool on_few_chips = unevenness > usual_unevenness;
    const Concentration concentration =
        on_few_chips ? concentration_along(taps, curvature) : Concentration{1, 1};

    // The taps take up a wrong prediction, so the noise is told by the rest: half the chips or
    // more.
    SymbolFit fit{};
    const float taken = std::min(size / (2 * count), 1.0f) / concentration.own;
    fit.freedom = size - taken * count;
    const float ratio = std::max((chi_square - taken * score / scatter) / fit.freedom, 0.0f);
    fit.noise_ratio = 1 + (ratio - 1) / noise_share;
    fit.tolerance = chance_excess(fit.freedom) / (noise_share * noise_share);
    fit.likely_ratio = 1 + (ratio - 1) * noise_share;
    fit.received = received;
    fit.expected = expected;
    fit.error = received + expected - 2 * along;
    fit.correlation = {along, across};

    // Chips of unequal power mix the error of the prediction into all taps. The score shows that
    // error, unless it comes from too few chips.
    const float error = on_few_chips ? channel.variance * curvature * curvature
                                     : std::max(score - count * scatter, 0.0f) / size;
    const float variance = scatter * (fit.is_outlier() ? ratio : 1) + unevenness * error;
    // Overshoots average out if the words move among the chips, and add up if they do not.
    const float step = 1 / (curvature * concentration.lasting * channel.amplitude);
    fit.information = std::pow(double(curvature) * channel.amplitude, 2) / variance;
    scale(step, subcarriers_.taps, taps);
    const float along_taps =
        sent.variances ? level_correction(sent, channel, excess, received, taps) : 0;
    add_scaled(channel.taps.data(), 1 + along_taps, subcarriers_.taps, taps);
    // Nothing was sent or received, or so much that it overflowed.
    if (!(fit.information > 1e-9 && energy(taps, subcarriers_.taps) + chi_square < 1e24f)) {
        std::fill_n(taps, subcarriers_.taps, Sample());
        fit.information = 0;
    }
    return fit;
}

} // namespace gr::lowpapr::rx
