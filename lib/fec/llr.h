// What the decoders of the outer code and of the header's code share.
#pragma once

#include <algorithm>

namespace gr::lowpapr {

/// A log-likelihood ratio that is safe to add up: NaN says nothing, and infinity is only large.
inline float finite_llr(float llr) {
    constexpr float limit = 1e4f;
    return llr == llr ? std::min(std::max(llr, -limit), limit) : 0.0f;
}

} // namespace gr::lowpapr
