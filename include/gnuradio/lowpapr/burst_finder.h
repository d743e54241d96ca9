// The receiver's front end: detection, acquisition and the search for tones, over a stream.
#pragma once

#include <gnuradio/lowpapr/acquisition.h>
#include <gnuradio/lowpapr/tones.h>

#include <deque>
#include <optional>

namespace gr::lowpapr::front_end {

struct Burst {
    Sync sync;
    /// Present if a tone lies on the burst's subcarriers.
    std::optional<ToneCanceller> canceller;
};

/// Each step waits for a fixed set of samples, so no result depends on how the stream is cut.
class BurstFinder {
public:
    /// `threshold` is the detector's.
    BurstFinder(const Preamble& preamble, float threshold);

    /// How far from a candidate a search for its timing goes, in samples.
    int reach() const { return timing_.reach(); }
    /// No later call reads before this position.
    Position oldest() const;
    /// How many candidates have been examined.
    std::int64_t candidates() const { return candidates_; }
    /// The bursts that the samples added since the last call have settled.
    std::vector<Burst> scan(const Stream& stream);

private:
    bool acquire(const Stream& stream, Candidate& candidate, std::vector<Burst>& bursts);
    bool is_new(const Sync& sync);
    bool is_hit(const ToneFit& fit, double offset) const;

    Preamble preamble_;
    Detector detector_;
    OffsetSearch offsets_;
    TimingSearch timing_;
    ToneFinder tones_;
    std::vector<Sample> segment_;
    std::deque<Candidate> waiting_;
    std::deque<Sync> latest_;
    /// How often the first waiting candidate has been moved.
    int moves_ = 0;
    std::int64_t candidates_ = 0;
};

} // namespace gr::lowpapr::front_end
