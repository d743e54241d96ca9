// The decoder of Walsh-Hadamard-spread Reed-Muller words on a fading channel.
#pragma once

#include <gnuradio/lowpapr/codes/word_list.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// Codewords made of first-order words of k variables side by side, one for each group t.
///
/// A first-order word is held as the bits of a number: its constant, then the coefficients of x_0
/// to x_{k-1}. The term of t is the sum of the words of all groups whose bits lie within t's: it
/// is what multiplies the monomial t of the upper variables. An object is constant, so threads may
/// share it.
class ReedMullerDecoder {
public:
    /// `free[t]` has the bits that the term of t may set, the constant always among them.
    ReedMullerDecoder(int k, std::vector<std::uint16_t> free);

    int groups() const { return static_cast<int>(free_.size()); }
    int length() const { return groups() << k_; }

    /// Lists the likeliest messages, of groups() terms, for `count` rows of Re(conj(h) y) / N0 and
    /// |h|^2 / N0. `noise` is each row's variance in Re(y), over that N0; it guides the search and
    /// does not change the words' metrics.
    void list(const float* matched, const float* weights, const float* noise, std::size_t count,
              const ListLimits& limits, std::uint16_t* terms, float* metrics) const;

private:
    int k_;
    std::vector<std::uint16_t> free_;
};

} // namespace gr::lowpapr
