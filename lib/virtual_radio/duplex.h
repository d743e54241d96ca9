#pragma once

#include <algorithm>
#include <deque>
#include <mutex>
#include <vector>

namespace gr::lowpapr {

// The switch of a half-duplex radio, which its two streams share. Sending wins over receiving, and
// each change of direction takes the turnaround time. Times are the air's.
class Duplex {
public:
    struct Span {
        long long from_ns, until_ns;
    };

    explicit Duplex(long long turnaround_ns) : turnaround_ns_(turnaround_ns) {}

    // Turns to sending, and returns the time from which it can.
    long long send(long long now_ns) {
        const std::lock_guard lock(mutex_);
        if (listening_ || deaf_.empty()) {
            ready_ns_ = listening_ ? now_ns + turnaround_ns_ : 0;
            deaf_.push_back({now_ns, now_ns});
        }
        if (deaf_.size() > most_spans)
            deaf_.pop_front();
        listening_ = false;
        busy_ns_ = std::max({busy_ns_, ready_ns_ + retry_ns, now_ns + retry_ns});
        deaf_.back().until_ns = busy_ns_ + turnaround_ns_;
        return ready_ns_;
    }

    void send_until(long long end_ns) {
        const std::lock_guard lock(mutex_);
        busy_ns_ = end_ns;
        deaf_.back().until_ns = busy_ns_ + turnaround_ns_;
    }

    // Turns to receiving if all is sent, and returns the latest times at which it heard nothing.
    // A stream that `begins` could not make that turn before now.
    std::vector<Span> listen(long long now_ns, bool begins) {
        const std::lock_guard lock(mutex_);
        if (!listening_ && now_ns > busy_ns_) {
            listening_ = true;
            if (begins && !deaf_.empty())
                deaf_.back().until_ns = now_ns + turnaround_ns_;
        }
        return {deaf_.begin(), deaf_.end()};
    }

private:
    static constexpr std::size_t most_spans = 64;
    static constexpr long long retry_ns = 200'000'000; // for which it waits for the first samples

    const long long turnaround_ns_;
    std::mutex mutex_;
    std::deque<Span> deaf_;
    long long ready_ns_ = 0, busy_ns_ = 0;
    bool listening_ = false;
};

} // namespace gr::lowpapr
