#pragma once

#include <complex>

namespace gr::lowpapr {

/// The sum of conj(a) b.
inline std::complex<float> inner(const std::complex<float>* a, const std::complex<float>* b,
                                 int count) {
    float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < count; ++i) {
        re += a[i].real() * b[i].real() + a[i].imag() * b[i].imag();
        im += a[i].real() * b[i].imag() - a[i].imag() * b[i].real();
    }
    return {re, im};
}

} // namespace gr::lowpapr
