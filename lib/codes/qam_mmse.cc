// The least mean squared error of a constellation's points in white noise, by integration.
#include <gnuradio/lowpapr/codes/qam.h>

#include <algorithm>
#include <cmath>
#include <mutex>

namespace gr::lowpapr {

namespace {

// The table has SNRs from 2^-6 to 2^12, three to an octave. 256-QAM makes no errors beyond.
constexpr int steps = 3, lowest = -6, entries = 18 * steps + 1;
// The noise is sampled out to 5 standard deviations.
constexpr int nodes = 20;
constexpr double node_spacing = 0.25;

} // namespace

/// For each SNR of the table, the error over that of Gaussian points, which is 1 / (1 + SNR).
std::vector<float> QamCodec::integrate_mmse() const {
    using Point = std::complex<double>;
    const int count = 1 << point_bits_ / parts_;
    // Only 8-PSK needs complex noise, and all its points fare alike.
    const bool circle = point_bits_ == 3;
    const int sent_levels = circle ? 1 : count, imaginary_nodes = circle ? nodes : 0;
    std::vector<float> table;
    for (int entry = 0; entry < entries; ++entry) {
        const double snr = std::exp2(lowest + double(entry) / steps);
        double error = 0, total = 0;
        for (int sent = 0; sent < sent_levels; ++sent)
            for (int re = -nodes; re <= nodes; ++re)
                for (int im = -imaginary_nodes; im <= imaginary_nodes; ++im) {
                    const Point noise = Point(re, im) * node_spacing;
                    const Point heard = Point(levels_[sent]) + noise / std::sqrt(2 * snr);
                    Point mean;
                    double sum = 0;
                    for (int k = 0; k < count; ++k) {
                        const double likelihood =
                            std::exp(-std::min(snr * std::norm(heard - Point(levels_[k])), 99.0));
                        mean += likelihood * Point(levels_[k]);
                        sum += likelihood;
                    }
                    const double weight = std::exp(-std::norm(noise) / 2);
                    error += weight * std::norm(mean / sum - Point(levels_[sent]));
                    total += weight;
                }
        table.push_back(std::min(parts_ * error / total * (1 + snr), 1.0));
    }
    return table;
}

float QamCodec::mmse(float snr) const {
    static std::once_flag filled[9];
    static std::vector<float> tables[9];
    std::vector<float>& table = tables[point_bits_];
    std::call_once(filled[point_bits_], [&] { table = integrate_mmse(); });
    const float place = snr > 0 ? std::max(steps * (std::log2(snr) - lowest), 0.0f) : 0;
    if (place >= entries - 1)
        return 0;
    const int below = place;
    return (table[below] + (place - below) * (table[below + 1] - table[below])) /
           (1 + std::max(snr, 0.0f));
}

} // namespace gr::lowpapr
