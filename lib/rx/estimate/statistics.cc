#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/statistics.h>

#include <cmath>
#include <numeric>

namespace gr::lowpapr::rx {

namespace {

// docs/receiver.md gives the source of each constant.

constexpr double damping = 0.5;
// Symbols that are averaged before their power is taken.
constexpr int averaged = 10;
// A tap that has been weak may rise, so it gets this share of its expected power besides its own.
// Nor is the whole channel expected to stay further under the preamble's power than the second.
constexpr double expected_share = 0.7, least_level = 0.1;
// The shift is sought at 9 points within half a turn over the span. It is ignored if it turns the
// taps by less than so many radians.
constexpr int shift_steps = 4;
constexpr double least_turn = 0.05;
// The prior: each of the candidates is so many nats less likely than the slower one before it.
constexpr double prior_step = 0.5;
constexpr int candidates = 14;
// Radians a symbol. A larger error of the shift is beyond what codewords can pull in.
constexpr double most_shift_error = 0.03;

/// Each tap's power without the noise. Neighbouring symbols are averaged first, by their
/// information.
std::vector<double> measured_powers(const Measurements& measurements, Span span) {
    const int taps = measurements.taps;
    std::vector<Sample> mean(taps);
    std::vector<double> powers(taps);
    double total = tiny, noise = 0, scatter = 0;
    for (int first = span.first; first < span.end; first += averaged) {
        std::fill(mean.begin(), mean.end(), Sample());
        double information = tiny;
        for (int t = first; t < std::min<int>(first + averaged, span.end); ++t) {
            add_scaled(measurements.at(t), measurements.information[t], taps, mean.data());
            information += measurements.information[t];
        }
        // A group counts by its information until noise no longer limits it.
        const double weight = information / (1 + information);
        for (int tap = 0; tap < taps; ++tap)
            powers[tap] += weight / information / information * std::norm(mean[tap]);
        total += weight;
        noise += weight / information;
        scatter += std::pow(weight / information, 2);
    }
    // One standard deviation more than the noise keeps empty taps empty.
    for (double& power : powers)
        power = std::max(power - noise - std::sqrt(scatter), 0.0) / total;
    return powers;
}

/// The Doppler spread shows best on the strongest taps.
Measurements strongest_taps(const Measurements& all, Span span, const std::vector<double>& powers,
                            Reals& their_powers) {
    std::vector<int> order(all.taps);
    std::iota(order.begin(), order.end(), 0);
    std::partial_sort(order.begin(), order.begin() + tap_lanes, order.end(),
                      [&](int a, int b) { return powers[a] > powers[b]; });
    Measurements four{tap_lanes, {}, {}};
    four.resize(span.size());
    for (int t = span.first; t < span.end; ++t) {
        four.information[t - span.first] = all.information[t];
        for (int lane = 0; lane < tap_lanes; ++lane)
            four.at(t - span.first)[lane] = all.at(t)[order[lane]];
    }
    for (int lane = 0; lane < tap_lanes; ++lane)
        their_powers[lane] = powers[order[lane]];
    return four;
}

/// The peak of the taps' periodogram, which is the likeliest shift of a still channel.
LOWPAPR_DISPATCH double strongest_shift(const Measurements& four, const Reals& powers) {
    const int count = four.symbols();
    const double step = two_pi / 2 / (shift_steps * count);
    const double information =
        std::accumulate(four.information.begin(), four.information.end(), 0.0);
    const Reals weights = powers / (1 + powers * information);
    double heights[2 * shift_steps + 1];
    for (int i = -shift_steps; i <= shift_steps; ++i) {
        // Horner's rule, from the last symbol back.
        const Sample turn = phasor(-step * i);
        const Floats cross = turn.imag() * Floats{-1, 1, -1, 1, -1, 1, -1, 1};
        Floats sums{};
        for (int t = count - 1; t >= 0; --t)
            sums = sums * turn.real() + lanes::swap_pairs(sums) * cross +
                   lanes::load(reinterpret_cast<const float*>(four.at(t))) *
                       float(four.information[t]);
        double& height = heights[i + shift_steps] = 0;
        for (int part = 0; part < lanes::width; ++part)
            height += weights[part / 2] * sums[part] * sums[part];
    }
    const double* peak = std::max_element(heights + 1, heights + 2 * shift_steps);
    const double curvature = 2 * peak[0] - peak[-1] - peak[1];
    const double between = curvature > 0 ? (peak[1] - peak[-1]) / (2 * curvature) : 0;
    return step * (peak - heights - shift_steps + std::clamp(between, -1.0, 1.0));
}

void take_out(double shift, Measurements& four) {
    const std::complex<double> step = std::polar(1.0, -shift);
    std::complex<double> turn = 1;
    for (int t = 0; t < four.symbols(); ++t, turn *= step)
        for (int lane = 0; lane < tap_lanes; ++lane)
            four.at(t)[lane] *= Sample(turn);
}

/// Adds the log-likelihood of the measurements under each candidate, by its innovations.
LOWPAPR_DISPATCH void run_filters(const Dynamics* dynamics, const Measurements& four,
                                  const Reals& powers, double* likelihoods) {
    Belief beliefs[candidates];
    Reals squares[candidates] = {}, variances[candidates];
    for (int i = 0; i < candidates; ++i) {
        beliefs[i] = Belief::prior(dynamics[i], powers);
        variances[i] = Reals{} + 1;
    }
    for (int t = 0; t < four.symbols(); ++t) {
        const Phasors value = Phasors::load(four.at(t));
        const double information = four.information[t];
        for (int i = 0; i < candidates; ++i) {
            Belief& belief = beliefs[i];
            const Reals variance = 1 + information * belief.p00;
            squares[i] += (value - belief.level).norm() * (information / variance);
            variances[i] *= variance;
            belief.measure(value, information);
            belief.advance(dynamics[i], powers);
        }
        // One logarithm serves as many factors as cannot overflow.
        if (t % 16 == 15 || t + 1 == four.symbols())
            for (int i = 0; i < candidates; ++i) {
                const Reals& v = variances[i];
                likelihoods[i] -= std::log(v[0] * v[1]) + std::log(v[2] * v[3]);
                variances[i] = Reals{} + 1;
            }
    }
    for (int i = 0; i < candidates; ++i)
        likelihoods[i] -= squares[i][0] + squares[i][1] + squares[i][2] + squares[i][3];
}

} // namespace

// With x'' + 2 damping w x' + w^2 x = noise, the level has the variance 1 and the slope w^2. The
// process noise is what keeps them so. Phase noise makes the level forget itself besides.
Dynamics::Dynamics(double w, double variance) : doppler(w), phase_noise(variance) {
    const double decay = damping * w, turn = w * std::sqrt(1 - damping * damping);
    const double kept = std::exp(-decay - phase_noise / 2);
    const double cos = kept * std::cos(turn), sin = kept * std::sin(turn) / turn;
    f00 = cos + decay * sin;
    f01 = sin;
    f10 = -w * w * sin;
    f11 = cos - decay * sin;
    q00 = 1 - f00 * f00 - w * w * f01 * f01;
    q01 = -f00 * f10 - w * w * f01 * f11;
    q11 = w * w * (1 - f11 * f11) - f10 * f10;
}

void Measurements::resize(int symbols) {
    values.resize(std::size_t(symbols) * taps);
    information.resize(symbols);
}

// Doppler spreads an octave apart, and closer near the limit. Among them, by how much a tap changes
// in 16 symbols, lie oscillators whose linewidths are 0.7 to 55 Hz at 14,000 symbols a second.
const std::vector<Dynamics>& candidate_dynamics() {
    static const std::vector<Dynamics> all{{0.0005, 0}, {0.002, 0},      {0.004, 0}, {0.002, 3e-4},
                                           {0.008, 0},  {0.004, 1.5e-3}, {0.016, 0}, {0.008, 6e-3},
                                           {0.032, 0},  {0.016, 2.5e-2}, {0.06, 0},  {0.11, 0},
                                           {0.19, 0},   {0.32, 0}};
    return all;
}

std::vector<double> log_posteriors(const Measurements& four_taps, const Reals& powers) {
    std::vector<double> odds;
    for (int i = 0; i < candidates; ++i)
        odds.push_back(-prior_step * i);
    run_filters(candidate_dynamics().data(), four_taps, powers, odds.data());
    return odds;
}

Statistics learn_statistics(const Subcarriers& subcarriers, const Measurements& measurements,
                            Span span, Learning learning) {
    Statistics found{measured_powers(measurements, span), nullptr, 0, 0};
    std::vector<double>& powers = found.powers;
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    found.centroid =
        std::inner_product(powers.begin(), powers.end(), subcarriers.tap_delays.begin(), 0.0) /
        (total + tiny);
    // The chips are scaled so that the preamble's mean gain is 1.
    const double level = std::max(total / subcarriers.size, least_level);
    for (int tap = 0; tap < subcarriers.taps; ++tap)
        powers[tap] += expected_share * level * subcarriers.tap_powers[tap];

    Reals strongest;
    Measurements four = strongest_taps(measurements, span, powers, strongest);
    std::vector<double> odds = log_posteriors(four, strongest);
    const auto best = [](const std::vector<double>& all) {
        return *std::max_element(all.begin(), all.end());
    };
    const double shift = learning.find_shift ? strongest_shift(four, strongest) : 0;
    if (std::abs(shift) * span.size() > least_turn) {
        take_out(shift, four);
        if (std::vector<double> shifted = log_posteriors(four, strongest);
            best(shifted) > best(odds)) {
            odds.swap(shifted);
            found.shift = shift;
        }
    }
    const double least = best(odds) - learning.margin;
    int choice = candidates - 1;
    while (choice > 0 && !(odds[choice] >= least))
        --choice;
    // The Cramer-Rao bound of the shift, if the information is spread evenly over the span.
    const double* information = &measurements.information[span.first];
    const double snr = total * std::accumulate(information, information + span.size(), 0.0);
    const double shift_error =
        learning.shift_deviations * std::sqrt(6 / (snr + tiny)) / span.size();
    while (candidate_dynamics()[choice].doppler < std::min(shift_error, most_shift_error))
        ++choice;
    found.dynamics = &candidate_dynamics()[choice];
    return found;
}

} // namespace gr::lowpapr::rx
