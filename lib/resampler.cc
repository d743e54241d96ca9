#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/resampler.h>

#include <cstring>

namespace gr::lowpapr {
namespace {

using Lanes = float __attribute__((vector_size(32)));

std::complex<float> filter(const std::complex<float>* samples, FilterBank bank, std::int64_t row) {
    const float* taps = bank.taps + 2 * bank.span * row;
    Lanes sum = {}, x, h;
    for (std::int64_t k = 0; k < bank.span; k += 4) {
        std::memcpy(&x, samples + k, sizeof x);
        std::memcpy(&h, taps + 2 * k, sizeof h);
        sum += x * h;
    }
    return {(sum[0] + sum[4]) + (sum[2] + sum[6]), (sum[1] + sum[5]) + (sum[3] + sum[7])};
}

} // namespace

LOWPAPR_DISPATCH void resample(const std::complex<float>* samples, FilterBank bank, std::int64_t up,
                               std::int64_t down, std::int64_t first, std::complex<float>* output,
                               std::size_t count) {
    const std::int64_t whole_step = down / up, rest_step = down % up;
    const double rows_per_rest = double(bank.phases) / double(up);
    std::int64_t whole = first / up, rest = first % up;
    for (std::size_t i = 0; i < count; ++i) {
        const double place = double(rest) * rows_per_rest;
        const auto row = std::int64_t(place);
        output[i] = filter(samples + whole, bank, row);
        if (const auto blend = float(place - double(row)); blend > 0)
            output[i] += blend * (filter(samples + whole, bank, row + 1) - output[i]);
        whole += whole_step;
        rest += rest_step;
        if (rest >= up) {
            rest -= up;
            ++whole;
        }
    }
}

} // namespace gr::lowpapr
