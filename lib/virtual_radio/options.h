#pragma once

#include <SoapySDR/Types.hpp>

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace gr::lowpapr {

// Where a receiver tells of an overflow. With `none`, a transmitter has no status either.
enum class Reports { read, status, none };

// The device arguments of the virtual radio. Counts are in samples.
struct RadioOptions {
    static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max() / 2;

    // Throws std::invalid_argument for an unknown key or a bad value.
    explicit RadioOptions(const SoapySDR::Kwargs& args);

    std::string file, air;     // one of the two
    std::string trace;         // a file that lists what was opened and closed
    int bits = 0;              // of the converters; 0 leaves samples as they are
    std::int64_t mtu = 16384;  // the size of the device's buffer
    bool hold = false;         // only full buffers leave, whatever the flags say
    bool realtime = false;     // the file moves at the sample rate
    bool timed = true;         // the device has a clock for timed bursts
    std::vector<double> rates; // the only sample rates, in rising order
    double clock_hz = 0;       // if set, the rate is this over a whole number
    std::int64_t underflow = never, overflow = never; // from one fault to the next
    std::int64_t disconnect = never;
    std::int64_t queue = 0, latency = 0; // that wait for their time, and zeros sent before them
    std::int64_t ramp = 0, cut = 0;      // lost at the start and at the end of each burst
    bool exclusive = false;              // a second open fails
    bool activates = true;
    Reports reports = Reports::read;
    double loss_db = 20, noise_db = -60, offset_hz = 0; // on a shared air
    bool half_duplex = false;
    double turnaround_s = 0;
    // Whether the arguments name these. Their numbers must then come as settings.
    bool amplifier = false, channel = false;

private:
    void set(const std::string& key, const std::string& text);
};

} // namespace gr::lowpapr
