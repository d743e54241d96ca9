// The fifth stage: a field of the header, from its soft chips to bits that pass their CRC.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/tracker.h>
#include <gnuradio/lowpapr/rx/header/frame.h>

#include <functional>

namespace gr::lowpapr::rx {

/// The bits of a field, and the chips that carried them.
struct Field {
    Bits bits;
    std::vector<Sample> chips;
};

/// A field's code. It is constant, so threads may share it.
class FieldCode {
public:
    virtual ~FieldCode() = default;
    /// Nothing unless the bits pass their CRC.
    virtual std::optional<Field> decode(const SoftChips& soft) const = 0;

    int symbols = 0;
    /// The errors of the frequency offset that are tried in turn, in standard deviations.
    std::vector<double> deviations;
};

/// Version 1's header, in codewords that are decided one by one.
std::shared_ptr<FieldCode> label_code(const Modulation& modulation, int symbols);
/// Version 2's header and description: the convolutional code, on DFT-spread QPSK.
std::shared_ptr<FieldCode> name_code(int chips, int symbols);
std::shared_ptr<FieldCode> description_code(int chips, int symbols);

struct FieldSearch {
    const FieldCode& code;
    /// The standard deviation of the frequency offset, in radians a symbol, and how many symbols
    /// before the field it was measured.
    double rate_deviation, age;
    /// Whether the burst is probably false, so that the field is tried only once.
    bool probably_false;
};

/// Reads the field that is the tracker's data. The stream must hold it.
///
/// The channel is first predicted from the known symbols, at each of the code's frequency errors.
/// If none of them passes, the channel is tracked through the field.
std::optional<Field> read_field(const FieldSearch& search, Tracker& tracker, const Stream& stream);

} // namespace gr::lowpapr::rx
