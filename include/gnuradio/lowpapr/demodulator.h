// One burst's samples to spectra, without DC, the frequency offset and leakage from a notch.
#pragma once

#include <gnuradio/lowpapr/fft.h>

#include <vector>

namespace gr::lowpapr {

/// Positions count samples from an origin that the owner chooses.
class Demodulator {
public:
    /// A change of gain inside a window: the samples before `position` are multiplied by `factor`.
    struct GainStep {
        int position;
        float factor;
    };

    /// A symbol has `chips` chips. The first sample fed is at `first`, and DC is averaged from 0
    /// on.
    Demodulator(int fft_len, int symbol_len, int chips, long first);

    /// Appends samples, and lets those before `keep_from` go.
    void feed(const Sample* samples, std::size_t count, long keep_from);
    long first() const { return first_; }
    long end() const { return first_ + static_cast<long>(samples_.size()); }
    const Sample* at(long position) const { return samples_.data() + (position - first_); }

    /// Takes the samples up to `end` into the estimate of DC.
    void average_dc(long end);
    /// The mean so far, if that is more than the data could cause.
    Sample dc() const { return dc_; }

    /// From now on subtracts from each of `bins` the sum of the `references` bins times `weights`,
    /// which has a row for each reference.
    void cancel(std::vector<int> bins, std::vector<int> references, std::vector<Sample> weights);
    bool cancels() const { return !references_.empty(); }

    /// The spectrum of the window at `position`, turned back by `radians` a sample about its
    /// middle.
    const Sample* spectrum(long position, double radians, GainStep step = {0, 1});

private:
    void prepare_ramp(double radians);

    Fft fft_;
    std::vector<Sample> samples_, ramp_;
    long symbol_len_, chips_, first_, dc_end_ = 0;
    double ramp_radians_ = 0;
    /// The samples' energy, and the part of it that lies in the means of whole symbols.
    double energy_ = 0, symbol_energy_ = 0;
    /// The sums of all samples, and of those of the symbol that has begun.
    std::complex<double> sum_, symbol_sum_;
    Sample dc_;
    std::vector<int> bins_, references_;
    std::vector<Sample> weights_, leakage_;
};

} // namespace gr::lowpapr
