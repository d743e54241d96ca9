// The frame header's code: tail-biting and convolutional, of constraint length 7 and rate 1/4.
#pragma once

#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// docs/outer-code.md defines the code. An object is constant, so threads may share it.
class TailBitingCodec {
public:
    TailBitingCodec(int info_bits, int coded_bits);

    int info_bits() const { return info_bits_; }
    int coded_bits() const { return static_cast<int>(sources_.size()); }

    void encode(const std::uint8_t* bits, std::uint8_t* coded) const;

    /// Finds the most likely message, given log-likelihood ratios log P(1)/P(0).
    void decode(const float* llrs, std::uint8_t* bits) const;

private:
    int info_bits_;
    /// For each bit sent, 4 times its trellis step plus its generator.
    std::vector<int> sources_;
};

} // namespace gr::lowpapr
