#include <gnuradio/lowpapr/channel_estimator.h>
#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/inner.h>

#include <algorithm>
#include <stdexcept>

namespace gr::lowpapr {

ChannelModel::ChannelModel(int size, std::vector<Sample> rows, std::vector<float> strengths,
                           float remainder)
    : size(size), basis(std::move(rows)), variances(std::move(strengths)), remainder(remainder) {
    if (size < 2 || basis.size() != variances.size() * size)
        throw std::invalid_argument("the sizes of the channel model do not agree");
    rank = std::count_if(variances.begin(), variances.end(), [](float v) { return v > 0.2f; });
}

LOWPAPR_DISPATCH double ChannelModel::denoise(const Sample* gains, double noise_ratio,
                                              Sample* channel) const {
    const int count = size;
    const float rest = remainder / (remainder + noise_ratio);
    for (int k = 0; k < count; ++k)
        channel[k] = rest * gains[k];
    for (std::size_t row = 0; row < variances.size(); ++row) {
        const Sample* shape = &basis[row * count];
        const float share = variances[row] / (variances[row] + noise_ratio) - rest;
        const Sample part = share * inner(shape, gains, count);
#pragma omp simd
        for (int k = 0; k < count; ++k)
            channel[k] += part * shape[k];
    }
    return std::max<double>(inner(channel, channel, count).real() / count, 1e-30);
}

LOWPAPR_DISPATCH double ChannelModel::explained(const Sample* gains) const {
    double energy = 0;
    for (int row = 0; row < rank; ++row)
        energy += std::norm(inner(&basis[static_cast<std::size_t>(row) * size], gains, size));
    return energy;
}

ChannelEstimator::ChannelEstimator(const ChannelModel& model)
    : model_(model), gains_(model.size), sums_(model.size), raw_(model.size),
      weights_(model.size, 1) {}

void ChannelEstimator::reset(const Sample* gains, float weight, double power) {
    for (int k = 0; k < model_.size; ++k) {
        weights_[k] = weight;
        sums_[k] = gains[k] * weight;
    }
    power_ = power;
}

LOWPAPR_DISPATCH void ChannelEstimator::add(const ChipLayout& layout, const Sample* chips,
                                            const Sample* sent, const float* variances, float gain,
                                            float weight) {
    const float once = weight * gain, twice = once * gain;
    const int* places = layout.places.data();
    Sample* __restrict sums = sums_.data();
    float* __restrict weights = weights_.data();
    const auto add_each = [&, count = layout.size](auto place) {
        for (int k = 0; k < count; ++k) {
            sums[place(k)] += once * chips[k] * std::conj(sent[k]);
            weights[place(k)] += twice * (std::norm(sent[k]) + variances[k]);
        }
    };
    if (layout.whole_band) // which vectorises
        add_each([](int k) { return k; });
    else
        add_each([places](int k) { return places[k]; });
}

LOWPAPR_DISPATCH void ChannelEstimator::update(double noise, float memory) {
    // A payload may leave subcarriers of the band empty. Their old gains only fill the gaps.
    const float least = 0.02f * *std::max_element(weights_.begin(), weights_.end());
    float uncertainty = 0, measured = 0;
    for (int k = 0; k < model_.size; ++k) {
        const float inverse = 1 / weights_[k];
        raw_[k] = sums_[k] * inverse;
        uncertainty += weights_[k] >= least ? inverse : 0;
        measured += weights_[k] >= least;
        weights_[k] = std::min(weights_[k], memory);
        sums_[k] = raw_[k] * weights_[k];
    }
    power_ = model_.denoise(raw_.data(), uncertainty / measured * noise / power_, gains_.data());
}

} // namespace gr::lowpapr
