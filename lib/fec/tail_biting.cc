// A register holds the last 7 bits, with the newest lowest. A state is its lowest 6.
#include "llr.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/fec/tail_biting.h>

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

constexpr int memory = 6, states = 1 << memory, half = states / 2, outputs = 4;
constexpr int min_info_bits = 8, max_info_bits = 1024, max_coded_bits = 1 << 20;
// In octal, with the newest bit highest, as generators are usually written.
constexpr int generators[outputs] = {0133, 0171, 0165, 0117};
constexpr float impossible = -std::numeric_limits<float>::infinity();

using Scores = std::array<float, states>;
/// Every generator taps both ends of the register, so the four branches from states j and j + 32
/// share one score, up to its sign. Entry j is that of the branch from j to 2j.
using Branches = std::array<float, half>;

constexpr int output(int generator, int shift_register) {
    int bit = 0;
    for (int delay = 0; delay <= memory; ++delay)
        bit ^= (generators[generator] >> (memory - delay)) & (shift_register >> delay) & 1;
    return bit;
}

constexpr auto branch_signs = [] {
    std::array<Branches, outputs> signs{};
    for (int generator = 0; generator < outputs; ++generator)
        for (int j = 0; j < half; ++j)
            signs[generator][j] = output(generator, 2 * j) ? 1.0f : -1.0f;
    return signs;
}();

LOWPAPR_DISPATCH void score_branches(const float* llrs, int steps, Branches* branches) {
    for (int step = 0; step < steps; ++step) {
        Branches sum{};
        for (int generator = 0; generator < outputs; ++generator)
            for (int j = 0; j < half; ++j)
                sum[j] += branch_signs[generator][j] * llrs[outputs * step + generator];
        branches[step] = sum;
    }
}

/// The Viterbi recursion, from scores[0] to scores[steps].
LOWPAPR_DISPATCH void advance(const Branches* branches, int steps, Scores* scores) {
    for (int step = 0; step < steps; ++step) {
        const float *before = scores[step].data(), *branch = branches[step].data();
        float* after = scores[step + 1].data();
#pragma omp simd
        for (int j = 0; j < half; ++j) {
            const float low = before[j], high = before[j + half], score = branch[j];
            const float a = low + score, b = high - score, c = low - score, d = high + score;
            after[2 * j] = a > b ? a : b;
            after[2 * j + 1] = c > d ? c : d;
        }
    }
}

void trace_back(const Branches* branches, int steps, const Scores* scores, int state,
                std::uint8_t* bits) {
    for (int step = steps - 1; step >= 0; --step) {
        const int j = state / 2;
        const float score = state & 1 ? -branches[step][j] : branches[step][j];
        bits[step] = state & 1;
        state = scores[step][j] + score > scores[step][j + half] - score ? j : j + half;
    }
}

} // namespace

TailBitingCodec::TailBitingCodec(int info_bits, int coded_bits) : info_bits_(info_bits) {
    if (info_bits < min_info_bits || info_bits > max_info_bits)
        throw std::invalid_argument("the convolutional code takes 8 to 1024 bits");
    if (coded_bits < 2 * info_bits || coded_bits > max_coded_bits)
        throw std::invalid_argument(
            "the convolutional code gives from twice its input to 2^20 bits");
    // Steps of about the golden section leave any run of bits evenly spread over the trellis.
    int stride = info_bits * 382 / 1000;
    while (std::gcd(stride, info_bits) != 1)
        ++stride;
    sources_.reserve(coded_bits);
    for (int i = 0; i < coded_bits; ++i) {
        const int pass = i / info_bits, step = (i % info_bits * stride + 7 * pass) % info_bits;
        sources_.push_back(outputs * step + pass % outputs);
    }
}

void TailBitingCodec::encode(const std::uint8_t* bits, std::uint8_t* coded) const {
    std::vector<int> registers(info_bits_);
    int shift_register = 0;
    for (int i = -memory; i < info_bits_; ++i) {
        const int step = i < 0 ? i + info_bits_ : i;
        shift_register = (2 * shift_register + (bits[step] & 1)) % (2 * states);
        registers[step] = shift_register;
    }
    for (const int source : sources_)
        *coded++ = static_cast<std::uint8_t>(output(source % outputs, registers[source / outputs]));
}

// One pass from all states at once bounds the score of the best path that starts and ends in each
// state. States are then tried in the order of their bounds, until none can win: usually just one.
void TailBitingCodec::decode(const float* llrs, std::uint8_t* bits) const {
    const int steps = info_bits_;
    std::vector<float> sums(outputs * steps);
    for (const int source : sources_)
        sums[source] += finite_llr(*llrs++);
    std::vector<Branches> branches(steps);
    score_branches(sums.data(), steps, branches.data());

    std::vector<Scores> scores(steps + 1);
    advance(branches.data(), steps, scores.data());
    Scores bounds = scores[steps];
    for (float best = impossible;;) {
        const auto state = std::max_element(bounds.begin(), bounds.end()) - bounds.begin();
        if (bounds[state] <= best)
            return;
        bounds[state] = impossible;
        scores[0].fill(impossible);
        scores[0][state] = 0;
        advance(branches.data(), steps, scores.data());
        if (scores[steps][state] > best) {
            best = scores[steps][state];
            trace_back(branches.data(), steps, scores.data(), static_cast<int>(state), bits);
        }
    }
}

} // namespace gr::lowpapr
