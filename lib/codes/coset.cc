#include "coset_search.h"

#include <gnuradio/lowpapr/codes/coset.h>

#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

using Chip = CosetCodec::Chip;
using Digit = CosetCodec::Digit;

CosetCodec::CosetCodec(Form form, int radix, int variables, int order)
    : form_(form), radix_(radix), variables_(variables), order_(order),
      blocks_(form == Form::paterson ? 2 : 1) {
    const bool binary = form != Form::rudin_shapiro;
    if (radix < 2 || radix > (binary ? 2 : max_radix) || variables < (binary ? 2 : 1) ||
        blocks_ * std::pow(radix, variables) > max_length || order < radix || order > max_order ||
        order % radix)
        throw std::invalid_argument("no such form of word");
    for (int k = 0; k < variables; ++k)
        block_length_ *= radix;
    block_digits_ = variables * (radix - 1) + 1;
    if (binary)
        paths_ = form == Form::sparse ? factorial(variables - 2) : factorial(variables) / 2;
    const auto exact = [](double part) { return std::abs(part) < 1e-12 ? 0.0 : part; };
    for (int k = 0; k < order; ++k) {
        const auto root = std::polar(1.0, 2 * std::acos(-1.0) * k / order);
        roots_.emplace_back(exact(root.real()), exact(root.imag()));
    }
    coset_.resize(block_length_);
    for (int i = 0; i < block_length_ && !binary; ++i)
        coset_[i] = (coset_[i / radix] + order / radix * (i % radix) * (i / radix % radix)) % order;
}

Path CosetCodec::path_of(std::uint32_t number) const {
    if (form_ == Form::paterson)
        return path_of_rank(number, variables_);
    Path path{static_cast<std::uint8_t>(variables_ - 1), static_cast<std::uint8_t>(variables_ - 2)};
    std::iota(path.begin() + 2, path.end(), 0);
    permute_to_rank(path.data() + 2, variables_ - 2, number);
    return path;
}

std::uint32_t CosetCodec::number_of(const Path& path) const {
    return form_ == Form::paterson ? path_rank(path, variables_)
                                   : permutation_rank(path.data() + 2, variables_ - 2);
}

void CosetCodec::encode(const Digit* messages, std::size_t count, Chip* words) const {
    std::vector<int> form, phases(block_length_);
    for (std::size_t row = 0; row < count; ++row) {
        const Digit* digit = messages + row * digits();
        for (int k = 0; k < digits(); ++k)
            if (static_cast<std::uint32_t>(digit[k]) >= (k ? std::uint32_t(order_) : paths_))
                throw std::invalid_argument("a digit is out of range");
        form = coset_;
        const Path path = form_ == Form::rudin_shapiro ? Path{} : path_of(*digit);
        for (int k = 0; k + 1 < variables_; ++k)
            for (int i = 0; i < block_length_ && linked(k); ++i)
                form[i] += (i >> path[k] & i >> path[k + 1] & 1) * (order_ / 2);
        ++digit;
        for (int block = 0; block < blocks_; ++block, ++digit) {
            phases[0] = digit[block_digits_ - 1];
            for (int done = 1; done < block_length_; done *= radix_)
                for (int x = 1; x < radix_; ++x, ++digit)
                    for (int i = 0; i < done; ++i)
                        phases[x * done + i] = phases[i] + *digit;
            for (int i = 0; i < block_length_; ++i)
                *words++ = roots_[(form[i] + phases[i]) % order_];
        }
    }
}

void CosetCodec::list(const Chip* matched, std::size_t count, const Digit* last,
                      const ListLimits& limits, Digit* messages, float* metrics) const {
    limits.check();
    CosetSearch search(*this, last, limits);
    std::vector<CosetSearch::Message> found(limits.size);
    for (std::size_t row = 0; row < count; ++row) {
        search.run(matched + row * length(), found.data(), metrics + row * limits.size);
        for (const auto& message : found)
            messages = std::copy_n(message.begin(), digits(), messages);
    }
}

} // namespace gr::lowpapr
