#include "arrays.h"

#include <gnuradio/lowpapr/burst_reader.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include <pybind11/stl.h>

using namespace gr::lowpapr;
using Samples = Array<Sample>;

// Only `advance_all` and `refine` take longer than handing over the GIL does, and release it.
namespace {

template <typename T>
Array<T> copy_of(const std::vector<T>& values) {
    return Array<T>(values.size(), values.data());
}

/// Hard decisions by a Python function from (matched, weights) to (chips, bits).
class PythonDecider : public Decider {
public:
    PythonDecider(py::function function, int chips, int bits, int longest_run, double tolerance)
        : function_(std::move(function)) {
        if (chips < 1 || bits < 1 || bits > 1 << 20 || longest_run < 1 || longest_run > 1024)
            throw std::invalid_argument("a decider's sizes are out of range");
        this->chips = chips;
        this->bits = bits;
        this->longest_run = longest_run;
        phase_tolerance = tolerance;
    }

    float decide(const Sample* matched, const float* weights, int count, Sample* sent,
                 std::uint8_t* found) const override {
        const py::gil_scoped_acquire gil;
        Samples values({count, chips});
        Array<float> strengths({count, chips});
        Sample* value = values.mutable_data();
        float* strength = strengths.mutable_data();
        for (int i = 0; i < count * chips; ++i) {
            const bool finite = std::norm(matched[i]) + weights[i % chips] < 1e30f;
            value[i] = finite ? matched[i] : Sample();
            strength[i] = finite ? weights[i % chips] : 0;
        }
        const auto [words, data] =
            function_(values, strengths).cast<std::pair<Samples, Array<std::uint8_t>>>();
        if (words.size() != count * chips || data.size() != count * bits)
            throw std::invalid_argument("a decider must return chips and bits for each symbol");
        std::copy_n(words.data(), words.size(), sent);
        std::copy_n(data.data(), data.size(), found);
        return 0;
    }

private:
    py::function function_;
};

std::shared_ptr<Decider> python_decider(py::function function, int chips, int bits, int longest_run,
                                        double tolerance) {
    return std::make_shared<PythonDecider>(std::move(function), chips, bits, longest_run,
                                           tolerance);
}

auto make_model(int fft_len, int cp_len, const Array<int>& band, const Samples& preamble,
                int periods, double distortion, const Array<int>& empty, const Samples& basis,
                const Array<float>& variances, float remainder) {
    return std::make_shared<BurstModel>(
        fft_len, cp_len, items(band), items(preamble), periods, distortion, items(empty),
        ChannelModel(band.size(), items(basis), items(variances), remainder));
}

auto make_part(std::shared_ptr<BurstModel> model, const Array<int>& places,
               std::shared_ptr<Decider> decider, float gain, bool find_gain, bool steady_energy,
               double least_explained, int patience) {
    if (!model || !decider || decider->chips != places.size())
        throw std::invalid_argument("a part needs a model, and a decider of its size");
    ChipLayout layout(model->fft_len, model->band, items(places));
    return std::make_shared<BurstPart>(BurstPart{model, std::move(layout), decider, gain, find_gain,
                                                 steady_energy, least_explained, patience});
}

auto peek(BurstReader& reader, int count) {
    if (!reader.holds(count))
        throw std::invalid_argument("the reader does not hold those symbols");
    Samples matched({count, reader.model().layout.size});
    Array<float> weights({count, reader.model().layout.size});
    reader.peek(count, matched.mutable_data(), weights.mutable_data());
    return std::pair(matched, weights);
}

void begin(BurstReader& reader, std::shared_ptr<BurstPart> part, int count, const Array<int>& after,
           const Array<float>& signs) {
    if (!part)
        throw std::invalid_argument("part must be a BurstPart");
    reader.begin(std::move(part), count, items(after), items(signs));
}

auto advance_all(const std::vector<BurstReader*>& readers) {
    if (std::count(readers.begin(), readers.end(), nullptr))
        throw std::invalid_argument("each reader must be a BurstReader");
    const py::gil_scoped_release unlocked;
    std::vector<BurstReader::Progress> progress;
    for (BurstReader* reader : readers)
        progress.push_back(reader->advance());
    return progress;
}

auto refine(BurstReader& reader, const std::optional<Samples>& sent) {
    const auto [count, size] = reader.kept_shape();
    if (sent && rows_of(*sent, size, "sent") != count)
        throw std::invalid_argument("sent must have a row for each symbol");
    Samples matched({count, size});
    Array<float> weights({count, size});
    const Sample* means = sent ? sent->data() : nullptr;
    Sample* values = matched.mutable_data();
    float* strengths = weights.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        reader.refine(means, values, strengths);
    }
    return std::pair(matched, weights);
}

} // namespace

PYBIND11_MODULE(burst_reader, module) {
    using Reader = BurstReader;
    py::enum_<Reader::Progress>(module, "Progress")
        .value("WAITING", Reader::Progress::waiting)
        .value("DONE", Reader::Progress::done)
        .value("LOST", Reader::Progress::lost);
    py::class_<Decider, std::shared_ptr<Decider>>(module, "Decider").def(py::init(&python_decider));
    module.def("golay_decider", &golay_decider);
    module.def("qam_decider", &qam_decider);
    py::class_<BurstModel, std::shared_ptr<BurstModel>>(module, "BurstModel")
        .def(py::init(&make_model));
    py::class_<BurstPart, std::shared_ptr<BurstPart>>(module, "BurstPart")
        .def(py::init(&make_part));
    py::class_<Reader>(module, "BurstReader")
        .def(py::init<std::shared_ptr<BurstModel>, double, bool>(), py::arg("model").none(false),
             py::arg("offset"), py::arg("keep"))
        .def("feed", [](Reader& r, const Samples& more) { r.feed(more.data(), more.size()); })
        .def("holds", &Reader::holds)
        .def("train", &Reader::train)
        .def("interfered", &Reader::interfered)
        .def("preamble_samples", [](const Reader& r) { return copy_of(r.preamble_samples()); })
        .def("cancel", [](Reader& r, const Array<int>& references,
                          const Samples& weights) { r.cancel(items(references), items(weights)); })
        .def("peek", &peek)
        .def("learn",
             [](Reader& r, const Samples& sent) {
                 r.learn(sent.data(), rows_of(sent, r.model().layout.size, "sent"));
             })
        .def("begin", &begin)
        .def("advance", &Reader::advance)
        .def("bits", [](const Reader& r) { return copy_of(r.bits()); })
        .def("refine", &refine)
        .def("channel", [](const Reader& r) { return copy_of(r.channel()); })
        .def("snr", &Reader::snr)
        .def("offset", &Reader::offset);
    module.def("advance_all", &advance_all);
    module.def("smooth", [](const Array<double>& times, const Array<double>& values,
                            const Array<double>& information, const Array<double>& walks,
                            double rate_variance) {
        if (values.size() != times.size() || information.size() != times.size() || !walks.size())
            throw std::invalid_argument("each time needs a value and its information");
        return copy_of(
            smooth({items(times), items(values), items(information)}, items(walks), rate_variance));
    });
}
