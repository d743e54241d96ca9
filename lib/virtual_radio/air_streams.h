#pragma once

#include "air.h"
#include "duplex.h"

#include <memory>
#include <random>

namespace gr::lowpapr {

// Streams to and from an air that several radios share in real time. `duplex` is null unless
// the radio is half duplex.

class AirTransmitter : public Stream {
public:
    AirTransmitter(const RadioOptions& options, Side& side, Duplex* duplex);
    ~AirTransmitter() override;

    int write(const Sample* samples, std::size_t count, int flags, long long time_ns,
              long timeout_us) override;

private:
    Duplex* duplex_;
    std::unique_ptr<Ring> ring_;
    bool in_burst_ = false, late_ = false;
};

class AirReceiver : public Stream {
public:
    AirReceiver(const RadioOptions& options, Side& side, Duplex* duplex);

    int read(Sample* samples, std::size_t count, long long& time_ns, long timeout_us) override;

private:
    Duplex* duplex_;
    std::deque<Path> paths_;
    double rate_hz_ = 0;
    std::int64_t next_ = 0;
    std::mt19937_64 random_{std::random_device{}()};
    std::normal_distribution<float> normal_;
};

} // namespace gr::lowpapr
