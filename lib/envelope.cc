#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/envelope.h>

#include <algorithm>
#include <cstring>
#include <vector>

namespace gr::lowpapr {

namespace {

using Lanes = float __attribute__((vector_size(32)));
constexpr std::size_t lanes = sizeof(Lanes) / sizeof(float);
constexpr std::size_t stride = 4 * lanes; // samples in the registers: 8 sums hide an add's latency
constexpr std::size_t tile = 32 * stride; // samples in the first-level cache

/// The power of one filter's output at `stride` samples.
void filter(const float* re, const float* im, const float* taps, std::size_t length, float* power) {
    Lanes sums[2][stride / lanes] = {};
    for (std::size_t k = 0; k < length; ++k)
        for (std::size_t v = 0; v < stride / lanes; ++v) {
            Lanes x, y;
            std::memcpy(&x, re + k + v * lanes, sizeof x);
            std::memcpy(&y, im + k + v * lanes, sizeof y);
            sums[0][v] += taps[k] * x;
            sums[1][v] += taps[k] * y;
        }
    for (std::size_t v = 0; v < stride / lanes; ++v) {
        const Lanes squares = sums[0][v] * sums[0][v] + sums[1][v] * sums[1][v];
        std::memcpy(power + v * lanes, &squares, sizeof squares);
    }
}

/// Measures at most a tile. Every sample takes the same instructions, the last ones too.
LOWPAPR_DISPATCH void measure_tile(const float* parts, std::size_t count, Phases phases, float* re,
                                   float* im, float* peaks, float* points) {
    for (std::size_t i = 0; i < count + phases.length - 1; ++i) {
        re[i] = parts[2 * i];
        im[i] = parts[2 * i + 1];
    }
    const std::size_t centre = phases.length / 2 - 1, row = phases.count + 1;
    const float one = 1;
    for (std::size_t at = 0; at < count; at += stride) {
        const std::size_t valid = std::min(stride, count - at);
        float peak[stride] = {}, power[stride];
        for (std::size_t p = 0; p < row; ++p) {
            if (p == 0)
                filter(re + at + centre, im + at + centre, &one, 1, power);
            else
                filter(re + at, im + at, phases.taps + (p - 1) * phases.length, phases.length,
                       power);
#pragma omp simd
            for (std::size_t i = 0; i < stride; ++i)
                peak[i] = power[i] > peak[i] ? power[i] : peak[i];
            for (std::size_t i = 0; points && i < valid; ++i)
                points[(at + i) * row + p] = power[i];
        }
        std::copy_n(peak, valid, peaks + at);
    }
}

} // namespace

void envelope(const std::complex<float>* samples, std::size_t count, Phases phases, float* peaks,
              float* points) {
    std::vector<float> re(tile + phases.length), im(re.size());
    for (std::size_t at = 0; at < count; at += tile)
        measure_tile(reinterpret_cast<const float*>(samples + at), std::min(tile, count - at),
                     phases, re.data(), im.data(), peaks + at,
                     points ? points + at * (phases.count + 1) : nullptr);
}

} // namespace gr::lowpapr
