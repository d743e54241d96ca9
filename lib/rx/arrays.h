// The receiver's loops over arrays, each compiled for the processor at hand.
#pragma once

#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/fft.h>

#include <algorithm>

namespace gr::lowpapr::rx {

constexpr double two_pi = 6.283185307179586;
/// Keeps a division by the power of silence finite.
constexpr float tiny = 1e-30f;

/// Eight floats at any address.
constexpr int lanes = 8;
typedef float Lanes __attribute__((vector_size(4 * lanes), aligned(4), may_alias));

inline const Lanes& lanes_at(const float* values) {
    return *reinterpret_cast<const Lanes*>(values);
}

inline Lanes& lanes_at(float* values) {
    return *reinterpret_cast<Lanes*>(values);
}

inline float total(const Lanes& v) {
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

/// The sum of four complex numbers.
inline Sample complex_total(const Lanes& v) {
    return {(v[0] + v[4]) + (v[2] + v[6]), (v[1] + v[5]) + (v[3] + v[7])};
}

/// Exchanges the real and imaginary parts of four complex numbers.
LOWPAPR_INLINE Lanes swap_pairs(const Lanes& v) {
    return Lanes{v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]};
}

inline float highest(const Lanes& v) {
    return std::max(std::max(std::max(v[0], v[4]), std::max(v[2], v[6])),
                    std::max(std::max(v[1], v[5]), std::max(v[3], v[7])));
}

inline int whole_lanes(int count) {
    return (count + lanes - 1) / lanes * lanes;
}

inline Sample phasor(double radians) {
    return Sample(std::polar(1.0, radians));
}

/// The least size of at least `count` that FFTW transforms quickly.
int fast_size(int count);

Sample sum(const Sample* values, int count);
float energy(const Sample* values, int count);
/// The sum of conj(a) b.
Sample correlation(const Sample* a, const Sample* b, int count);
/// The sum of a b.
float dot(const float* a, const float* b, int count);
/// The largest dot product of `weights` with the values from each of `count` places on. The count
/// is rounded up to a multiple of `dots_at_once`.
float largest_dot(const float* values, int count, const float* weights, int taps);
constexpr int dots_at_once = 8 * lanes;
/// Writes each value's power, and returns the largest.
float powers(const Sample* values, int count, float* result);
/// result = a b.
void multiply(const Sample* a, const Sample* b, int count, Sample* result);
/// values *= gain weights.
void weigh(const float* weights, float gain, int count, Sample* values);
/// Copies values, scaled down if their power is above `ceiling`.
void clip(const Sample* values, float ceiling, int count, Sample* result);
/// values *= factor.
void scale(Sample factor, int count, Sample* values);
/// result += scale values.
void add_scaled(const Sample* values, Sample scale, int count, Sample* result);
/// result = values - constant.
void subtract(const Sample* values, Sample constant, int count, Sample* result);
/// result[n] = exp(j radians (n - zero)).
void oscillate(double radians, double zero, int count, Sample* result);

} // namespace gr::lowpapr::rx
