#include "arrays.h"

#include <gnuradio/lowpapr/reed_muller.h>
#include <pybind11/stl.h>

using gr::lowpapr::ReedMullerDecoder;

namespace {

Array<std::uint16_t> decode(const ReedMullerDecoder& decoder, const Array<float>& matched,
                            const Array<float>& weights, const Array<float>& noise, int width) {
    const auto count = rows_of(matched, decoder.length(), "matched");
    if (rows_of(weights, decoder.length(), "weights") != count ||
        rows_of(noise, 1, "noise") != count)
        throw std::invalid_argument("matched, weights and noise must have as many rows");
    Array<std::uint16_t> terms({count, py::ssize_t{decoder.groups()}});
    {
        py::gil_scoped_release release;
        decoder.decode(matched.data(), weights.data(), noise.data(), count, width,
                       terms.mutable_data());
    }
    return terms;
}

} // namespace

PYBIND11_MODULE(reed_muller, module) {
    py::class_<ReedMullerDecoder>(module, "ReedMullerDecoder")
        .def(py::init<int, std::vector<std::uint16_t>>(), py::arg("k"), py::arg("free"))
        .def("decode", &decode, py::arg("matched"), py::arg("weights"), py::arg("noise"),
             py::arg("width"));
}
