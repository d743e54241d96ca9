#include "lists.h"

#include <gnuradio/lowpapr/codes/reed_muller.h>
#include <pybind11/stl.h>

using gr::lowpapr::ReedMullerDecoder;

namespace {

py::tuple list(const ReedMullerDecoder& decoder, const Array<float>& matched,
               const Array<float>& weights, const Array<float>& noise, int width, int size,
               float depth) {
    const auto count = rows_of(matched, decoder.length(), "matched");
    if (rows_of(weights, decoder.length(), "weights") != count ||
        rows_of(noise, 1, "noise") != count)
        throw std::invalid_argument("matched, weights and noise must have as many rows");
    return make_lists<std::uint16_t>(
        count, {width, size, depth}, decoder.groups(), [&](auto... out) {
            decoder.list(matched.data(), weights.data(), noise.data(), count, out...);
        });
}

} // namespace

PYBIND11_MODULE(reed_muller, module) {
    py::class_<ReedMullerDecoder>(module, "ReedMullerDecoder")
        .def(py::init<int, std::vector<std::uint16_t>>(), py::arg("k"), py::arg("free"))
        .def("list", &list, py::arg("matched"), py::arg("weights"), py::arg("noise"),
             py::arg("width"), py::arg("size"), py::arg("depth"));
}
