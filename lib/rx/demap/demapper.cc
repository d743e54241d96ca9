#include <gnuradio/lowpapr/codes/golay.h>
#include <gnuradio/lowpapr/codes/qam.h>
#include <gnuradio/lowpapr/rx/demap/demapper.h>

#include <stdexcept>

namespace gr::lowpapr::rx {

namespace {

int checked_words(int words) {
    if (words < 1 || words > 2048)
        throw std::invalid_argument("a symbol has 1 to 2048 words");
    return words;
}

class GolayDecider : public Decider {
public:
    GolayDecider(int m, int order, int width, int words)
        : codec_(m, order), real_(order == 2), width_(width) {
        chips = checked_words(words) * codec_.length();
        bits = words * codec_.bits();
    }

    void decide(const SoftChips& symbols, Decisions& decisions) const override {
        const std::size_t words = symbols.matched.size() / codec_.length();
        decisions.chips = symbols.matched;
        decisions.variances.clear();
        decisions.bits.resize(words * codec_.bits());
        if (real_) // the imaginary parts are all noise, and would mislead the search
            for (Sample& chip : decisions.chips)
                chip.imag(0);
        codec_.decode(decisions.chips.data(), words, width_, decisions.bits.data());
        codec_.encode(decisions.bits.data(), words, decisions.chips.data());
    }

private:
    GolayCodec codec_;
    bool real_;
    int width_;
};

class SoftPoints : public SoftBits {
public:
    SoftPoints(const QamCodec& codec, const SoftChips& symbols)
        : codec_(codec), symbols_(symbols), words_(symbols.matched.size() / codec.length()) {}

    void llrs(const float* priors, float* llrs) const override {
        codec_.demap(symbols_.matched.data(), symbols_.weights.data(), priors, words_, llrs);
    }

    bool feed_back(const float* priors, Decisions& decisions) const override {
        decisions.chips.resize(symbols_.matched.size());
        decisions.variances.resize(symbols_.matched.size());
        decisions.bits.clear();
        codec_.feed_back(symbols_.matched.data(), symbols_.weights.data(), priors, words_,
                         decisions.chips.data(), decisions.variances.data());
        return true;
    }

private:
    const QamCodec& codec_;
    const SoftChips& symbols_;
    std::size_t words_;
};

class QamDecider : public Decider {
public:
    QamDecider(int order, int length, bool spread, int words, bool softly)
        : codec_(order, length, spread) {
        chips = checked_words(words) * length;
        bits = words * codec_.bits();
        soft = softly;
    }

    void decide(const SoftChips& symbols, Decisions& decisions) const override {
        if (soft) {
            SoftPoints(codec_, symbols).feed_back(nullptr, decisions);
            return;
        }
        const std::size_t words = symbols.matched.size() / codec_.length();
        decisions.chips.resize(symbols.matched.size());
        decisions.variances.clear();
        decisions.bits.resize(words * codec_.bits());
        codec_.decode(symbols.matched.data(), symbols.weights.data(), words, decisions.bits.data());
        codec_.encode(decisions.bits.data(), words, decisions.chips.data());
    }

private:
    QamCodec codec_;
};

class QamDemapper : public Demapper {
public:
    QamDemapper(int order, int length, bool spread, int words) : codec_(order, length, spread) {
        chips = checked_words(words) * length;
        bits = words * codec_.bits();
        pointwise = true;
    }

    std::unique_ptr<SoftBits> demap(const SoftChips& symbols) const override {
        return std::make_unique<SoftPoints>(codec_, symbols);
    }

private:
    QamCodec codec_;
};

} // namespace

std::shared_ptr<Decider> golay_decider(int m, int order, int width, int words) {
    return std::make_shared<GolayDecider>(m, order, width, words);
}

std::shared_ptr<Decider> qam_decider(int order, int length, bool spread, int words, bool soft) {
    return std::make_shared<QamDecider>(order, length, spread, words, soft);
}

std::shared_ptr<Demapper> qam_demapper(int order, int length, bool spread, int words) {
    return std::make_shared<QamDemapper>(order, length, spread, words);
}

} // namespace gr::lowpapr::rx
