#include "arrays.h"

#include <gnuradio/lowpapr/rx/burst.h>
#include <gnuradio/lowpapr/rx/decode/decoder.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

int divide_up(std::int64_t above, std::int64_t below) {
    return (above + below - 1) / below;
}

Bits decide_bits(const Modulation& modulation, const SoftChips& chips) {
    Decisions decisions;
    if (!modulation.decider->soft) {
        modulation.decider->decide(chips, decisions);
        return decisions.bits;
    }
    std::vector<float> llrs(std::size_t(chips.symbols) * modulation.demapper->bits);
    modulation.demapper->demap(chips)->llrs(nullptr, llrs.data());
    for (const float llr : llrs)
        decisions.bits.push_back(llr > 0);
    return decisions.bits;
}

} // namespace

Burst::Burst(Format& format, const Sync& sync)
    : format_(format), sync_(sync), demodulator_(format.preamble, sync.centre, sync.offset),
      known_(format.preamble_chips), report_{sync.position, 0, sync.offset, {}, {}, {}, {}} {}

Position Burst::end() const {
    const int more = state_ == State::payload       ? data_symbols_ + pilots_
                     : state_ == State::description ? format_.description->symbols
                                                    : format_.first_field->symbols;
    const Position length = Position(known_symbols() + more) * format_.preamble.symbol_len();
    return sync_.centre + length + Position(std::ceil(length * ClockTracker::most_error));
}

Position Burst::length() const {
    const Position symbols = known_symbols() + data_symbols_ + pilots_;
    return symbols * format_.preamble.symbol_len() + format_.preamble.taper;
}

Position Burst::oldest() const {
    const int symbol = tracker_ ? tracker_->oldest() : 0;
    const Position window = demodulator_.window(symbol, demodulator_.delay.at(symbol));
    // The delay's rate has changed since that symbol, but by far less than a symbol in all.
    return std::min(window - format_.preamble.symbol_len(), demodulator_.dc.oldest());
}

Schedule Burst::schedule(int data, int pilots) const {
    const Preamble& preamble = format_.preamble;
    return {known_, int(preamble.subcarriers.size()), preamble.symbols(), data, pilots};
}

void Burst::finish() {
    state_ = State::finished;
    tracker_.reset();
}

void Burst::read_preamble(const Stream& stream) {
    const Subcarriers& band = *format_.header.subcarriers;
    demodulator_.dc.average(stream, end());
    std::vector<Sample> gains(known_.size());
    // Until its level is known, the chips get the scale of the samples.
    demodulator_.gain = format_.preamble.fft_len;
    for (int t = 0; t < known_symbols(); ++t)
        demodulator_.demodulate(stream, t, 0, band, &gains[t * band.size]);
    for (std::size_t i = 0; i < gains.size(); ++i)
        gains[i] *= std::conj(known_[i]) / std::norm(known_[i]);
    const std::optional<PreambleFit> fit = fit_preamble(band, std::move(gains));
    if (!fit)
        return finish();
    preamble_ = *fit;
    preamble_.noise = std::max(fit->noise / fit->power, 1e-9) * std::norm(known_[0]);
    demodulator_.gain *= std::sqrt(fit->power);
    demodulator_.phase.rate += fit->rate;
    report_.snr = 1 / preamble_.noise;
    report_.offset = demodulator_.offset_of(demodulator_.phase.rate);
    state_ = State::header;
}

/// A field that passes its CRC joins the known symbols.
std::optional<Bits> Burst::read(const FieldCode& code, const Stream& stream, bool probably_false) {
    const float gain = demodulator_.gain;
    tracker_.emplace(format_.header, demodulator_, schedule(code.symbols, 0), stream,
                     preamble_.noise);
    // The offset's error falls as the power 3/2 of the time over which it is measured.
    const double longer = double(known_symbols()) / format_.preamble.symbols();
    const FieldSearch search{code, preamble_.rate_deviation / std::pow(longer, 1.5),
                             (known_symbols() + 1) / 2.0, probably_false};
    std::optional<Field> field = read_field(search, *tracker_, stream);
    report_.channel = tracker_->channel();
    scale(gain, report_.channel.size(), report_.channel.data());
    // The next tracker starts from the preamble again, and keeps only the frequency.
    tracker_.reset();
    demodulator_.phase.start = 0;
    demodulator_.delay = {};
    demodulator_.gain = gain;
    if (!field) {
        finish();
        return std::nullopt;
    }
    known_.insert(known_.end(), field->chips.begin(), field->chips.end());
    return std::move(field->bits);
}

void Burst::read_header(const Stream& stream, bool probably_false) {
    const std::optional<Bits> bits = read(*format_.first_field, stream, probably_false);
    if (!bits)
        return;
    if (format_.description)
        header_.name = parse_name(bits->data());
    else
        header_.label = parse_label(bits->data());
    if (header_.name && header_.name->described())
        state_ = State::description;
    else
        begin_payload();
}

void Burst::read_description(const Stream& stream, bool probably_false) {
    if (const std::optional<Bits> bits = read(*format_.description, stream, probably_false)) {
        header_.description = parse_description(bits->data());
        begin_payload();
    }
}

void Burst::begin_payload() {
    mode_ = format_.mode(header_);
    if (!mode_)
        return finish();
    const int bits = header_.body_bits(), symbol_bits = mode_->modulation.decider->bits;
    data_symbols_ = divide_up(std::int64_t(bits) * mode_->denominator,
                              std::int64_t(mode_->numerator) * symbol_bits);
    pilots_ = mode_->pilot_spacing ? divide_up(data_symbols_, mode_->pilot_spacing) : 0;
    if (mode_->numerator != mode_->denominator)
        outer_ = format_.outer_code(bits, data_symbols_ * symbol_bits);
    report_.header = header_;
    state_ = State::payload;
}

void Burst::read_payload(const CleanStreams& streams, Wanted wanted) {
    const Stream& stream = mode_->narrow ? streams.unfiltered : streams.clean;
    if (!tracker_)
        tracker_.emplace(mode_->modulation, demodulator_, schedule(data_symbols_, pilots_), stream,
                         preamble_.noise);
    const Tracker::Progress progress = tracker_->track(stream);
    if (progress == Tracker::Progress::waiting)
        return;
    // The estimates are those of the first pass, whatever else is wanted.
    report_.snr = tracker_->snr();
    const int symbols = tracker_->tracked();
    report_.offset = demodulator_.offset_of(demodulator_.phase.at(symbols) / symbols);
    if (progress == Tracker::Progress::done) {
        if (!(wanted.bits && decode_payload()))
            report_.body.clear();
        if (wanted.chips && report_.chips.symbols == 0)
            tracker_->equalise(report_.chips);
    }
    if (wanted.chips)
        merge_channel();
    else
        report_.chips = {};
    finish();
}

bool Burst::decode_payload() {
    if (!outer_)
        return decode_without_outer_code();
    tracker_->equalise(report_.chips);
    const auto holds = [&](const Bits& bits) { return header_.holds(bits); };
    const auto refine = [&](const Decisions& decisions, SoftChips& chips) {
        tracker_->refine(decisions);
        tracker_->equalise(chips);
    };
    return decode({*mode_->modulation.demapper, *outer_, holds, refine}, report_.chips,
                  report_.body);
}

/// If the tracker's decisions fail the CRC, the symbols are decided again with hindsight.
bool Burst::decode_without_outer_code() {
    const Modulation& modulation = mode_->modulation;
    Bits& bits = report_.body = tracker_->bits();
    if (modulation.decider->soft || !header_.holds(bits)) {
        tracker_->equalise(report_.chips);
        bits = decide_bits(modulation, report_.chips);
        if (!header_.holds(bits))
            return false;
    }
    bits.resize(header_.body_bits());
    return true;
}

/// The payload knows its own subcarriers far better than the preamble did, and at another phase.
void Burst::merge_channel() {
    const std::vector<int>& places = mode_->modulation.subcarriers->places;
    const std::vector<Sample> gains = tracker_->channel();
    Sample agreement = tiny;
    for (std::size_t k = 0; k < gains.size(); ++k)
        agreement += report_.channel[places[k]] * std::conj(gains[k]);
    const Sample factor = std::polar(demodulator_.gain, std::arg(agreement));
    for (std::size_t k = 0; k < gains.size(); ++k)
        report_.channel[places[k]] = gains[k] * factor;
}

} // namespace gr::lowpapr::rx
