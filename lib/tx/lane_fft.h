// Transforms of eight signals at once, one in each lane of a vector.
//
// FFTW spends much of a short transform moving values between lanes. Here none moves, and the
// samples stay in bit-reversed order, which serves work that treats each sample alone.
#pragma once

#include <gnuradio/lowpapr/dsp/lanes.h>

#include <complex>
#include <cstddef>

namespace gr::lowpapr::lane_fft {

using lanes::Floats;
using Factor = std::complex<float>;
constexpr std::size_t signals = lanes::width;

/// One complex number from each signal.
struct alignas(sizeof(Floats)) Values {
    Floats re = {}, im = {};

    Values() = default;
    Values(const Floats& re, const Floats& im) : re(re), im(im) {}
    // GCC makes the implicit copies through the stack in halves, which doubles a transform's time.
    Values(const Values& other) : re(other.re), im(other.im) {}
    Values& operator=(const Values& other) {
        re = other.re;
        im = other.im;
        return *this;
    }
};

inline Values operator+(const Values& a, const Values& b) {
    return {a.re + b.re, a.im + b.im};
}

inline Values operator-(const Values& a, const Values& b) {
    return {a.re - b.re, a.im - b.im};
}

inline Values operator*(const Values& a, const Factor& w) {
    return {a.re * w.real() - a.im * w.imag(), a.im * w.real() + a.re * w.imag()};
}

/// a·conj(w).
inline Values unturned(const Values& a, const Factor& w) {
    return {a.re * w.real() + a.im * w.imag(), a.im * w.real() - a.re * w.imag()};
}

/// The inverse transform of four values, which leaves them in bit-reversed order.
inline void spread(Values& a, Values& b, Values& c, Values& d) {
    const Values p = a + c, q = a - c, r = b + d, s = b - d;
    a = p + r;
    b = p - r;
    c = {q.re - s.im, q.im + s.re};
    d = {q.re + s.im, q.im - s.re};
}

/// Undoes `spread`, but for a factor of 4.
inline void gather(Values& a, Values& b, Values& c, Values& d) {
    const Values p = a + b, r = a - b, q = c + d, s = {c.im - d.im, d.re - c.re};
    a = p + q;
    b = r + s;
    c = p - q;
    d = r - s;
}

inline bool is_power_of_four(std::size_t power_of_two) {
    return power_of_two & 0x55555555;
}

/// The unscaled inverse transform in place, all but a last `spread` of every four neighbours.
/// `size` is a power of two from 4, and roots[k] is exp(2πj·k/size).
inline void begin_inverse(Values* x, std::size_t size, const Factor* roots) {
    std::size_t length = size;
    if (!is_power_of_four(size)) {
        length /= 2;
        for (std::size_t k = 0; k < length; ++k) {
            const Values a = x[k], b = x[k + length];
            const Factor w = roots[k];
            x[k] = a + b;
            x[k + length] = (a - b) * w;
        }
    }
    for (; length > 4; length /= 4) {
        const std::size_t quarter = length / 4, stride = size / length;
        for (std::size_t k = 0; k < quarter; ++k) {
            const Factor w1 = roots[k * stride], w2 = roots[2 * k * stride],
                         w3 = roots[3 * k * stride];
            for (std::size_t i = k; i < size; i += length) {
                Values a = x[i], b = x[i + quarter], c = x[i + 2 * quarter], d = x[i + 3 * quarter];
                spread(a, b, c, d);
                x[i] = a;
                x[i + quarter] = b * w2;
                x[i + 2 * quarter] = c * w1;
                x[i + 3 * quarter] = d * w3;
            }
        }
    }
}

/// The unscaled forward transform in place, after a first `gather` of every four neighbours.
inline void finish_forward(Values* x, std::size_t size, const Factor* roots) {
    for (std::size_t length = 16; length <= size; length *= 4) {
        const std::size_t quarter = length / 4, stride = size / length;
        for (std::size_t k = 0; k < quarter; ++k) {
            const Factor w1 = roots[k * stride], w2 = roots[2 * k * stride],
                         w3 = roots[3 * k * stride];
            for (std::size_t i = k; i < size; i += length) {
                Values a = x[i], b = unturned(x[i + quarter], w2),
                       c = unturned(x[i + 2 * quarter], w1), d = unturned(x[i + 3 * quarter], w3);
                gather(a, b, c, d);
                x[i] = a;
                x[i + quarter] = b;
                x[i + 2 * quarter] = c;
                x[i + 3 * quarter] = d;
            }
        }
    }
    if (!is_power_of_four(size))
        for (std::size_t k = 0, half = size / 2; k < half; ++k) {
            const Values a = x[k], b = unturned(x[k + half], roots[k]);
            x[k] = a + b;
            x[k + half] = a - b;
        }
}

} // namespace gr::lowpapr::lane_fft
