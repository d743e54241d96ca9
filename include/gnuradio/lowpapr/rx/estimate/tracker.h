// The loop over a burst's symbols, in which decisions and the channel's estimate feed each other.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/channel_estimator.h>
#include <gnuradio/lowpapr/rx/estimate/clock_tracker.h>
#include <gnuradio/lowpapr/rx/estimate/gain_step.h>
#include <gnuradio/lowpapr/rx/estimate/signal_watch.h>

namespace gr::lowpapr::rx {

/// How the symbols of a header or of a payload are sent.
struct Modulation {
    std::shared_ptr<const Subcarriers> subcarriers;
    std::shared_ptr<const Decider> decider;
    /// Null in frame version 1, which has no soft bits.
    std::shared_ptr<const Demapper> demapper;
    /// Their amplitude over the channel's gain.
    float amplitude;
    /// In frame version 2 that is only a first guess, and the header's amplitude is unknown too.
    bool find_amplitudes;
    /// The symbols without a signal after which the burst is given up.
    int longest_absence;
};

/// Follows the channel through a burst's known symbols, and then through its data and pilots.
class Tracker {
public:
    enum class Progress { waiting, done, lost };

    /// Learns from the known symbols, which the stream must hold. `noise` is a first guess.
    /// `modulation` and `demodulator` must outlive it.
    Tracker(const Modulation& modulation, Demodulator& demodulator, const Schedule& schedule,
            const Stream& stream, double noise);

    /// Demodulates all symbols, and decides none. The stream must hold them.
    void load_all(const Stream& stream);
    /// The first pass, which decides each symbol in turn, as far as the samples go.
    /// The result does not depend on how they were cut.
    Progress track(const Stream& stream);
    /// Another pass over all symbols, with better soft decisions on the data.
    void refine(const Decisions& decisions);
    /// The data's chips, each with the channel that all other symbols show.
    void equalise(SoftChips& soft);

    /// The hard decisions of the first pass.
    const std::vector<std::uint8_t>& bits() const { return bits_; }
    /// The first symbol whose samples may still be read.
    int oldest() const { return std::max(tracked_ - GainStepSearch::earlier - 1, 0); }
    int tracked() const { return tracked_; }
    /// Signal over noise and distortion on the data so far, as a ratio, or 0 before any.
    double snr() const { return noise_sum_ > 0 ? signal_sum_ / noise_sum_ : 0; }
    /// The latest estimate of each chip's gain, for a symbol of the preamble's amplitude.
    std::vector<Sample> channel() const;

private:
    using Kind = Symbols::Kind;

    /// So many symbols share a model of the noise, and in later passes their statistics. That
    /// bounds the memory of a pass, and lets both change within a long burst.
    static constexpr int block = 256;
    /// A filter that lags loses the signal, so the first pass prefers faster dynamics by 2 nats.
    /// Hard decisions slip if the phase runs away, so there it allows for a wrong frequency too.
    Learning tracking(bool find_shift) const { return {2, find_shift, decider_.soft ? 0 : 3.0}; }

    void begin_pass(Span learnt, int symbol, Learning learning);
    void observe(int symbol, ChannelState& channel);
    SymbolFit measure(int symbol, Sent sent, const ChannelState& channel);
    void keep(int symbol, const SymbolFit& fit, const ChannelState& channel);
    void pass_known(int symbol);
    void track_clock(Span span);
    NoiseEstimator& noise_at(int symbol);
    float amplitude_of(int symbol);

    // In training.cc.
    void train();
    void train_on_preamble();
    float fit_amplitude(Span span);
    float amplitude_by_energy(Span span);

    // In first_pass.cc.
    int span_end() const;
    void track_span(const Stream& stream, Span span);
    void measure_pilots(Span span);
    int plan_run(int first, int end);
    int decide_run(const Stream& stream, int first, int end);

    // In later_passes.cc.
    template <typename Visit>
    void pass_over_all(Visit visit);

    const Modulation& modulation_;
    const Subcarriers& subcarriers_;
    const Decider& decider_;
    Demodulator& demodulator_;
    Symbols symbols_;
    Measurements measurements_;
    ChannelEstimator estimator_;
    /// One for each block of symbols.
    std::vector<NoiseEstimator> noises_;
    SymbolMeter meter_;
    ClockTracker clock_;
    GainStepSearch gain_steps_;
    SignalWatch watch_;

    float header_amplitude_ = 1, data_amplitude_;
    int tracked_ = 0;
    double centroid_ = 0, signal_sum_ = 0, noise_sum_ = 0;
    std::vector<std::uint8_t> bits_;

    /// The run of symbols being decided. The first channel is also the latest estimate.
    std::vector<ChannelState> run_;
    SoftChips run_chips_;
    Decisions run_decisions_;
};

} // namespace gr::lowpapr::rx
