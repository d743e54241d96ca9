// A nonlinear system with memory, as amplifiers and predistorters are modelled.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::lowpapr {

/// One term x[n - signal_delay] g(|x[n - envelope_delay]|). A negative delay looks ahead.
struct Branch {
    int signal_delay, envelope_delay;
    /// g at equal steps from amplitude 0 to the input's limit, joined by straight lines.
    std::vector<std::complex<float>> gains;
};

/// The sum of some branches, between two limiters that hold the magnitude and leave the phase.
class Branches {
public:
    static constexpr int max_delay = 4096;

    /// Throws std::invalid_argument for a delay beyond `max_delay`, a branch with no gain, a gain
    /// that is not finite, or a limit that is not above 0.
    Branches(const std::vector<Branch>& branches, float input_limit, float output_limit);

    /// How many samples before and after its own an output depends on.
    std::size_t before() const { return before_; }
    std::size_t after() const { return after_; }

    /// Gives `count` outputs for `before() + count + after()` inputs. An input that is not finite
    /// counts as 0.
    void apply(const std::complex<float>* in, std::size_t count, std::complex<float>* out) const;

    /// A gain, and what it changes by up to the next one.
    struct Entry {
        float re, im, rise_re, rise_im;
    };
    /// A branch, whose delays have become offsets from the first input that an output needs.
    struct Table {
        std::size_t signal, envelope;
        std::vector<Entry> entries;
    };

private:
    std::vector<Table> tables_;
    std::size_t before_ = 0, after_ = 0;
    float input_limit_, output_limit_;
};

} // namespace gr::lowpapr
