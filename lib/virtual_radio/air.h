#pragma once

#include "stream.h"

#include <array>
#include <string>
#include <vector>

namespace gr::lowpapr {

// The clock that all radios on one air share. Sample n of a stream is on the air at n / rate.
long long air_time_ns();

// The latest samples of one transmitter, in a file that every radio on the air maps. The air is a
// folder of these. A ring has one writer, who holds its lock, so a crash frees it.
class Ring {
public:
    static constexpr int per_air = 8;
    static constexpr std::int64_t length = 1 << 20;

    struct Memory {
        std::atomic<double> rate_hz, frequency_hz;
        std::atomic<std::int64_t> begin, end; // the samples that have been written
        Sample samples[length];
    };

    Ring(const std::string& folder, int index);
    Ring(const Ring&) = delete;
    Ring& operator=(const Ring&) = delete;
    ~Ring();

    // Becomes the writer, unless there is one.
    bool claim();
    // Appends silence up to sample `first`, and then `samples`.
    void write(std::int64_t first, const std::vector<Sample>& samples);
    // Fills `samples` from sample `first` on, and returns false if they are all silence.
    bool read(std::int64_t first, std::vector<Sample>& samples) const;

    Memory* operator->() const { return memory_; }

private:
    void take_disk_space();

    std::string path_;
    int descriptor_;
    Memory* memory_;
};

// The way from one transmitter to a receiver. It passes the part of the transmitter's band that
// lies in the receiver's, at the receiver's rate and relative to its centre.
class Path {
public:
    // Transmitted samples on each side that a received one depends on, at equal rates.
    static constexpr int reach = 16;

    Path(const std::string& folder, int index, std::optional<Channel> channel);

    // Adds what arrives as the receiver's samples from `first` on.
    void add(Sample* samples, std::size_t count, std::int64_t first, double rate_hz,
             double frequency_hz, float gain);

private:
    static constexpr int phases = 1024; // rounding to these leaves errors 60 dB down

    void add_direct(Sample* samples, std::size_t count, std::int64_t first, double rate_hz,
                    double frequency_hz, float gain);
    void design(double low, double high, double step);

    Ring ring_;
    std::optional<Channel> channel_;
    std::array<double, 3> designed_{};
    int width_ = 0;
    std::vector<Sample> taps_, sent_;
    std::complex<double> phasor_{1};
};

} // namespace gr::lowpapr
