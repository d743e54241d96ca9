#include "arrays.h"

#include <gnuradio/lowpapr/dsp/inner.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

const float* parts(const Sample* values) {
    return reinterpret_cast<const float*>(values);
}

float* parts(Sample* values) {
    return reinterpret_cast<float*>(values);
}

void copy_scaled(const float* in, Sample factor, int count, float* out) {
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float re = in[2 * i], im = in[2 * i + 1];
        out[2 * i] = re * factor.real() - im * factor.imag();
        out[2 * i + 1] = re * factor.imag() + im * factor.real();
    }
}

} // namespace

int fast_size(int count) {
    int size = 8;
    while (size < count)
        size *= 2;
    return size / 8 * 5 >= count ? size / 8 * 5 : size;
}

LOWPAPR_DISPATCH Sample sum(const Sample* values, int count) {
    Floats even{}, odd{};
    int i = 0;
    for (; i + lanes::width <= count; i += lanes::width) {
        even += lanes::load(parts(values + i));
        odd += lanes::load(parts(values + i) + lanes::width);
    }
    Sample result = lanes::complex_sum(even + odd);
    for (; i < count; ++i)
        result += values[i];
    return result;
}

float energy(const Sample* values, int count) {
    return dot(parts(values), parts(values), 2 * count);
}

LOWPAPR_DISPATCH Sample correlation(const Sample* a, const Sample* b, int count) {
    return inner(a, b, count);
}

LOWPAPR_DISPATCH float dot(const float* a, const float* b, int count) {
    Floats sums{};
    int i = 0;
    for (; i + lanes::width <= count; i += lanes::width)
        sums += lanes::load(a + i) * lanes::load(b + i);
    float result = lanes::sum(sums);
    for (; i < count; ++i)
        result += a[i] * b[i];
    return result;
}

LOWPAPR_DISPATCH float largest_dot(const float* values, int count, const float* weights, int taps) {
    Floats largest{};
    for (int i = 0; i < count; i += dots_at_once) {
        Floats sums[dots_at_once / lanes::width] = {};
        for (int tap = 0; tap < taps; ++tap)
            for (int part = 0; part < dots_at_once / lanes::width; ++part)
                sums[part] += lanes::load(values + i + part * lanes::width + tap) * weights[tap];
        for (const Floats& sum : sums)
            largest = sum > largest ? sum : largest;
    }
    return lanes::highest(largest);
}

LOWPAPR_DISPATCH float powers(const Sample* values, int count, float* result) {
    const float* x = parts(values);
    float largest = 0;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < count; ++i) {
        const float power = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
        result[i] = power;
        largest = power > largest ? power : largest;
    }
    return largest;
}

LOWPAPR_DISPATCH void multiply(const Sample* a, const Sample* b, int count, Sample* result) {
    const float *x = parts(a), *y = parts(b);
    float* out = parts(result);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float xr = x[2 * i], xi = x[2 * i + 1], yr = y[2 * i], yi = y[2 * i + 1];
        out[2 * i] = xr * yr - xi * yi;
        out[2 * i + 1] = xr * yi + xi * yr;
    }
}

LOWPAPR_DISPATCH void weigh(const float* weights, float gain, int count, Sample* values) {
    float* x = parts(values);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float weight = gain * weights[i];
        x[2 * i] *= weight;
        x[2 * i + 1] *= weight;
    }
}

LOWPAPR_DISPATCH void scale(Sample factor, int count, Sample* values) {
    copy_scaled(parts(values), factor, count, parts(values));
}

LOWPAPR_DISPATCH void add_scaled(const Sample* values, Sample scale, int count, Sample* result) {
    const float* x = parts(values);
    float* out = parts(result);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float re = x[2 * i], im = x[2 * i + 1];
        out[2 * i] += re * scale.real() - im * scale.imag();
        out[2 * i + 1] += re * scale.imag() + im * scale.real();
    }
}

LOWPAPR_DISPATCH void clip(const Sample* values, float ceiling, int count, Sample* result) {
    const float* x = parts(values);
    float* out = parts(result);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float re = x[2 * i], im = x[2 * i + 1], power = re * re + im * im;
        const float gain = std::sqrt(ceiling / (tiny + (power > ceiling ? power : ceiling)));
        out[2 * i] = re * gain;
        out[2 * i + 1] = im * gain;
    }
}

LOWPAPR_DISPATCH void subtract(const Sample* values, Sample constant, int count, Sample* result) {
    const float* x = parts(values);
    float* out = parts(result);
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        out[2 * i] = x[2 * i] - constant.real();
        out[2 * i + 1] = x[2 * i + 1] - constant.imag();
    }
}

/// Doubles the filled part again and again, so rounding errors grow only with its logarithm.
LOWPAPR_DISPATCH void oscillate(double radians, double zero, int count, Sample* result) {
    std::complex<double> step = std::polar(1.0, radians);
    if (count > 0)
        result[0] = phasor(-radians * zero);
    for (int done = 1; done < count; done *= 2, step *= step)
        copy_scaled(parts(result), Sample(step), std::min(done, count - done),
                    parts(result + done));
}

} // namespace gr::lowpapr::rx
