// The receiver's stages one at a time, for their tests and benchmarks.
#include "guarded.h"

#include <gnuradio/lowpapr/rx/acquire/burst_finder.h>
#include <gnuradio/lowpapr/rx/acquire/preamble_fit.h>
#include <gnuradio/lowpapr/rx/clean/cleaner.h>
#include <gnuradio/lowpapr/rx/demap/demapper.h>
#include <gnuradio/lowpapr/rx/demodulate/demodulator.h>
#include <gnuradio/lowpapr/rx/estimate/channel_estimator.h>

#include <pybind11/stl.h>

#include <cmath>

using namespace gr::lowpapr::rx;
using gr::lowpapr::Sample;
using Samples = Array<Sample>;
using Floats = Array<float>;

namespace {

void require(bool condition, const char* message) {
    if (!condition)
        throw std::invalid_argument(message);
}

template <typename T>
Array<T> array_of(const std::vector<T>& values) {
    return Array<T>(values.size(), values.data());
}

Stream stream_of(const Samples& samples, Position start) {
    require(start > -(1ll << 61) && start < 1ll << 61, "a position must be within 2^61 of 0");
    return {samples.data(), start, start + samples.size()};
}

/// Gives the clean samples, and how many of them the excisor filtered.
py::tuple clean(const Preamble& preamble, int occupied, const Samples& samples, int piece) {
    require(piece > 0, "a piece needs samples");
    Cleaner cleaner(preamble, occupied, 0);
    std::vector<Sample> output;
    for (Position done = 0; done < samples.size(); done += piece) {
        cleaner.push(samples.data() + done, std::min<Position>(piece, samples.size() - done));
        const Stream stream = cleaner.streams().clean;
        output.insert(output.end(), stream.at(output.size()), stream.at(stream.end));
        cleaner.forget(stream.end);
    }
    return py::make_tuple(array_of(output), cleaner.filtered());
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
    for (const Sync& sync : self.run([&](auto& finder) { return finder.scan(stream); }))
        result.append(py::make_tuple(sync.position, sync.centre, sync.offset));
    return result;
}

py::object fit(const Subcarriers& band, const Samples& gains) {
    require(rows_of(gains, band.size, "gains") >= 2, "a preamble has two symbols or more");
    const std::optional<PreambleFit> found = fit_preamble(band, items(gains));
    if (!found)
        return py::none();
    return py::make_tuple(found->power, found->noise, found->rate, found->rate_deviation);
}

/// The first symbols of a burst at the stream's start, each `drift` samples later than the last.
Samples demodulate(const Preamble& preamble, const Subcarriers& subcarriers, const Samples& samples,
                   double offset, double drift, int symbols) {
    require(std::abs(offset) < 1e3 && std::abs(drift) < 1 && symbols > 0 && symbols < 1 << 16 &&
                *std::max_element(subcarriers.bins.begin(), subcarriers.bins.end()) <
                    preamble.fft_len,
            "the offset, the drift, the symbols or the subcarriers are out of range");
    const Stream stream = stream_of(samples, 0);
    Demodulator demodulator(preamble, 0, offset);
    demodulator.dc.average(stream, stream.end);
    Samples chips({symbols, subcarriers.size});
    for (int t = 0; t < symbols; ++t)
        demodulator.demodulate(stream, t, drift * t, subcarriers, chips.mutable_data(t));
    return chips;
}

Measurements measurements_of(const Samples& values, const Array<double>& information, int taps) {
    const auto symbols = rows_of(values, taps, "values");
    require(symbols > 0 && information.size() == symbols, "each symbol needs its information");
    return {taps, items(values), items(information)};
}

/// Gives the taps' powers, the Doppler spread, the phase noise, the shift and the centroid.
py::tuple learn(const Subcarriers& subcarriers, const Samples& values,
                const Array<double>& information) {
    const Measurements measurements = measurements_of(values, information, subcarriers.taps);
    const Statistics found =
        learn_statistics(subcarriers, measurements, {0, measurements.symbols()}, {0, true});
    return py::make_tuple(array_of(found.powers), found.dynamics->doppler,
                          found.dynamics->phase_noise, found.shift, found.centroid);
}

/// Gives each candidate's Doppler spread, phase noise and log-probability.
py::list weigh_dynamics(const Samples& values, const Array<double>& information,
                        const Array<double>& powers) {
    require(powers.size() == tap_lanes, "it takes four taps");
    const double* p = powers.data();
    const std::vector<double> odds = log_posteriors(measurements_of(values, information, tap_lanes),
                                                    Reals{p[0], p[1], p[2], p[3]});
    py::list result;
    for (std::size_t i = 0; i < odds.size(); ++i)
        result.append(py::make_tuple(candidate_dynamics()[i].doppler,
                                     candidate_dynamics()[i].phase_noise, odds[i]));
    return result;
}

/// Gives each symbol's taps from all the other symbols, and their summed variance.
py::tuple smooth(const Samples& values, const Array<double>& information,
                 const Array<double>& powers, double doppler, double phase_noise) {
    const int taps = powers.size();
    require(taps > 0 && taps % tap_lanes == 0, "taps come in fours");
    const Measurements measurements = measurements_of(values, information, taps);
    const Dynamics dynamics(doppler, phase_noise);
    ChannelEstimator estimator(measurements);
    estimator.begin({items(powers), &dynamics, 0, 0}, {0, measurements.symbols()}, 0);
    Samples means({measurements.symbols(), taps});
    std::vector<double> variances;
    for (int t = 0; t < measurements.symbols(); ++t, estimator.next())
        variances.push_back(estimator.estimate(t, means.mutable_data(t)));
    return py::make_tuple(means, array_of(variances));
}

/// For symbols in one channel, whose taps have the summed `variance`, gives the taps that each
/// shows, their information, the symbols' soft chips, and the noise that they show on each chip.
py::tuple measure(const Subcarriers& subcarriers, const Samples& chips, const Samples& sent,
                  const std::optional<Floats>& variances, const Samples& taps, double variance,
                  double noise) {
    const int size = subcarriers.size, symbols = rows_of(chips, size, "chips");
    require(rows_of(sent, size, "sent") == symbols && taps.size() == subcarriers.taps &&
                (!variances || rows_of(*variances, size, "variances") == symbols),
            "the shapes do not agree");
    NoiseEstimator estimator(size, noise);
    ChannelState channel(subcarriers);
    channel.taps = items(taps);
    channel.complete(subcarriers, variance, 1, estimator);
    SymbolMeter meter(subcarriers);
    SoftChips soft;
    soft.resize(symbols, size);
    Samples shown({symbols, subcarriers.taps});
    std::vector<double> information;
    for (int t = 0; t < symbols; ++t) {
        const Sent row{sent.data(t), variances ? variances->data(t) : nullptr};
        const SymbolFit fit =
            meter.measure(chips.data(t), row, channel, estimator, shown.mutable_data(t));
        information.push_back(fit.information);
        soft.equalise(t, chips.data(t), channel, 1);
        if (fit.information > 0)
            estimator.add(meter.errors(), channel.powers.data(), 1,
                          estimator.level() * fit.likely_ratio, fit.freedom);
    }
    estimator.update();
    estimator.predict(channel.powers.data(), channel.noises.data());
    return py::make_tuple(shown, array_of(information), array_of(soft.matched),
                          array_of(soft.weights), array_of(channel.noises));
}

/// Gives the chips, their variances and the bits, each flat.
py::tuple decide(const Decider& decider, const Samples& matched, const Floats& weights) {
    const int symbols = rows_of(matched, decider.chips, "matched");
    require(rows_of(weights, decider.chips, "weights") == symbols, "the shapes do not agree");
    Decisions decisions;
    decider.decide({symbols, decider.chips, items(matched), items(weights)}, decisions);
    return py::make_tuple(array_of(decisions.chips), array_of(decisions.variances),
                          array_of(decisions.bits));
}

} // namespace

PYBIND11_MODULE(rx_stages, module) {
    using Finder = Guarded<BurstFinder>;
    py::module_::import("gnuradio.lowpapr.kernels.receiver"); // which has the arguments' types
    module.def("clean", &clean);
    py::class_<Guarded<Detector>>(module, "Detector")
        .def(py::init<const Preamble&, float>(), py::arg("preamble").none(false),
             py::arg("threshold"))
        .def("scan", &detect);
    py::class_<Finder>(module, "BurstFinder")
        .def(py::init<const Preamble&, float>(), py::arg("preamble").none(false),
             py::arg("threshold"))
        .def("reach", &Finder::get<&BurstFinder::reach>)
        .def("oldest", &Finder::get<&BurstFinder::oldest>)
        .def("candidates", &Finder::get<&BurstFinder::candidates>)
        .def("scan", &find);
    module.def("fit_preamble", &fit);
    module.def("demodulate", &demodulate);
    module.def("learn", &learn);
    module.def("weigh_dynamics", &weigh_dynamics);
    module.def("smooth", &smooth);
    module.def("measure", &measure);
    module.def("decide", &decide);
}
