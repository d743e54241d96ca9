// Whether a burst is still there, so that a cut one or a false header is soon given up.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/measurement.h>

#include <algorithm>
#include <cmath>

namespace gr::lowpapr::rx {

/// Counts the recent symbols in which the signal was not seen.
class SignalWatch {
public:
    /// Symbols carry `bits` on `chips`, and the preamble had this `snr`.
    SignalWatch(int bits, int chips, double snr)
        // By the rate-distortion bound, no codeword explains more of the energy of noise.
        : least_explained_(std::min(1 - std::exp2(-double(bits) / chips), snr / (1 + snr))) {}

    /// A hard decision shows the signal if it and about 8 before explain more than noise would.
    void note_decision(const SymbolFit& fit) {
        const double along = fit.correlation.real();
        const double share = along * along / (double(fit.expected) * fit.received + 1e-30);
        // A strong signal must not outlast its end.
        margin_ += (std::min(share - least_explained_, least_explained_) - margin_) / 8;
        count(margin_ > 0, 1);
    }

    /// Soft decisions fit any noise, so there only a pilot shows the signal: if its `taps` have
    /// more energy than chance gives them. It ends so many `symbols`.
    void note_pilot(double tap_energy, double information, int taps, int symbols) {
        count(tap_energy * information > taps * (1 + chance_excess(taps) / 2), symbols);
    }

    int absent() const { return absent_; }

private:
    /// Noise passes for the signal now and then, so a sighting makes up for only four times its
    /// length.
    void count(bool seen, int symbols) {
        absent_ = std::max(absent_ + (seen ? -4 : 1) * symbols, 0);
    }

    double least_explained_, margin_ = 0;
    int absent_ = 0;
};

} // namespace gr::lowpapr::rx
