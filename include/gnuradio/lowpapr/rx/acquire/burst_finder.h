// Detection and acquisition, over a stream.
#pragma once

#include <gnuradio/lowpapr/rx/acquire/acquisition.h>

#include <deque>

namespace gr::lowpapr::rx {

/// Each step waits for a fixed set of samples, so no result depends on how the stream is cut.
class BurstFinder {
public:
    /// `threshold` is the detector's.
    BurstFinder(const Preamble& preamble, float threshold);

    /// How far from a candidate a search for its timing goes, in samples.
    int reach() const { return timing_.reach(); }
    /// No later call reads, or finds a burst, before this position.
    Position oldest() const;
    /// How many candidates have been examined.
    std::int64_t candidates() const { return candidates_; }
    /// The bursts that the samples added since the last call have settled.
    std::vector<Sync> scan(const Stream& stream);

private:
    bool acquire(const Stream& stream, Candidate& candidate, std::vector<Sync>& bursts);
    bool is_new(const Sync& sync);

    Preamble preamble_;
    Detector detector_;
    OffsetSearch offsets_;
    TimingSearch timing_;
    std::vector<Sample> segment_;
    std::deque<Candidate> waiting_;
    std::deque<Sync> latest_;
    /// How often the first waiting candidate has been moved.
    int moves_ = 0;
    std::int64_t candidates_ = 0;
};

} // namespace gr::lowpapr::rx
