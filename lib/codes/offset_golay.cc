#include "offset_search.h"

#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

OffsetGolayCodec::OffsetGolayCodec(int m, std::vector<Chip> points, std::vector<Offset> offsets)
    : m_(m), points_(std::move(points)), offsets_(std::move(offsets)) {
    if (m < 2 || m > max_variables || points_.size() > max_points || offsets_.empty())
        throw std::invalid_argument("m must be from 2 to 10, with offsets and at most 64 points");
    paths_ = factorial(m) / 2;
    number_bits_ = floor_log2(std::uint64_t{paths_} * offsets_.size());
    if (bits() > 64)
        throw std::invalid_argument("a message must fit 64 bits");
    cell_starts_.resize(cell(m - 1, 0, 0) + 1);
    for (const auto& [edge, point] : offsets_) {
        if (edge > m - 2 || *std::max_element(point.begin(), point.end()) >= points_.size())
            throw std::invalid_argument("an offset names an edge or a point that does not exist");
        ++cell_starts_[cell(edge, point[0], point[1])];
        longer_side_[std::max<int>(edge, m - 2 - edge)] = true;
    }
    std::partial_sum(cell_starts_.begin(), cell_starts_.end(), cell_starts_.begin());
    by_cell_.resize(offsets_.size());
    for (std::uint32_t n = 0; n < offsets_.size(); ++n) {
        const auto& [edge, point] = offsets_[n];
        by_cell_[--cell_starts_[cell(edge, point[0], point[1])]] = n;
    }
}

void OffsetGolayCodec::encode(const std::uint8_t* bits, std::size_t count, Chip* words) const {
    // Both tables are indexed by the variables in the order of the path.
    std::array<std::uint16_t, 1 << max_variables> places{};
    std::array<std::uint8_t, 1 << max_variables> phases{};
    for (std::size_t row = 0; row < count; ++row, words += length()) {
        std::uint64_t number = 0;
        for (int k = 0; k < number_bits_; ++k)
            number = number << 1 | take_bits(bits, 1);
        const Offset& offset = offsets_[number / paths_];
        const Path path = path_of_rank(number % paths_, m_);
        std::array<std::uint8_t, max_variables> linear{};
        for (int k = 0; k < m_; ++k)
            linear[k] = take_bits(bits, 2);
        phases[0] = take_bits(bits, 2);
        for (int k = 0; k < m_; ++k)
            for (int i = 0; i < 1 << k; ++i) {
                places[i + (1 << k)] = places[i] | 1 << path[k];
                phases[i + (1 << k)] = phases[i] + linear[path[k]] + 2 * (2 * i >> k);
            }
        Chip chips[4][4];
        for (int corner = 0; corner < 4; ++corner)
            for (int phase = 0; phase < 4; ++phase)
                chips[corner][phase] = points_[offset.point[corner]] * quarter_turns[phase];
        for (int i = 0; i < length(); ++i)
            words[places[i]] = chips[i >> offset.edge & 3][phases[i] & 3];
    }
}

void OffsetGolayCodec::list(const Chip* matched, const float* weights, std::size_t count,
                            const ListLimits& limits, std::uint64_t* messages,
                            float* metrics) const {
    limits.check();
    OffsetSearch search(*this, limits);
    for (std::size_t row = 0; row < count; ++row)
        search.run(matched + row * length(), weights + row * length(), messages + row * limits.size,
                   metrics + row * limits.size);
}

} // namespace gr::lowpapr
