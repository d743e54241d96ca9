#include <gnuradio/lowpapr/rx/header/frame.h>

namespace gr::lowpapr::rx {

namespace {

constexpr int period = (1 << 15) - 1;
constexpr int crc_bytes = 4, trailer_bytes = 12, least_body = 8, most_body = 16'407;

using Bytes = std::vector<std::uint8_t>;

/// The sequence s[n] = s[n - 14] xor s[n - 15], for a period and a byte.
const Bits& scrambler() {
    static const Bits sequence = [] {
        Bits s{1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0};
        for (int n = 15; n < period + 8; ++n)
            s.push_back(s[n - 14] ^ s[n - 15]);
        return s;
    }();
    return sequence;
}

Bytes unscramble(const std::uint8_t* bits, int start, int count) {
    const std::uint8_t* sequence = scrambler().data();
    Bytes bytes(count);
    for (std::uint8_t& byte : bytes) {
        for (int i = 0; i < 8; ++i)
            byte = byte << 1 | ((*bits++ ^ sequence[start + i]) & 1);
        start += start + 8 < period ? 8 : 8 - period;
    }
    return bytes;
}

std::uint64_t big_endian(const std::uint8_t* bytes, int count) {
    std::uint64_t value = 0;
    while (count--)
        value = value << 8 | *bytes++;
    return value;
}

/// CRC-16/CCITT of the lowest `bits` bits of a number.
unsigned crc16(std::uint64_t value, int bits) {
    unsigned crc = 0xFFFF;
    while (bits--)
        crc = (crc << 1 ^ ((crc >> 15 ^ value >> bits) & 1 ? 0x1021 : 0)) & 0xFFFF;
    return crc;
}

/// The CRC-32 of zlib, which goes on from `before`.
std::uint32_t crc32(const std::uint8_t* bytes, int count, std::uint32_t before = 0) {
    static const auto table = [] {
        std::array<std::uint32_t, 256> rests{};
        for (std::uint32_t byte = 0; byte < 256; ++byte) {
            rests[byte] = byte;
            for (int i = 0; i < 8; ++i)
                rests[byte] = rests[byte] >> 1 ^ (rests[byte] & 1 ? 0xEDB88320 : 0);
        }
        return rests;
    }();
    std::uint32_t crc = ~before;
    while (count--)
        crc = crc >> 8 ^ table[(crc ^ *bytes++) & 0xFF];
    return ~crc;
}

/// The fields of a version 2 header or description, which ends in `check` bits of a CRC.
template <std::size_t Count>
std::optional<std::array<int, Count>> unpack(const std::uint8_t* bits, int size, int check,
                                             const std::array<int, Count>& widths) {
    const std::uint64_t whole = big_endian(unscramble(bits, 0, size / 8).data(), size / 8);
    std::uint64_t value = whole >> check;
    if ((value << check | crc16(value << check, size) >> (16 - check)) != whole)
        return std::nullopt;
    std::array<int, Count> fields;
    for (std::size_t i = Count; i--; value >>= widths[i])
        fields[i] = value & ((1 << widths[i]) - 1);
    return fields;
}

std::uint64_t pack(const Label& label) {
    const std::uint64_t fields = 1ull << 45 | std::uint64_t(label.last) << 44 |
                                 std::uint64_t(label.length) << 30 | label.sequence;
    return fields << 16 | crc16(fields, 48);
}

} // namespace

bool scrambler_bit(std::int64_t n) {
    return scrambler()[n % period];
}

std::optional<Label> parse_label(const std::uint8_t* bits) {
    const std::uint64_t whole = big_endian(unscramble(bits, 0, 8).data(), 8), fields = whole >> 16;
    const Label label{int(fields >> 30 & 0x3FFF), int(fields & 0x3FFFFFFF), bool(fields >> 44 & 1)};
    return pack(label) == whole ? std::optional(label) : std::nullopt;
}

std::optional<Name> parse_name(const std::uint8_t* bits) {
    const auto fields = unpack<4>(bits, name_bits, 12, {5, 4, 4, 15});
    if (!fields)
        return std::nullopt;
    const auto [kind, m, rate, bytes] = *fields;
    if (bytes < least_body || bytes > most_body)
        return std::nullopt;
    return Name{kind, m, rate, bytes};
}

std::optional<Description> parse_description(const std::uint8_t* bits) {
    return unpack<6>(bits, description_bits, 16, {5, 6, 7, 7, 9, 14});
}

int body_bits(const Label& label) {
    return 8 * (label.length + label.last * trailer_bytes + crc_bytes);
}

bool body_holds(const Label& label, const std::uint8_t* bits) {
    const int start = (label.sequence + 1ll) * 12'345 % period;
    const int size = body_bits(label) / 8 - crc_bytes;
    const Bytes body = unscramble(bits, start, size + crc_bytes);
    const std::uint64_t whole = pack(label);
    std::uint8_t header[8];
    for (int i = 0; i < 8; ++i)
        header[i] = whole >> (56 - 8 * i);
    return crc32(body.data(), size, crc32(header, 8)) == big_endian(&body[size], crc_bytes);
}

bool body_holds(const Name& name, const std::uint8_t* bits) {
    const std::uint32_t crc = big_endian(unscramble(bits, 0, crc_bytes).data(), crc_bytes);
    const Bytes rest = unscramble(bits + 8 * crc_bytes, crc % period, name.body_bytes - crc_bytes);
    return crc32(rest.data(), rest.size()) == crc;
}

} // namespace gr::lowpapr::rx
