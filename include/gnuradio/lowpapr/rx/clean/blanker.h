// Cleaning in time: sparks are cut out of the stream.
#pragma once

#include <gnuradio/lowpapr/rx/stream.h>

namespace gr::lowpapr::rx {

/// A spark is far stronger than the samples both before and after it. A burst's first samples are
/// stronger only than those before, so the blanker waits for later ones only after a jump in power.
class Blanker {
public:
    /// The most blocks that it waits for.
    static constexpr int look_ahead = 7;

    /// Sparks may last for `block` samples, which is a multiple of 4.
    explicit Blanker(int block) : block_(block) {}

    /// Goes on through `stream`, in place. Returns the position up to which its samples are final.
    Position run(History& stream);
    /// No later call reads before this position.
    Position oldest() const { return done_ / block_ * block_; }

private:
    struct Block {
        Sample sum;
        float energy, peak;
    };

    Block measure(const Sample* samples) const;
    bool inspect(History& stream, Position first);
    void judge_jump(History& stream);
    void learn(const Block& block);

    int block_;
    Position done_ = 0;
    /// The highest mean power of a recent block, and the recent mean.
    float level_ = 0;
    Sample dc_;
};

} // namespace gr::lowpapr::rx
