#include "../arrays.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/clean/blanker.h>

#include <algorithm>
#include <array>

namespace gr::lowpapr::rx {

namespace {

// The level is about 1.7 times the mean power of Gaussian samples, which so pass this ratio once
// in 10^9.
constexpr float jump_ratio = 12;
// Within a spark, samples above this ratio go too. It is above the peaks of a low-PAPR signal.
constexpr float spark_ratio = 3;
// In blocks. The level must outlast a few weak codewords of a code whose energy varies.
constexpr float memory = 32;
constexpr int later_blocks = Blanker::look_ahead / 2;

} // namespace

void Blanker::learn(const Block& block) {
    level_ = std::max(block.energy / block_, level_ * (1 - 1 / memory) + tiny);
    dc_ += (block.sum / float(block_) - dc_) / memory;
    if (std::norm(dc_) < tiny) // subnormal numbers are slow
        dc_ = 0;
}

Blanker::Block Blanker::measure(const Sample* samples) const {
    const float* parts = reinterpret_cast<const float*>(samples);
    Floats sums{}, energies{}, peaks{};
    for (int i = 0; i < 2 * block_; i += lanes::width) {
        const Floats x = lanes::load(parts + i), squares = x * x;
        const Floats powers = squares + lanes::swap_pairs(squares);
        sums += x;
        energies += squares;
        peaks = powers > peaks ? powers : peaks;
    }
    return {lanes::complex_sum(sums), lanes::sum(energies), lanes::highest(peaks)};
}

/// Either the level has risen at `done_`, or there is a spark.
void Blanker::judge_jump(History& stream) {
    // The median of three blocks that lie apart, since sparks come in clusters.
    std::array<float, later_blocks> later;
    for (int i = 0; i < later_blocks; ++i)
        later[i] = energy(stream.at(oldest() + 2 * (i + 1) * block_), block_) / block_;
    std::sort(later.begin(), later.end());
    const float level = std::max(level_, later[later_blocks / 2]);
    Sample* spark = stream.at(done_);
    if (std::norm(*spark) <= jump_ratio * level) {
        level_ = level;
        return;
    }
    std::replace_if(
        spark, spark + block_, [&](Sample x) { return std::norm(x) > spark_ratio * level; }, dc_);
}

/// Goes through a block sample by sample, and returns whether it got to the end.
bool Blanker::inspect(History& stream, Position first) {
    for (const Position end = std::min(first + block_, stream.end()); done_ < end; ++done_) {
        if (std::norm(*stream.at(done_)) <= jump_ratio * level_)
            continue;
        if (stream.end() < first + look_ahead * block_)
            return false;
        judge_jump(stream);
    }
    return done_ == first + block_;
}

LOWPAPR_DISPATCH Position Blanker::run(History& stream) {
    for (Position first = oldest();; done_ = first += block_) {
        const bool whole = first + block_ <= stream.end();
        Block block = whole ? measure(stream.at(first)) : Block{};
        // A peak near the limit is inspected too, so that rounding never decides.
        if (!whole || block.peak > 0.99f * jump_ratio * level_) {
            if (!inspect(stream, first))
                return done_;
            block = measure(stream.at(first));
        }
        learn(block);
    }
}

} // namespace gr::lowpapr::rx
