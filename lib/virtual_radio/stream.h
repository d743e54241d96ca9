#pragma once

#include "effects.h"
#include "options.h"

#include <SoapySDR/Errors.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

namespace gr::lowpapr {

inline float amplitude(double level_db) {
    return static_cast<float>(std::pow(10, level_db / 20));
}

// One direction of the device, which outlasts its streams. Atomic, since a flowgraph changes
// settings while it streams.
struct Side {
    std::atomic<double> rate_hz{1e6}, rf_hz{1e9}, baseband_hz{0}, bandwidth_hz{56e6};
    std::atomic<double> gain_db{30};
    std::atomic<std::size_t> antenna{0};
    std::atomic<std::int64_t> position{0}; // in the file, silence and lost samples included
    // Each stream starts with a copy of these.
    std::optional<Amplifier> amplifier;
    std::optional<Channel> channel;
};

// What all streams share: converters, status reports and disconnection.
// Results and flags are SoapySDR's.
class Stream {
public:
    Stream(const RadioOptions& options, Side& side);
    virtual ~Stream() = default;

    virtual int write(const Sample*, std::size_t, int /*flags*/, long long /*time_ns*/, long) {
        return SOAPY_SDR_NOT_SUPPORTED;
    }
    virtual int read(Sample*, std::size_t, long long& /*time_ns*/, long) {
        return SOAPY_SDR_NOT_SUPPORTED;
    }
    virtual int read_status(int& flags, long timeout_us);

    std::atomic<bool> active{false};

protected:
    static constexpr int burst_ended = 0; // the status that acknowledges a burst

    // 0, or the error of a stream that is inactive, unplugged or asked for a time with no clock.
    int refusal(long timeout_us, bool timed = false) const;
    // Queues a status, which can be read after `delay_ns`.
    void report(int event, long long delay_ns = 0);
    // Reports an overflow as the options say, and returns whether the read must return it.
    bool overflow_fails_read();
    void through_dac(Sample* samples, std::size_t count) const;
    // Applies the transmitter's gain, and then its amplifier if it has one.
    void amplify(std::vector<Sample>& samples);
    void through_adc(Sample* samples, std::size_t count) const;

    const RadioOptions& options_;
    Side& side_;
    std::optional<Amplifier> amplifier_;
    std::optional<Channel> channel_;
    std::int64_t moved_ = 0; // samples exchanged with the host
    std::atomic<bool> broken_{false};

private:
    struct Event {
        int code;
        std::chrono::steady_clock::time_point due;
    };

    std::mutex mutex_;
    std::condition_variable reported_;
    std::deque<Event> events_;
};

} // namespace gr::lowpapr
