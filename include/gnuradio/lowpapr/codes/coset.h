// Words that are a quadratic form times one factor for each index digit, and their decoder.
#pragma once

#include <gnuradio/lowpapr/codes/paths.h>
#include <gnuradio/lowpapr/codes/word_list.h>

#include <complex>
#include <cstddef>
#include <vector>

namespace gr::lowpapr {

/// The words zeta^f, with f = (order/radix) sum x_path[k] x_path[k+1] + sum a_k[x_k] + constant.
///
/// A message is a row of digits: the path's number, then for each block a_0[1] to a_0[radix-1],
/// a_1[1] and so on, and the constant. An object is constant, so threads may share it.
class CosetCodec {
public:
    using Chip = std::complex<float>;
    using Digit = std::int32_t;

    enum class Form {
        rudin_shapiro, ///< Any radix. The one path is 0, 1, 2, ...
        sparse,        ///< The top variable is off the path, which starts at the one below.
        paterson,      ///< Two blocks, each with factors of its own, share any path.
    };

    CosetCodec(Form form, int radix, int variables, int order);

    int length() const { return blocks_ * block_length_; }
    int digits() const { return 1 + blocks_ * block_digits_; }

    /// Maps `count` rows of digits() digits to rows of length() chips.
    void encode(const Digit* messages, std::size_t count, Chip* words) const;

    /// Lists the likeliest messages, none after `last` in dictionary order, for `count` rows of
    /// conj(h) y / N0.
    void list(const Chip* matched, std::size_t count, const Digit* last, const ListLimits& limits,
              Digit* messages, float* metrics) const;

private:
    friend class CosetSearch;

    static constexpr int max_radix = 16, max_digits = 32, max_length = 1024, max_order = 256;

    /// For the binary forms: the variables in the order of folding, and the number of that order.
    Path path_of(std::uint32_t number) const;
    std::uint32_t number_of(const Path& path) const;

    /// Whether the variable folded at `depth` has an edge, chosen by the message, to the next.
    bool linked(int depth) const {
        return form_ == Form::paterson || (form_ == Form::sparse && depth > 0);
    }

    Form form_;
    int radix_, variables_, order_, blocks_, block_length_ = 1, block_digits_;
    std::uint32_t paths_ = 1;
    std::vector<Chip> roots_;
    /// The part of f that all words share, for each chip of a block.
    std::vector<int> coset_;
};

} // namespace gr::lowpapr
