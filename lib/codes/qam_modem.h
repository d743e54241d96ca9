// The work of QamCodec on one word.
#pragma once

#include <gnuradio/lowpapr/codes/qam.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/dsp/fft.h>
#include <gnuradio/lowpapr/dsp/lanes.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

namespace gr::lowpapr {

/// Maps and demaps one word at a time, in buffers that belong to the thread.
///
/// Each part of each point is observed as a pair (z, w), which gives the value s the log-likelihood
/// 2 Re(conj(s) z) - w |s|^2. For plain words the pair is the chip's own. For spread words it comes
/// from an MMSE equaliser with soft interference cancellation.
class QamModem {
public:
    using Chip = QamCodec::Chip;

    explicit QamModem(const QamCodec& codec)
        : codec_(codec), length_(codec.length_), parts_(codec.parts_ * length_),
          unitary_(1 / std::sqrt(float(length_))), buffers_(thread_buffers(codec)) {}

    LOWPAPR_DISPATCH void encode(const std::uint8_t* bits, Chip* word) { map(bits, word); }

    LOWPAPR_DISPATCH void decode(const Chip* matched, const float* weights, std::uint8_t* bits) {
        float largest = 1e-30f, least = std::numeric_limits<float>::max();
#pragma omp simd reduction(max : largest) reduction(min : least)
        for (int k = 0; k < length_; ++k) {
            largest = std::max(largest, weights[k]);
            least = std::min(least, weights[k]);
        }
        // The first pass assumes an SNR of 60 dB, which is zero forcing. Unequal gains call for
        // MMSE, so two more passes take the noise power from the decisions before them.
        float scale = 1e6f / largest;
        for (int passes = codec_.spread_ && least < largest ? 3 : 1; passes--;) {
            observe(matched, weights, scale, nullptr);
            weigh<Result::bits>(false);
            std::copy_n(buffers_.bits.begin(), codec_.bits(), bits);
            if (passes)
                scale = std::min(scale / residual_power(bits), 1e6f / largest);
        }
    }

    LOWPAPR_DISPATCH void demap(const Chip* matched, const float* weights, const float* priors,
                                float* llrs) {
        observe(matched, weights, 1, priors);
        weigh<Result::llrs>(priors);
        std::copy_n(buffers_.llrs.begin(), codec_.bits(), llrs);
    }

    /// The posterior (mean, u) of a point, divided by its observation (z, w), has the mean
    /// (mean - u z) / (1 - u w) and the variance u / (1 - u w).
    LOWPAPR_DISPATCH void feed_back(const Chip* matched, const float* weights, const float* priors,
                                    Chip* chips, float* variances) {
        observe(matched, weights, 1, priors);
        const float found = mean_points(priors);
        // One word's own variances scatter too much, so they only say how far the priors help.
        if (codec_.spread_)
            std::fill_n(variances, length_, codec_.mmse(observed_weights_[0]));
        for (int n = 0; !codec_.spread_ && n < length_; ++n)
            variances[n] = codec_.mmse(observed_weights_[n]);
        const float usual = priors ? std::accumulate(variances, variances + length_, 0.0f) : 0;
        const float helped = found * length_ < usual ? found * length_ / usual : 1;
        const float *z = floats(observed_), *w = observed_weights_;
        float *points = floats(buffers_.points.data()), energy = 0;
#pragma omp simd reduction(+ : energy)
        for (int n = 0; n < length_; ++n) {
            const float u = variances[n] * helped, scale = 1 / (1 - u * w[n]);
            const float re = points[2 * n] = (points[2 * n] - u * z[2 * n]) * scale;
            const float im = points[2 * n + 1] = (points[2 * n + 1] - u * z[2 * n + 1]) * scale;
            variances[n] = u * scale;
            energy += re * re + im * im;
        }
        // No word has this much energy, but a pulse of interference would give it.
        if (const float most = 3.0f * length_; energy > most)
            for (int i = 0; i < 2 * length_; ++i)
                points[i] *= std::sqrt(most / energy);
        spread(buffers_.points.data(), chips);
    }

private:
    using Floats = lanes::Floats;

    enum class Result { bits, llrs, moments };

    /// A prior beyond this counts as this, which keeps it well inside the range of lanes::exp.
    static constexpr float surest_prior = 30;
    /// Inputs are limited to this, so that no sum of their squares overflows.
    static constexpr float largest_input = 1e15f;

    /// Each has room for the last, partly filled vector.
    struct Buffers {
        int length = 0;
        std::vector<Chip> matched, points, chips;
        std::vector<float> weights, filter, real, imag, precision, variance, priors, llrs;
        std::vector<std::uint8_t> bits;
        std::optional<Fft> forward, inverse;
    };

    static Buffers& thread_buffers(const QamCodec& codec) {
        thread_local Buffers b;
        if (b.length < codec.length_) {
            const std::size_t room = codec.length_ + lanes::width;
            for (auto* chips : {&b.matched, &b.points, &b.chips})
                chips->resize(room);
            for (auto* parts : {&b.weights, &b.filter, &b.real, &b.imag, &b.precision, &b.variance})
                parts->resize(2 * room);
            b.priors.resize(8 * room);
            b.llrs.resize(8 * room);
            b.bits.resize(8 * room);
            b.length = codec.length_;
        }
        if (codec.spread_ && !(b.inverse && b.inverse->size() == codec.length_)) {
            b.inverse.reset();
            b.forward.emplace(codec.length_, Fft::forward);
            b.inverse.emplace(codec.length_, Fft::inverse);
        }
        return b;
    }

    void map(const std::uint8_t* bits, Chip* word) {
        Chip* points = codec_.spread_ ? buffers_.points.data() : word;
        // The encoder is compiled for each size of label, so that its inner loop is unrolled.
        look_up<1, 2, 3, 4, 6, 8>(bits, points);
        if (codec_.spread_)
            spread(points, word);
    }

    template <int Bits, int... Others>
    void look_up(const std::uint8_t* bits, Chip* points) const {
        if constexpr (sizeof...(Others) > 0)
            if (codec_.point_bits_ != Bits)
                return look_up<Others...>(bits, points);
        const Chip* table = codec_.points_.data();
        for (int n = 0; n < length_; ++n) {
            int label = 0;
            for (int b = 0; b < Bits; ++b)
                label = 2 * label + (*bits++ & 1);
            points[n] = table[label];
        }
    }

    /// The chips of the word with these points.
    void spread(const Chip* points, Chip* chips) {
        if (!codec_.spread_) {
            std::copy_n(points, length_, chips);
            return;
        }
        Chip* in = buffers_.forward->in();
        std::copy_n(points, length_, in);
        for (std::size_t n = 0; n < codec_.turns_.size(); ++n)
            in[n] *= codec_.turns_[n];
        const Chip* out = buffers_.forward->run();
        const float unitary = unitary_;
#pragma omp simd
        for (int k = 0; k < 2 * length_; ++k)
            floats(chips)[k] = floats(out)[k] * unitary;
    }

    /// Leaves the observation of each part in `real`, `imag` and `precision`.
    void observe(const Chip* matched, const float* weights, float scale, const float* priors) {
        Buffers& b = buffers_;
        copy(floats(matched), 2 * length_, scale, largest_input, floats(b.matched.data()));
        copy(weights, length_, scale, largest_input, b.weights.data());
        if (priors)
            copy(priors, codec_.bits(), 1, surest_prior, b.priors.data());
        if (!codec_.spread_)
            return project(b.matched.data(), b.weights.data());
        float variance = 1;
        if (priors) {
            std::fill_n(b.real.begin(), parts_, 0);
            std::fill_n(b.imag.begin(), parts_, 0);
            std::fill_n(b.precision.begin(), parts_, 0);
            variance = mean_points(true);
            spread(b.points.data(), b.chips.data());
        } else {
            std::fill_n(floats(b.points.data()), 2 * length_, 0);
            std::fill_n(floats(b.chips.data()), 2 * length_, 0);
        }
        equalise(variance);
    }

    /// Cancels the prior mean, which is in `points` and `chips`, and filters what is left by MMSE.
    ///
    /// With g = 1 / (1 + variance weights), a point's own prior drops out of
    /// z = (IDFT(g (matched - weights chips)) + mean(g weights) point) / mean(g), and
    /// w = mean(g weights) / mean(g).
    void equalise(float variance) {
        Buffers& b = buffers_;
        const float *weights = b.weights.data(), *matched = floats(b.matched.data());
        const float* chips = floats(b.chips.data());
        float *filter = b.filter.data(), *in = floats(b.inverse->in());
        std::copy_n(weights, length_, filter);
        // Real points make each chip the conjugate of another, so it is heard twice.
        for (int k = 0, mirror = 2 * codec_.bin_shift(); k < int(codec_.turns_.size()); ++k)
            filter[k] += weights[mirror - k + (k > mirror ? length_ : 0)];
        float passed = 0, gain = 0;
#pragma omp simd reduction(+ : passed, gain)
        for (int k = 0; k < length_; ++k) {
            const float g = 1 / (1 + variance * std::abs(filter[k]));
            passed += g;
            gain += g * weights[k];
            in[2 * k] = g * (matched[2 * k] - weights[k] * chips[2 * k]);
            in[2 * k + 1] = g * (matched[2 * k + 1] - weights[k] * chips[2 * k + 1]);
        }
        Chip* out = b.inverse->run();
        for (std::size_t n = 0; n < codec_.turns_.size(); ++n)
            out[n] *= std::conj(codec_.turns_[n]);
        const float scale = unitary_ * length_ / passed, precision = gain / passed;
        const float* points = floats(b.points.data());
#pragma omp simd
        for (int i = 0; i < 2 * length_; ++i)
            floats(out)[i] = floats(out)[i] * scale + points[i] * precision;
        std::fill_n(filter, length_, precision);
        project(out, filter);
    }

    /// Turns observations of points into observations of their parts.
    void project(const Chip* points, const float* weights) {
        observed_ = points;
        observed_weights_ = weights;
        const float* z = floats(points);
        float *real = buffers_.real.data(), *imag = buffers_.imag.data();
        float* precision = buffers_.precision.data();
        const auto [u, v] = codec_.axes_;
        if (codec_.parts_ == 1) {
#pragma omp simd
            for (int n = 0; n < length_; ++n) {
                real[n] = z[2 * n];
                imag[n] = z[2 * n + 1];
                precision[n] = weights[n];
            }
            return;
        }
        const float ur = u.real(), ui = u.imag(), vr = v.real(), vi = v.imag();
#pragma omp simd
        for (int n = 0; n < length_; ++n) {
            real[2 * n] = ur * z[2 * n] + ui * z[2 * n + 1];
            real[2 * n + 1] = vr * z[2 * n] + vi * z[2 * n + 1];
            precision[2 * n] = precision[2 * n + 1] = weights[n];
        }
    }

    /// Leaves the posterior means in `points`, and returns their mean variance.
    float mean_points(bool priors) {
        weigh<Result::moments>(priors);
        const float *real = buffers_.real.data(), *imag = buffers_.imag.data();
        const float* variances = buffers_.variance.data();
        float *points = floats(buffers_.points.data()), total = 0;
        const float ur = codec_.axes_[0].real(), ui = codec_.axes_[0].imag();
        const float vr = codec_.axes_[1].real(), vi = codec_.axes_[1].imag();
        if (codec_.parts_ == 1) {
#pragma omp simd
            for (int n = 0; n < length_; ++n) {
                points[2 * n] = real[n];
                points[2 * n + 1] = imag[n];
            }
        } else {
#pragma omp simd
            for (int n = 0; n < length_; ++n) {
                points[2 * n] = ur * real[2 * n] + vr * real[2 * n + 1];
                points[2 * n + 1] = ui * real[2 * n] + vi * real[2 * n + 1];
            }
        }
#pragma omp simd reduction(+ : total)
        for (int i = 0; i < parts_; ++i)
            total += variances[i];
        return std::max(total / length_, 0.0f);
    }

    /// The mean power of what the word of these bits leaves unexplained, in the scale last
    /// observed.
    float residual_power(const std::uint8_t* bits) {
        Buffers& b = buffers_;
        map(bits, b.chips.data());
        float total = std::numeric_limits<float>::min();
        for (int k = 0; k < length_; ++k)
            total += std::norm(b.matched[k] - b.weights[k] * b.chips[k]) / (b.weights[k] + 1e-6f);
        return total / length_;
    }

    template <Result Wanted>
    void weigh(bool priors) {
        switch (codec_.point_bits_) {
        case 1:
        case 2:
            return weigh<Wanted, 1, false>(priors);
        case 3:
            return weigh<Wanted, 3, true>(priors);
        case 4:
            return weigh<Wanted, 2, false>(priors);
        case 6:
            return weigh<Wanted, 3, false>(priors);
        default:
            return weigh<Wanted, 4, false>(priors);
        }
    }

    /// Weighs every value of each part, which has `Bits` bits and is real unless `Complex`.
    ///
    /// The result goes to `bits`, or to `llrs`, or as moments to `real`, `imag` and `variance`.
    template <Result Wanted, int Bits, bool Complex>
    void weigh(bool with_priors) {
        constexpr int count = 1 << Bits;
        Buffers& b = buffers_;
        const auto levels = codec_.levels_;
        float *real = b.real.data(), *imag = b.imag.data(), *variance = b.variance.data();
        const float* precision = b.precision.data();
        for (int i = 0; i < parts_; i += lanes::width) {
            const Floats x = lanes::load(real + i), w = lanes::load(precision + i);
            Floats scores[count], priors[Bits] = {};
            for (int k = 0; k < count; ++k) {
                scores[k] = 2 * levels[k].real() * x;
                if (Complex)
                    scores[k] += 2 * levels[k].imag() * lanes::load(imag + i);
                else if (Bits > 1) // else all have one power
                    scores[k] -= std::norm(levels[k]) * w;
            }
            if (Wanted == Result::llrs && Bits == 1) {
                lanes::store(&b.llrs[i], scores[1] - scores[0]);
                continue;
            }
            for (int bit = 0; with_priors && bit < Bits; ++bit) {
                for (int lane = 0; lane < lanes::width; ++lane)
                    priors[bit][lane] = b.priors[(i + lane) * Bits + bit];
                for (int k = 0; k < count; ++k)
                    if (k >> (Bits - 1 - bit) & 1)
                        scores[k] += priors[bit];
            }
            Floats best = scores[0];
            lanes::Ints label = {};
            for (int k = 1; k < count; ++k) {
                label = scores[k] > best ? lanes::Ints{} + k : label;
                best = lanes::max(scores[k], best);
            }
            if (Wanted == Result::bits) {
                std::uint8_t* bits = &b.bits[i * Bits];
                for (int lane = 0; lane < lanes::width; ++lane)
                    for (int bit = 0; bit < Bits; ++bit)
                        *bits++ = label[lane] >> (Bits - 1 - bit) & 1;
                continue;
            }
            for (int k = 0; k < count; ++k)
                scores[k] = lanes::exp(scores[k] - best);
            for (int bit = 0; Wanted == Result::llrs && bit < Bits; ++bit) {
                Floats sums[2] = {};
                for (int k = 0; k < count; ++k)
                    sums[k >> (Bits - 1 - bit) & 1] += scores[k];
                const Floats llr = lanes::log(sums[1] / sums[0]) - priors[bit];
                float* llrs = &b.llrs[i * Bits + bit];
                for (int lane = 0; lane < lanes::width; ++lane)
                    llrs[lane * Bits] = llr[lane];
            }
            if (Wanted == Result::moments) {
                Floats total = {}, re = {}, im = {}, power = {};
                for (int k = 0; k < count; ++k) {
                    // The floor of lanes::exp would make subnormal products, which are slow.
                    const Floats share = scores[k] + 1e-12f;
                    total += share;
                    re += levels[k].real() * share;
                    im += Complex ? levels[k].imag() * share : Floats{};
                    power += std::norm(levels[k]) * share;
                }
                const Floats scale = 1 / total;
                re *= scale;
                im *= scale;
                lanes::store(real + i, re);
                lanes::store(imag + i, im);
                lanes::store(variance + i, power * scale - re * re - im * im);
            }
        }
    }

    /// Scales and limits `count` values, and fills the last vector with zeros.
    static void copy(const float* from, int count, float scale, float bound, float* to) {
        const int whole = count & -lanes::width;
        for (int i = 0; i < whole; i += lanes::width)
            lanes::store(to + i, lanes::limit(lanes::load(from + i) * scale, bound));
        if (whole < count) {
            float last[lanes::width] = {};
            std::copy(from + whole, from + count, last);
            lanes::store(to + whole, lanes::limit(lanes::load(last) * scale, bound));
        }
    }

    static float* floats(Chip* chips) { return reinterpret_cast<float*>(chips); }
    static const float* floats(const Chip* chips) { return reinterpret_cast<const float*>(chips); }

    const QamCodec& codec_;
    const int length_, parts_;
    const float unitary_;
    Buffers& buffers_;
    /// The latest observations of whole points.
    const Chip* observed_ = nullptr;
    const float* observed_weights_ = nullptr;
};

} // namespace gr::lowpapr
