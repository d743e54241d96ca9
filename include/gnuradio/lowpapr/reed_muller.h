// The decoder of Walsh-Hadamard-spread Reed-Muller words on a fading channel.
#pragma once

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

    /// Finds rows of groups() terms for `count` rows of Re(conj(h) y) and |h|^2, keeping at most
    /// `width` guesses at each group. `noise` is each row's variance in Re(y); it guides the search
    /// and does not change which word is best.
    void decode(const float* matched, const float* weights, const float* noise, std::size_t count,
                int width, std::uint16_t* terms) const;

private:
    int k_;
    std::vector<std::uint16_t> free_;
};

} // namespace gr::lowpapr
