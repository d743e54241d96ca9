#include <gnuradio/lowpapr/codes/word_list.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/dsp/lanes.h>

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <vector>

namespace gr::lowpapr {
namespace {

using lanes::Floats;

/// Weighs one list at a time.
///
/// A listed word weighs its likelihood times its prior probability, and the others weigh `rest`
/// together. With S_b the weight of the listed words in which a bit is b, and p_b that bit's own
/// prior, its extrinsic ratio is (S_1 / p_1 + rest) / (S_0 / p_0 + rest).
class Scales {
public:
    explicit Scales(const WordLists& lists)
        : lists_(lists), bits_(lists.bits), priors_(bits_ + lanes::width), zeros_(priors_),
          ones_(priors_), odds_(priors_), weights_(lists.size) {}

    LOWPAPR_DISPATCH void weigh(std::size_t row, const float* priors, float* llrs) {
        const float* metrics = lists_.metrics + row * lists_.size;
        messages_ = lists_.messages + row * lists_.limbs() * lists_.size;
        int used = 0;
        while (used < lists_.size && metrics[used] > -std::numeric_limits<float>::infinity())
            used += lanes::width;

        const float all_zeros = load_priors(priors);
        Floats top = lanes::all(lists_.rest[row]);
        for (int k = 0; k < used; k += lanes::width) {
            Floats score = lanes::load(metrics + k) + all_zeros;
            for (int bit = 0; priors && bit < bits_; ++bit)
                score += Floats(mask(bit, k) & lanes::Ints(lanes::all(priors_[bit])));
            lanes::store(&weights_[k], score);
            top = lanes::max(score, top);
        }
        const float best = lanes::highest(top);
        const float rest = lanes::exp(lanes::all(lists_.rest[row] - best))[0];
        for (int k = 0; k < used; k += lanes::width)
            lanes::store(&weights_[k], lanes::exp(lanes::load(&weights_[k]) - best));
        write_llrs(used, rest, llrs);
    }

private:
    /// A prior beyond this counts as this, which keeps it well inside the range of lanes::exp.
    static constexpr float surest_prior = 20;

    /// Leaves p_1 / p_0 in odds_, and returns the log of the prior of the message 0.
    float load_priors(const float* priors) {
        if (priors)
            std::copy_n(priors, bits_, priors_.begin());
        for (int bit = 0; bit < bits_; bit += lanes::width) {
            const Floats prior = lanes::limit(lanes::load(&priors_[bit]), surest_prior);
            const Floats small = lanes::exp(-lanes::max(prior, -prior));
            const Floats odds = prior > 0 ? 1 / small : small;
            lanes::store(&priors_[bit], prior);
            lanes::store(&odds_[bit], odds);
            lanes::store(&zeros_[bit], lanes::log(1 + odds));
        }
        float sum = 0;
        for (int bit = 0; bit < bits_; ++bit)
            sum -= zeros_[bit];
        return sum;
    }

    void write_llrs(int used, float rest, float* llrs) {
        for (int bit = 0; bit < bits_; ++bit) {
            Floats zero = {}, one = {};
            for (int k = 0; k < used; k += lanes::width) {
                const auto set = mask(bit, k), weight = lanes::Ints(lanes::load(&weights_[k]));
                zero += Floats(weight & ~set);
                one += Floats(weight & set);
            }
            zeros_[bit] = lanes::sum(zero);
            ones_[bit] = lanes::sum(one);
        }
        for (int bit = 0; bit < bits_; bit += lanes::width) {
            const Floats odds = lanes::load(&odds_[bit]);
            const Floats one = lanes::load(&ones_[bit]) * (1 + 1 / odds) + rest;
            const Floats zero = lanes::load(&zeros_[bit]) * (1 + odds) + rest;
            lanes::store(&odds_[bit], lanes::log(one) - lanes::log(zero));
        }
        std::copy_n(odds_.begin(), bits_, llrs);
    }

    /// All ones for each of the messages from place k on that has `bit` set.
    LOWPAPR_INLINE lanes::Ints mask(int bit, int k) const {
        const int place = bits_ - 1 - bit;
        lanes::Ints limbs;
        std::memcpy(&limbs, messages_ + place / 32 * lists_.size + k, sizeof limbs);
        return -(limbs >> place % 32 & 1);
    }

    const WordLists& lists_;
    const int bits_;
    const std::uint32_t* messages_ = nullptr;
    std::vector<float> priors_, zeros_, ones_, odds_, weights_;
};

} // namespace

void ListLimits::check() const {
    if (width < 1 || width > 4096 || size < 1 || size > 4096 || !(depth >= 0))
        throw std::invalid_argument("width and size must be from 1 to 4096, and depth 0 or more");
}

void WordLists::weigh(const float* priors, float* llrs) const {
    if (bits < 1 || size < 1 || size % lanes::width)
        throw std::invalid_argument("words must have bits, and lists a multiple of 8 places");
    Scales scales(*this);
    for (std::size_t row = 0; row < count; ++row)
        scales.weigh(row, priors ? priors + row * bits : nullptr, llrs + row * bits);
}

} // namespace gr::lowpapr
