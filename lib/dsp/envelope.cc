#include <gnuradio/lowpapr/dsp/envelope.h>
#include <gnuradio/lowpapr/dsp/lanes.h>

#include <algorithm>
#include <vector>

namespace gr::lowpapr {

namespace {

// Three filters share each load, and their sums at `stride` samples fill the registers.
constexpr std::size_t group = 3, vectors = 4, stride = vectors * lanes::width;
constexpr std::size_t tile = 32 * stride; // samples in the first-level cache

/// Adds the squared outputs of some filters, at `stride` samples of I or of Q, to `power`.
template <std::size_t filters>
void add_squares(const float* parts, const float* taps, std::size_t length, float* power) {
    lanes::Floats sums[filters][vectors] = {};
    for (std::size_t k = 0; k < length; ++k)
#pragma GCC unroll 4
        for (std::size_t v = 0; v < vectors; ++v) {
            const lanes::Floats x = lanes::load(parts + k + v * lanes::width);
#pragma GCC unroll 3
            for (std::size_t f = 0; f < filters; ++f)
                sums[f][v] += taps[f * length + k] * x;
        }
    for (std::size_t f = 0; f < filters; ++f)
        for (std::size_t v = 0; v < vectors; ++v) {
            float* total = power + f * stride + v * lanes::width;
            lanes::store(total, lanes::load(total) + sums[f][v] * sums[f][v]);
        }
}

/// Measures at most a tile. Every sample takes the same instructions, the last ones too.
LOWPAPR_DISPATCH void measure_tile(const float* parts, std::size_t count, Phases phases, float* re,
                                   float* im, float* power, float* peaks, float* points) {
    const std::size_t length = phases.length, row = phases.count + 1;
    for (std::size_t i = 0; i < count + length - 1; ++i) {
        re[i] = parts[2 * i];
        im[i] = parts[2 * i + 1];
    }
    const float one = 1;
    for (std::size_t at = 0; at < count; at += stride) {
        std::fill_n(power, row * stride, 0.0f);
        for (const float* plane : {re + at, im + at}) {
            add_squares<1>(plane + length / 2 - 1, &one, 1, power);
            std::size_t p = 0;
            for (; p + group <= phases.count; p += group)
                add_squares<group>(plane, phases.taps + p * length, length,
                                   power + (p + 1) * stride);
            for (; p < phases.count; ++p)
                add_squares<1>(plane, phases.taps + p * length, length, power + (p + 1) * stride);
        }
        const std::size_t valid = std::min(stride, count - at);
        float peak[stride] = {};
        for (std::size_t p = 0; p < row; ++p) {
            const float* powers = power + p * stride;
#pragma omp simd
            for (std::size_t i = 0; i < stride; ++i)
                peak[i] = powers[i] > peak[i] ? powers[i] : peak[i];
            for (std::size_t i = 0; points && i < valid; ++i)
                points[(at + i) * row + p] = powers[i];
        }
        std::copy_n(peak, valid, peaks + at);
    }
}

} // namespace

void envelope(const std::complex<float>* samples, std::size_t count, Phases phases, float* peaks,
              float* points) {
    std::vector<float> re(tile + phases.length), im(re.size()), power((phases.count + 1) * stride);
    for (std::size_t at = 0; at < count; at += tile)
        measure_tile(reinterpret_cast<const float*>(samples + at), std::min(tile, count - at),
                     phases, re.data(), im.data(), power.data(), peaks + at,
                     points ? points + at * (phases.count + 1) : nullptr);
}

} // namespace gr::lowpapr
