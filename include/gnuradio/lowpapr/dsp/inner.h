// The inner product, for loops that must have it inlined.
#pragma once

#include <complex>

namespace gr::lowpapr {

/// The sum of conj(a) b.
inline std::complex<float> inner(const std::complex<float>* a, const std::complex<float>* b,
                                 int count) {
    const float *x = reinterpret_cast<const float*>(a), *y = reinterpret_cast<const float*>(b);
    float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < count; ++i) {
        re += x[2 * i] * y[2 * i] + x[2 * i + 1] * y[2 * i + 1];
        im += x[2 * i] * y[2 * i + 1] - x[2 * i + 1] * y[2 * i];
    }
    return {re, im};
}

} // namespace gr::lowpapr
