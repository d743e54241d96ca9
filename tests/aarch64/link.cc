// One burst on the default mask, from the limiter through a channel to the burst reader.
#include "drive.h"

#include <gnuradio/lowpapr/burst_finder.h>
#include <gnuradio/lowpapr/burst_reader.h>
#include <gnuradio/lowpapr/envelope.h>
#include <gnuradio/lowpapr/golay.h>
#include <gnuradio/lowpapr/inner.h>
#include <gnuradio/lowpapr/limiter.h>
#include <gnuradio/lowpapr/modulator.h>
#include <gnuradio/lowpapr/qam.h>

#include <algorithm>
#include <bitset>
#include <cmath>

namespace gr::lowpapr {
namespace {

constexpr int fft_len = 128, cp_len = 16, taper = 4, symbol_len = fft_len + cp_len;
constexpr int chips = 64, periods = 5, preamble_len = periods * symbol_len, early = 6;
constexpr int symbols = 40, pilot_after = 20, silence = 5000;

Sample turn(double turns) {
    return Sample(std::polar(1.0, 2 * M_PI * turns));
}

front_end::Preamble make_preamble() {
    front_end::Preamble preamble{fft_len, preamble_len, cp_len, taper, {}, {}};
    for (int i = 0; i < chips; ++i) {
        preamble.subcarriers.push_back(i - 32 + (i >= 32));
        preamble.chips.emplace_back(std::bitset<8>(i & i >> 1).count() % 2 ? -1 : 1);
    }
    return preamble;
}

Samples transmit(const front_end::Preamble& preamble, Samples words) {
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
    layout.insert(layout.begin() + periods + pilot_after, 2);
    layout.push_back(3);
    const SymbolShape shape{fft_len, cp_len, {0.0381f, 0.3087f, 0.6913f, 0.9619f}};
    const std::vector<Symbols> kinds{{rows.data(), periods, bins},
                                     {limited.data(), symbols, bins},
                                     {preamble.chips.data(), 1, bins}};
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

/// An echo, an offset of 1.3 subcarriers, noise 23 dB down, a tone, and one damaged sample.
Samples through_channel(const Samples& burst, float tone) {
    Samples air(burst.size() + 2 * silence), stream(air.size());
    for (std::size_t n = 0; n < burst.size(); ++n) {
        air[silence + n] += burst[n];
        air[silence + n + 3] += Sample(0, 0.3f) * burst[n];
    }
    for (std::size_t n = 0; n < air.size(); ++n)
        air[n] = air[n] * turn(1.3 * n / fft_len) + tone * turn(0.0813 * n);
    add_noise(air, 0.05f);
    air[100] = NAN;
    front_end::copy_finite(air.data(), air.size(), stream.data());
    return stream;
}

/// Returns the burst's place, and takes any tone out of its samples.
front_end::Sync find(const front_end::Preamble& preamble, Samples& samples, bool has_tone) {
    front_end::BurstFinder finder(preamble, 2.5f);
    Samples padded(-finder.oldest());
    padded.insert(padded.end(), samples.begin(), samples.end());
    const front_end::Stream stream{padded.data(), finder.oldest(), std::int64_t(samples.size())};
    auto bursts = finder.scan(stream);
    require(!bursts.empty() && bursts[0].sync.position == silence, "to find the burst");
    for (const auto& [sync, canceller] : bursts) {
        print("front_end.position", std::vector{sync.position, sync.centre});
        print("front_end.offset", std::vector{sync.offset});
    }
    require(bursts[0].canceller.has_value() == has_tone, "to find a tone only if there is one");
    if (has_tone) {
        bursts[0].canceller->clean(stream, silence, samples.size() - 3 * silence / 2,
                                   &samples[silence]);
        print("front_end.without_tone", samples, feedback);
    }
    return bursts[0].sync;
}

/// Paths two samples apart are nearly orthogonal on this band, and Gram-Schmidt does the rest.
ChannelModel short_echoes(const std::vector<int>& band) {
    Samples basis;
    for (int delay = 0; delay <= 2 * early; delay += 2) {
        Samples row;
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
    return {chips, basis, Floats(early + 1, chips / (early + 1.0f)), 0.01f};
}

template <typename Codec>
void link(const Codec& codec, std::shared_ptr<Decider> decider, float tone) {
    const front_end::Preamble preamble = make_preamble();
    const Bits sent = random_bits(symbols * codec.bits());
    Samples words(symbols * chips);
    codec.encode(sent.data(), symbols, words.data());
    const Samples burst = transmit(preamble, words);
    measure(burst);
    Samples samples = through_channel(burst, tone);
    const front_end::Sync sync = find(preamble, samples, tone > 0);

    const std::vector<int>& band = preamble.subcarriers;
    const auto model = std::make_shared<BurstModel>(fft_len, cp_len, band, preamble.chips, periods,
                                                    0, std::vector{50, 60, 70}, short_echoes(band));
    BurstReader reader(model, sync.offset, true);
    const std::size_t first = sync.centre + preamble_len - early - periods * fft_len;
    reader.feed(&samples[first], samples.size() - first);
    require(reader.train(2, 0), "to train on the preamble");
    Samples matched(2 * chips);
    Floats weights(matched.size());
    reader.peek(2, matched.data(), weights.data());
    print("burst_reader.peek", matched, feedback);

    const BurstPart part{model, model->layout, decider, 1, true, true, 0, 96};
    reader.begin(std::make_shared<BurstPart>(part), symbols, {pilot_after}, {1});
    require(reader.advance() == BurstReader::Progress::done, "to read the whole burst");
    require(decider->soft() || reader.bits() == sent, "the reader's bits to be right");
    matched.resize(words.size());
    weights.resize(words.size());
    reader.refine(nullptr, matched.data(), weights.data());
    print("burst_reader.matched", matched, feedback);
    print("burst_reader.weights", weights, feedback);
    print("burst_reader.channel", reader.channel(), feedback);
    print("burst_reader.snr", std::vector{reader.snr()}, feedback);
    print("burst_reader.offset", std::vector{reader.offset()});
}

} // namespace

void drive_link() {
    for (const float tone : {0.0f, 1.8f}) {
        link(GolayCodec(6, 4), golay_decider(6, 4, 192, 1), tone);
        link(QamCodec(4, chips, true), qam_decider(4, chips, true, 1, true), tone);
        link(QamCodec(16, chips, false), qam_decider(16, chips, false, 1, true), tone);
    }
}

} // namespace gr::lowpapr
