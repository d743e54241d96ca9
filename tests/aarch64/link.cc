// One burst on the default mask, from the limiter through a channel to the receiver's tracker.
#include "drive.h"

#include <gnuradio/lowpapr/codes/golay.h>
#include <gnuradio/lowpapr/codes/qam.h>
#include <gnuradio/lowpapr/dsp/branches.h>
#include <gnuradio/lowpapr/dsp/envelope.h>
#include <gnuradio/lowpapr/dsp/inner.h>
#include <gnuradio/lowpapr/dsp/resampler.h>
#include <gnuradio/lowpapr/rx/acquire/burst_finder.h>
#include <gnuradio/lowpapr/rx/clean/cleaner.h>
#include <gnuradio/lowpapr/rx/estimate/tracker.h>
#include <gnuradio/lowpapr/tx/limiter.h>
#include <gnuradio/lowpapr/tx/modulator.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>

namespace gr::lowpapr {
namespace {

constexpr int fft_len = 128, cp_len = 16, taper = 4, symbol_len = fft_len + cp_len;
constexpr int chips = 64, periods = 5, preamble_len = periods * symbol_len, early = 6;
constexpr int symbols = 40, silence = 5000;

Sample turn(double turns) {
    return Sample(std::polar(1.0, 2 * M_PI * turns));
}

rx::Preamble make_preamble() {
    rx::Preamble preamble{fft_len, preamble_len, cp_len, taper, {}, {}};
    for (int i = 0; i < chips; ++i) {
        preamble.subcarriers.push_back(i - 32 + (i >= 32));
        preamble.chips.emplace_back(std::bitset<8>(i & i >> 1).count() % 2 ? -1 : 1);
    }
    return preamble;
}

Samples transmit(const rx::Preamble& preamble, Samples words) {
    const Limiter limiter(preamble.subcarriers, Floats(Limiter::phases * fft_len, 1));
    Samples limited(words.size());
    limiter.limit(words.data(), symbols, chips, 1.0f / 12, 8, limited.data());
    print("limiter", limited, feedback);
    for (Sample& chip : limited)
        chip *= 12;

    // Symbols that turn each subcarrier on by a prefix join into the preamble without a seam.
    Samples rows;
    std::vector<int> bins;
    for (const int subcarrier : preamble.subcarriers)
        bins.push_back(preamble.bin(subcarrier));
    for (int left = periods - 1; left >= 0; --left)
        for (int k = 0; k < chips; ++k)
            rows.push_back(preamble.chips[k] * turn(-1.0 * bins[k] * left * cp_len / fft_len));
    Bits layout(periods + symbols, 1);
    std::fill_n(layout.begin(), periods, 0);
    layout.push_back(2);
    layout.push_back(3);
    Samples pilot = preamble.chips;
    for (Sample& chip : pilot) // by the scrambler's first bit
        chip = -chip;
    const SymbolShape shape{fft_len, cp_len, {0.0381f, 0.3087f, 0.6913f, 0.9619f}};
    const std::vector<Symbols> kinds{
        {rows.data(), periods, bins}, {limited.data(), symbols, bins}, {pilot.data(), 1, bins}};
    Samples burst(modulated_length(shape, kinds.size(), layout));
    modulate(shape, kinds, layout, 0.125f, burst.data());
    print("modulator", burst, feedback);
    return burst;
}

void measure(const Samples& burst) {
    Floats taps(3 * 16), peaks(burst.size() - 15), points(4 * peaks.size());
    std::generate(taps.begin(), taps.end(), noise);
    envelope(burst.data(), peaks.size(), {taps.data(), 3, 16}, peaks.data(), points.data());
    print("envelope.peaks", peaks, feedback);
    print("envelope.points", points, feedback);
}

void convert(const Samples& burst) {
    constexpr int phases = 4, span = 8;
    Floats taps(2 * (phases + 1) * span);
    std::generate(taps.begin(), taps.end(), noise);
    Samples output(burst.size() / 2);
    resample(burst.data(), {taps.data(), phases, span}, 7, 5, 0, output.data(), output.size());
    print("resampler", output, feedback);
    const Branches amplifier({{0, 0, {1, {0.9f, 0.1f}, 0.6f}}, {1, -1, {0.1f}}}, 1.5f, 1);
    amplifier.apply(burst.data(), output.size(), output.data());
    print("branches", output, feedback);
}

/// An echo, an offset of 1.3 subcarriers, noise 23 dB down, a tone, and one damaged sample.
Samples through_channel(const Samples& burst, float tone) {
    Samples air(burst.size() + 2 * silence);
    for (std::size_t n = 0; n < burst.size(); ++n) {
        air[silence + n] += burst[n];
        air[silence + n + 3] += Sample(0, 0.3f) * burst[n];
    }
    for (std::size_t n = 0; n < air.size(); ++n)
        air[n] = air[n] * turn(1.3 * n / fft_len) + tone * turn(0.0813 * n);
    add_noise(air, 0.05f);
    air[100] = NAN;
    return air;
}

/// Paths two samples apart are nearly orthogonal on this band, and Gram-Schmidt does the rest.
rx::TapGroup short_echoes(const std::vector<int>& band) {
    Samples basis;
    Floats delays;
    for (int delay = 0; delay <= 2 * early; delay += 2) {
        Samples row;
        delays.push_back(delay - early);
        for (const int subcarrier : band)
            row.push_back(turn(-1.0 * subcarrier * delay / fft_len));
        for (auto other = basis.begin(); other != basis.end(); other += chips) {
            const Sample part = inner(&*other, row.data(), chips);
            for (int k = 0; k < chips; ++k)
                row[k] -= part * other[k];
        }
        const float norm = std::sqrt(inner(row.data(), row.data(), chips).real());
        for (const Sample value : row)
            basis.push_back(value / norm);
    }
    return {chips, basis, delays, Floats(early + 1, chips / (early + 1.0f))};
}

template <typename Codec>
void link(const Codec& codec, std::shared_ptr<rx::Decider> decider, float tone) {
    const rx::Preamble preamble = make_preamble();
    const Bits sent = random_bits(symbols * codec.bits());
    Samples words(symbols * chips);
    codec.encode(sent.data(), symbols, words.data());
    const Samples burst = transmit(preamble, words);
    measure(burst);
    convert(burst);
    const Samples samples = through_channel(burst, tone);

    rx::BurstFinder finder(preamble, 2.5f);
    rx::Cleaner cleaner(preamble, chips, -finder.oldest());
    cleaner.push(samples.data(), samples.size());
    const rx::Stream stream = cleaner.streams().clean;
    require((cleaner.filtered() > 0) == (tone > 0), "to filter only if there is a tone");
    print("cleaner", Samples(stream.at(silence), stream.at(stream.end)), feedback);
    const std::vector<rx::Sync> syncs = finder.scan(stream);
    const auto sync = std::find_if(syncs.begin(), syncs.end(),
                                   [](const rx::Sync& found) { return found.position == silence; });
    require(sync != syncs.end(), "to find the burst");
    print("finder.centre", std::vector{sync->centre});
    print("finder.offset", std::vector{sync->offset});

    std::vector<int> places(chips);
    std::iota(places.begin(), places.end(), 0);
    const auto band = std::make_shared<rx::Subcarriers>(
        fft_len, preamble.subcarriers, places, std::vector{short_echoes(preamble.subcarriers)});
    const rx::Modulation modulation{band, decider, nullptr, 1, true, 96};
    rx::Demodulator demodulator(preamble, sync->centre, sync->offset);
    demodulator.gain = 0.125f * fft_len;
    rx::Tracker tracker(modulation, demodulator,
                        {preamble.symbol_chips(), chips, periods, symbols, 1}, stream, 0.01);
    require(tracker.track(stream) == rx::Tracker::Progress::done, "to track the whole burst");
    require(decider->soft || tracker.bits() == sent, "the tracker's bits to be right");
    require(tracker.snr() > 10, "the tracker to hear the burst well");
    rx::SoftChips soft;
    tracker.equalise(soft);
    print("tracker.matched", soft.matched, feedback);
    print("tracker.weights", soft.weights, feedback);
    print("tracker.channel", tracker.channel(), feedback);
    print("tracker.snr", std::vector{tracker.snr()}, feedback);
}

} // namespace

void drive_link() {
    for (const float tone : {0.0f, 1.8f}) {
        link(GolayCodec(6, 4), rx::golay_decider(6, 4, 192, 1), tone);
        link(QamCodec(4, chips, true), rx::qam_decider(4, chips, true, 1, true), tone);
        link(QamCodec(16, chips, false), rx::qam_decider(16, chips, false, 1, true), tone);
    }
}

} // namespace gr::lowpapr
