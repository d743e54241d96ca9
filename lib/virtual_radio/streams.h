#pragma once

#include "options.h"

#include <atomic>
#include <chrono>
#include <complex>
#include <condition_variable>
#include <cstdio>
#include <deque>
#include <memory>
#include <mutex>

namespace gr::lowpapr {

using Sample = std::complex<float>;

// One direction of the virtual radio: a file of cf32 samples, which stands for the air.
// Results and flags are SoapySDR's.
class FileStream {
public:
    // Samples that one underflow adds, or one overflow loses.
    static constexpr std::int64_t fault_len = 1000;

    FileStream(const RadioOptions& options, const std::atomic<double>& rate_hz, const char* mode);
    virtual ~FileStream() = default;

    std::atomic<bool> active{false};

protected:
    // Whether the stream is inactive or unplugged; if so, waits and sets `result`.
    bool unavailable(long timeout_us, int& result) const;
    // Logs an error of the file, after which the stream is as good as unplugged.
    int break_down();
    // The most samples to move now: up to the next fault, and little enough to return in time.
    std::int64_t allowance(std::int64_t wanted, std::int64_t next_fault, bool paced) const;
    // Waits until `count` more samples are due.
    void pace(std::int64_t count);

    const RadioOptions& options_;
    const std::atomic<double>& rate_hz_;
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
    std::int64_t moved_ = 0; // samples exchanged with the host

private:
    std::chrono::steady_clock::time_point due_;
    bool broken_ = false;
};

class TransmitStream : public FileStream {
public:
    // `ticks` is the device's clock: the samples that it has sent, silence included.
    TransmitStream(const RadioOptions& options, const std::atomic<double>& rate_hz,
                   std::atomic<std::int64_t>& ticks);

    int write(const Sample* samples, std::size_t count, int flags, long long time_ns,
              long timeout_us);
    int read_status(int& flags, long timeout_us);

private:
    bool send_buffer();
    bool send_silence(std::int64_t count);
    void report(int event);

    std::atomic<std::int64_t>& ticks_;
    std::vector<Sample> buffer_;
    std::int64_t next_underflow_;
    bool emptied_ = false, in_burst_ = false, late_ = false;

    std::mutex mutex_;
    std::condition_variable reported_;
    std::deque<int> events_;
};

class ReceiveStream : public FileStream {
public:
    ReceiveStream(const RadioOptions& options, const std::atomic<double>& rate_hz);

    int read(Sample* samples, std::size_t count, int& flags, long long& time_ns, long timeout_us);

private:
    std::int64_t next_overflow_, lost_ = 0;
    bool ended_ = false;
};

} // namespace gr::lowpapr
