#include "lists.h"

#include <gnuradio/lowpapr/codes/offset_golay.h>

using gr::lowpapr::OffsetGolayCodec;
using Chip = OffsetGolayCodec::Chip;

namespace {

OffsetGolayCodec make(int m, const Array<Chip>& points, const Array<std::uint8_t>& offsets) {
    std::vector<OffsetGolayCodec::Offset> list(rows_of(offsets, 5, "offsets"));
    const std::uint8_t* row = offsets.data();
    for (auto& offset : list) {
        offset = {row[0], {row[1], row[2], row[3], row[4]}};
        row += 5;
    }
    return {m, {points.data(), points.data() + points.size()}, std::move(list)};
}

Array<Chip> encode(const OffsetGolayCodec& codec, const Array<std::uint8_t>& bits) {
    const auto count = rows_of(bits, codec.bits(), "bits");
    Array<Chip> words({count, py::ssize_t{codec.length()}});
    {
        py::gil_scoped_release release;
        codec.encode(bits.data(), count, words.mutable_data());
    }
    return words;
}

py::tuple list(const OffsetGolayCodec& codec, const Array<Chip>& matched,
               const Array<float>& weights, int width, int size, float depth) {
    const auto count = rows_of(matched, codec.length(), "matched");
    if (rows_of(weights, codec.length(), "weights") != count)
        throw std::invalid_argument("weights must have the shape of matched");
    return make_lists<std::uint64_t>(count, {width, size, depth}, 1, [&](auto... out) {
        codec.list(matched.data(), weights.data(), count, out...);
    });
}

} // namespace

PYBIND11_MODULE(offset_golay, module) {
    py::class_<OffsetGolayCodec>(module, "OffsetGolayCodec")
        .def(py::init(&make), py::arg("m"), py::arg("points"), py::arg("offsets"))
        .def("encode", &encode, py::arg("bits"))
        .def("list", &list, py::arg("matched"), py::arg("weights"), py::arg("width"),
             py::arg("size"), py::arg("depth"));
}
