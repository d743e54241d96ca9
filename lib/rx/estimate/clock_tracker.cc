#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/clock_tracker.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// The standard deviation of a crystal's error.
constexpr double usual_error = 50e-6;
// In symbols. Fading hides the drift from one snapshot to the next, but not that of the whole delay
// profile, which is drawn back in this time. The profile lags by under half of it, so that is
// stable.
constexpr double anchor_time = 256;

} // namespace

ClockTracker::ClockTracker(const Subcarriers& subcarriers, int symbol_len)
    : subcarriers_(subcarriers), most_rate_(most_error * symbol_len),
      information_(std::pow(usual_error * symbol_len, -2)) {}

/// Fits a delay to the phases between two snapshots. Whatever a delay cannot explain is noise or
/// fading, and could as well have looked like a delay, so it gives the variance.
void ClockTracker::compare(const Snapshot& before, const Snapshot& after) {
    const int size = subcarriers_.size;
    const float* slopes = subcarriers_.slopes.data();
    std::complex<double> whole, tilted;
    double weight = tiny, moment = 0, square = 0;
    for (int k = 0; k < size; ++k) {
        const Sample product = after.gains[k] * std::conj(before.gains[k]);
        const float magnitude = std::sqrt(std::norm(product));
        whole += product;
        tilted += product * slopes[k];
        weight += magnitude;
        moment += magnitude * slopes[k];
        square += magnitude * slopes[k] * slopes[k];
    }
    const double spread = square / weight - std::pow(moment / weight, 2);
    const double delay = -(tilted / whole).imag() / spread;
    const double explained = std::norm(whole) * (1 + delay * delay * spread);
    const double energies =
        double(energy(before.gains.data(), size)) * energy(after.gains.data(), size);
    // The fit is linear, so its own error grows with the delay.
    const double residual =
        std::max(energies / explained - 1, 1e-5) + std::pow(delay * delay * spread, 2);
    const double time = after.time - before.time, information = time * time * spread / residual;
    if (!(information > 0 && std::isfinite(information + delay)))
        return;
    weighted_rates_ += information * (after.delay - before.delay + delay) / time;
    information_ += information;
}

double ClockTracker::update(Snapshot snapshot, double centroid) {
    if (latest_)
        compare(*latest_, snapshot);
    if (snapshot.time < anchor_time / 2)
        anchor_ = centroid;
    latest_ = std::move(snapshot);
    const double rate = weighted_rates_ / information_ + (centroid - anchor_) / anchor_time;
    return std::isfinite(rate) ? std::clamp(rate, -most_rate_, most_rate_) : 0;
}

} // namespace gr::lowpapr::rx
