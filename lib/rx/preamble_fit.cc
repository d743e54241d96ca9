#include <gnuradio/lowpapr/inner.h>
#include <gnuradio/lowpapr/preamble_fit.h>

#include <algorithm>
#include <cmath>

namespace gr::lowpapr {

namespace {

std::vector<Sample> mean_row(const std::vector<Sample>& rows, int count) {
    std::vector<Sample> mean(rows.size() / count);
    for (int row = 0; row < count; ++row)
        for (std::size_t k = 0; k < mean.size(); ++k)
            mean[k] += rows[row * mean.size() + k] * (1.0f / count);
    return mean;
}

std::vector<float> pick(const std::vector<float>& values, const std::vector<int>& places) {
    std::vector<float> picked;
    picked.reserve(places.size());
    for (int place : places)
        picked.push_back(std::isnan(values[place]) ? 0 : values[place]);
    return picked;
}

float quantile(std::vector<float> values, double share) {
    const auto place = values.begin() + static_cast<long>(values.size() * share);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

} // namespace

std::optional<PreambleFit> fit_preamble(const ChannelModel& model, std::vector<Sample> gains) {
    const int size = model.size, periods = gains.size() / size, rank = model.rank;
    const std::vector<Sample> mean = mean_row(gains, periods);
    const double explained = periods * model.explained(mean.data());
    const double total = inner(gains.data(), gains.data(), gains.size()).real();
    const double noise = std::max((total - explained) / (gains.size() - rank), 1e-30);
    // For noise the ratio has a gamma distribution of shape `rank`, and passes this once in 10^6.
    if (!(explained > noise * (rank + 4 * std::sqrt(rank) + 14)))
        return std::nullopt;

    PreambleFit fit{{}, (explained - rank * noise) / gains.size(), 0, 0};
    std::vector<Sample> channel(size);
    model.denoise(mean.data(), noise / periods / fit.power, channel.data());
    const auto time_of = [&](int period) { return period - (periods - 1) / 2.0; };
    double weakest = INFINITY, sum = 0, leverage = 0;
    for (int p = 0; p < periods; ++p) {
        const Sample match = inner(channel.data(), &gains[p * size], size);
        weakest = std::min<double>(weakest, std::abs(match));
        sum += std::abs(match);
        leverage += time_of(p) * time_of(p);
        fit.turn += time_of(p) * std::arg(match);
    }
    fit.turn /= leverage;
    // A lock a whole period off leaves one period nearly empty.
    if (!(weakest > 0.4 * sum / periods) || !std::isfinite(fit.turn + fit.power))
        return std::nullopt;

    for (int p = 0; p < periods; ++p) {
        const Sample back = std::polar<float>(1, -fit.turn * time_of(p));
        for (int k = 0; k < size; ++k)
            gains[p * size + k] *= back;
    }
    fit.gains = mean_row(gains, periods);
    for (int p = 0; p < periods; ++p)
        for (int k = 0; k < size; ++k)
            fit.scatter += std::norm(gains[p * size + k] - fit.gains[k]);
    fit.scatter /= (periods - 1.0) * size;
    return fit;
}

bool shows_interference(const std::vector<float>& powers, const std::vector<int>& band,
                        const std::vector<int>& empty, bool faint) {
    if (empty.empty())
        return false;
    const std::vector<float> outside = pick(powers, empty);
    const float loudest = *std::max_element(outside.begin(), outside.end());
    const float signal = quantile(pick(powers, band), 0.5);
    return loudest > 8 * signal ||
           (faint && loudest > signal / 4 && loudest > 12 * quantile(outside, 0.25));
}

} // namespace gr::lowpapr
