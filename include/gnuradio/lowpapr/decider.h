// What was sent, as far as one symbol tells. The burst reader uses the answer as a pilot.
#pragma once

#include <gnuradio/lowpapr/fft.h>

#include <cstdint>
#include <memory>

namespace gr::lowpapr {

/// Deciders are constant, so threads may share one.
class Decider {
public:
    virtual ~Decider() = default;

    /// Takes `count` symbols of conj(h) y / N0, which share the `weights` |h|^2 / N0. Writes the
    /// chips that were probably sent and their bits, and returns how unsure it is, as a variance.
    virtual float decide(const Sample* matched, const float* weights, int count, Sample* sent,
                         std::uint8_t* bits) const = 0;

    /// Writes each chip's posterior variance, given the value that `decide` returned. Returns the
    /// efficiency: the share of a pilot's information on the phase that such decisions have.
    virtual float share_variance(float variance, const float* weights, float* variances) const;

    /// Chips and bits in a symbol. A soft decider gives posterior means, and no bits.
    int chips = 0, bits = 0;
    /// A decider that is slow to call takes up to so many symbols at once.
    int longest_run = 1;
    /// The phase error in radians that costs its decisions little. It ends a run.
    double phase_tolerance = 0;

    bool soft() const { return bits == 0; }
};

/// Hard decisions on `words` Golay codewords a symbol.
std::shared_ptr<Decider> golay_decider(int m, int order, int width, int words);

/// Decisions on `words` blocks a symbol of PSK or QAM points, which may be DFT-spread.
std::shared_ptr<Decider> qam_decider(int order, int length, bool spread, int words, bool soft);

} // namespace gr::lowpapr
