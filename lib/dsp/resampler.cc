#include <gnuradio/lowpapr/dsp/lanes.h>
#include <gnuradio/lowpapr/dsp/resampler.h>

namespace gr::lowpapr {
namespace {

std::complex<float> filter(const std::complex<float>* samples, FilterBank bank, std::int64_t row) {
    const float* parts = reinterpret_cast<const float*>(samples);
    const float* taps = bank.taps + 2 * bank.span * row;
    lanes::Floats sum = {};
    for (std::int64_t k = 0; k < 2 * bank.span; k += lanes::width)
        sum += lanes::load(parts + k) * lanes::load(taps + k);
    return lanes::complex_sum(sum);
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
