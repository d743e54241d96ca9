// A Kalman filter and smoother for taps that each have a level and a slope. Time counts symbols.
#pragma once

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>

namespace gr::lowpapr::rx {

/// One number for each of four taps, at any address.
typedef double Reals __attribute__((vector_size(8 * tap_lanes), aligned(8)));

/// A tap of power 1 as a damped resonator that noise drives, which is close to Jakes's spectrum.
struct Dynamics {
    /// `doppler` is the rms Doppler spread in radians a symbol. `phase_noise` is the variance that
    /// an oscillator's phase noise adds in a symbol.
    Dynamics(double doppler, double phase_noise);

    double doppler, phase_noise;
    /// The transition of (level, slope), and the covariance of the process noise.
    double f00, f01, f10, f11, q00, q01, q11;
};

/// Four complex numbers.
struct Phasors {
    Reals re, im;

    static LOWPAPR_INLINE Phasors load(const Sample* x) {
        return {Reals{x[0].real(), x[1].real(), x[2].real(), x[3].real()},
                Reals{x[0].imag(), x[1].imag(), x[2].imag(), x[3].imag()}};
    }
    LOWPAPR_INLINE void store(Sample* x) const {
        for (int lane = 0; lane < tap_lanes; ++lane)
            x[lane] = Sample(re[lane], im[lane]);
    }
    LOWPAPR_INLINE Phasors operator+(const Phasors& x) const { return {re + x.re, im + x.im}; }
    LOWPAPR_INLINE Phasors operator-(const Phasors& x) const { return {re - x.re, im - x.im}; }
    LOWPAPR_INLINE Phasors operator*(const Reals& x) const { return {re * x, im * x}; }
    LOWPAPR_INLINE Phasors operator*(double x) const { return {re * x, im * x}; }
    LOWPAPR_INLINE Reals norm() const { return re * re + im * im; }
};

/// What later symbols say of the taps: the inverse of a covariance, and that times the mean.
struct Evidence {
    Phasors level, slope;
    Reals i00, i01, i11;

    /// Adds a measurement of the level, whose variance is 1 / `information`.
    LOWPAPR_INLINE void measure(const Phasors& value, double information) {
        level = level + value * information;
        i00 += information;
    }

    /// Moves one symbol back: I becomes F' (1 + I Q)^-1 I F.
    LOWPAPR_INLINE void retreat(const Dynamics& d, const Reals& power) {
        const Reals q00 = d.q00 * power, q01 = d.q01 * power, q11 = d.q11 * power;
        const Reals a00 = 1 + i00 * q00 + i01 * q01, a01 = i00 * q01 + i01 * q11;
        const Reals a10 = i01 * q00 + i11 * q01, a11 = 1 + i01 * q01 + i11 * q11;
        const Reals inverse = 1 / (a00 * a11 - a01 * a10);
        const Phasors first = (level * a11 - slope * a01) * inverse;
        const Phasors second = (slope * a00 - level * a10) * inverse;
        level = first * d.f00 + second * d.f10;
        slope = first * d.f01 + second * d.f11;
        const Reals b00 = (a11 * i00 - a01 * i01) * inverse;
        const Reals b01 = (a11 * i01 - a01 * i11) * inverse;
        const Reals b11 = (a00 * i11 - a10 * i01) * inverse;
        const Reals c00 = d.f00 * b00 + d.f10 * b01, c01 = d.f00 * b01 + d.f10 * b11;
        i00 = c00 * d.f00 + c01 * d.f10;
        i01 = c00 * d.f01 + c01 * d.f11;
        i11 = (d.f01 * b00 + d.f11 * b01) * d.f01 + (d.f01 * b01 + d.f11 * b11) * d.f11;
    }
};

/// What earlier symbols say of the taps: the mean and the covariance.
struct Belief {
    Phasors level, slope;
    Reals p00, p01, p11;

    /// Before any measurement.
    static LOWPAPR_INLINE Belief prior(const Dynamics& d, const Reals& power) {
        Belief belief{};
        belief.p00 = power;
        belief.p11 = power * (d.doppler * d.doppler);
        return belief;
    }

    /// Takes a measurement of the level, whose variance is 1 / `information`.
    LOWPAPR_INLINE void measure(const Phasors& value, double information) {
        const Reals weight = information / (1 + information * p00);
        const Reals level_gain = p00 * weight, slope_gain = p01 * weight;
        const Phasors innovation = value - level;
        level = level + innovation * level_gain;
        slope = slope + innovation * slope_gain;
        p11 -= p01 * slope_gain;
        p01 -= p01 * level_gain;
        p00 -= p00 * level_gain;
    }

    /// Moves one symbol on: P becomes F P F' + Q.
    LOWPAPR_INLINE void advance(const Dynamics& d, const Reals& power) {
        const Phasors before = level;
        level = before * d.f00 + slope * d.f01;
        slope = before * d.f10 + slope * d.f11;
        const Reals c00 = d.f00 * p00 + d.f01 * p01, c01 = d.f00 * p01 + d.f01 * p11;
        const Reals c10 = d.f10 * p00 + d.f11 * p01, c11 = d.f10 * p01 + d.f11 * p11;
        p00 = c00 * d.f00 + c01 * d.f01 + d.q00 * power;
        p01 = c00 * d.f10 + c01 * d.f11 + d.q01 * power;
        p11 = c10 * d.f10 + c11 * d.f11 + d.q11 * power;
    }

    /// The level given later symbols too, and its variance: the covariance is (1 + P I)^-1 P.
    LOWPAPR_INLINE Phasors smoothed(const Evidence& e, Reals& variance) const {
        const Reals a00 = 1 + p00 * e.i00 + p01 * e.i01, a01 = p00 * e.i01 + p01 * e.i11;
        const Reals a10 = p01 * e.i00 + p11 * e.i01, a11 = 1 + p01 * e.i01 + p11 * e.i11;
        const Reals inverse = 1 / (a00 * a11 - a01 * a10);
        variance = (a11 * p00 - a01 * p01) * inverse;
        const Phasors first = level + e.level * p00 + e.slope * p01;
        const Phasors second = slope + e.level * p01 + e.slope * p11;
        return (first * a11 - second * a01) * inverse;
    }
};

} // namespace gr::lowpapr::rx
