// The second stage: where does the stream repeat itself as a preamble does?
#pragma once

#include <gnuradio/lowpapr/rx/preamble.h>

#include <array>
#include <utility>

namespace gr::lowpapr::rx {

/// A possible preamble.
struct Candidate {
    /// Roughly its first sample.
    Position position;
    /// Its frequency offset modulo one subcarrier.
    double fraction;
    /// About S / (S + N) on its subcarriers.
    float coherence;
};

/// Compares spectra one period apart, bin by bin, in hops of half a period.
///
/// Each bin counts by its coherence and not by its power, so the false-alarm rate depends on
/// neither the level nor the colour of the noise.
class Detector {
public:
    /// `threshold` is in standard deviations of the coherence of noise.
    Detector(const Preamble& preamble, float threshold);

    /// No later call reads, or finds a candidate, before this position.
    Position oldest() const;
    /// The candidates that the samples added since the last call have settled.
    std::vector<Candidate> scan(const Stream& stream);

private:
    /// The mean coherence of the subcarriers at each shift, and the largest squared magnitude.
    struct Score {
        std::array<float, 2 * max_offset + 1> re, im;
        float peak;

        Sample at(int shift) const { return {re[shift], im[shift]}; }
        int best_shift() const;
    };

    Position start_of(Position hop) const;
    float* spectrum_at(Position hop);
    Score& score_at(Position hop) { return scores_[hop & (scores_.size() - 1)]; }
    void transform(const Sample* samples);
    float accumulate();
    float ceiling(float strongest) const;
    void average(float ceiling, Score& score);
    void measure(const Sample* samples);
    bool is_peak(Position hop);
    bool is_confirmed(Position hop);

    int period_, subcarriers_, pairs_;
    /// The standard deviation of the coherence of noise.
    float deviation_;
    float threshold_;
    /// The band is the bins that the subcarriers can reach. Its rows are padded to `stride_`.
    int first_bin_, width_, stride_;
    /// Where each run of neighbouring subcarriers starts and ends in the band, at the lowest shift.
    std::vector<std::pair<int, int>> runs_;
    Fft fft_;
    std::vector<Sample> band_;
    std::vector<float> window_, mask_;
    /// Rings of the latest spectra, products and scores.
    std::vector<float> spectra_, products_;
    std::vector<Score> scores_;
    int product_slot_ = 0;
    /// The products' sums: rows of real parts, imaginary parts and powers.
    std::vector<float> sums_, lap_;
    Position hop_ = -1;
};

} // namespace gr::lowpapr::rx
