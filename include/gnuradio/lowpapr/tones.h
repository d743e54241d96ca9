// Steady tones under a burst: finding them, following them and subtracting them.
#pragma once

#include <gnuradio/lowpapr/front_end.h>

#include <utility>

namespace gr::lowpapr::front_end {

struct Tone {
    /// The frequency, in radians a sample.
    double radians;
    /// The value at the middle of the samples that it describes.
    Sample amplitude;
};

/// The least-squares fit of DC and some tones to `count` samples from the position `first` on.
struct ToneFit {
    Position first;
    int count;
    std::vector<Tone> tones;
    Sample dc;
    /// The mean power of all else.
    float residual;
};

/// Finds the few spectral lines that stand far above all others, which a preamble's never do.
class ToneFinder {
public:
    /// `span` is the most samples that a call takes.
    ToneFinder(const Preamble& preamble, int span);

    /// Fits the samples from the position `first` on, and subtracts the fit from them.
    ToneFit remove(Sample* samples, Position first, int count);

private:
    /// The frequency and the power of the strongest line.
    std::pair<double, float> strongest_line(const Sample* samples, int count);
    void refit(Tone& tone, int count);

    int subcarriers_, most_tones_;
    float least_ratio_;
    Fft fft_;
    std::vector<Sample> residual_, wave_;
    std::vector<float> powers_;
};

/// A Kalman filter for a tone's complex amplitude and frequency. Its time step is one block.
class ToneFilter {
public:
    /// Variances are those of the amplitude, and of its change in a block.
    ToneFilter(Tone tone, int block, double variance, double slope_variance, double phase_noise);

    /// Takes a measurement of this block's amplitude, and returns the correction that it makes.
    Sample update(Sample measured, double variance);
    /// Moves on to the next block.
    void predict();

    Tone tone;
    /// The negative log-likelihood of the recent measurements.
    double cost = 0;

private:
    int block_;
    double power_, process_noise_, first_slope_variance_;
    double variance_, covariance_ = 0, slope_variance_;
};

/// Subtracts the tones of a fit from one burst, block by block.
///
/// What is subtracted from a block is predicted from the blocks before it, so the result does
/// not depend on the pieces in which it is asked for.
class ToneCanceller {
public:
    /// Trains on the samples before the burst that starts at `start`.
    ToneCanceller(const Preamble& preamble, const ToneFit& fit, const Stream& stream,
                  Position start);

    /// How many samples before a burst it trains on.
    static int training(const Preamble& preamble);
    /// Copies `count` samples from the position `first` on, without the tones.
    void clean(const Stream& stream, Position first, int count, Sample* cleaned);

private:
    /// One filter for each guess at a tone's phase noise. The one that fits best is used.
    using Bank = std::vector<ToneFilter>;

    void follow(const Stream& stream, Position until);
    void measure(const Sample* samples, bool in_preamble);
    void record_predictions();

    int block_, subcarriers_, preamble_length_;
    Position start_, origin_, followed_;
    Sample dc_;
    std::vector<Bank> banks_;
    /// The tones of each block from `origin_` on, up to the one that starts at `followed_`.
    std::vector<Tone> predictions_;
    std::vector<Sample> residual_, waves_;
};

} // namespace gr::lowpapr::front_end
