#include "../arrays.h"

#include <gnuradio/lowpapr/rx/equalise/equaliser.h>

namespace gr::lowpapr::rx {

ChannelState::ChannelState(const Subcarriers& subcarriers)
    : taps(subcarriers.taps), gains(padded(subcarriers.size)), powers(subcarriers.size),
      noises(subcarriers.size) {}

LOWPAPR_DISPATCH void ChannelState::complete(const Subcarriers& subcarriers, double tap_variance,
                                             float level, const NoiseEstimator& noise) {
    const int size = subcarriers.size;
    subcarriers.synthesise(taps.data(), gains.data());
    float *parts = reinterpret_cast<float*>(gains.data()), *squares = powers.data(), sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < size; ++k) {
        const float re = parts[2 * k] *= level, im = parts[2 * k + 1] *= level;
        sum += squares[k] = re * re + im * im;
    }
    amplitude = level;
    power = sum / size;
    variance = tap_variance * level * level / size;
    noise.predict(squares, noises.data());
}

void SoftChips::resize(int count, int chips) {
    symbols = count;
    size = chips;
    matched.resize(std::size_t(count) * size);
    weights.resize(matched.size());
}

LOWPAPR_DISPATCH void SoftChips::equalise(int symbol, const Sample* chips,
                                          const ChannelState& channel, float noise_ratio) {
    const float *y = reinterpret_cast<const float*>(chips), *noises = channel.noises.data();
    const float* h = reinterpret_cast<const float*>(channel.gains.data());
    const float *powers = channel.powers.data(), variance = channel.variance;
    float* z = reinterpret_cast<float*>(&matched[std::size_t(symbol) * size]);
    float* w = &weights[std::size_t(symbol) * size];
    const int count = size;
#pragma omp simd
    for (int k = 0; k < count; ++k) {
        const float precision = 1 / (noises[k] * noise_ratio + variance);
        z[2 * k] = precision * (h[2 * k] * y[2 * k] + h[2 * k + 1] * y[2 * k + 1]);
        z[2 * k + 1] = precision * (h[2 * k] * y[2 * k + 1] - h[2 * k + 1] * y[2 * k]);
        w[k] = precision * powers[k];
    }
}

} // namespace gr::lowpapr::rx
