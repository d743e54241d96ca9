#include "llr.h"

#include <gnuradio/lowpapr/fec/ldpc_decoder.h>
#include <gnuradio/lowpapr/fec/outer_code.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::lowpapr {
namespace {

/// A Fisher-Yates shuffle, drawn from the linear congruential generator of Knuth's MMIX.
std::vector<std::uint32_t> shuffled(int count) {
    std::vector<std::uint32_t> places(count);
    std::iota(places.begin(), places.end(), 0);
    std::uint64_t state = 0;
    for (std::uint64_t i = 1; i < places.size(); ++i) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        std::swap(places[i], places[(state >> 32) * (i + 1) >> 32]);
    }
    return places;
}

} // namespace

OuterCodec::OuterCodec(LdpcCode code, int blocks, int info_bits, int coded_bits)
    : code_(std::move(code)), blocks_(blocks), info_bits_(info_bits) {
    const int z = code_.lifting(), punctured = LdpcCode::punctured_columns * z;
    if (blocks < 1 || info_bits < blocks || coded_bits < info_bits || coded_bits > max_coded_bits ||
        share(info_bits, 0) < punctured || share(info_bits, blocks - 1) > code_.info_columns() * z)
        throw std::invalid_argument("the bits do not fit the code's blocks");
    for (int block = 0; block < blocks; ++block) {
        const int parity = share(coded_bits, block) - share(info_bits, block) + punctured;
        rows_ = std::clamp((parity + z - 1) / z, rows_, code_.rows());
    }
    places_ = shuffled(coded_bits);
}

template <typename Visit>
void OuterCodec::for_each_sent(int block, Visit visit) const {
    const int z = code_.lifting(), punctured = LdpcCode::punctured_columns * z;
    const std::pair<int, int> cycle[] = {{punctured, share(info_bits_, block)},
                                         {code_.info_columns() * z, code_.columns() * z},
                                         {0, punctured}};
    const std::uint32_t* place = places_.data();
    for (int earlier = 0; earlier < block; ++earlier)
        place += share(coded_bits(), earlier);
    for (int left = share(coded_bits(), block); left > 0;) {
        for (const auto& [first, end] : cycle) {
            const int count = std::min(end - first, left);
            for (int i = 0; i < count; ++i)
                visit(first + i, place[i]);
            place += count;
            left -= count;
        }
    }
}

void OuterCodec::encode(const std::uint8_t* bits, std::uint8_t* coded) const {
    std::vector<std::uint8_t> buffer(code_.columns() * code_.lifting());
    std::uint8_t* const codeword = buffer.data();
    for (int block = 0; block < blocks_; ++block) {
        // Blocks never shrink, so the known zeros after these bits are still zero.
        const int count = share(info_bits_, block);
        std::transform(bits, bits + count, codeword, [](std::uint8_t bit) { return bit & 1; });
        bits += count;
        code_.encode(codeword, rows_);
        for_each_sent(block,
                      [=](int index, std::uint32_t place) { coded[place] = codeword[index]; });
    }
}

bool OuterCodec::decode(const float* llrs, int iterations, std::uint8_t* bits,
                        float* posteriors) const {
    LdpcDecoder decoder(code_, rows_);
    std::vector<float> sums(decoder.length());
    bool converged = true;
    for (int block = 0; block < blocks_; ++block) {
        std::fill(sums.begin(), sums.end(), 0.0f);
        for_each_sent(block, [&](int index, std::uint32_t place) {
            sums[index] = finite_llr(sums[index] + finite_llr(llrs[place]));
        });
        converged &= decoder.decode(sums.data(), share(info_bits_, block), iterations, bits);
        bits += share(info_bits_, block);
        if (posteriors) {
            decoder.add_extrinsic(sums.data());
            for_each_sent(block,
                          [&](int index, std::uint32_t place) { posteriors[place] = sums[index]; });
        }
    }
    return converged;
}

} // namespace gr::lowpapr
