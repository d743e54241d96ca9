#include "arrays.h"

#include <gnuradio/lowpapr/coherence.h>

#include <algorithm>

using Bin = std::complex<float>;

namespace {

Array<Bin> windowed(const Array<Bin>& samples, const Array<std::int64_t>& starts,
                    const Array<float>& window) {
    const auto outside = [&](auto start) {
        return start < 0 || start > samples.size() - window.size();
    };
    if (window.size() > 1 << 24 ||
        std::any_of(starts.data(), starts.data() + starts.size(), outside))
        throw std::invalid_argument("every frame must lie within the samples");
    Array<Bin> frames({starts.size(), window.size()});
    {
        py::gil_scoped_release release;
        gr::lowpapr::windowed(samples.data(), starts.data(), starts.size(), window.data(),
                              window.size(), frames.mutable_data());
    }
    return frames;
}

Array<Bin> coherence(const Array<Bin>& spectra, const Array<int>& carriers, int max_shift,
                     int pairs) {
    if (spectra.ndim() != 2 || spectra.shape(1) < 1 || spectra.shape(1) > 1 << 24)
        throw std::invalid_argument("spectra must have the shape (n, fft_len)");
    const int fft_len = spectra.shape(1);
    const std::vector<int> used(carriers.data(), carriers.data() + carriers.size());
    const auto outside = [&](int carrier) { return carrier < -fft_len || carrier > fft_len; };
    if (used.empty() || std::any_of(used.begin(), used.end(), outside))
        throw std::invalid_argument("there must be carriers, all within fft_len of the centre");
    if (max_shift < 0 || max_shift > 1024 || pairs < 1 || pairs > spectra.shape(0) - 2)
        throw std::invalid_argument("max_shift must be 0 to 1024, and pairs 1 to n - 2");
    Array<Bin> scores(spectra.shape(0) - pairs - 1);
    {
        py::gil_scoped_release release;
        gr::lowpapr::coherence(spectra.data(), spectra.shape(0), fft_len, used, max_shift, pairs,
                               scores.mutable_data());
    }
    return scores;
}

} // namespace

PYBIND11_MODULE(coherence, module) {
    module.def("windowed", &windowed, py::arg("samples"), py::arg("starts"), py::arg("window"));
    module.def("coherence", &coherence, py::arg("spectra"), py::arg("carriers"),
               py::arg("max_shift"), py::arg("pairs"));
}
