#include "lists.h"

#include <gnuradio/lowpapr/codes/golay.h>

using gr::lowpapr::GolayCodec;
using Chip = GolayCodec::Chip;

namespace {

Array<Chip> encode(const GolayCodec& codec, const Array<std::uint8_t>& bits) {
    const auto count = rows_of(bits, codec.bits(), "bits");
    Array<Chip> words({count, py::ssize_t{codec.length()}});
    {
        py::gil_scoped_release release;
        codec.encode(bits.data(), count, words.mutable_data());
    }
    return words;
}

Array<std::uint8_t> decode(const GolayCodec& codec, const Array<Chip>& matched, int width) {
    const auto count = rows_of(matched, codec.length(), "matched");
    Array<std::uint8_t> bits({count, py::ssize_t{codec.bits()}});
    {
        py::gil_scoped_release release;
        codec.decode(matched.data(), count, width, bits.mutable_data());
    }
    return bits;
}

py::tuple list(const GolayCodec& codec, const Array<Chip>& matched, int width, int size,
               float depth) {
    const auto count = rows_of(matched, codec.length(), "matched");
    return make_lists<std::uint64_t>(count, {width, size, depth}, 1, [&](auto... out) {
        codec.list(matched.data(), count, out...);
    });
}

} // namespace

PYBIND11_MODULE(golay, module) {
    py::class_<GolayCodec>(module, "GolayCodec")
        .def(py::init<int, int>(), py::arg("m"), py::arg("order"))
        .def("encode", &encode, py::arg("bits"))
        .def("decode", &decode, py::arg("matched"), py::arg("width"))
        .def("list", &list, py::arg("matched"), py::arg("width"), py::arg("size"),
             py::arg("depth"));
}
