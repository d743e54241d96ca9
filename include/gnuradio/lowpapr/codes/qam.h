// Words of Gray-coded PSK or QAM points, plain or DFT-spread: their mapper and demapper.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// A word is `length` points of mean power 1 or, if `spread`, their unitary DFT.
///
/// The soft methods take matched = conj(h) y / N0 and weights = |h|^2 / N0 for each chip. Priors
/// and results are log P(1)/P(0) for each bit, and null priors stand for zeros. An object is
/// constant, so threads may share it. Only a thread's first call allocates memory.
class QamCodec {
public:
    using Chip = std::complex<float>;

    /// `order` is 2, 4 or 8 for PSK, and 16, 64 or 256 for QAM.
    QamCodec(int order, int length, bool spread);

    int length() const { return length_; }
    int bits() const { return length_ * point_bits_; }

    /// Maps `count` rows of bits() bits to rows of length() chips.
    void encode(const std::uint8_t* bits, std::size_t count, Chip* words) const;

    /// Decides the bits of `count` rows, whose N0 may be unknown and left out.
    void decode(const Chip* matched, const float* weights, std::size_t count,
                std::uint8_t* bits) const;

    /// Gives the extrinsic log-likelihood ratios of `count` rows.
    void demap(const Chip* matched, const float* weights, const float* priors, std::size_t count,
               float* llrs) const;

    /// Gives what the constellation and the priors say of each chip of `count` rows, without what
    /// that chip showed by itself: a mean and a variance, as in expectation propagation. Such chips
    /// can serve as pilots, whereas posterior means lean towards the channel that was assumed.
    void feed_back(const Chip* matched, const float* weights, const float* priors,
                   std::size_t count, Chip* chips, float* variances) const;

private:
    friend class QamModem;

    /// The mean posterior variance of a point at this SNR, with no priors.
    float mmse(float snr) const;
    std::vector<float> integrate_mmse() const;

    /// Spread BPSK has its bins rotated by this many places, which makes it pi/2-BPSK.
    int bin_shift() const { return length_ / 4; }

    int length_, point_bits_;
    bool spread_;
    /// The points, by their bits.
    std::vector<Chip> points_;
    /// A point is the sum of `parts_` parts, each set by its own bits: two for a square, else one.
    int parts_;
    /// The direction of each part, and the part's values along it, by their bits.
    std::array<Chip, 2> axes_;
    std::array<Chip, 16> levels_{};
    /// The phase of each point that makes bin_shift(). It is empty for other words.
    std::vector<Chip> turns_;
};

} // namespace gr::lowpapr
