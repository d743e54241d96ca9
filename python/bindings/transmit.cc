#include "arrays.h"

#include <gnuradio/lowpapr/tx/limiter.h>
#include <gnuradio/lowpapr/tx/modulator.h>

#include <algorithm>

using gr::lowpapr::Limiter;
using gr::lowpapr::Sample;

namespace {

Limiter make_limiter(const Array<int>& carriers, const Array<float>& ceiling) {
    return {items(carriers), items(ceiling)};
}

Array<float> peaks(const Limiter& limiter, const Array<Sample>& chips) {
    Array<float> out(rows_of(chips, limiter.carriers(), "chips"));
    {
        py::gil_scoped_release release;
        limiter.peaks(chips.data(), chips.shape(0), out.mutable_data());
    }
    return out;
}

Array<Sample> limit(const Limiter& limiter, const Array<Sample>& chips, float gain, int rounds) {
    const py::ssize_t carriers = limiter.carriers();
    if (chips.ndim() != 2 || chips.shape(1) > carriers)
        throw std::invalid_argument("chips must have the shape (n, at most the subcarriers)");
    if (!(gain >= 0 && gain <= 1e15f) || rounds < 0 || rounds > 1000)
        throw std::invalid_argument("the gain must be from 0 to 1e15, and rounds from 0 to 1000");
    Array<Sample> out({chips.shape(0), carriers});
    {
        py::gil_scoped_release release;
        limiter.limit(chips.data(), chips.shape(0), chips.shape(1), gain, rounds,
                      out.mutable_data());
    }
    return out;
}

Array<Sample> modulate(int fft_len, int cp_len, const Array<float>& rise, const py::list& chips,
                       const py::list& bins, const Array<std::uint8_t>& layout, float gain) {
    if (fft_len < 1 || fft_len > 1 << 24 || cp_len > fft_len || rise.size() > cp_len)
        throw std::invalid_argument("the taper must fit the prefix, and the prefix the FFT");
    if (chips.size() != bins.size())
        throw std::invalid_argument("each kind of symbol needs chips and bins");
    const gr::lowpapr::SymbolShape shape{static_cast<std::size_t>(fft_len),
                                         static_cast<std::size_t>(cp_len), items(rise)};
    std::vector<Array<Sample>> held;
    std::vector<gr::lowpapr::Symbols> kinds;
    for (std::size_t kind = 0; kind < chips.size(); ++kind) {
        const auto used = items(Array<int>(py::object(bins[kind])));
        if (std::any_of(used.begin(), used.end(), [&](int k) { return k < 0 || k >= fft_len; }))
            throw std::invalid_argument("bins must lie within the FFT");
        const auto& array = held.emplace_back(py::object(chips[kind]));
        const std::size_t rows = rows_of(array, used.size(), "chips");
        kinds.push_back({array.data(), rows, used});
    }
    const auto order = items(layout);
    for (const std::size_t kind : order)
        if (kind > kinds.size() || (kind < kinds.size() && !kinds[kind].rows))
            throw std::invalid_argument("the layout names a kind that has no symbols");
    Array<Sample> out(gr::lowpapr::modulated_length(shape, kinds.size(), order));
    {
        py::gil_scoped_release release;
        gr::lowpapr::modulate(shape, kinds, order, gain, out.mutable_data());
    }
    return out;
}

} // namespace

PYBIND11_MODULE(transmit, module) {
    py::class_<Limiter>(module, "Limiter")
        .def(py::init(&make_limiter), py::arg("carriers"), py::arg("ceiling"))
        .def("peaks", &peaks, py::arg("chips"))
        .def("limit", &limit, py::arg("chips"), py::arg("gain"), py::arg("rounds"));
    module.def("modulate", &modulate, py::arg("fft_len"), py::arg("cp_len"), py::arg("rise"),
               py::arg("chips"), py::arg("bins"), py::arg("layout"), py::arg("gain"));
}
