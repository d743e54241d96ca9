// Eight floats at a time, by the vector extensions of GCC and Clang.
#pragma once

#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <complex>
#include <cstdint>
#include <cstring>

namespace gr::lowpapr::lanes {

constexpr int width = 8;
using Floats = float __attribute__((vector_size(4 * width)));
using Ints = std::int32_t __attribute__((vector_size(4 * width)));

/// The least multiple of `width` that holds `count`.
constexpr int round_up(int count) {
    return (count + width - 1) / width * width;
}

LOWPAPR_INLINE Floats load(const float* from) {
    Floats values;
    std::memcpy(&values, from, sizeof values);
    return values;
}

LOWPAPR_INLINE void store(float* to, const Floats& values) {
    std::memcpy(to, &values, sizeof values);
}

LOWPAPR_INLINE Floats all(float value) {
    return Floats{value, value, value, value, value, value, value, value};
}

/// The greater of each pair, or `b` where either is not a number.
LOWPAPR_INLINE Floats max(const Floats& a, const Floats& b) {
    return a > b ? a : b;
}

/// Limits to +-`bound`. What is not a number becomes 0.
LOWPAPR_INLINE Floats limit(const Floats& x, float bound) {
    const Floats above = max(x == x ? x : all(0), all(-bound));
    return above < bound ? above : all(bound);
}

template <typename Vector>
LOWPAPR_INLINE auto sum(const Vector& x) {
    const Vector four = x + Vector{x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]};
    const Vector two =
        four + Vector{four[2], four[3], four[0], four[1], four[6], four[7], four[4], four[5]};
    return two[0] + two[1];
}

/// The sum of four complex numbers.
LOWPAPR_INLINE std::complex<float> complex_sum(const Floats& x) {
    return {(x[0] + x[4]) + (x[2] + x[6]), (x[1] + x[5]) + (x[3] + x[7])};
}

/// Exchanges the real and imaginary parts of four complex numbers.
LOWPAPR_INLINE Floats swap_pairs(const Floats& x) {
    return Floats{x[1], x[0], x[3], x[2], x[5], x[4], x[7], x[6]};
}

LOWPAPR_INLINE float highest(const Floats& x) {
    const Floats four = max(x, Floats{x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]});
    const Floats two =
        max(four, Floats{four[2], four[3], four[0], four[1], four[6], four[7], four[4], four[5]});
    return two[0] > two[1] ? two[0] : two[1];
}

/// The result of a comparison, as one bit for each lane.
LOWPAPR_INLINE unsigned bit_mask(const Ints& truths) {
    return sum(truths & Ints{1, 2, 4, 8, 16, 32, 64, 128});
}

/// e^x for x <= 0, to 4 parts in a million. It stops falling at e^-80, short of underflow.
LOWPAPR_INLINE Floats exp(const Floats& x) {
    constexpr float ln2 = 0.69314718f, rounder = 0x1.8p23f;
    const Floats bounded = max(x, all(-80)), shifted = bounded * (1 / ln2) + rounder;
    const Floats r = bounded - (shifted - rounder) * ln2;
    const Floats series =
        1 + r * (1 + r * (0.5f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
    return Floats(Ints(series) + (Ints(shifted) - Ints(all(rounder))) * (1 << 23));
}

/// The natural logarithm of a positive normal number, by the series of atanh.
LOWPAPR_INLINE Floats log(const Floats& x) {
    const Ints exponent = (Ints(x) - Ints(all(0.70710678f))) >> 23;
    const Floats mantissa = Floats(Ints(x) - exponent * (1 << 23));
    const Floats s = (mantissa - 1) / (mantissa + 1), square = s * s;
    return __builtin_convertvector(exponent, Floats) * 0.69314718f +
           s * (2 + square * (2 / 3.f + square * 0.4f));
}

} // namespace gr::lowpapr::lanes
