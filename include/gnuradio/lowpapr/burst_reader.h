// Reads one burst symbol by symbol, with its own decisions as pilots. It knows no frame fields.
#pragma once

#include <gnuradio/lowpapr/burst_smoother.h>
#include <gnuradio/lowpapr/demodulator.h>

namespace gr::lowpapr {

/// What the readers of all bursts with one preamble share.
struct BurstModel {
    /// `preamble` has a chip for each signed subcarrier of `band`, and is read for `periods`.
    /// The transmitter may have added `distortion` times its power to it. `empty` lists the bins
    /// in which to watch for an interferer.
    BurstModel(int fft_len, int cp_len, const std::vector<int>& band, std::vector<Sample> preamble,
               int periods, double distortion, std::vector<int> empty, ChannelModel channel);

    int fft_len, cp_len, symbol_len, periods;
    std::vector<int> band, empty;
    ChipLayout layout;
    std::vector<Sample> preamble;
    double distortion;
    ChannelModel channel;
};

/// How to read a run of symbols that share a code: a header or a payload.
struct BurstPart {
    std::shared_ptr<const BurstModel> model;
    ChipLayout layout;
    std::shared_ptr<const Decider> decider;
    /// Its amplitude over the channel's gain. With `find_gain` that is only a first guess.
    float gain;
    bool find_gain;
    /// Whether all symbols have nearly the same energy, so that the energy shows the gain.
    bool steady_energy;
    /// The signal counts as gone once the decisions have explained less than the share
    /// `least_explained` of the energy for `patience` symbols.
    double least_explained;
    int patience;
};

/// Time counts symbols from the first after the preamble. Positions count samples from the start of
/// that symbol's FFT window, and the first sample fed is at `first_position`.
class BurstReader {
public:
    enum class Progress { waiting, done, lost };

    /// `offset` is the frequency offset found so far, in subcarriers. With `keep`, the symbols are
    /// kept for `refine`.
    BurstReader(std::shared_ptr<const BurstModel> model, double offset, bool keep);

    static long first_position(const BurstModel& model);
    void feed(const Sample* samples, std::size_t count);
    /// Whether the next `count` symbols have been fed.
    bool holds(int count) const;

    /// Starts from the preamble, and returns whether it is one. The next `header` symbols give DC,
    /// and the frequency is taken to lie `deviations` standard deviations above its estimate.
    bool train(int header, double deviations);
    /// Whether the preamble showed an interferer outside the band, which `cancel` could remove.
    bool interfered() const { return interfered_; }
    /// The samples of the preamble's periods, without DC.
    std::vector<Sample> preamble_samples() const;
    void cancel(std::vector<int> references, std::vector<Sample> weights);

    /// Writes conj(h) y / N0 for the next `count` symbols on the whole band, and
    /// |h|^2 / N0, and learns nothing from them.
    void peek(int count, Sample* matched, float* weights);
    /// Learns from the next `count` symbols, which were `sent` on the whole band.
    void learn(const Sample* sent, int count);

    /// Begins `count` symbols of a part. Pilot i, the preamble's chips times signs[i], comes after
    /// after[i] of them.
    void begin(std::shared_ptr<const BurstPart> part, int count, std::vector<int> after,
               std::vector<float> signs);
    /// Reads as far as the samples go. The result does not depend on how they were cut.
    Progress advance();
    /// The part's hard decisions so far.
    const std::vector<std::uint8_t>& bits() const { return bits_; }

    /// Smooths the estimates over a finished part, and writes conj(h) y / N0 and |h|^2 / N0 for its
    /// chips. `sent`, unless null, holds better posterior means of them than the decider's.
    void refine(const Sample* sent, Sample* matched, float* weights);
    /// The symbols and chips of that part. Throws if there is none to refine.
    std::pair<int, int> kept_shape() const;

    const BurstModel& model() const { return *model_; }
    /// The gain of each subcarrier of the band.
    const std::vector<Sample>& channel() const { return channel_.gains(); }
    /// Signal over noise and distortion on a subcarrier in use, as a ratio.
    double snr() const;
    /// The mean frequency offset so far, in subcarriers.
    double offset() const;

private:
    /// The corrections that a symbol's chips have had.
    struct Corrected {
        double phase, delay;
    };

    long position(int symbol) const;
    void require(int count) const;
    void cover(int count);
    Corrected observe(int symbol, const ChipLayout& layout, Sample* chips,
                      Demodulator::GainStep step = {0, 1});
    void observe_run(int first, int count);
    float decide(int count, float gain);
    int symbols_to_pilot() const;
    int run_length() const;
    double phase_deviation() const;
    bool read_pilot();
    bool read_run();
    double learn_known(const Sample* sent);
    void follow(int row, const SymbolFit& fit, float variance);
    void move_on();
    void note_noise(double energy, double freedom);

    // In gain_search.cc.
    bool find_first_gain();
    bool gain_may_have_stepped(const SymbolFit& fit) const;
    bool follow_gain_step(float& variance);
    std::pair<double, double> expected_energy() const;
    double received_energy(int count) const;
    double search_gain(int count, int steps, double spacing);
    void polish_gain(int count);
    double unexplained(int count, float gain, double& fitted);

    std::shared_ptr<const BurstModel> model_;
    double radians_, preamble_time_ = 0;
    bool keep_, interfered_ = false, trained_ = false;
    Demodulator demodulator_;
    ChannelEstimator channel_;
    DriftTracker drift_;
    BurstSmoother smoother_;
    double noise_ = 1, error_energy_ = 0, error_chips_ = 0;
    /// How far the receiver's own gain has moved since the preamble.
    float level_ = 1;
    int symbol_ = 0, next_update_ = 0;

    /// The part being read.
    struct Reading {
        std::shared_ptr<const BurstPart> part;
        int count = 0, done = 0;
        std::vector<int> after;
        std::vector<float> signs;
        std::size_t pilots_done = 0;
        float gain = 1;
        bool gain_found = false, lost = false;
        int longest_run = 1, faint_symbols = 0, faint_pilots = 0;
        int next_search = 0, search_pause = 2;
        double efficiency = 0, explained = 0, received = 0, least_explained = 0;
    } now_;
    std::vector<std::uint8_t> bits_, run_bits_;
    /// The run being decided, and the part's channel and weights that go with it.
    std::vector<Sample> chips_, matched_, sent_, gains_;
    std::vector<Corrected> corrected_;
    std::vector<float> weights_, variances_;
};

} // namespace gr::lowpapr
