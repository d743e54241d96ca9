#include "../arrays.h"

#include <gnuradio/lowpapr/rx/demodulate/symbols.h>
#include <gnuradio/lowpapr/rx/header/frame.h>

namespace gr::lowpapr::rx {

Symbols::Symbols(const Subcarriers& subcarriers, Demodulator& demodulator, const Schedule& schedule)
    : subcarriers_(subcarriers), demodulator_(demodulator), preamble_(schedule.preamble),
      known_(schedule.known.size() / schedule.band_size), data_(schedule.data),
      pilots_(schedule.pilots), sent_(std::size_t(known_ + 1) * subcarriers.size) {
    Sample* chip = sent_.data();
    for (int symbol = 0; symbol < known_; ++symbol)
        for (int place : subcarriers.places)
            *chip++ = schedule.known[symbol * schedule.band_size + place];
    for (int place : subcarriers.places)
        *chip++ = -schedule.known[(preamble_ - 1) * schedule.band_size + place];
    // A header may lie, so a long burst must earn its memory.
    const std::size_t room = std::min(total(), 512);
    symbols_.reserve(room);
    chips_.reserve(room * subcarriers.size);
}

int Symbols::pilot_position(int pilot) const {
    return known_ + (pilot + 1ll) * data_ / pilots_ + pilot;
}

int Symbols::next_pilot(int symbol) const {
    int pilot = std::max((symbol - known_) * std::int64_t(pilots_) / (data_ + pilots_) - 1, {});
    while (pilot < pilots_ && pilot_position(pilot) < symbol)
        ++pilot;
    return pilot < pilots_ ? pilot_position(pilot) : total() - 1;
}

bool Symbols::load(const Stream& stream, int end) {
    if (end <= loaded())
        return true;
    if (demodulator_.window_end(end - 1) > stream.end)
        return false;
    demodulator_.dc.average(stream, demodulator_.window_end(end - 1));
    chips_.resize(std::size_t(end) * subcarriers_.size);
    for (int t = loaded(); t < end; ++t) {
        Symbol symbol{Kind::data, t - known_ - pilots_loaded_, demodulator_.delay.at(t)};
        if (t < known_) {
            symbol.kind = t < preamble_ ? Kind::preamble : Kind::header;
        } else if (pilots_loaded_ < pilots_ && t == pilot_position(pilots_loaded_)) {
            symbol.kind = Kind::pilot;
            symbol.index = pilots_loaded_++;
        }
        symbols_.push_back(symbol);
        reload(stream, t, {0, 1}, chips(t));
    }
    return true;
}

void Symbols::reload(const Stream& stream, int symbol, Demodulator::GainStep step, Sample* chips) {
    demodulator_.demodulate(stream, symbol, symbols_[symbol].delay, subcarriers_, chips, step);
}

Sample* Symbols::chips(int symbol) {
    Sample* chips = &chips_[std::size_t(symbol) * subcarriers_.size];
    if (double& turn = symbols_[symbol].turn; turn != 0) {
        scale(phasor(-turn), subcarriers_.size, chips);
        turn = 0;
    }
    return chips;
}

const Sample* Symbols::sent(int symbol) const {
    const int pilot_row =
        symbol >= known_ && scrambler_bit(symbols_[symbol].index) ? known_ : preamble_ - 1;
    return &sent_[std::size_t(symbol < known_ ? symbol : pilot_row) * subcarriers_.size];
}

void Symbols::retune(double shift, int pivot) {
    demodulator_.phase.bend(shift, pivot);
    for (int t = pivot; t < loaded(); ++t)
        symbols_[t].turn += shift * (t - pivot);
}

void Symbols::rescale(float gain, int first) {
    demodulator_.gain *= gain;
    for (int t = first; t < loaded(); ++t)
        scale(1 / gain, subcarriers_.size, chips(t));
}

} // namespace gr::lowpapr::rx
