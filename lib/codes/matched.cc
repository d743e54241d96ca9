#include <gnuradio/lowpapr/codes/matched.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <cmath>
#include <limits>

namespace gr::lowpapr {

LOWPAPR_DISPATCH void match(const std::complex<float>* chips, std::size_t count,
                            const std::complex<float>* gains, std::size_t period,
                            std::complex<float>* matched, float* weights) {
    constexpr float largest = std::numeric_limits<float>::max();
    const float* h = reinterpret_cast<const float*>(gains);
    for (std::size_t first = 0; first < count; first += period) {
        const float* y = reinterpret_cast<const float*>(chips + first);
        float* out = reinterpret_cast<float*>(matched + first);
#pragma omp simd
        for (std::size_t i = 0; i < period; ++i) {
            const float hr = h[2 * i], hi = h[2 * i + 1], yr = y[2 * i], yi = y[2 * i + 1];
            const float re = yr * hr + yi * hi, im = yi * hr - yr * hi, weight = hr * hr + hi * hi;
            const bool finite =
                (std::abs(re) <= largest) & (std::abs(im) <= largest) & (weight <= largest);
            out[2 * i] = finite ? re : 0;
            out[2 * i + 1] = finite ? im : 0;
            weights[first + i] = finite ? weight : 0;
        }
    }
}

} // namespace gr::lowpapr
