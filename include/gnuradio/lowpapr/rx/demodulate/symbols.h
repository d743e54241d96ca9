// The symbols of a burst: which are known, and the chips of those that have been demodulated.
#pragma once

#include <gnuradio/lowpapr/rx/demodulate/demodulator.h>
#include <gnuradio/lowpapr/rx/estimate/statistics.h>

namespace gr::lowpapr::rx {

/// The known symbols with which a burst starts, and then data with pilots evenly among them.
struct Schedule {
    /// Rows of chips on the whole band of `band_size` subcarriers. The first are the preamble's.
    const std::vector<Sample>& known;
    int band_size, preamble;
    int data, pilots;
};

class Symbols {
public:
    enum class Kind { preamble, header, data, pilot };

    struct Symbol {
        Kind kind;
        /// Its place among the data or among the pilots.
        int index;
        /// The samples by which it was taken to be late, and the radians still to be taken out.
        double delay, turn = 0;
        /// Its own estimate of the noise's level, and how far chance may put that above the usual.
        float noise = 0, tolerance = 0;
    };

    /// `subcarriers` and `demodulator` must outlive it.
    Symbols(const Subcarriers& subcarriers, Demodulator& demodulator, const Schedule& schedule);

    int preamble() const { return preamble_; }
    int known() const { return known_; }
    int data() const { return data_; }
    int total() const { return known_ + data_ + pilots_; }
    int loaded() const { return symbols_.size(); }
    bool has_pilots() const { return pilots_ > 0; }
    /// The first pilot from `symbol` on, or else the last symbol.
    int next_pilot(int symbol) const;

    /// Demodulates the symbols before `end`. If the stream lacks one, it does nothing and is false.
    bool load(const Stream& stream, int end);
    /// Demodulates a symbol again, into other `chips`.
    void reload(const Stream& stream, int symbol, Demodulator::GainStep step, Sample* chips);
    Symbol& operator[](int symbol) { return symbols_[symbol]; }
    Sample* chips(int symbol);
    /// What a symbol that is not data was sent as.
    const Sample* sent(int symbol) const;

    /// Takes so many more radians a symbol out of those after `pivot`, and out of all that follow.
    void retune(double shift, int pivot);
    /// Takes one more gain out of the symbols from `first` on, and out of all that follow.
    void rescale(float gain, int first);

private:
    int pilot_position(int pilot) const;

    const Subcarriers& subcarriers_;
    Demodulator& demodulator_;
    int preamble_, known_, data_, pilots_, pilots_loaded_ = 0;
    /// The known symbols, and then the preamble's word negated.
    std::vector<Sample> sent_;
    std::vector<Symbol> symbols_;
    std::vector<Sample> chips_;
};

} // namespace gr::lowpapr::rx
