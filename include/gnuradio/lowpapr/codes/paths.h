// The numbering of paths through index bits, and the packing of numbers into bits.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace gr::lowpapr {

constexpr int max_variables = 10;
using Path = std::array<std::uint8_t, max_variables>;

constexpr std::uint32_t factorial(int n) {
    return n <= 1 ? 1 : n * factorial(n - 1);
}

constexpr int floor_log2(std::uint64_t n) {
    return n <= 1 ? 0 : 1 + floor_log2(n / 2);
}

/// The place of n distinct items among their orderings, in dictionary order (the Lehmer code).
inline std::uint32_t permutation_rank(const std::uint8_t* items, int n) {
    std::uint32_t rank = 0;
    for (int i = 0; i < n; ++i) {
        rank *= n - i;
        for (int k = i + 1; k < n; ++k)
            rank += items[k] < items[i];
    }
    return rank;
}

/// Puts n rising items into the ordering of the given rank.
inline void permute_to_rank(std::uint8_t* items, int n, std::uint32_t rank) {
    std::uint32_t block = factorial(n);
    for (int i = 0; i + 1 < n; ++i) {
        block /= n - i;
        for (int k = i + static_cast<int>(rank / block); k > i; --k)
            std::swap(items[k], items[k - 1]);
        rank %= block;
    }
}

/// The number, below m!/2, of a path and of its reverse: first its two ends, then its middle.
inline std::uint32_t path_rank(const Path& given, int m) {
    Path path = given;
    if (given[0] > given[m - 1])
        for (int k = 0; k < max_variables && k < m; ++k)
            path[k] = given[m - 1 - k];
    const std::uint32_t ends = path[m - 1] * (path[m - 1] - 1) / 2 + path[0];
    return ends * factorial(m - 2) + permutation_rank(path.data() + 1, m - 2);
}

/// The path of that number, starting from its lower end.
inline Path path_of_rank(std::uint32_t rank, int m) {
    int first = rank / factorial(m - 2), last = 1;
    while (first >= last)
        first -= last++;
    Path path{};
    path[0] = first;
    path[m - 1] = last;
    for (int variable = 0, k = 1; variable < m; ++variable)
        if (variable != first && variable != last)
            path[k++] = variable;
    permute_to_rank(path.data() + 1, m - 2, rank % factorial(m - 2));
    return path;
}

/// Reads `count` bits, one a byte and most significant first, and moves past them.
inline std::uint32_t take_bits(const std::uint8_t*& bits, int count) {
    std::uint32_t value = 0;
    while (count--)
        value = value << 1 | (*bits++ & 1);
    return value;
}

} // namespace gr::lowpapr
