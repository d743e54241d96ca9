#include "arrays.h"

#include <gnuradio/lowpapr/fec/outer_code.h>
#include <gnuradio/lowpapr/fec/tail_biting.h>

using gr::lowpapr::LdpcCode;
using gr::lowpapr::OuterCodec;
using gr::lowpapr::TailBitingCodec;
using Bits = Array<std::uint8_t>;

namespace {

void check_length(const py::array& array, int length, const char* name) {
    if (array.ndim() != 1 || array.size() != length)
        throw std::invalid_argument(std::string(name) + " must have the shape (" +
                                    std::to_string(length) + ",)");
}

OuterCodec make_outer(const Array<std::int32_t>& table, int lifting, int blocks, int info_bits,
                      int coded_bits) {
    std::vector<LdpcCode::Edge> edges;
    for (py::ssize_t i = 0, count = rows_of(table, 3, "edges"); i < count; ++i)
        edges.push_back({table.at(i, 0), table.at(i, 1), table.at(i, 2)});
    py::gil_scoped_release release;
    return {LdpcCode(std::move(edges), lifting), blocks, info_bits, coded_bits};
}

template <typename Codec>
Bits encode(const Codec& codec, const Bits& bits) {
    check_length(bits, codec.info_bits(), "bits");
    Bits coded(codec.coded_bits());
    {
        py::gil_scoped_release release;
        codec.encode(bits.data(), coded.mutable_data());
    }
    return coded;
}

py::tuple decode_outer(const OuterCodec& codec, const Array<float>& llrs, int iterations,
                       bool soft) {
    check_length(llrs, codec.coded_bits(), "llrs");
    Bits bits(codec.info_bits());
    Array<float> posteriors(soft ? codec.coded_bits() : 0);
    bool converged;
    {
        py::gil_scoped_release release;
        converged = codec.decode(llrs.data(), iterations, bits.mutable_data(),
                                 soft ? posteriors.mutable_data() : nullptr);
    }
    return py::make_tuple(bits, converged, posteriors);
}

Bits decode_tail_biting(const TailBitingCodec& codec, const Array<float>& llrs) {
    check_length(llrs, codec.coded_bits(), "llrs");
    Bits bits(codec.info_bits());
    {
        py::gil_scoped_release release;
        codec.decode(llrs.data(), bits.mutable_data());
    }
    return bits;
}

} // namespace

PYBIND11_MODULE(fec, module) {
    py::class_<OuterCodec>(module, "OuterCodec")
        .def(py::init(&make_outer), py::arg("edges"), py::arg("lifting"), py::arg("blocks"),
             py::arg("info_bits"), py::arg("coded_bits"))
        .def("encode", &encode<OuterCodec>, py::arg("bits"))
        .def("decode", &decode_outer, py::arg("llrs"), py::arg("iterations"), py::arg("soft"));
    py::class_<TailBitingCodec>(module, "TailBitingCodec")
        .def(py::init<int, int>(), py::arg("info_bits"), py::arg("coded_bits"))
        .def("encode", &encode<TailBitingCodec>, py::arg("bits"))
        .def("decode", &decode_tail_biting, py::arg("llrs"));
}
