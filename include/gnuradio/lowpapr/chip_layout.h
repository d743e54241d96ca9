// Where the chips of a symbol lie, and how a phase and a delay show on them.
#pragma once

#include <gnuradio/lowpapr/fft.h>

#include <vector>

namespace gr::lowpapr {

/// The phase, gain and delay by which a symbol differs from what was expected: least squares.
struct SymbolFit {
    /// False if nothing was received or expected, and the rest means nothing.
    bool usable = false;
    /// The phase is the one at the slope `centre`, where the expected energy is balanced.
    double phase = 0, delay = 0, centre = 0;
    /// The sums of |received|^2, of |expected|^2, and of |expected|^2 (slope - centre)^2.
    double received = 0, energy = 0, second_moment = 0;
    /// The magnitude of the sum of received conj(expected).
    double correlation = 0;

    /// The energy that is left once the phase is taken out.
    double residual() const { return received + energy - 2 * correlation; }
};

/// Some of a band's subcarriers, in the order of a symbol's chips.
struct ChipLayout {
    /// Chip k lies on the signed subcarrier band[places[k]].
    ChipLayout(int fft_len, const std::vector<int>& band, std::vector<int> places);

    /// Takes a phase and a delay of up to half a sample out of a symbol.
    void correct(Sample* chips, double phase, double delay) const;
    /// Compares a symbol with channel times `sent`.
    SymbolFit fit(const Sample* chips, const Sample* sent, const Sample* channel) const;

    int size;
    std::vector<int> places, bins;
    /// Whether chip k lies on band[k], for all of the band.
    bool whole_band;
    /// The radians that a sample of delay takes from the band's mean subcarrier, and from each
    /// chip besides.
    double centre_slope;
    std::vector<float> slopes;
    float largest_slope = 0;
};

} // namespace gr::lowpapr
