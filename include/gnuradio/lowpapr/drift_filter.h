// A Kalman filter for a burst's phase and delay, which drift at nearly steady rates.
#pragma once

#include <array>
#include <cmath>
#include <utility>

namespace gr::lowpapr {

class DriftFilter {
public:
    enum Part { phase, phase_rate, delay, delay_rate };
    using Vector = std::array<double, 4>;

    DriftFilter() = default;

    /// `process_noise` is the variance that each of the four parts gains in a unit of time.
    DriftFilter(double time, const Vector& state, const Vector& variances,
                const Vector& process_noise)
        : time_(time), state_(state), process_noise_(process_noise) {
        for (int i = 0; i < 4; ++i)
            covariance_[i][i] = variances[i];
    }

    double& operator[](Part part) { return state_[part]; }
    double operator[](Part part) const { return state_[part]; }

    /// The phase or the delay that is expected at a time.
    double at(Part part, double time) const {
        return state_[part] + state_[part + 1] * (time - time_);
    }

    void advance(double time) {
        const double step = time - time_;
        time_ = time;
        for (int part : {phase, delay}) {
            state_[part] += step * state_[part + 1];
            for (int i = 0; i < 4; ++i)
                covariance_[part][i] += step * covariance_[part + 1][i];
            for (int i = 0; i < 4; ++i)
                covariance_[i][part] += step * covariance_[i][part + 1];
        }
        for (int i = 0; i < 4; ++i)
            covariance_[i][i] += step * process_noise_[i];
    }

    /// The value of of_phase * phase + of_delay * delay that is expected, and its variance.
    std::pair<double, double> expect(double of_phase, double of_delay) const {
        const Vector cross = covariance_with(of_phase, of_delay);
        return {of_phase * state_[phase] + of_delay * state_[delay],
                of_phase * cross[phase] + of_delay * cross[delay]};
    }

    /// Takes a measurement of that sum.
    void measure(double of_phase, double of_delay, double value, double variance) {
        const Vector cross = covariance_with(of_phase, of_delay);
        const auto [expected, uncertainty] = expect(of_phase, of_delay);
        const double weight = 1 / (uncertainty + variance), innovation = value - expected;
        for (int i = 0; i < 4; ++i) {
            state_[i] += cross[i] * weight * innovation;
            for (int k = 0; k < 4; ++k)
                covariance_[i][k] -= cross[i] * cross[k] * weight;
        }
    }

private:
    Vector covariance_with(double of_phase, double of_delay) const {
        Vector cross;
        for (int i = 0; i < 4; ++i)
            cross[i] = of_phase * covariance_[i][phase] + of_delay * covariance_[i][delay];
        return cross;
    }

    double time_ = 0;
    Vector state_{}, process_noise_{};
    std::array<Vector, 4> covariance_{};
};

} // namespace gr::lowpapr
