#include "arrays.h"

#include <gnuradio/lowpapr/codes/matched.h>

using Chips = Array<std::complex<float>>;

namespace {

auto match(const Chips& chips, const Chips& gains) {
    if (chips.ndim() != 2 || (chips.size() && (!gains.size() || chips.size() % gains.size())))
        throw std::invalid_argument("chips must be rows, and the gains must repeat to fill them");
    Chips matched({chips.shape(0), chips.shape(1)});
    Array<float> weights({chips.shape(0), chips.shape(1)});
    gr::lowpapr::match(chips.data(), chips.size(), gains.data(), gains.size(),
                       matched.mutable_data(), weights.mutable_data());
    return std::make_pair(matched, weights);
}

} // namespace

PYBIND11_MODULE(matched, module) {
    module.def("match", &match, py::arg("chips"), py::arg("gains"));
}
