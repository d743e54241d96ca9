// The eighth stage: soft chips to bits, hard or soft. This is all that the receiver knows of a
// code.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/measurement.h>

#include <cstdint>
#include <memory>

namespace gr::lowpapr::rx {

/// What symbols were probably sent as, in rows.
struct Decisions {
    std::vector<Sample> chips;
    /// Of each chip's error. It is empty if the chips are taken as exact.
    std::vector<float> variances;
    /// It is empty for soft decisions.
    std::vector<std::uint8_t> bits;

    Sent row(std::size_t symbol, int size) const {
        return {&chips[symbol * size], variances.empty() ? nullptr : &variances[symbol * size]};
    }
};

/// Decides symbols with no help from an outer code. It is constant, so threads may share it.
class Decider {
public:
    virtual ~Decider() = default;
    virtual void decide(const SoftChips& symbols, Decisions& decisions) const = 0;

    /// Chips and bits in a symbol.
    int chips = 0, bits = 0;
    bool soft = false;
    /// One that is slow to call takes up to so many symbols at once.
    int longest_run = 1;
};

/// What the channel says of some symbols. Ratios are log P(1)/P(0), and null priors are zeros.
class SoftBits {
public:
    virtual ~SoftBits() = default;
    /// Writes each bit's extrinsic log-likelihood ratio.
    virtual void llrs(const float* priors, float* llrs) const = 0;
    /// Writes soft decisions for the channel estimator, and returns whether it did. Codewords need
    /// none, since their hard decisions show the channel as well.
    virtual bool feed_back(const float* /*priors*/, Decisions&) const { return false; }
};

/// It is constant, so threads may share it.
class Demapper {
public:
    virtual ~Demapper() = default;
    /// `symbols` must outlive the result.
    virtual std::unique_ptr<SoftBits> demap(const SoftChips& symbols) const = 0;

    /// Chips and bits in a symbol.
    int chips = 0, bits = 0;
    /// Whether each chip or point has bits of its own. Otherwise `demap` is a search for codewords,
    /// whose bits fail together.
    bool pointwise = false;
};

/// Hard decisions on `words` Golay codewords a symbol.
std::shared_ptr<Decider> golay_decider(int m, int order, int width, int words);

/// For `words` blocks a symbol of PSK or QAM points, which may be DFT-spread.
std::shared_ptr<Decider> qam_decider(int order, int length, bool spread, int words, bool soft);
std::shared_ptr<Demapper> qam_demapper(int order, int length, bool spread, int words);

} // namespace gr::lowpapr::rx
