#include "arrays.h"

#include <gnuradio/lowpapr/dsp/envelope.h>

#include <algorithm>

namespace {

py::tuple envelope(const Array<std::complex<float>>& samples, const Array<float>& taps,
                   bool every_point) {
    if (samples.ndim() != 1)
        throw std::invalid_argument("samples must have the shape (n,)");
    if (taps.ndim() != 2 || taps.shape(1) < 2 || taps.shape(1) % 2)
        throw std::invalid_argument("taps must have the shape (phases, an even length)");
    const gr::lowpapr::Phases phases{taps.data(), static_cast<std::size_t>(taps.shape(0)),
                                     static_cast<std::size_t>(taps.shape(1))};
    const auto count = std::max<py::ssize_t>(samples.size() - taps.shape(1) + 1, 0);
    Array<float> peaks(count), points({every_point ? count : 0, taps.shape(0) + 1});
    {
        py::gil_scoped_release release;
        gr::lowpapr::envelope(samples.data(), count, phases, peaks.mutable_data(),
                              every_point ? points.mutable_data() : nullptr);
    }
    return py::make_tuple(peaks, points);
}

} // namespace

PYBIND11_MODULE(envelope, module) {
    module.def("envelope", &envelope, py::arg("samples"), py::arg("taps"), py::arg("every_point"));
}
