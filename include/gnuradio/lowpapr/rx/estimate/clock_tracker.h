// The error of the sample clock, which delays every symbol a little more than the one before.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>

#include <optional>

namespace gr::lowpapr::rx {

/// The mean channel of some symbols.
struct Snapshot {
    /// Their mean time in symbols, and the mean delay that the demodulator took out of them.
    double time, delay;
    std::vector<Sample> gains;
};

/// Keeps the FFT window on the symbols. What it leaves, the channel estimator follows as Doppler.
class ClockTracker {
public:
    /// The largest error that is followed, as a share of the sample rate.
    static constexpr double most_error = 1e-3;

    ClockTracker(const Subcarriers& subcarriers, int symbol_len);

    /// Takes the next snapshot, and the centroid of the recent delay profile. Returns the samples
    /// by which each symbol should now be delayed.
    double update(Snapshot snapshot, double centroid);

private:
    void compare(const Snapshot& before, const Snapshot& after);

    const Subcarriers& subcarriers_;
    double most_rate_;
    std::optional<Snapshot> latest_;
    /// The sum of the rates measured, each times its information, and the sum of that.
    double weighted_rates_ = 0, information_;
    /// Where the delay profile's centroid lay at first.
    double anchor_ = 0;
};

} // namespace gr::lowpapr::rx
