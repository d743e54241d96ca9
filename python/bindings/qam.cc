#include "arrays.h"

#include <gnuradio/lowpapr/codes/qam.h>

#include <pybind11/stl.h>

using gr::lowpapr::QamCodec;
using Chips = Array<QamCodec::Chip>;
using Priors = std::optional<Array<float>>;

namespace {

py::ssize_t count_words(const QamCodec& codec, const Chips& matched, const Array<float>& weights,
                        const Priors& priors) {
    const auto count = rows_of(matched, codec.length(), "matched");
    if (rows_of(weights, codec.length(), "weights") != count ||
        (priors && rows_of(*priors, codec.bits(), "priors") != count))
        throw std::invalid_argument("weights and priors must have a row for each word");
    return count;
}

Chips encode(const QamCodec& codec, const Array<std::uint8_t>& bits) {
    Chips words({rows_of(bits, codec.bits(), "bits"), py::ssize_t{codec.length()}});
    {
        py::gil_scoped_release release;
        codec.encode(bits.data(), words.shape(0), words.mutable_data());
    }
    return words;
}

Array<std::uint8_t> decode(const QamCodec& codec, const Chips& matched,
                           const Array<float>& weights) {
    Array<std::uint8_t> bits({count_words(codec, matched, weights, {}), py::ssize_t{codec.bits()}});
    {
        py::gil_scoped_release release;
        codec.decode(matched.data(), weights.data(), bits.shape(0), bits.mutable_data());
    }
    return bits;
}

Array<float> demap(const QamCodec& codec, const Chips& matched, const Array<float>& weights,
                   const Priors& priors) {
    Array<float> llrs({count_words(codec, matched, weights, priors), py::ssize_t{codec.bits()}});
    {
        py::gil_scoped_release release;
        codec.demap(matched.data(), weights.data(), priors ? priors->data() : nullptr,
                    llrs.shape(0), llrs.mutable_data());
    }
    return llrs;
}

py::tuple feed_back(const QamCodec& codec, const Chips& matched, const Array<float>& weights,
                    const Priors& priors) {
    const auto count = count_words(codec, matched, weights, priors);
    Chips chips({count, py::ssize_t{codec.length()}});
    Array<float> variances({count, py::ssize_t{codec.length()}});
    codec.feed_back(matched.data(), weights.data(), priors ? priors->data() : nullptr, count,
                    chips.mutable_data(), variances.mutable_data());
    return py::make_tuple(chips, variances);
}

} // namespace

PYBIND11_MODULE(qam, module) {
    py::class_<QamCodec>(module, "QamCodec")
        .def(py::init<int, int, bool>(), py::arg("order"), py::arg("length"), py::arg("spread"))
        .def("encode", &encode, py::arg("bits"))
        .def("decode", &decode, py::arg("matched"), py::arg("weights"))
        .def("demap", &demap, py::arg("matched"), py::arg("weights"), py::arg("priors"))
        .def("feed_back", &feed_back, py::arg("matched"), py::arg("weights"), py::arg("priors"));
}
