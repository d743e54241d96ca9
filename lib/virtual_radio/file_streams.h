#pragma once

#include "stream.h"

#include <chrono>
#include <cstdio>
#include <memory>
#include <thread>

namespace gr::lowpapr {

// A stream to or from a file of cf32 samples, which stands for the air.
class FileStream : public Stream {
protected:
    // Samples that one underflow adds, or one overflow loses.
    static constexpr std::int64_t fault_len = 1000;

    FileStream(const RadioOptions& options, Side& side, const char* mode);

    // Logs an error of the file, after which the stream is as good as unplugged.
    int break_down();
    // The most samples to move now: up to the next fault, and little enough to return in time.
    std::int64_t allowance(std::int64_t wanted, std::int64_t next_fault, bool paced) const;
    // Waits until `count` more samples are due.
    void pace(std::int64_t count);

    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;

private:
    std::chrono::steady_clock::time_point due_;
};

// The side's position is the device's clock.
class FileTransmitter : public FileStream {
public:
    FileTransmitter(const RadioOptions& options, Side& side);
    ~FileTransmitter() override;

    int write(const Sample* samples, std::size_t count, int flags, long long time_ns,
              long timeout_us) override;

private:
    void accept(const Sample* samples, std::int64_t count, bool ends_burst);
    bool send(std::vector<Sample> samples);
    bool play_queue();
    std::int64_t queued();
    bool radiate(const std::vector<Sample>& samples);

    std::vector<Sample> buffer_; // not yet sent, because it is not full or may be cut
    std::deque<Sample> queue_;   // sent, and waiting for its time
    std::chrono::steady_clock::time_point played_until_;
    std::int64_t next_underflow_, burst_len_ = 0;
    bool late_ = false;
    bool sending_ = false; // a burst has begun to be queued, and has not ended
    std::mutex queue_mutex_;
    std::atomic<bool> closing_{false};
    std::thread player_; // of the queue
};

class FileReceiver : public FileStream {
public:
    FileReceiver(const RadioOptions& options, Side& side);

    int read(Sample* samples, std::size_t count, long long& time_ns, long timeout_us) override;

private:
    std::int64_t next_overflow_;
    bool ended_ = false;
};

} // namespace gr::lowpapr
