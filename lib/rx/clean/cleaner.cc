#include "../arrays.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/clean/cleaner.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

// Larger samples would overflow single precision once squared and summed.
constexpr float largest_sample = 1e9f;

/// Samples that are not finite, or too large, become zeros.
LOWPAPR_DISPATCH void copy_finite(const Sample* samples, std::size_t count, Sample* copy) {
    const float* in = reinterpret_cast<const float*>(samples);
    float* out = reinterpret_cast<float*>(copy);
    int damaged = 0;
#pragma omp simd reduction(| : damaged)
    for (std::size_t i = 0; i < 2 * count; ++i) {
        damaged |= !(std::abs(in[i]) < largest_sample);
        out[i] = in[i];
    }
    for (std::size_t i = 0; damaged && i < count; ++i)
        if (!(std::abs(out[2 * i]) < largest_sample && std::abs(out[2 * i + 1]) < largest_sample))
            copy[i] = 0;
}

/// An eighth of a symbol, but enough samples for their mean power to be steady.
int blanker_block(const Preamble& preamble) {
    return lanes::round_up(std::max(preamble.checked().fft_len / 8, 16));
}

} // namespace

Cleaner::Cleaner(const Preamble& preamble, int occupied, Position lead)
    : block_(blanker_block(preamble)), before_(block_), after_(block_),
      excisor_(preamble, occupied), raw_(std::max<Position>(lead, excisor_.frame())), clean_(lead) {
}

void Cleaner::reserve(Position count) {
    raw_.reserve(count);
    clean_.reserve(raw_.end() + count - clean_.end());
}

void Cleaner::push(const Sample* samples, Position count) {
    // In pieces that stay in the processor's cache from one step to the next.
    constexpr Position piece = 4096;
    reserve(count);
    for (Position done = 0; done < count; done += piece) {
        const Position size = std::min(piece, count - done);
        copy_finite(samples + done, size, raw_.extend(size));
        raw_end_ = before_.run(raw_);
        excisor_.run(raw_.until(raw_end_), clean_);
        clean_end_ = after_.run(clean_);
    }
}

void Cleaner::forget(Position before) {
    clean_.forget(std::min(before, after_.oldest()));
    raw_.forget(std::min({before, before_.oldest(), clean_.end() - excisor_.frame()}));
}

} // namespace gr::lowpapr::rx
