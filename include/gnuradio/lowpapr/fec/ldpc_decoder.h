// Layered sum-product decoding of one LDPC block, in 16-bit integers.
#pragma once

#include <gnuradio/lowpapr/fec/ldpc.h>

#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// A decoder with its working memory, for one thread. docs/outer-code.md gives its equations.
class LdpcDecoder {
public:
    /// Decodes with the first `rows` rows of `code`.
    LdpcDecoder(const LdpcCode& code, int rows);

    /// The bits in the columns that those rows use.
    int length() const { return columns_ * z_; }

    /// Decodes length() finite log-likelihood ratios, log P(1)/P(0), into `info_bits` bits. The
    /// information bits after those are known zeros. Returns whether every check holds.
    bool decode(const float* llrs, int info_bits, int iterations, std::uint8_t* bits);

    /// Adds what the checks said of each bit, in the last decode(), to the same `llrs`.
    void add_extrinsic(float* llrs) const;

private:
    using Level = std::int16_t;

    /// An edge. `offset` is its shift less that of the edge that last wrote its column.
    struct Tap {
        int column, offset, shift;
    };

    Level* beliefs(int column) const { return beliefs_ + column * stride_; }
    /// A column in its own order, between iterations.
    const Level* unshifted(int column, int shift = 0) const;

    void schedule(int info_bits);
    void load(const float* llrs, int info_bits);
    bool iterate(int info_bits, int iterations);
    void update(const Tap* taps, int degree, Level* messages);
    bool checks_hold() const;
    bool all_decided(int info_bits) const;
    int reliability() const;

    const LdpcCode& code_;
    int z_, rows_, columns_;
    /// Z rounded up to whole vectors, and the room for one column.
    int width_, stride_;
    std::vector<Tap> taps_;
    std::vector<int> degrees_, last_shifts_;
    std::vector<Level> memory_;
    Level *beliefs_, *messages_, *inputs_, *forward_, *backward_, *signs_;
};

} // namespace gr::lowpapr
