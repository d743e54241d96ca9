#include "golay_search.h"

#include <stdexcept>

namespace gr::lowpapr {

using Chip = GolayCodec::Chip;

namespace {

/// Phases are handled eight at a time, one in each byte of a 64-bit number.
constexpr std::uint64_t each_byte = 0x0101010101010101;

/// Paths are looked up while there are no more than this many.
constexpr int max_listed_paths = 2048;

} // namespace

GolayCodec::GolayCodec(int m, int order) : m_(m), order_(order) {
    if (m < 2 || m > max_variables || (order != 2 && order != 4 && order != 8))
        throw std::invalid_argument("m must be from 2 to 10, and order 2, 4 or 8");
    digit_bits_ = floor_log2(order);
    path_bits_ = floor_log2(factorial(m) / 2);
    const float r = std::sqrt(0.5f);
    const Chip eighths[] = {{1, 0}, {r, r}, {0, 1}, {-r, r}, {-1, 0}, {-r, -r}, {0, -1}, {r, -r}};
    for (int k = 0; k < 8; ++k) {
        roots_[k] = eighths[k * (8 / order) % 8];
        cosines_[k] = roots_[k].real();
        sines_[k] = roots_[k].imag();
    }
    for (int rank = 0; rank < 1 << path_bits_ && 1 << path_bits_ <= max_listed_paths; ++rank)
        paths_.push_back(path_of_rank(rank, m));
    for (int rank = 0; rank < 1 << path_bits_; rank += factorial(m - 2))
        starts_ = std::max(starts_, path_of_rank(rank, m)[0] + 1);
    std::vector<std::uint8_t> table(8 * blocks());
    for (int k = 0; k < m; ++k) {
        for (std::size_t i = 0; i < table.size(); ++i)
            table[i] = i >> k & 1 ? 0xff : 0;
        variables_.resize((k + 1) * blocks());
        std::memcpy(&variables_[k * blocks()], table.data(), table.size());
    }
    for (int depth = 0; depth + 1 < m; ++depth) {
        // The Wilson-Hilferty quantile at 2.7 sigma. Fading leaves 0.6 of the degrees of freedom.
        // From 2 to 3.7 sigma, the same number of 450,000 QPSK words of 64 chips went wrong.
        const int chips = length() >> (depth + 1);
        const float spread = 1 / (9 * 0.6f * (chips - 1));
        const float root = std::max(1 - spread - 2.7f * std::sqrt(spread), 0.0f);
        noise_shares_[depth] = root * root * root * (chips - 1) / chips;
    }
}

inline void GolayCodec::write_phases(std::uint64_t message, const Path& path,
                                     Phases& phases) const {
    const std::uint64_t mask = order_ - 1, half = each_byte * (order_ / 2);
    const int count = blocks();
    std::fill_n(phases.begin(), count, each_byte * (message & mask));
    for (int k = 0; k < m_; ++k) {
        const std::uint64_t linear = each_byte * (message >> digit_bits_ * (m_ - path[k]) & mask);
        const std::uint64_t edge = k ? half : 0, *x = &variables_[path[k] * count];
        const std::uint64_t* before = &variables_[path[k ? k - 1 : 0] * count];
        for (int i = 0; i < count; ++i)
            phases[i] = (phases[i] + (x[i] & (linear ^ (before[i] & edge)))) & each_byte * mask;
    }
}

LOWPAPR_DISPATCH void GolayCodec::encode_one(const std::uint8_t* bits, Chip* word) const {
    const std::uint32_t rank = take_bits(bits, path_bits_);
    std::uint64_t terms = take_bits(bits, digit_bits_ * m_);
    terms = terms << digit_bits_ | take_bits(bits, digit_bits_);
    Phases phases;
    write_phases(terms, paths_.empty() ? path_of_rank(rank, m_) : paths_[rank], phases);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(phases.data());
    for (int i = 0, count = length(); i < count; i += 4)
        for (int k = i; k < i + 4; ++k)
            std::memcpy(word + k, &roots_[bytes[k]], sizeof(Chip));
}

void GolayCodec::encode(const std::uint8_t* bits, std::size_t count, Chip* words) const {
    for (std::size_t row = 0; row < count; ++row)
        encode_one(bits + row * this->bits(), words + row * length());
}

LOWPAPR_DISPATCH bool GolayCodec::read_off(const Chip* matched, std::uint64_t& message) const {
    // After a turn by half a step, a chip's nearest phase is the sector that it lies in.
    Phases heard, phases;
    auto* bytes = reinterpret_cast<std::uint8_t*>(heard.data());
    const float* parts = reinterpret_cast<const float*>(matched);
    const float cos = order_ == 2 ? 0 : order_ == 4 ? 0.70710678f : 0.92387953f;
    const float sin = order_ == 2 ? 1 : order_ == 4 ? 0.70710678f : 0.38268343f;
    const int count = length(), shift = 3 - digit_bits_, mask = order_ - 1;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const float re = parts[2 * i] * cos - parts[2 * i + 1] * sin;
        const float im = parts[2 * i] * sin + parts[2 * i + 1] * cos;
        const int lower = im < 0, odd = lower ^ (re < 0), steep = std::abs(im) > std::abs(re);
        bytes[i] = (4 * lower + 2 * odd + (odd ^ steep)) >> shift;
    }

    std::array<unsigned, max_variables> neighbours{};
    std::uint64_t terms = 0;
    for (int k = 0; k < m_; ++k) {
        const int linear = bytes[1 << k] - bytes[0];
        terms = terms << digit_bits_ | (linear & mask);
        for (int j = 0; j < k; ++j) {
            const unsigned linked = ((bytes[1 << k | 1 << j] - bytes[1 << j] - linear) & mask) != 0;
            neighbours[k] |= linked << j;
            neighbours[j] |= linked << k;
        }
    }
    terms = terms << digit_bits_ | bytes[0];
    unsigned next = 0, visited = 0;
    for (int k = 0; k < m_; ++k)
        next |= unsigned((neighbours[k] & (neighbours[k] - 1)) == 0) << k;
    Path path{};
    for (int k = 0; k < m_; ++k) {
        if (!next)
            return false;
        path[k] = __builtin_ctz(next);
        visited |= 1u << path[k];
        next = neighbours[path[k]] & ~visited;
    }
    const std::uint64_t rank = path_rank(path, std::min(m_, max_variables));
    write_phases(terms, path, phases);
    message = rank << digit_bits_ * (m_ + 1) | terms;
    return rank >> path_bits_ == 0 && std::memcmp(heard.data(), phases.data(), count) == 0;
}

void GolayCodec::decode(const Chip* matched, std::size_t count, int width,
                        std::uint8_t* bits) const {
    const ListLimits limits{width, 1, 0};
    limits.check();
    FoldingSearch search(*this, limits);
    for (std::size_t row = 0, failures = 0; row < count; ++row, matched += length()) {
        // In noise, reading off is wasted, so after two failures only every eighth row is tried.
        std::uint64_t message = 0;
        failures =
            (failures < 2 || failures % 8 == 0) && read_off(matched, message) ? 0 : failures + 1;
        if (failures)
            message = search.run(matched).best(0);
        for (int k = this->bits(); k--;)
            *bits++ = message >> k & 1;
    }
}

void GolayCodec::list(const Chip* matched, std::size_t count, const ListLimits& limits,
                      std::uint64_t* messages, float* metrics) const {
    limits.check();
    FoldingSearch search(*this, limits);
    for (std::size_t row = 0; row < count; ++row) {
        const auto& found = search.run(matched + row * length());
        found.write(search.unit(), messages + row * limits.size, metrics + row * limits.size);
    }
}

} // namespace gr::lowpapr
