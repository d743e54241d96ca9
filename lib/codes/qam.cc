#include "qam_modem.h"

#include <gnuradio/lowpapr/codes/paths.h>

#include <stdexcept>

namespace gr::lowpapr {

using Chip = QamCodec::Chip;

namespace {

/// exp(j pi half_turns), exact on the axes.
Chip phasor(double half_turns) {
    const auto exact = [](double part) { return std::abs(part) < 1e-12 ? 0.0f : float(part); };
    const auto root = std::polar(1.0, std::acos(-1.0) * half_turns);
    return {exact(root.real()), exact(root.imag())};
}

int gray(int index) {
    return index ^ index >> 1;
}

} // namespace

QamCodec::QamCodec(int order, int length, bool spread)
    : length_(length), spread_(spread), parts_(order == 2 || order == 8 ? 1 : 2),
      axes_{Chip(1, 0), Chip(0, 1)} {
    const int orders[] = {2, 4, 8, 16, 64, 256};
    if (!std::count(std::begin(orders), std::end(orders), order) || length < 4 || length > 8192)
        throw std::invalid_argument("order must be 2, 4, 8, 16, 64 or 256, and length 4 to 8192");
    point_bits_ = floor_log2(order);
    const int side = 1 << point_bits_ / parts_;
    for (int k = 0; k < side; ++k)
        levels_[gray(k)] = parts_ == 1
                               ? phasor(2.0 * k / order)
                               : Chip((k - (side - 1) / 2.0) * std::sqrt(6.0 / (order - 1)));
    points_.resize(order);
    for (int k = 0; k < order; ++k) {
        if (order <= 8)
            points_[gray(k)] = phasor(2.0 * k / order);
        else
            points_[k] = {levels_[k / side].real(), levels_[k % side].real()};
    }
    if (order == 4) // its points lie on the real and imaginary axes, so its sides are diagonal
        axes_ = {phasor(-0.75), phasor(0.75)};
    for (int n = 0; spread && order == 2 && n < length; ++n)
        turns_.push_back(phasor(2.0 * (n * bin_shift() % length) / length));
}

void QamCodec::encode(const std::uint8_t* bits, std::size_t count, Chip* words) const {
    QamModem modem(*this);
    for (std::size_t row = 0; row < count; ++row)
        modem.encode(bits + row * this->bits(), words + row * length_);
}

void QamCodec::decode(const Chip* matched, const float* weights, std::size_t count,
                      std::uint8_t* bits) const {
    QamModem modem(*this);
    for (std::size_t row = 0; row < count; ++row)
        modem.decode(matched + row * length_, weights + row * length_, bits + row * this->bits());
}

void QamCodec::demap(const Chip* matched, const float* weights, const float* priors,
                     std::size_t count, float* llrs) const {
    QamModem modem(*this);
    for (std::size_t row = 0; row < count; ++row)
        modem.demap(matched + row * length_, weights + row * length_,
                    priors ? priors + row * bits() : nullptr, llrs + row * bits());
}

void QamCodec::feed_back(const Chip* matched, const float* weights, const float* priors,
                         std::size_t count, Chip* chips, float* variances) const {
    mmse(0); // fills its table, which may throw
    QamModem modem(*this);
    for (std::size_t row = 0; row < count; ++row)
        modem.feed_back(matched + row * length_, weights + row * length_,
                        priors ? priors + row * bits() : nullptr, chips + row * length_,
                        variances + row * length_);
}

} // namespace gr::lowpapr
