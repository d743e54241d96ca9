// What every decoder starts from: chips weighed by the channel.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::lowpapr {

/// Gives conj(h) y and |h|^2 for `count` chips y. The `period` gains h repeat, and must divide
/// `count`. Where either result is not finite, both are 0.
void match(const std::complex<float>* chips, std::size_t count, const std::complex<float>* gains,
           std::size_t period, std::complex<float>* matched, float* weights);

} // namespace gr::lowpapr
