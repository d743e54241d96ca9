#include "../../codes/lanes.h"

#include <gnuradio/lowpapr/rx/decoder.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::lowpapr::rx {

namespace {

// docs/receiver.md gives the source of each constant.

constexpr int rounds = 8, iterations = 50;

struct Rules {
    /// A burst is given up if its capacity, or its soft bits' information, is less than this share
    /// of the packet's bits.
    double least_capacity, least_information;
    /// The share of the outer decoder's output that the demapper takes as priors.
    float damping;
};
// A better estimate of the channel can raise the information of points a long way.
constexpr Rules for_points{0.5, 0.4, 1};
// A codeword's bits fail together, so the outer decoder is too sure of them.
constexpr Rules for_codewords{1.25, 0.8, 0.5f};
// A round has stalled unless it adds this share to the information, or takes that one off the
// entropy that the outer decoder leaves.
constexpr double least_gain = 0.004, least_progress = 0.02;
constexpr int most_stalls = 1;
// Bits with less entropy than this fail only if they are too sure of themselves, as the limiter's
// error has heavier tails than noise. They are then tried as if the noise were 7 dB stronger.
constexpr double too_sure = 0.05;
constexpr float caution = 0.2f;

/// Calls visit(vector) for values in vectors, the last of which is filled with `filler`.
template <typename Visit>
LOWPAPR_INLINE void for_each_vector(const std::vector<float>& values, float filler, Visit visit) {
    const std::size_t whole = values.size() / lanes::width * lanes::width;
    for (std::size_t i = 0; i < whole; i += lanes::width)
        visit(lanes::load(&values[i]));
    lanes::Floats last = lanes::all(filler);
    for (std::size_t i = whole; i < values.size(); ++i)
        last[i - whole] = values[i];
    visit(last);
}

/// The bits that Shannon's formula allows the chips to carry.
LOWPAPR_DISPATCH double capacity(const SoftChips& chips) {
    double nats = 0;
    for_each_vector(chips.weights, 0, [&](const lanes::Floats& snr) {
        nats += lanes::sum(lanes::log(1 + lanes::limit(snr, 1e9f)));
    });
    return nats / std::log(2.0);
}

/// The bits' mean entropy, if their log-likelihood ratios are right.
LOWPAPR_DISPATCH double entropy(const std::vector<float>& llrs) {
    double nats = 0;
    for_each_vector(llrs, 80, [&](const lanes::Floats& llr) {
        const lanes::Floats size = lanes::limit(lanes::max(llr, -llr), 30),
                            odds = lanes::exp(-size);
        nats += lanes::sum(lanes::log(1 + odds) + size * odds / (1 + odds));
    });
    return nats / std::log(2.0) / llrs.size();
}

} // namespace

bool decode(const Decoding& decoding, SoftChips& chips, Bits& bits) {
    const OuterCodec& outer = decoding.outer;
    const Rules& rules = decoding.demapper.pointwise ? for_points : for_codewords;
    bits.assign(outer.info_bits(), 0);
    // Without a CRC the caller counts wrong bits, and wants a guess however poor.
    const bool may_give_up = bool(decoding.holds);
    if (may_give_up && capacity(chips) < rules.least_capacity * outer.info_bits())
        return false;

    std::vector<float> llrs(outer.coded_bits()), posteriors(llrs.size()), priors;
    bool converged = false;
    const auto attempt = [&] {
        converged = outer.decode(llrs.data(), iterations, bits.data(), posteriors.data());
        return decoding.holds ? decoding.holds(bits) : converged;
    };
    std::unique_ptr<SoftBits> soft = decoding.demapper.demap(chips);
    Decisions decisions;
    int stalls = 0;
    double information = 0, left = 1;
    for (int round = 0; round < rounds; ++round) {
        soft->llrs(round ? priors.data() : nullptr, llrs.data());
        const double unknown = entropy(llrs);
        const double known = (1 - unknown) * outer.coded_bits() / outer.info_bits();
        if (may_give_up && known < rules.least_information)
            return false;
        if (attempt())
            return true;
        if (round == 0 && unknown < too_sure && !converged) {
            for (float& llr : llrs)
                llr *= caution;
            if (attempt())
                return true;
        }
        const bool gained = known > std::exchange(information, known) * (1 + least_gain);
        const double before = std::exchange(left, entropy(posteriors));
        stalls += !gained && left > before * (1 - least_progress);
        if (converged || round + 1 == rounds || stalls > most_stalls)
            break;

        priors.resize(llrs.size());
        for (std::size_t i = 0; i < llrs.size(); ++i)
            priors[i] = rules.damping * (posteriors[i] - llrs[i]);
        if (decoding.refine && soft->feed_back(priors.data(), decisions)) {
            decoding.refine(decisions, chips);
            soft = decoding.demapper.demap(chips);
        }
    }
    return false;
}

} // namespace gr::lowpapr::rx
