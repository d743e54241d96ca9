#include "arrays.h"

#include <gnuradio/lowpapr/product.h>

using gr::lowpapr::ProductCodec;
using Chips = Array<ProductCodec::Chip>;
using Digits = Array<ProductCodec::Digit>;

namespace {

Chips encode(const ProductCodec& codec, const Digits& messages) {
    Chips words({rows_of(messages, codec.digits(), "messages"), py::ssize_t{codec.length()}});
    {
        py::gil_scoped_release release;
        codec.encode(messages.data(), words.shape(0), words.mutable_data());
    }
    return words;
}

Digits decode(const ProductCodec& codec, const Chips& matched, const Digits& last, int width) {
    if (last.size() != codec.digits())
        throw std::invalid_argument("last must be one message");
    Digits messages({rows_of(matched, codec.length(), "matched"), py::ssize_t{codec.digits()}});
    {
        py::gil_scoped_release release;
        codec.decode(matched.data(), matched.shape(0), last.data(), width, messages.mutable_data());
    }
    return messages;
}

} // namespace

PYBIND11_MODULE(product, module) {
    py::enum_<ProductCodec::Form>(module, "Form")
        .value("RUDIN_SHAPIRO", ProductCodec::Form::rudin_shapiro)
        .value("SPARSE", ProductCodec::Form::sparse)
        .value("PATERSON", ProductCodec::Form::paterson);
    py::class_<ProductCodec>(module, "ProductCodec")
        .def(py::init<ProductCodec::Form, int, int, int>(), py::arg("form"), py::arg("radix"),
             py::arg("variables"), py::arg("order"))
        .def("encode", &encode, py::arg("messages"))
        .def("decode", &decode, py::arg("matched"), py::arg("last"), py::arg("width"));
}
