#include "arrays.h"

#include <gnuradio/lowpapr/burst_finder.h>

#include <pybind11/stl.h>

#include <mutex>

using namespace gr::lowpapr::front_end;
using gr::lowpapr::Sample;
using Samples = Array<Sample>;

namespace {

/// An object with state, which one thread at a time uses without the GIL.
template <typename T>
class Guarded {
public:
    template <typename... From>
    explicit Guarded(From&&... from) : object_(std::forward<From>(from)...) {}

    template <typename Job>
    auto run(Job job) {
        const py::gil_scoped_release release;
        const std::lock_guard lock(mutex_);
        return job(object_);
    }

    /// For a look that takes less time than handing over the GIL would.
    template <auto method>
    auto get() {
        const std::lock_guard lock(mutex_);
        return (object_.*method)();
    }

private:
    T object_;
    std::mutex mutex_;
};

Position checked(Position position) {
    if (position < -(Position{1} << 61) || position > Position{1} << 61)
        throw std::invalid_argument("a position must be within 2^61 of the stream's start");
    return position;
}

Stream stream_of(const Samples& samples, Position start) {
    return {samples.data(), start, checked(start) + samples.size()};
}

Preamble make_preamble(int fft_len, int length, int cp_len, int taper,
                       const Array<int>& subcarriers, const Samples& chips) {
    return Preamble{fft_len,
                    length,
                    cp_len,
                    taper,
                    {subcarriers.data(), subcarriers.data() + subcarriers.size()},
                    {chips.data(), chips.data() + chips.size()}}
        .checked();
}

py::list detect(Guarded<Detector>& self, const Samples& samples, Position start) {
    const Stream stream = stream_of(samples, start);
    py::list result;
    for (const Candidate& found : self.run([&](auto& detector) { return detector.scan(stream); }))
        result.append(py::make_tuple(found.position, found.fraction, found.coherence));
    return result;
}

py::list find(Guarded<BurstFinder>& self, const Samples& samples, Position start) {
    const Stream stream = stream_of(samples, start);
    py::list result;
    for (auto& [sync, tones] : self.run([&](auto& finder) { return finder.scan(stream); })) {
        auto canceller =
            tones ? std::make_unique<Guarded<ToneCanceller>>(std::move(*tones)) : nullptr;
        result.append(
            py::make_tuple(sync.position, sync.centre, sync.offset, std::move(canceller)));
    }
    return result;
}

Samples clean(Guarded<ToneCanceller>& self, const Samples& samples, Position start, Position first,
              int count) {
    const Stream stream = stream_of(samples, start);
    if (count < 0)
        throw std::invalid_argument("count must not be negative");
    stream.require(first, checked(first) + count);
    Samples cleaned(count);
    Sample* out = cleaned.mutable_data();
    self.run([&](auto& canceller) { canceller.clean(stream, first, count, out); });
    return cleaned;
}

void copy(const Samples& samples, py::array_t<Sample, py::array::c_style> target) {
    if (target.size() != samples.size() ||
        !(target.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_))
        throw std::invalid_argument("target must be aligned, and have the size of samples");
    copy_finite(samples.data(), samples.size(), target.mutable_data());
}

} // namespace

PYBIND11_MODULE(front_end, module) {
    using Finder = Guarded<BurstFinder>;
    py::class_<Preamble>(module, "Preamble").def(py::init(&make_preamble));
    py::class_<Guarded<Detector>>(module, "Detector")
        .def(py::init<const Preamble&, float>(), py::arg("preamble").none(false),
             py::arg("threshold"))
        .def("scan", &detect);
    py::class_<Guarded<ToneCanceller>>(module, "ToneCanceller").def("clean", &clean);
    py::class_<Finder>(module, "BurstFinder")
        .def(py::init<const Preamble&, float>(), py::arg("preamble").none(false),
             py::arg("threshold"))
        .def("reach", &Finder::get<&BurstFinder::reach>)
        .def("oldest", &Finder::get<&BurstFinder::oldest>)
        .def("candidates", &Finder::get<&BurstFinder::candidates>)
        .def("scan", &find);
    module.def("copy_finite", &copy, py::arg("samples"), py::arg("target").noconvert());
}
