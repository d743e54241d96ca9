#include "guarded.h"
#include "python_codes.h"

#include <gnuradio/lowpapr/rx/decode/decoder.h>
#include <gnuradio/lowpapr/rx/receiver.h>

#include <pybind11/stl.h>

using namespace gr::lowpapr::rx;
using gr::lowpapr::OuterCodec;
using gr::lowpapr::Sample;
using Samples = Array<Sample>;

namespace {

Preamble make_preamble(int fft_len, int length, int cp_len, int taper,
                       const Array<int>& subcarriers, const Samples& chips) {
    return Preamble{fft_len, length, cp_len, taper, items(subcarriers), items(chips)}.checked();
}

using Group = std::tuple<Samples, Array<float>, Array<float>>;

std::shared_ptr<Subcarriers> make_subcarriers(int fft_len, const Array<int>& band,
                                              const Array<int>& places,
                                              const std::vector<Group>& given) {
    std::vector<TapGroup> groups;
    for (const auto& [shapes, delays, powers] : given)
        groups.push_back({shapes.ndim() == 2 ? int(shapes.shape(1)) : 0, items(shapes),
                          items(delays), items(powers)});
    return std::make_shared<Subcarriers>(fft_len, items(band), items(places), groups);
}

/// A header as (label, name, description), each a tuple of its fields or None.
py::tuple fields_of(const Header& header) {
    py::object label = py::none(), name = py::none(), description = py::none();
    if (const auto& found = header.label)
        label = py::make_tuple(found->length, found->sequence, found->last);
    if (const auto& found = header.name)
        name = py::make_tuple(found->kind, found->m, found->rate, found->body_bytes);
    if (header.description)
        description = py::tuple(py::cast(*header.description));
    return py::make_tuple(label, name, description);
}

py::tuple parse_header(const Array<std::uint8_t>& bits) {
    const bool long_enough = bits.size() >= label_bits;
    return fields_of({long_enough ? parse_label(bits.data()) : std::nullopt,
                      bits.size() >= name_bits ? parse_name(bits.data()) : std::nullopt,
                      long_enough ? parse_description(bits.data()) : std::nullopt});
}

Format::Lookups lookups_of(py::object mode, py::object outer_code) {
    return {[find = share(std::move(mode))](const Header& header) {
                const py::gil_scoped_acquire gil;
                return (*find)(*fields_of(header)).cast<std::shared_ptr<Mode>>();
            },
            [find = share(std::move(outer_code))](int info_bits, int coded_bits) {
                const py::gil_scoped_acquire gil;
                const Shared owner = share((*find)(info_bits, coded_bits));
                return std::shared_ptr<const OuterCodec>(owner, &owner->cast<const OuterCodec&>());
            }};
}

auto make_receiver(const Preamble& preamble, const Modulation& header, int header_symbols,
                   int description_symbols, py::object mode, py::object outer_code, float threshold,
                   int occupied, int threads) {
    Format format(preamble, header, header_symbols, description_symbols,
                  lookups_of(std::move(mode), std::move(outer_code)));
    return std::make_unique<Guarded<Receiver>>(std::move(format),
                                               Receiver::Settings{threshold, occupied, threads});
}

py::tuple report_tuple(const Report& report, bool with_chips) {
    const SoftChips& soft = report.chips;
    py::object header = py::none(), body = py::none(), channel = py::none(), chips = py::none();
    if (report.header)
        header = fields_of(*report.header);
    if (!report.body.empty())
        body = Array<std::uint8_t>(report.body.size(), report.body.data());
    if (with_chips)
        channel = Samples(report.channel.size(), report.channel.data());
    if (soft.symbols)
        chips = py::make_tuple(rows_array(soft.matched.data(), soft.symbols, soft.size),
                               rows_array(soft.weights.data(), soft.symbols, soft.size));
    return py::make_tuple(report.position, report.snr, report.offset, header, body, channel, chips);
}

/// Gives the reports, and the numbers so far of detected bursts and of good headers.
template <typename Step>
py::tuple run(Guarded<Receiver>& self, Wanted wanted, Step step) {
    auto [reports, detected, headers] = self.run([&](Receiver& receiver) {
        std::vector<Report> found = step(receiver);
        return std::tuple(std::move(found), receiver.tally().detected, receiver.tally().headers);
    });
    py::list list;
    for (Report& report : reports) // each is freed once it is copied
        list.append(report_tuple(Report(std::move(report)), wanted.chips));
    return py::make_tuple(list, detected, headers);
}

py::tuple push(Guarded<Receiver>& self, const Samples& samples, bool bits, bool chips) {
    return run(self, {bits, chips}, [&](Receiver& receiver) {
        return receiver.push(samples.data(), samples.size(), {bits, chips});
    });
}

py::tuple flush(Guarded<Receiver>& self, bool bits, bool chips) {
    return run(self, {bits, chips},
               [&](Receiver& receiver) { return receiver.flush({bits, chips}); });
}

Array<std::uint8_t> decode_known(const Demapper& demapper, const OuterCodec& outer,
                                 const Samples& matched, const Array<float>& weights) {
    const int symbols = rows_of(matched, demapper.chips, "matched");
    if (rows_of(weights, demapper.chips, "weights") != symbols ||
        std::int64_t(symbols) * demapper.bits != outer.coded_bits())
        throw std::invalid_argument("the symbols must hold just the outer code's bits");
    SoftChips soft{symbols, demapper.chips, items(matched), items(weights)};
    Bits bits;
    {
        const py::gil_scoped_release release;
        decode({demapper, outer, {}, {}}, soft, bits);
    }
    return Array<std::uint8_t>(bits.size(), bits.data());
}

} // namespace

PYBIND11_MODULE(receiver, module) {
    py::class_<Preamble>(module, "Preamble").def(py::init(&make_preamble));
    py::class_<Subcarriers, std::shared_ptr<Subcarriers>>(module, "Subcarriers")
        .def(py::init(&make_subcarriers));
    py::class_<Decider, std::shared_ptr<Decider>>(module, "Decider")
        .def(py::init([](py::object decide, int chips, int bits, int longest_run) {
            return std::shared_ptr<Decider>(
                std::make_shared<PythonDecider>(std::move(decide), chips, bits, longest_run));
        }));
    py::class_<Demapper, std::shared_ptr<Demapper>>(module, "Demapper")
        .def(py::init([](py::object demap, int chips, int bits) {
            return std::shared_ptr<Demapper>(
                std::make_shared<PythonDemapper>(std::move(demap), chips, bits));
        }));
    module.def("golay_decider", &golay_decider);
    module.def("qam_decider", &qam_decider);
    module.def("qam_demapper", &qam_demapper);
    py::class_<Modulation>(module, "Modulation")
        .def(py::init<std::shared_ptr<Subcarriers>, std::shared_ptr<Decider>,
                      std::shared_ptr<Demapper>, float, bool, int>());
    py::class_<Mode, std::shared_ptr<Mode>>(module, "Mode")
        .def(py::init<const Modulation&, int, int, int, bool>());
    py::class_<Guarded<Receiver>>(module, "Receiver")
        .def(py::init(&make_receiver))
        .def("push", &push)
        .def("flush", &flush)
        .def("open_bursts", &Guarded<Receiver>::get<&Receiver::open_bursts>);
    module.def("parse_header", &parse_header);
    module.def("decode", &decode_known);
}
