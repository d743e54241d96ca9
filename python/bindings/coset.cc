#include "lists.h"

#include <gnuradio/lowpapr/codes/coset.h>

using gr::lowpapr::CosetCodec;
using Chips = Array<CosetCodec::Chip>;
using Digits = Array<CosetCodec::Digit>;

namespace {

Chips encode(const CosetCodec& codec, const Digits& messages) {
    Chips words({rows_of(messages, codec.digits(), "messages"), py::ssize_t{codec.length()}});
    {
        py::gil_scoped_release release;
        codec.encode(messages.data(), words.shape(0), words.mutable_data());
    }
    return words;
}

py::tuple list(const CosetCodec& codec, const Chips& matched, const Digits& last, int width,
               int size, float depth) {
    if (last.size() != codec.digits())
        throw std::invalid_argument("last must be one message");
    const auto count = rows_of(matched, codec.length(), "matched");
    return make_lists<CosetCodec::Digit>(
        count, {width, size, depth}, codec.digits(),
        [&](auto... out) { codec.list(matched.data(), count, last.data(), out...); });
}

} // namespace

PYBIND11_MODULE(coset, module) {
    py::enum_<CosetCodec::Form>(module, "Form")
        .value("RUDIN_SHAPIRO", CosetCodec::Form::rudin_shapiro)
        .value("SPARSE", CosetCodec::Form::sparse)
        .value("PATERSON", CosetCodec::Form::paterson);
    py::class_<CosetCodec>(module, "CosetCodec")
        .def(py::init<CosetCodec::Form, int, int, int>(), py::arg("form"), py::arg("radix"),
             py::arg("variables"), py::arg("order"))
        .def("encode", &encode, py::arg("messages"))
        .def("list", &list, py::arg("matched"), py::arg("last"), py::arg("width"), py::arg("size"),
             py::arg("depth"));
}
