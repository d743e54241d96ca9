// The fourth stage: a burst's samples to chips, without DC and the offsets of frequency and clock.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>
#include <gnuradio/lowpapr/rx/preamble.h>

namespace gr::lowpapr::rx {

/// Estimates DC as the mean of a burst's samples, where the data could not have caused that mean.
class DcEstimator {
public:
    /// It averages from `first` on. A symbol has `chips` chips.
    DcEstimator(Position first, int symbol_len, int chips)
        : next_(first), symbol_len_(symbol_len), chips_(chips) {}

    /// Takes in the whole symbols before `end`.
    void average(const Stream& stream, Position end);
    Sample dc() const { return dc_; }
    Position oldest() const { return next_; }

private:
    Position next_;
    int symbol_len_, chips_, symbols_ = 0;
    /// The samples' energy, and the part of it that lies in the symbols' own means.
    double energy_ = 0, energy_of_means_ = 0;
    std::complex<double> sum_;
    Sample dc_;
};

/// A quantity that changes at a steady rate from one symbol to the next.
struct Ramp {
    double start = 0, rate = 0;

    double at(int symbol) const { return start + rate * symbol; }
    /// Changes the rate, and keeps the value at `pivot`.
    void bend(double change, int pivot) {
        start -= change * pivot;
        rate += change;
    }
};

/// Symbols count from the preamble's first.
class Demodulator {
public:
    /// A change of gain inside a window: the samples before `sample` are multiplied by `factor`.
    struct GainStep {
        int sample;
        float factor;
    };

    /// The burst starts at `start`, and is `offset` subcarriers too high.
    Demodulator(const Preamble& preamble, Position start, double offset);

    int fft_len() const { return fft_.size(); }
    int symbol_len() const { return symbol_len_; }
    /// Where the FFT window of a symbol starts, if the symbol is `delay` samples late.
    Position window(int symbol, double delay) const;
    Position window_end(int symbol) const { return window(symbol, delay.at(symbol)) + fft_.size(); }
    /// Writes a symbol's chips.
    void demodulate(const Stream& stream, int symbol, double delay, const Subcarriers& subcarriers,
                    Sample* chips, GainStep step = {0, 1});
    /// The frequency offset in subcarriers that turns the phase by so many radians a symbol.
    double offset_of(double rate) const;

    /// What is taken out: the phase in radians, the delay in samples, DC, and a gain.
    Ramp phase, delay;
    DcEstimator dc;
    float gain = 1;

private:
    Position origin_;
    int symbol_len_;
    Fft fft_;
    /// Takes the frequency offset out of a window, for this rate of the phase.
    std::vector<Sample> oscillator_;
    double oscillator_rate_ = 0;
};

} // namespace gr::lowpapr::rx
