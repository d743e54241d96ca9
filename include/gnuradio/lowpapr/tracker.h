// One burst's channel, phase and timing, learnt from its preamble and then from each decoded word.
#pragma once

#include <gnuradio/lowpapr/drift_filter.h>

#include <complex>
#include <memory>
#include <utility>
#include <vector>

namespace gr::lowpapr {

using Sample = std::complex<float>;

/// What the trackers of all bursts on one plan share.
struct ChannelModel {
    /// `basis` holds orthonormal rows, one value a chip, that span the channels of short echoes.
    /// `variances`, falling, says how strong each should be, and `anywhere` how strong all else is.
    ChannelModel(int fft_len, int symbol_len, std::vector<int> carriers,
                 std::vector<Sample> preamble, std::vector<Sample> basis,
                 std::vector<float> variances, float anywhere);

    int fft_len, symbol_len, chips;
    std::vector<int> carriers;
    std::vector<Sample> preamble, basis;
    std::vector<float> variances;
    float anywhere;

    int lowest, highest;
    /// The rows of the basis that matter: about how many independent gains a channel has.
    int freedom;
    std::vector<int> bins;
    /// The radians that a sample of delay takes from the mean carrier, and from each chip besides.
    double centre_slope;
    std::vector<float> slopes;
    float edge_slope;
};

/// Time counts symbols from the first after the preamble, and so do samples: position 0 is the
/// start of that symbol's FFT window. All arrays are rows of fft_len bins or of `chips` chips.
class Tracker {
public:
    /// `offset` is the frequency offset found so far, in carriers.
    Tracker(std::shared_ptr<const ChannelModel> model, double offset);

    /// Copies `count` windows that start `step` apart, without `dc` and the frequency offset.
    void derotate(const Sample* samples, int count, int step, Sample dc, Sample* windows);

    /// Learns from the spectra of the preamble's periods. False if they are not a preamble.
    /// The frequency is taken to lie `deviations` standard deviations above its estimate.
    bool train(const Sample* spectra, int periods, long position, double deviations);

    /// Picks the chips of the symbols from `first` on, whose windows began at `position`, and
    /// takes the predicted phase and delay out of them.
    void equalise(const Sample* spectra, int count, long first, long position, Sample* chips);

    /// Follows equalised symbols that were decoded as `sent`: the first, and the rest until
    /// one was more than `limit` radians off. Returns how many, and the most that one was off.
    std::pair<int, double> learn(const Sample* chips, const Sample* sent, int count, long first,
                                 double limit);

    const ChannelModel& model() const { return *model_; }
    const std::vector<Sample>& channel() const { return channel_; }
    /// Signal over noise on a carrier, as a ratio.
    double snr() const { return signal_ / noise_; }
    /// By how many samples a symbol is expected to be late.
    double delay(double time) const { return drift().at(DriftFilter::delay, time); }
    /// The mean frequency offset from the preamble to `time`, in carriers.
    double offset(double time) const;

private:
    const DriftFilter& drift() const { return filters_[best_]; }
    bool is_preamble(const std::vector<Sample>& gains, int periods, std::vector<Sample>& matches);
    void start_drift(double time, double rate, double spread, int periods, double strength,
                     double deviations);
    void measure_drift(double time, double phase, double phase_variance, double centre,
                       double delay, double delay_variance);
    void follow(const Sample* chips, const Sample* sent, double phase, double delay);
    void note_errors(double energy, double freedom);
    void estimate_channel();
    double denoise(const Sample* gains, double noise_ratio, Sample* channel) const;
    const Sample* turns(double phase, double delay);

    std::shared_ptr<const ChannelModel> model_;
    double radians_, preamble_time_ = 0;
    /// One filter for each guess at the oscillators' phase noise. The one that fits best is used.
    std::array<DriftFilter, 4> filters_;
    std::array<double, 4> misfits_{};
    std::size_t best_ = 0;
    double signal_ = 1, noise_ = 1, error_energy_ = 0, error_chips_ = 0;
    std::vector<Sample> channel_, sums_, ramp_, turns_;
    std::vector<float> weights_;
};

/// The sum of some samples and their energy, from which DC is estimated.
std::pair<Sample, float> moments(const Sample* samples, std::size_t count);

} // namespace gr::lowpapr
