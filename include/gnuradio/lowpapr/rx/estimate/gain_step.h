// A step of the radio's own gain within a burst, as its automatic gain control makes one.
//
// A step is far more sudden than fading, so it is taken out of the chips before the channel
// estimator sees it. Codewords may differ in energy, so there it takes a search over decisions.
#pragma once

#include <gnuradio/lowpapr/rx/demap/demapper.h>
#include <gnuradio/lowpapr/rx/demodulate/symbols.h>
#include <gnuradio/lowpapr/rx/estimate/measurement.h>

#include <optional>

namespace gr::lowpapr::rx {

/// For PSK or QAM points between two known symbols, whose signal's powers have the `ratio`.
/// Takes a step out of the symbols if their energies show one of about that size, and says so.
bool remove_step_by_energy(Symbols& symbols, Span between, int size, double ratio);

class GainStepSearch {
public:
    GainStepSearch(Symbols& symbols, const Decider& decider, int fft_len)
        : symbols_(symbols), decider_(decider), fft_len_(fft_len) {}

    /// How many symbols after and before a suspect one are read.
    static constexpr int later = 4, earlier = 2;

    /// Whether a symbol fits its hard decision so badly that a search is worth its time.
    bool suspects(int symbol, const SymbolFit& fit, const ChannelState& channel,
                  double noise) const;
    /// Notes how well a symbol fitted that was kept.
    void note(const SymbolFit& fit);
    /// Takes out a step near a suspect symbol. Returns the first symbol that it changed, if any.
    std::optional<int> remove(const Stream& stream, int symbol, const ChannelState& channel);

private:
    /// Of symbols decided at some gain: the energy left, and the gain that would leave least.
    struct Trial {
        double error, received, gain;
    };

    std::vector<Trial> try_rows(const std::vector<Sample>& rows, const ChannelState& channel);
    std::optional<float> find_gain(int symbol, const ChannelState& channel);
    int place_step(const Stream& stream, int symbol, float gain, const ChannelState& channel);

    Symbols& symbols_;
    const Decider& decider_;
    int fft_len_;
    /// The recent mean of the symbols' squared errors.
    double usual_error_ = 0;
    /// Searches are costly, so the pause after one that finds nothing grows.
    int next_search_ = 0, pause_ = 1;
};

} // namespace gr::lowpapr::rx
