// A burst's phase and delay, followed by one Kalman filter for each guess at the phase noise.
#pragma once

#include <gnuradio/lowpapr/drift_filter.h>

#include <algorithm>
#include <array>

namespace gr::lowpapr {

/// What one symbol says of its own phase and delay. Information is one over a variance.
struct DriftMeasurement {
    /// `phase` is the one at the slope `centre`: the true phase less centre times the delay.
    double time, phase, centre, delay, phase_information, delay_information;
};

/// Time counts symbols.
class DriftTracker {
public:
    /// Oscillator linewidths as shares of the sample rate: 0.06 to 60 Hz at 2 MS/s.
    static constexpr std::array<double, 4> linewidths = {3e-8, 7e-7, 5e-6, 3e-5};
    /// The standard deviation of a crystal's error, and the most that is followed.
    static constexpr double clock_error = 50e-6, most_clock_error = 1e-3;

    /// The variance that the phase gains in a symbol: Wiener phase noise.
    static double phase_noise(double linewidth, int symbol_len) {
        return 2 * M_PI * linewidth * symbol_len;
    }

    /// Starts from the preamble, which is `periods` long and whose phase turns by `rate` a symbol.
    void start(const DriftMeasurement& preamble, double rate, double rate_variance, int periods,
               int symbol_len) {
        const double clock = std::pow(clock_error * symbol_len, 2);
        most_delay_rate_ = most_clock_error * symbol_len;
        for (std::size_t i = 0; i < filters_.size(); ++i) {
            const double walk = phase_noise(linewidths[i], symbol_len);
            filters_[i] =
                DriftFilter(preamble.time, {0, rate, 0, 0},
                            {1 / preamble.phase_information, rate_variance + walk / periods,
                             1 / preamble.delay_information, clock},
                            {walk, 1e-4 * walk, 0.01 * clock, 1e-5 * clock});
        }
        misfits_ = {};
        best_ = 0;
    }

    /// A wrong codeword shows a wrong phase, so the innovations of a `decided` symbol are taken to
    /// have Student's t distribution. Its information is lowered to what the best filter gave it.
    void measure(DriftMeasurement& symbol, bool decided) {
        constexpr double memory = 64;
        const double freedom = decided ? 3 : 1000;
        std::array<double, linewidths.size()> shares;
        for (std::size_t i = 0; i < filters_.size(); ++i) {
            DriftFilter& filter = filters_[i];
            filter.advance(symbol.time);
            const auto [expected, uncertainty] = filter.expect(1, -symbol.centre);
            const double variance = uncertainty + 1 / symbol.phase_information;
            const double excess = 1 + std::pow(symbol.phase - expected, 2) / (variance * freedom);
            misfits_[i] = misfits_[i] * (1 - 1 / memory) + std::log(static_cast<float>(variance)) +
                          (freedom + 1) * std::log(static_cast<float>(excess));
            shares[i] = std::min((1 + 1 / freedom) / excess, 1.0);
            filter.measure(1, -symbol.centre, symbol.phase,
                           1 / (shares[i] * symbol.phase_information));
            filter.measure(0, 1, symbol.delay, 1 / (shares[i] * symbol.delay_information));
            double& rate = filter[DriftFilter::delay_rate];
            rate = std::clamp(rate, -most_delay_rate_, most_delay_rate_);
        }
        // A filter for more phase noise slips more easily, so it needs evidence: odds of e^2 a
        // step.
        best_ = 0;
        for (std::size_t i = 1; i < filters_.size(); ++i)
            if (misfits_[i] + 4 * i < misfits_[best_] + 4 * best_)
                best_ = i;
        symbol.phase_information *= shares[best_];
        symbol.delay_information *= shares[best_];
    }

    /// The predictions of the filter whose innovations have been the likeliest.
    double phase(double time) const { return filters_[best_].at(DriftFilter::phase, time); }
    double delay(double time) const { return filters_[best_].at(DriftFilter::delay, time); }
    double phase_rate() const { return filters_[best_][DriftFilter::phase_rate]; }
    double delay_rate() const { return filters_[best_][DriftFilter::delay_rate]; }

private:
    std::array<DriftFilter, linewidths.size()> filters_;
    std::array<double, linewidths.size()> misfits_{};
    std::size_t best_ = 0;
    double most_delay_rate_ = 0;
};

} // namespace gr::lowpapr
