#include "../arrays.h"

#include <gnuradio/lowpapr/rx/demodulate/demodulator.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// Radians a symbol. A frequency error this small leaks 80 dB below the signal.
constexpr double negligible_rate = 3e-4;
// A symbol with more power than this, once the gain is out, is damage. Sums would overflow.
constexpr float largest_power = 1e12f;

/// Multiplies chip k by `factor` and by exp(j slopes[k] delay), which must turn by at most pi.
LOWPAPR_DISPATCH void advance(const float* slopes, float delay, Sample factor, int count,
                              Sample* chips) {
    float* parts = reinterpret_cast<float*>(chips);
#pragma omp simd
    for (int k = 0; k < count; ++k) {
        // Taylor's series at half the angle, squared, is good to 1e-4, and vectorises.
        const float x = slopes[k] * delay / 2, s = x * x;
        const float a = 1 + s * (-1 / 2.f + s * (1 / 24.f + s * (-1 / 720.f + s * (1 / 40320.f))));
        const float b =
            x * (1 + s * (-1 / 6.f + s * (1 / 120.f + s * (-1 / 5040.f + s * (1 / 362880.f)))));
        const float cos = a * a - b * b, sin = 2 * a * b;
        const float turn_re = cos * factor.real() - sin * factor.imag();
        const float turn_im = cos * factor.imag() + sin * factor.real();
        const float re = parts[2 * k], im = parts[2 * k + 1];
        parts[2 * k] = re * turn_re - im * turn_im;
        parts[2 * k + 1] = re * turn_im + im * turn_re;
    }
}

} // namespace

// A window starts in the middle of the usable prefix, so that paths on both sides of the burst's
// centre stay inside the symbol. The preamble may have a line at DC, so DC is averaged after it.
Demodulator::Demodulator(const Preamble& preamble, Position start, double offset)
    : phase{0, two_pi * offset * preamble.symbol_len() / preamble.fft_len},
      dc(start + preamble.length, preamble.symbol_len(), preamble.subcarriers.size()),
      origin_(start + preamble.cp_len - (preamble.cp_len - preamble.taper + 1) / 2),
      symbol_len_(preamble.symbol_len()), fft_(preamble.fft_len, Fft::forward),
      oscillator_(preamble.fft_len, 1) {}

Position Demodulator::window(int symbol, double late) const {
    return origin_ + Position(symbol) * symbol_len_ + std::lround(late);
}

double Demodulator::offset_of(double rate) const {
    return rate / two_pi * fft_.size() / symbol_len_;
}

void Demodulator::demodulate(const Stream& stream, int symbol, double late,
                             const Subcarriers& subcarriers, Sample* chips, GainStep step) {
    const int size = fft_.size(), count = subcarriers.size;
    const Position first = window(symbol, late);
    stream.require(first, first + size);
    if (std::abs(phase.rate - oscillator_rate_) > negligible_rate) {
        oscillator_rate_ = phase.rate;
        oscillate(-phase.rate / symbol_len_, (size - 1) / 2.0, size, oscillator_.data());
    }
    Sample* samples = fft_.in();
    subtract(stream.at(first), dc.dc(), size, samples);
    multiply(samples, oscillator_.data(), size, samples);
    if (step.sample)
        scale(step.factor, step.sample, samples);
    const Sample* bins = fft_.run();
    for (int k = 0; k < count; ++k)
        chips[k] = bins[subcarriers.bins[k]];

    // The window has moved by whole samples, and the rest of the delay turns the chips.
    const double moved = std::lround(late),
                 turn = phase.at(symbol) + phase.rate * moved / symbol_len_;
    const Sample factor = std::polar<float>(1 / gain, -std::remainder(turn, two_pi));
    advance(subcarriers.slopes.data(), late - moved, factor, count, chips);
    if (!(energy(chips, count) < largest_power * count))
        std::fill_n(chips, count, Sample());
}

} // namespace gr::lowpapr::rx
