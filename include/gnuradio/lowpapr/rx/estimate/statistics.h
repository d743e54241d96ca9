// A channel's delay profile, Doppler spread and mean Doppler shift, learnt from its taps.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/kalman.h>

namespace gr::lowpapr::rx {

/// Each symbol's own measurement of the taps.
struct Measurements {
    int taps;
    std::vector<Sample> values;
    /// One over the variance of each of a symbol's values; 0 if it has none.
    std::vector<double> information;

    int symbols() const { return information.size(); }
    void resize(int symbols);
    Sample* at(int symbol) { return &values[std::size_t(symbol) * taps]; }
    const Sample* at(int symbol) const { return &values[std::size_t(symbol) * taps]; }
};

/// The symbols from `first` up to `end`.
struct Span {
    int first, end;

    int size() const { return end - first; }
};

struct Statistics {
    /// Each tap's mean power.
    std::vector<double> powers;
    const Dynamics* dynamics;
    /// The radians a symbol by which all taps turn together. `dynamics` holds once that is out.
    double shift;
    /// The mean delay of the taps' power, in samples.
    double centroid;
};

/// The dynamics among which `learn_statistics` chooses, the slowest first.
const std::vector<Dynamics>& candidate_dynamics();

/// The log of each one's probability given four taps' measurements, but for a constant.
std::vector<double> log_posteriors(const Measurements& four_taps, const Reals& powers);

struct Learning {
    /// The choice is the fastest dynamics whose probability is within so many nats of the best.
    double margin;
    bool find_shift;
    /// A short span cannot show a small shift. The choice is fast enough to follow one of so many
    /// standard deviations.
    double shift_deviations = 0;
};

Statistics learn_statistics(const Subcarriers& subcarriers, const Measurements& measurements,
                            Span span, Learning learning);

} // namespace gr::lowpapr::rx
