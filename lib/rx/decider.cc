#include <gnuradio/lowpapr/decider.h>
#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/golay.h>
#include <gnuradio/lowpapr/qam.h>

#include <algorithm>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

// Below this, soft decisions hardly count, and their efficiency is hard to tell.
constexpr float least_efficiency = 0.03f;

/// The posterior variance of points whose squared distance is `distance`, over that of Gaussian
/// ones: a fit to QPSK, 16-QAM and 64-QAM. It also caps the variance of a single symbol, where at a
/// high SNR one point on a boundary would make all decisions seem unsure.
inline float variance_ratio(float snr, float distance) {
    const float x = std::min(snr * distance / 14, 1e4f), root = 1 / (1 + x * x);
    return root * root * root;
}

/// The mean variance that Gaussian chips would keep, which is the MMSE equaliser's error.
inline float gaussian_variance(const float* weights, int count) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; ++k)
        sum += 1 / (1 + weights[k]);
    return sum / count;
}

/// A chip of weight w and variance v has the share 1 - (1 + w) v of a pilot's information.
inline float efficiency_of(const float* weights, const float* variances, int count) {
    float left = 0, all = 1e-30f;
#pragma omp simd reduction(+ : left, all)
    for (int k = 0; k < count; ++k) {
        left += weights[k] * (1 - (1 + weights[k]) * variances[k]);
        all += weights[k];
    }
    return left / all;
}

/// Joins the decisions on a DFT-spread word with what each subcarrier shows by itself, as
/// expectation propagation does. Returns the variance of the decisions' own, extrinsic part.
///
/// Without this, the errors that a faded subcarrier causes would count as noise on the strong ones.
LOWPAPR_DISPATCH float join(const Sample* matched, const float* weights, int count, float variance,
                            float distance, Sample* sent) {
    const float error = gaussian_variance(weights, count), precision = (1 - error) / error;
    const float most = std::clamp(1.1f * variance_ratio(precision, distance), 1e-6f, 1.0f);
    variance = std::clamp(variance, 1e-6f * error, most * error);
    const float extrinsic = std::max(1 / variance - precision, 1.0f);
    for (int k = 0; k < count; ++k) {
        const float own = 1 - 1 / (error * (1 + weights[k]));
        sent[k] = (sent[k] * (1 / variance) + own * matched[k]) * (1 / (extrinsic + weights[k]));
    }
    return 1 / extrinsic;
}

LOWPAPR_DISPATCH float share_spread(float variance, const float* weights, int count,
                                    float* variances) {
    const float least = 1 + least_efficiency / gaussian_variance(weights, count);
    const float extrinsic = std::max(1 / variance, least);
    for (int k = 0; k < count; ++k)
        variances[k] = 1 / (weights[k] + extrinsic);
    return efficiency_of(weights, variances, count);
}

/// Each chip is a point of its own, whose squared distance from the next is `distance`.
LOWPAPR_DISPATCH float share_plain(float variance, float distance, const float* weights, int count,
                                   float* variances) {
    float sum = 1e-30f;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < count; ++k) {
        sum += variances[k] = variance_ratio(weights[k], distance) / (1 + weights[k]);
    }
    const float scale = std::min(variance * count / sum, 1.1f);
    for (int k = 0; k < count; ++k)
        variances[k] = std::min(variances[k] * scale, 1 / (1 + weights[k]));
    return std::max(efficiency_of(weights, variances, count), least_efficiency);
}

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
        : codec_(order, length, spread), spread_(spread),
          distance_(order == 2   ? 4
                    : order == 8 ? 0.586f
                                 : 6.0f / (order - 1)),
          words_(checked_words(words)) {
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
                const float left = codec_.expect(matched, own, sent);
                variance += spread_ ? join(matched, own, length, left, distance_, sent) : left;
            } else {
                codec_.decode(matched, own, 1, found);
                codec_.encode(found, 1, sent);
                found += codec_.bits();
            }
        }
        return variance / (count * words_);
    }

    float share_variance(float variance, const float* weights, float* variances) const override {
        if (!(variance > 0))
            return Decider::share_variance(variance, weights, variances);
        return spread_ ? share_spread(variance, weights, chips, variances)
                       : share_plain(variance, distance_, weights, chips, variances);
    }

private:
    QamCodec codec_;
    bool spread_;
    float distance_;
    int words_;
};

} // namespace

float Decider::share_variance(float variance, const float*, float* variances) const {
    std::fill_n(variances, chips, variance > 0 ? variance : 0);
    return variance > 0 ? 1 - variance : 1;
}

std::shared_ptr<Decider> golay_decider(int m, int order, int width, int words) {
    return std::make_shared<GolayDecider>(m, order, width, words);
}

std::shared_ptr<Decider> qam_decider(int order, int length, bool spread, int words, bool soft) {
    return std::make_shared<QamDecider>(order, length, spread, words, soft);
}

} // namespace gr::lowpapr
