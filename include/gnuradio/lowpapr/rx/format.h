// What a receiver is told of the bursts that it listens for.
#pragma once

#include <gnuradio/lowpapr/fec/outer_code.h>
#include <gnuradio/lowpapr/rx/header/header.h>

#include <map>

namespace gr::lowpapr::rx {

/// How a payload is coded.
struct Mode {
    Modulation modulation;
    /// Data symbols for each pilot, or 0 for no pilots.
    int pilot_spacing;
    /// The outer code's rate, which is 1/1 if there is none.
    int numerator, denominator;
    /// Whether it is so narrow that the excisor would take it for an interferer.
    bool narrow;
};

/// What a header says. Version 1 has only a label.
struct Header {
    std::optional<Label> label;
    std::optional<Name> name;
    std::optional<Description> description;

    int body_bits() const { return label ? rx::body_bits(*label) : 8 * name->body_bytes; }
    bool holds(const Bits& body) const {
        return label ? body_holds(*label, body.data()) : body_holds(*name, body.data());
    }
};

class Format {
public:
    struct Lookups {
        /// Null for a mode that is unknown, or that does not fit the band.
        std::function<std::shared_ptr<const Mode>(const Header&)> mode;
        std::function<std::shared_ptr<const OuterCodec>(int info_bits, int coded_bits)> outer_code;
    };

    /// `header` lies on the whole band. A `description_symbols` of 0 means frame version 1.
    Format(Preamble preamble, Modulation header, int header_symbols, int description_symbols,
           Lookups lookups);

    /// These remember the latest answers, since most headers are like the one before.
    std::shared_ptr<const Mode> mode(const Header& header);
    std::shared_ptr<const OuterCodec> outer_code(int info_bits, int coded_bits);

    const Preamble preamble;
    /// The preamble, symbol by symbol.
    const std::vector<Sample> preamble_chips;
    const Modulation header;
    /// The code of the header, and in version 2 that of a description.
    std::shared_ptr<const FieldCode> first_field, description;

private:
    Lookups lookups_;
    std::map<std::pair<std::array<int, 3>, Description>, std::shared_ptr<const Mode>> modes_;
    std::map<std::pair<int, int>, std::shared_ptr<const OuterCodec>> outer_codes_;
};

} // namespace gr::lowpapr::rx
