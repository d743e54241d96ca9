// The third stage: a candidate's frequency and timing, by matched filtering.
#pragma once

#include <gnuradio/lowpapr/rx/detect/detector.h>

namespace gr::lowpapr::rx {

/// Weights that add up the paths of a delay profile that lie within a prefix of some centre.
class DelayWindow {
public:
    explicit DelayWindow(const Preamble& preamble);

    /// The weighted sum around `centre`, which has `padding` values on either side.
    float sum(const float* centre) const;
    /// About the largest such sum in a circular profile of one period.
    float largest_sum(const float* profile);

    /// A path is harmless within so many samples of the centre.
    int half_span;
    int padding;
    /// Whether the preamble's own sidelobes lie within the window, as those of one band do.
    bool compact;
    /// The fraction of a profile that the sum takes: of one clean path, and on average of noise.
    float ideal, chance;
    /// About how many independent values of noise the window holds.
    float freedom;

private:
    int period_, widest_;
    std::vector<float> weights_;
    /// `largest_sum` adds `group_` neighbours first, so that a long prefix costs no more.
    int group_;
    std::vector<float> group_weights_, extended_;
};

/// Finds the whole subcarriers of a candidate's frequency offset, and rejects most false ones.
class OffsetSearch {
public:
    explicit OffsetSearch(const Preamble& preamble);

    /// The offsets that fit, the best first. `samples` points at the candidate's position,
    /// and is read from half a period before the preamble to a period after it.
    std::vector<double> search(const Sample* samples, const Candidate& candidate);

private:
    void level(const Sample* samples);
    const Sample* fold_at(double fraction);
    double fold(double fraction);

    int period_, periods_, subcarriers_;
    DelayWindow window_;
    float least_sum_, least_peak_, sure_coherence_;
    Fft forward_, inverse_;
    std::vector<Sample> matched_, blocks_, ramp_, spectrum_;
    std::vector<float> gains_, taper_, powers_, ranked_, reachable_, used_;
};

/// Where a burst lies.
struct Sync {
    /// Its first sample by the strongest path, and by the middle of all paths.
    Position position, centre;
    /// Its frequency offset, in subcarriers.
    double offset;
};

/// Finds a preamble's first sample within `reach` of a candidate.
class TimingSearch {
public:
    explicit TimingSearch(const Preamble& preamble);

    int reach() const { return reach_; }
    /// The samples that a search reads: the preamble's length, and `reach` on either side.
    int span() const { return length_ + 2 * reach_; }
    /// Appends the best timing at this offset, and the second best if it is nearly as likely.
    /// `samples` holds `span` samples, from the position `first` on.
    void search(const Sample* samples, Position first, double offset, std::vector<Sync>& found);

private:
    void measure_windows(const Sample* samples);
    void correlate(const Sample* samples, double radians);
    Sync refine(const Sample* samples, Position first, int lag, double offset) const;
    float* fits() { return &fits_[window_.padding]; }
    const float* fits() const { return &fits_[window_.padding]; }

    int period_, length_, cp_len_, reach_, lags_;
    DelayWindow window_;
    Fft forward_, inverse_;
    /// The preamble with unit energy, and its matched filter for each fraction of a sample.
    std::vector<Sample> wave_;
    std::vector<std::vector<Sample>> filters_;
    std::vector<Sample> ramp_, template_, sums_, leaks_;
    std::vector<float> variances_, powers_, fits_;
};

} // namespace gr::lowpapr::rx
