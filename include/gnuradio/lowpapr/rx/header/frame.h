// What the receiver must know of a frame's bits. docs/frame-format.md describes them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::lowpapr::rx {

/// One bit in each item.
using Bits = std::vector<std::uint8_t>;

constexpr int label_bits = 64, name_bits = 40, description_bits = 64;

/// Version 1's header.
struct Label {
    int length, sequence;
    bool last;
};

/// Version 2's header: a mode's short name, and the size of the body.
struct Name {
    int kind, m, rate, body_bytes;

    /// Whether a description follows.
    bool described() const { return kind == 0 || kind == 28; }
};

using Description = std::array<int, 6>;

/// Bit n of the scrambler's sequence.
bool scrambler_bit(std::int64_t n);

/// Each takes scrambled bits, and gives nothing for a wrong CRC or fields that no frame has.
std::optional<Label> parse_label(const std::uint8_t* bits);
std::optional<Name> parse_name(const std::uint8_t* bits);
std::optional<Description> parse_description(const std::uint8_t* bits);

/// The bits of the body that follows such a header.
int body_bits(const Label& label);
/// Whether a body's bits pass their CRC.
bool body_holds(const Label& label, const std::uint8_t* bits);
bool body_holds(const Name& name, const std::uint8_t* bits);

} // namespace gr::lowpapr::rx
