// The receiver's loops over arrays, each compiled for the processor at hand.
#pragma once

#include <gnuradio/lowpapr/dsp/fft.h>
#include <gnuradio/lowpapr/dsp/lanes.h>

#include <algorithm>

namespace gr::lowpapr::rx {

using lanes::Floats;

constexpr double two_pi = 6.283185307179586;
/// Keeps a division by the power of silence finite.
constexpr float tiny = 1e-30f;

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
constexpr int dots_at_once = 8 * lanes::width;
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
