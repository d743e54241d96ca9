#include "arrays.h"

#include <gnuradio/lowpapr/dsp/resampler.h>

using Samples = Array<std::complex<float>>;

namespace {

constexpr std::int64_t most_term = 1 << 30, most_growth = 1 << 11;

/// All the outputs whose samples are there.
Samples resample(const Samples& samples, const Array<float>& taps, std::int64_t up,
                 std::int64_t down, std::int64_t first) {
    if (samples.ndim() != 1)
        throw std::invalid_argument("samples must have the shape (n,)");
    if (taps.ndim() != 2 || taps.shape(0) < 2 || !taps.shape(1) || taps.shape(1) % 8)
        throw std::invalid_argument("taps must have the shape (phases + 1, a multiple of 8)");
    if (up < 1 || down < 1 || first < 0 || up > most_term || down > most_term ||
        first > most_term || up > most_growth * down)
        throw std::invalid_argument("up, down or first is out of range");
    const gr::lowpapr::FilterBank bank{taps.data(), taps.shape(0) - 1, taps.shape(1) / 2};
    const std::int64_t room = (samples.size() - bank.span + 1) * up - first;
    Samples output(room > 0 ? (room + down - 1) / down : 0);
    {
        py::gil_scoped_release release;
        gr::lowpapr::resample(samples.data(), bank, up, down, first, output.mutable_data(),
                              output.size());
    }
    return output;
}

} // namespace

PYBIND11_MODULE(resampler, module) {
    module.def("resample", &resample, py::arg("samples"), py::arg("taps"), py::arg("up"),
               py::arg("down"), py::arg("first"));
}
