#include "arrays.h"

#include <gnuradio/lowpapr/dsp/branches.h>

using gr::lowpapr::Branches;
using Samples = Array<std::complex<float>>;

namespace {

Branches make_branches(const Array<int>& delays, const py::list& gains, float input_limit,
                       float output_limit) {
    if (rows_of(delays, 2, "delays") != static_cast<py::ssize_t>(gains.size()))
        throw std::invalid_argument("each branch needs two delays and its gains");
    std::vector<gr::lowpapr::Branch> branches;
    for (py::ssize_t k = 0; k < delays.shape(0); ++k)
        branches.push_back({delays.at(k, 0), delays.at(k, 1), items(Samples(gains[k]))});
    return {branches, input_limit, output_limit};
}

Samples apply(const Branches& branches, const Samples& rows) {
    const py::ssize_t span = branches.before() + branches.after();
    if (rows.ndim() != 2 || rows.shape(1) < span)
        throw std::invalid_argument("samples must be rows that are longer than the memory");
    const py::ssize_t count = rows.shape(0), width = rows.shape(1), kept = width - span;
    Samples out({count, kept});
    {
        py::gil_scoped_release release;
        for (py::ssize_t row = 0; row < count; ++row)
            branches.apply(rows.data() + row * width, kept, out.mutable_data() + row * kept);
    }
    return out;
}

} // namespace

PYBIND11_MODULE(branches, module) {
    py::class_<Branches>(module, "Branches")
        .def(py::init(&make_branches), py::arg("delays"), py::arg("gains"), py::arg("input_limit"),
             py::arg("output_limit"))
        .def_property_readonly("before", &Branches::before)
        .def_property_readonly("after", &Branches::after)
        .def("apply", &apply, py::arg("rows"));
}
