// The outer code of a packet: LDPC blocks, rate matching and the interleaver.
#pragma once

#include <gnuradio/lowpapr/fec/ldpc.h>

#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// docs/outer-code.md defines the code. An object is constant, so threads may share it.
class OuterCodec {
public:
    static constexpr int max_coded_bits = 1 << 22;

    OuterCodec(LdpcCode code, int blocks, int info_bits, int coded_bits);

    int info_bits() const { return info_bits_; }
    int coded_bits() const { return static_cast<int>(places_.size()); }

    void encode(const std::uint8_t* bits, std::uint8_t* coded) const;

    /// Decodes log-likelihood ratios, log P(1)/P(0), and returns whether every block's checks hold.
    /// Unless `posteriors` is null, it receives the coded bits' ratios after decoding.
    bool decode(const float* llrs, int iterations, std::uint8_t* bits, float* posteriors) const;

private:
    /// A block's share of `total` bits.
    int share(int total, int block) const { return (total + block) / blocks_; }

    /// Calls visit(index in the block's codeword, place in the packet) for each bit that it sends.
    template <typename Visit>
    void for_each_sent(int block, Visit visit) const;

    LdpcCode code_;
    int blocks_, info_bits_;
    /// The rows whose parity is sent, at least in part.
    int rows_ = LdpcCode::core_rows;
    /// The interleaver: where each of the blocks' bits goes in the packet.
    std::vector<std::uint32_t> places_;
};

} // namespace gr::lowpapr
