#include <gnuradio/lowpapr/decider.h>
#include <gnuradio/lowpapr/golay.h>
#include <gnuradio/lowpapr/qam.h>

#include <stdexcept>

namespace gr::lowpapr {

namespace {

int checked_words(int words) {
    if (words < 1 || words > 2048)
        throw std::invalid_argument("a symbol has 1 to 2048 words");
    return words;
}

class GolayDecider : public Decider {
public:
    GolayDecider(int m, int order, int width, int words)
        : codec_(m, order), real_(order == 2), width_(width), words_(checked_words(words)) {
        chips = words * codec_.length();
        bits = words * codec_.bits();
    }

    float decide(const Sample* matched, const float*, int count, Sample* sent,
                 std::uint8_t* found) const override {
        if (real_) { // the imaginary parts are all noise, and would mislead the search
            for (int k = 0; k < count * chips; ++k)
                sent[k] = matched[k].real();
            matched = sent;
        }
        codec_.decode(matched, count * words_, width_, found);
        codec_.encode(found, count * words_, sent);
        return 0;
    }

private:
    GolayCodec codec_;
    bool real_;
    int width_, words_;
};

class QamDecider : public Decider {
public:
    QamDecider(int order, int length, bool spread, int words, bool soft)
        : codec_(order, length, spread), words_(checked_words(words)) {
        chips = words * length;
        bits = soft ? 0 : words * codec_.bits();
    }

    float decide(const Sample* matched, const float* weights, int count, Sample* sent,
                 std::uint8_t* found) const override {
        float variance = 0;
        const int length = codec_.length();
        for (int word = 0; word < count * words_; ++word, matched += length, sent += length) {
            const float* own = weights + word % words_ * length;
            if (soft()) {
                variance += codec_.expect(matched, own, sent);
            } else {
                codec_.decode(matched, own, 1, found);
                codec_.encode(found, 1, sent);
                found += codec_.bits();
            }
        }
        return variance / (count * words_);
    }

private:
    QamCodec codec_;
    int words_;
};

} // namespace

std::shared_ptr<Decider> golay_decider(int m, int order, int width, int words) {
    return std::make_shared<GolayDecider>(m, order, width, words);
}

std::shared_ptr<Decider> qam_decider(int order, int length, bool spread, int words, bool soft) {
    return std::make_shared<QamDecider>(order, length, spread, words, soft);
}

} // namespace gr::lowpapr
