#include "../arrays.h"

#include <gnuradio/lowpapr/rx/clean/excisor.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

// Our own samples, Gaussian at worst, pass this ratio to their mean power once in 10^7.
constexpr float jump_ratio = 16;
// In blocks. The filter outlasts the pauses of a keyed neighbour, at a cost in time alone.
constexpr int hold = 512;

} // namespace

Excisor::Excisor(const Preamble& preamble, int occupied)
    : block_(preamble.checked().fft_len), reach_(preamble, occupied), monitor_(reach_),
      powers_(block_) {}

/// The demodulator removes DC with no delay, so DC does not start the filter. But the filter
/// removes it too, and DC must not come back within a burst, so it keeps the filter going.
void Excisor::watch(const Stream& input, Position end, bool after_jump) {
    using Attention = BandMonitor::Attention;
    const Attention usual = after_jump ? Attention::high : Attention::low;
    for (; watched_ + block_ <= end; watched_ += block_)
        if (monitor_.add(input.at(watched_), watched_ < filter_until_ ? Attention::with_dc : usual))
            filter_until_ = watched_ + Position(hold) * block_;
}

/// Copies up to the end of a block, or up to a jump in power. Returns whether to go on.
bool Excisor::copy_block(const Stream& input, History& output) {
    const Position first = output.end(), block_end = (first / block_ + 1) * block_;
    const int available = std::min(block_end, input.end) - first;
    int count = available;
    const float jump = jump_ratio * monitor_.power();
    if (watched_ < block_end && powers(input.at(first), available, powers_.data()) > jump)
        for (count = 0; powers_[count] <= jump;)
            ++count;
    std::copy_n(input.at(first), count, output.extend(count));
    const Position needed = block_end + (count < available) * BandMonitor::reaction * block_;
    if (input.end < needed)
        return false;
    watch(input, needed, count < available);
    return true;
}

bool Excisor::filter_hop(const Stream& input, History& output) {
    if (!filter_)
        filter_.emplace(reach_);
    const int hop = filter_->hop(), done = output.end() % hop;
    const Position first = output.end() - done;
    if (input.end < first + 2 * hop)
        return false;
    std::copy_n(filter_->filter(input, first) + done, hop - done, output.extend(hop - done));
    filtered_ += hop - done;
    watch(input, first + hop, false);
    return true;
}

void Excisor::run(const Stream& input, History& output) {
    while (output.end() < filter_until_ ? filter_hop(input, output) : copy_block(input, output)) {
    }
}

} // namespace gr::lowpapr::rx
