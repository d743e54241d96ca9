#include "arrays.h"

#include <gnuradio/lowpapr/tracker.h>

#include <pybind11/stl.h>

#include <limits>

using namespace gr::lowpapr;
using Samples = Array<Sample>;

// These calls take microseconds, less than handing over the GIL would, so they keep it.
namespace {

template <typename T>
std::vector<T> items(const Array<T>& array) {
    return {array.data(), array.data() + array.size()};
}

/// Keeps the tracker's sums of symbols and samples from overflowing.
void check_time(long symbol, long position) {
    constexpr long symbols = 1L << 30, samples = std::numeric_limits<long>::max() / 4;
    if (symbol < -symbols || symbol > symbols || position < -samples || position > samples)
        throw std::invalid_argument("a symbol or a position is too far from the preamble");
}

auto make_model(int fft_len, int symbol_len, const Array<int>& carriers, const Samples& preamble,
                const Samples& basis, const Array<float>& variances, float anywhere) {
    return std::make_shared<ChannelModel>(fft_len, symbol_len, items(carriers), items(preamble),
                                          items(basis), items(variances), anywhere);
}

Samples derotate(Tracker& tracker, const Samples& samples, int step, Sample dc) {
    const py::ssize_t size = tracker.model().fft_len;
    if (step < 1 || samples.size() < size)
        throw std::invalid_argument("step must be positive, and samples hold a window");
    Samples windows({(samples.size() - size) / step + 1, size});
    tracker.derotate(samples.data(), windows.shape(0), step, dc, windows.mutable_data());
    return windows;
}

bool train(Tracker& tracker, const Samples& spectra, long position, double deviations) {
    const auto periods = rows_of(spectra, tracker.model().fft_len, "spectra");
    if (periods < 2)
        throw std::invalid_argument("training needs two periods");
    check_time(0, position);
    return tracker.train(spectra.data(), periods, position, deviations);
}

Samples equalise(Tracker& tracker, const Samples& spectra, long first, long position) {
    const auto count = rows_of(spectra, tracker.model().fft_len, "spectra");
    check_time(first, position);
    Samples chips({count, py::ssize_t{tracker.model().chips}});
    tracker.equalise(spectra.data(), count, first, position, chips.mutable_data());
    return chips;
}

auto learn(Tracker& tracker, const Samples& chips, const Samples& sent, long first, double limit) {
    const auto count = rows_of(chips, tracker.model().chips, "chips");
    if (rows_of(sent, tracker.model().chips, "sent") != count)
        throw std::invalid_argument("chips and sent must have the same shape");
    check_time(first, 0);
    return tracker.learn(chips.data(), sent.data(), count, first, limit);
}

Samples channel(const Tracker& tracker) {
    return Samples(tracker.channel().size(), tracker.channel().data());
}

} // namespace

PYBIND11_MODULE(tracker, module) {
    py::class_<ChannelModel, std::shared_ptr<ChannelModel>>(module, "ChannelModel")
        .def(py::init(&make_model));
    py::class_<Tracker>(module, "Tracker")
        .def(py::init<std::shared_ptr<ChannelModel>, double>(), py::arg("model").none(false),
             py::arg("offset"))
        .def("derotate", &derotate)
        .def("train", &train)
        .def("equalise", &equalise)
        .def("learn", &learn)
        .def("channel", &channel)
        .def("snr", &Tracker::snr)
        .def("delay", &Tracker::delay)
        .def("offset", &Tracker::offset);
    module.def("moments",
               [](const Samples& samples) { return moments(samples.data(), samples.size()); });
}
