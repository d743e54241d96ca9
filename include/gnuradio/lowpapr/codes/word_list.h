// Soft outputs from lists of likely words.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::lowpapr {

/// How far a search for a list of words goes.
///
/// A list comes with a metric for each word: its log-likelihood, less that of the best. Places that
/// stay empty come last, and have the metric minus infinity.
struct ListLimits {
    int width;   ///< Guesses kept at each step of the search, 1 to 4096.
    int size;    ///< Places in the list, 1 to 4096.
    float depth; ///< Words whose metric is below -depth are left out.

    /// Throws std::invalid_argument unless the limits are in range.
    void check() const;
};

/// Lists for `count` words of `bits` bits, each with `size` places, a multiple of 8.
struct WordLists {
    std::size_t count;
    int size, bits;
    /// (count, limbs(), size). Each message is a number, in 32-bit limbs from the lowest.
    const std::uint32_t* messages;
    /// (count, size).
    const float* metrics;
    /// For each list, the log of the summed likelihood of all other words, over 2^bits.
    const float* rest;

    int limbs() const { return (bits + 31) / 32; }

    /// Gives each bit's extrinsic log P(1)/P(0), as (count, bits) with the most significant first.
    /// `priors` has the same form, or is null.
    void weigh(const float* priors, float* llrs) const;
};

} // namespace gr::lowpapr
