#include "../arrays.h"

#include <gnuradio/lowpapr/rx/acquire/burst_finder.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

// docs/synchronisation.md has the equations.

// Below this coherence a candidate's position may be out of reach, so it is moved and tried again.
constexpr float weak_coherence = 0.5f;
constexpr int most_moves = 2;
// Syncs that are remembered, since two candidates may lead to one burst.
constexpr std::size_t remembered = 16;

} // namespace

BurstFinder::BurstFinder(const Preamble& preamble, float threshold)
    : preamble_(preamble), detector_(preamble, threshold), offsets_(preamble), timing_(preamble),
      segment_(timing_.span()) {}

Position BurstFinder::oldest() const {
    Position first = detector_.oldest();
    for (const Candidate& candidate : waiting_)
        first = std::min(first, candidate.position);
    return first - (most_moves + 1) * reach();
}

std::vector<Sync> BurstFinder::scan(const Stream& stream) {
    for (const Candidate& candidate : detector_.scan(stream))
        waiting_.push_back(candidate);
    std::vector<Sync> bursts;
    while (!waiting_.empty() &&
           waiting_.front().position + preamble_.length + reach() <= stream.end) {
        if (acquire(stream, waiting_.front(), bursts)) {
            waiting_.pop_front();
            moves_ = 0;
            ++candidates_;
        } else {
            ++moves_;
        }
    }
    return bursts;
}

/// Appends the candidate's bursts, or moves it to a better position and returns false.
bool BurstFinder::acquire(const Stream& stream, Candidate& candidate, std::vector<Sync>& bursts) {
    const Position first = candidate.position - reach();
    stream.require(first, first + timing_.span());
    const std::vector<double> offsets = offsets_.search(stream.at(candidate.position), candidate);
    if (offsets.empty())
        return true;
    const int span = timing_.span();
    subtract(stream.at(first), sum(stream.at(first), span) / float(span), span, segment_.data());

    std::vector<Sync> syncs;
    for (double offset : offsets)
        timing_.search(segment_.data(), first, offset, syncs);
    // The timing a period farther out has not been compared with this one.
    if (!syncs.empty() && moves_ < most_moves && candidate.coherence < weak_coherence &&
        std::abs(syncs[0].position - candidate.position) > reach() - preamble_.fft_len) {
        candidate.position = syncs[0].position;
        candidate.fraction = std::remainder(syncs[0].offset, 1.0);
        return false;
    }
    for (const Sync& sync : syncs)
        if (is_new(sync))
            bursts.push_back(sync);
    return true;
}

bool BurstFinder::is_new(const Sync& sync) {
    for (const Sync& other : latest_)
        if (2 * std::abs(sync.centre - other.centre) < preamble_.fft_len &&
            std::abs(sync.offset - other.offset) < 0.25)
            return false;
    if (latest_.size() == remembered)
        latest_.pop_front();
    latest_.push_back(sync);
    return true;
}

} // namespace gr::lowpapr::rx
