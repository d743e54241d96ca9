#include "../arrays.h"

#include <gnuradio/lowpapr/rx/acquire/preamble_fit.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// Taps with this much of the expected power lie within the prefix.
constexpr float least_tap_power = 0.2f;
// A lock that is a whole period off leaves one symbol nearly empty.
constexpr double least_amplitude = 0.4;

std::vector<Sample> mean_row(const std::vector<Sample>& rows, int size) {
    std::vector<Sample> mean(padded(size));
    for (std::size_t first = 0; first < rows.size(); first += size)
        add_scaled(&rows[first], float(size) / rows.size(), size, mean.data());
    return mean;
}

} // namespace

std::optional<PreambleFit> fit_preamble(const Subcarriers& band, std::vector<Sample> gains) {
    const int size = band.size, symbols = gains.size() / size;
    std::vector<Sample> channel = mean_row(gains, size), taps(band.taps);
    band.project(channel.data(), taps.data());
    int rank = 0;
    double explained = 0;
    for (int tap = 0; tap < band.taps; ++tap)
        if (band.tap_powers[tap] > least_tap_power) {
            explained += symbols * std::norm(taps[tap]);
            ++rank;
        }
    const double rest = energy(gains.data(), gains.size()) - explained;
    const double noise = std::max<double>(rest / (gains.size() - rank), tiny);
    // For noise the ratio has a gamma distribution of shape `rank`, and passes this once in 10^6.
    if (!(explained > noise * (rank + 4 * std::sqrt(rank) + 14)))
        return std::nullopt;

    PreambleFit fit{(explained - rank * noise) / gains.size(), 0, 0, 0};
    for (int tap = 0; tap < band.taps; ++tap) // Wiener's filter
        taps[tap] *= band.tap_powers[tap] / (band.tap_powers[tap] + noise / symbols / fit.power);
    band.synthesise(taps.data(), channel.data());
    const auto time_of = [&](int symbol) { return symbol - (symbols - 1) / 2.0; };
    double weakest = INFINITY, sum = 0, leverage = 0;
    for (int t = 0; t < symbols; ++t) {
        const Sample match = correlation(channel.data(), &gains[t * size], size);
        weakest = std::min<double>(weakest, std::abs(match));
        sum += std::abs(match);
        leverage += time_of(t) * time_of(t);
        fit.rate += time_of(t) * std::arg(match);
    }
    fit.rate /= leverage;
    if (!(weakest > least_amplitude * sum / symbols) || !std::isfinite(fit.rate + fit.power))
        return std::nullopt;

    // Every symbol has the same distortion and the same long echoes, so the scatter is noise alone.
    for (int t = 0; t < symbols; ++t)
        scale(phasor(-fit.rate * time_of(t)), size, &gains[t * size]);
    channel = mean_row(gains, size);
    for (int t = 0; t < symbols; ++t)
        add_scaled(channel.data(), -1, size, &gains[t * size]);
    fit.noise = energy(gains.data(), gains.size()) / ((symbols - 1.0) * size);
    fit.rate_deviation = std::sqrt(fit.noise / (2 * fit.power * size * leverage));
    return fit;
}

} // namespace gr::lowpapr::rx
