#include <gnuradio/lowpapr/chip_layout.h>
#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

/// exp(j x) for |x| <= pi to within 1e-4: the square of Taylor's series at x/2, which vectorises.
inline Sample small_phasor(float x) {
    const float h = 0.5f * x, s = h * h;
    const float re = 1 + s * (-1 / 2.f + s * (1 / 24.f + s * (-1 / 720.f + s * (1 / 40320.f))));
    const float im =
        h * (1 + s * (-1 / 6.f + s * (1 / 120.f + s * (-1 / 5040.f + s * (1 / 362880.f)))));
    return {re * re - im * im, 2 * re * im};
}

} // namespace

ChipLayout::ChipLayout(int fft_len, const std::vector<int>& band, std::vector<int> chosen)
    : size(chosen.size()), places(std::move(chosen)) {
    if (fft_len < 2 || fft_len > 1 << 24 || size < 2 || places.size() > band.size())
        throw std::invalid_argument("a symbol needs two chips or more, all within the band");
    const double radians = 2 * M_PI / fft_len;
    centre_slope = radians * std::accumulate(band.begin(), band.end(), 0.0) / band.size();
    for (int place : places) {
        if (place < 0 || place >= static_cast<int>(band.size()) || band[place] < -fft_len ||
            band[place] > fft_len)
            throw std::invalid_argument("a chip lies outside the band or the FFT");
        bins.push_back((band[place] + fft_len) % fft_len);
        slopes.push_back(radians * band[place] - centre_slope);
        largest_slope = std::max(largest_slope, std::abs(slopes.back()));
    }
    if (!(largest_slope > 0))
        throw std::invalid_argument("the chips must lie on different subcarriers");
}

LOWPAPR_DISPATCH void ChipLayout::correct(Sample* chips, double phase, double delay) const {
    const float turned = phase - 2 * M_PI * std::rint(phase / (2 * M_PI));
    const Sample common(std::cos(turned), -std::sin(turned));
    const double most = M_PI / largest_slope;
    const float late = std::clamp(delay, -most, most);
    const float* slope = slopes.data();
    float* parts = reinterpret_cast<float*>(chips);
    const int count = size;
#pragma omp simd
    for (int k = 0; k < count; ++k) {
        const Sample chip =
            Sample(parts[2 * k], parts[2 * k + 1]) * common * small_phasor(slope[k] * late);
        parts[2 * k] = chip.real();
        parts[2 * k + 1] = chip.imag();
    }
}

LOWPAPR_DISPATCH SymbolFit ChipLayout::fit(const Sample* chips, const Sample* sent,
                                           const Sample* channel) const {
    float re = 0, im = 0, tilted_re = 0, tilted_im = 0, sum = 0, moment = 0, square = 0, got = 0;
    const float* slope = slopes.data();
    const float *y = reinterpret_cast<const float*>(chips),
                *x = reinterpret_cast<const float*>(sent),
                *h = reinterpret_cast<const float*>(channel);
    const int count = size;
#pragma omp simd reduction(+ : re, im, tilted_re, tilted_im, sum, moment, square, got)
    for (int k = 0; k < count; ++k) {
        const float er = x[2 * k] * h[2 * k] - x[2 * k + 1] * h[2 * k + 1];
        const float ei = x[2 * k] * h[2 * k + 1] + x[2 * k + 1] * h[2 * k];
        const float zr = y[2 * k] * er + y[2 * k + 1] * ei, zi = y[2 * k + 1] * er - y[2 * k] * ei;
        const float power = er * er + ei * ei;
        re += zr;
        im += zi;
        tilted_re += slope[k] * zr;
        tilted_im += slope[k] * zi;
        sum += power;
        moment += slope[k] * power;
        square += slope[k] * slope[k] * power;
        got += y[2 * k] * y[2 * k] + y[2 * k + 1] * y[2 * k + 1];
    }
    const std::complex<double> whole(re, im), tilted(tilted_re, tilted_im);
    SymbolFit found;
    found.usable = sum > 1e-30f && std::norm(whole) > 0 &&
                   std::isfinite(std::norm(whole) + std::norm(tilted) + sum + square + got);
    if (!found.usable)
        return found;
    found.received = got;
    found.energy = sum;
    found.correlation = std::sqrt(std::norm(whole));
    found.centre = moment / found.energy;
    found.second_moment = std::max(square - moment * found.centre, 1e-4 * square + 1e-30);
    found.phase = std::atan2(im, re);
    const double most = 1 / largest_slope;
    found.delay = std::clamp(-(tilted / whole).imag() * sum / found.second_moment, -most, most);
    return found;
}

} // namespace gr::lowpapr
