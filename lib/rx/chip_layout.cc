#include <gnuradio/lowpapr/chip_layout.h>
#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

ChipLayout::ChipLayout(int fft_len, const std::vector<int>& band, std::vector<int> chosen)
    : size(chosen.size()), places(std::move(chosen)) {
    if (fft_len < 2 || fft_len > 1 << 24 || size < 2 || places.size() > band.size())
        throw std::invalid_argument("a symbol needs two chips or more, all within the band");
    const double radians = 2 * M_PI / fft_len;
    centre_slope = radians * std::accumulate(band.begin(), band.end(), 0.0) / band.size();
    whole_band = places.size() == band.size();
    for (int place : places) {
        whole_band = whole_band && place == static_cast<int>(bins.size());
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
    const float common_re = std::cos(turned), common_im = -std::sin(turned);
    const double most = M_PI / largest_slope;
    const float half_delay = std::clamp(delay, -most, most) / 2;
    const float* __restrict slope = slopes.data();
    float* __restrict parts = reinterpret_cast<float*>(chips);
    for (int k = 0, count = size; k < count; ++k) {
        // Taylor's series at half the angle, squared, is good to 1e-4 up to pi, and vectorises.
        const float x = slope[k] * half_delay, s = x * x;
        const float a = 1 + s * (-1 / 2.f + s * (1 / 24.f + s * (-1 / 720.f + s * (1 / 40320.f))));
        const float b =
            x * (1 + s * (-1 / 6.f + s * (1 / 120.f + s * (-1 / 5040.f + s * (1 / 362880.f)))));
        const float c = a * a - b * b, d = 2 * a * b;
        const float turn_re = c * common_re - d * common_im,
                    turn_im = c * common_im + d * common_re;
        const float re = parts[2 * k], im = parts[2 * k + 1];
        parts[2 * k] = re * turn_re - im * turn_im;
        parts[2 * k + 1] = re * turn_im + im * turn_re;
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
