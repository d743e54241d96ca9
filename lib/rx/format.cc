#include <gnuradio/lowpapr/rx/format.h>

#include <stdexcept>

namespace gr::lowpapr::rx {

namespace {

constexpr std::size_t most_remembered = 16;

template <typename Map, typename Make>
auto remembered(Map& map, const typename Map::key_type& key, Make make) {
    if (const auto found = map.find(key); found != map.end())
        return found->second;
    if (map.size() == most_remembered)
        map.clear();
    return map.emplace(key, make()).first->second;
}

const Modulation& checked(const Modulation& modulation, const Preamble& preamble) {
    const auto& [subcarriers, decider, demapper, amplitude, find, longest_absence] = modulation;
    if (!subcarriers || !decider || decider->chips != subcarriers->size || decider->bits < 1 ||
        (demapper && (demapper->chips != decider->chips || demapper->bits != decider->bits)) ||
        !(amplitude > 1e-3f && amplitude < 1e3f))
        throw std::invalid_argument("a modulation's code and subcarriers do not agree");
    for (int k = 0; k < subcarriers->size; ++k)
        if (const std::size_t place = subcarriers->places[k];
            place >= preamble.subcarriers.size() ||
            subcarriers->bins[k] != preamble.bin(preamble.subcarriers[place]))
            throw std::invalid_argument("a modulation's subcarriers are not the preamble's");
    return modulation;
}

} // namespace

Format::Format(Preamble known, Modulation modulation, int header_symbols, int description_symbols,
               Lookups lookups)
    : preamble(known.checked()), preamble_chips(preamble.symbol_chips()),
      header(checked(modulation, preamble)), lookups_(std::move(lookups)) {
    const int size = preamble.subcarriers.size();
    if (header.subcarriers->size != size || preamble.symbols() < 2 ||
        preamble.length % preamble.symbol_len() || header_symbols < 1 || header_symbols > 1024 ||
        description_symbols < 0 || description_symbols > 1024)
        throw std::invalid_argument("preamble and header must be whole symbols on the whole band");
    first_field =
        description_symbols ? name_code(size, header_symbols) : label_code(header, header_symbols);
    if (description_symbols)
        description = description_code(size, description_symbols);
}

std::shared_ptr<const Mode> Format::mode(const Header& fields) {
    const Name name = fields.name.value_or(Name{});
    const Description more = fields.description.value_or(Description{});
    return remembered(modes_, {{name.kind, name.m, name.rate}, more}, [&] {
        std::shared_ptr<const Mode> found = lookups_.mode(fields);
        if (!found)
            return found;
        const Modulation& modulation = checked(found->modulation, preamble);
        const bool coded = found->numerator != found->denominator;
        if (found->pilot_spacing < 0 || found->numerator < 1 ||
            found->denominator < found->numerator || found->denominator > 4ll * found->numerator ||
            ((coded || modulation.decider->soft) && !modulation.demapper))
            throw std::invalid_argument("a mode's pilots or outer code are out of range");
        return found;
    });
}

std::shared_ptr<const OuterCodec> Format::outer_code(int info_bits, int coded_bits) {
    return remembered(outer_codes_, {info_bits, coded_bits}, [&] {
        std::shared_ptr<const OuterCodec> code = lookups_.outer_code(info_bits, coded_bits);
        if (code->info_bits() != info_bits || code->coded_bits() != coded_bits)
            throw std::invalid_argument("the outer code has another size than was asked for");
        return code;
    });
}

} // namespace gr::lowpapr::rx
