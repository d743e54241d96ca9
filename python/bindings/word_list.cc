#include "arrays.h"

#include <gnuradio/lowpapr/codes/word_list.h>

#include <pybind11/stl.h>

namespace {

Array<float> weigh(int bits, const Array<std::uint32_t>& messages, const Array<float>& metrics,
                   const Array<float>& rest, const std::optional<Array<float>>& priors) {
    if (messages.ndim() != 3 || bits < 1 || messages.shape(1) != (bits - 1) / 32 + 1)
        throw std::invalid_argument("messages must have the shape (n, limbs, places)");
    const py::ssize_t count = messages.shape(0), size = messages.shape(2);
    if (rows_of(metrics, size, "metrics") != count || rest.size() != count ||
        (priors && rows_of(*priors, bits, "priors") != count))
        throw std::invalid_argument("metrics, rest and priors must have a row for each list");
    const gr::lowpapr::WordLists lists{std::size_t(count), int(size),      bits,
                                       messages.data(),    metrics.data(), rest.data()};
    Array<float> llrs({count, py::ssize_t{bits}});
    {
        py::gil_scoped_release release;
        lists.weigh(priors ? priors->data() : nullptr, llrs.mutable_data());
    }
    return llrs;
}

} // namespace

PYBIND11_MODULE(word_list, module) {
    module.def("weigh", &weigh, py::arg("bits"), py::arg("messages"), py::arg("metrics"),
               py::arg("rest"), py::arg("priors"));
}
