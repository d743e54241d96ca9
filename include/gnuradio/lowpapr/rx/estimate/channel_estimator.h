// The sixth stage: the channel of every symbol, from what all the others measured of it.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/statistics.h>

namespace gr::lowpapr::rx {

/// A two-filter Kalman smoother of each tap, which goes through the symbols in their order.
///
/// The forward filter takes in each symbol as it is passed. The backward filter holds what the
/// later symbols had measured when the pass began: nothing, or pilots, or an earlier pass's
/// decisions. A symbol's estimate leaves its own measurement out, so no decision confirms itself.
class ChannelEstimator {
public:
    /// `measurements` must outlive it.
    explicit ChannelEstimator(const Measurements& measurements) : measurements_(measurements) {}

    /// Starts a pass at `symbol`, with the measurements of the `span` around it.
    void begin(const Statistics& statistics, Span span, int symbol);
    /// Writes the taps of the present symbol or of a later one, and returns their summed variance.
    double estimate(int symbol, Sample* taps);
    /// Takes in the present symbol's measurement, and goes on to the next symbol.
    void next();

private:
    /// The mean powers of four taps.
    struct Powers {
        Reals of_taps;
    };

    void filter_backwards(int last);

    const Measurements& measurements_;
    const Dynamics* dynamics_ = nullptr;
    std::vector<Powers> powers_;
    /// Of the present symbol, and of a later one that was asked for.
    std::vector<Belief> beliefs_, ahead_;
    int symbol_ = 0, ahead_symbol_ = 0;
    /// For each of these symbols. Nothing was measured after them.
    std::vector<Evidence> evidence_;
    Span evidence_span_{0, 0};
};

} // namespace gr::lowpapr::rx
