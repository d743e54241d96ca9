#include <gnuradio/lowpapr/dsp/lanes.h>
#include <gnuradio/lowpapr/rx/decode/decoder.h>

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
    /// Soft bits with less information than the packet has bits cannot decode. The outer decoder
    /// then runs only for the next round's priors, and for at most so many iterations.
    int iterations_in_vain;
};
// A better estimate of the channel can raise the information of points a long way. Of 1,150
// marginal packets, still and fading, 3 iterations lost 157 where 50 lost 156, and weak ones took
// half the time.
constexpr Rules for_points{0.5, 0.4, 1, 3};
// A codeword's bits fail together, so the outer decoder is too sure of them.
constexpr Rules for_codewords{1.25, 0.8, 0.5f, iterations};
// A round has stalled unless it adds this share to the information, or takes that one off the
// entropy that the outer decoder leaves.
constexpr double least_gain = 0.004, least_progress = 0.02;
constexpr int most_stalls = 1;
// A symbol's share of known bits scatters by about 0.3, and so the mean of a sample by 0.05.
constexpr int sampled = 36;
constexpr double sample_deviation = 0.05, ample_capacity = 2.5;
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

/// A search for codewords is slowest where it is in vain. So unless the capacity is ample, a sample
/// of the symbols is searched first.
bool sample_is_hopeless(const Demapper& demapper, const SoftChips& chips, double least_share) {
    SoftChips sample;
    sample.resize(sampled, chips.size);
    for (std::size_t row = 0; row < sampled; ++row) {
        const std::size_t from = (2 * row + 1) * chips.symbols / (2 * sampled) * chips.size;
        std::copy_n(&chips.matched[from], chips.size, &sample.matched[row * chips.size]);
        std::copy_n(&chips.weights[from], chips.size, &sample.weights[row * chips.size]);
    }
    std::vector<float> llrs(sampled * demapper.bits);
    demapper.demap(sample)->llrs(nullptr, llrs.data());
    return 1 - entropy(llrs) + 2 * sample_deviation < least_share;
}

bool is_hopeless(const Decoding& decoding, const SoftChips& chips, const Rules& rules) {
    const double bits = decoding.outer.info_bits(), room = capacity(chips) / bits;
    if (room < rules.least_capacity)
        return true;
    return !decoding.demapper.pointwise && room < ample_capacity && chips.symbols >= 4 * sampled &&
           sample_is_hopeless(decoding.demapper, chips,
                              rules.least_information * bits / decoding.outer.coded_bits());
}

} // namespace

bool decode(const Decoding& decoding, SoftChips& chips, Bits& bits) {
    const OuterCodec& outer = decoding.outer;
    const Rules& rules = decoding.demapper.pointwise ? for_points : for_codewords;
    bits.assign(outer.info_bits(), 0);
    // Without a CRC the caller counts wrong bits, and wants a guess however poor.
    const bool may_give_up = bool(decoding.holds);
    if (may_give_up && is_hopeless(decoding, chips, rules))
        return false;

    std::vector<float> llrs(outer.coded_bits()), posteriors(llrs.size()), priors;
    bool converged = false;
    const auto attempt = [&](int most) {
        converged = outer.decode(llrs.data(), most, bits.data(), posteriors.data());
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
        if (attempt(may_give_up && known < 1 ? rules.iterations_in_vain : iterations))
            return true;
        if (round == 0 && unknown < too_sure && !converged) {
            for (float& llr : llrs)
                llr *= caution;
            if (attempt(iterations))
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
