#include "../arrays.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/detect/detector.h>

#include <algorithm>
#include <stdexcept>

namespace gr::lowpapr::rx {

namespace {

// docs/synchronisation.md has the equations.

// A peak this many standard deviations under the threshold may still be confirmed. At -4 and -5 dB,
// 0.7 missed 1.5 times as many bursts or more, and 1.3 gained little.
constexpr float peak_allowance = 1;
// A peak must be the highest for this many hops on either side.
constexpr int neighbours = 2;
// A bin counts for less when it has this many times the power of a typical subcarrier. That is
// about twice the ratio of the largest bin to the median in white noise, for 5 symbols.
constexpr float ceiling_ratio = 5;
constexpr int most_halvings = 24;

constexpr int shifts = 2 * max_offset + 1;
static_assert((shifts - 1) % lanes::width == 0);

/// Adds late conj(early), and the power of both. Imaginary parts lie `stride` after the real ones.
void add_product(const float* early, const float* late, int stride, Floats& re, Floats& im,
                 Floats& power) {
    const Floats ar = lanes::load(early), ai = lanes::load(early + stride);
    const Floats br = lanes::load(late), bi = lanes::load(late + stride);
    re += br * ar + bi * ai;
    im += bi * ar - br * ai;
    power += ar * ar + ai * ai + (br * br + bi * bi);
}

} // namespace

Detector::Detector(const Preamble& preamble, float threshold)
    : period_(preamble.checked().fft_len), subcarriers_(preamble.subcarriers.size()),
      pairs_((4 * preamble.length + period_) / (2 * period_) - 3),
      deviation_(1 / std::sqrt(subcarriers_ * (pairs_ / 2.0f + 1))), threshold_(threshold),
      fft_(period_, Fft::forward) {
    if (!(threshold > peak_allowance))
        throw std::invalid_argument("the threshold must be above 1");
    std::vector<int> sorted = preamble.subcarriers;
    std::sort(sorted.begin(), sorted.end());
    first_bin_ = preamble.bin(sorted.front() - max_offset);
    width_ = sorted.back() - sorted.front() + shifts;
    stride_ = lanes::round_up(width_);
    mask_.resize(stride_);
    for (int subcarrier : sorted) {
        const int place = subcarrier - sorted.front();
        mask_[place] = 1;
        if (runs_.empty() || runs_.back().second != place)
            runs_.emplace_back(place, place);
        ++runs_.back().second;
    }
    for (int n = 0; n < period_; ++n)
        window_.insert(window_.end(), 2, std::sin(two_pi / 2 * (n + 0.5) / period_));
    band_.resize(stride_);
    products_.resize(std::size_t(pairs_ + 1) * 3 * stride_);
    lap_.resize(3 * stride_);
    sums_.resize(3 * stride_);
    std::size_t remembered = 1;
    while (remembered < std::size_t(pairs_ + 3 + neighbours))
        remembered *= 2;
    scores_.resize(remembered);
    spectra_.resize(remembered * 2 * stride_);
}

Position Detector::start_of(Position hop) const {
    return hop * period_ >> 1;
}

Position Detector::oldest() const {
    return start_of(hop_ - neighbours - pairs_ - 1);
}

float* Detector::spectrum_at(Position hop) {
    return &spectra_[(hop & (scores_.size() - 1)) * 2 * stride_];
}

/// Writes the band's spectrum, without DC, to the ring as a row of real and of imaginary parts.
void Detector::transform(const Sample* samples) {
    const Sample mean = sum(samples, period_) / float(period_);
    const float *in = reinterpret_cast<const float*>(samples), *window = window_.data();
    float* frame = reinterpret_cast<float*>(fft_.in());
    const float x = mean.real(), y = mean.imag();
    const Floats means = {x, y, x, y, x, y, x, y};
    const int count = 2 * period_;
    int n = 0;
    for (; n + lanes::width <= count; n += lanes::width)
        lanes::store(frame + n, (lanes::load(in + n) - means) * lanes::load(window + n));
    for (; n < count; ++n)
        frame[n] = (in[n] - means[n % 2]) * window[n];
    const Sample* spectrum = fft_.run();
    for (int done = 0, bin = first_bin_; done < width_; done += period_ - bin, bin = 0)
        std::copy_n(spectrum + bin, std::min(width_ - done, period_ - bin), &band_[done]);

    const float* band = reinterpret_cast<const float*>(band_.data());
    float *re = spectrum_at(hop_), *im = re + stride_;
#pragma omp simd
    for (int i = 0; i < stride_; ++i) {
        re[i] = band[2 * i];
        im[i] = band[2 * i + 1];
    }
}

/// Sums the latest products, and returns the largest power.
///
/// A running sum would keep the rounding errors of a strong burst, so nothing is subtracted. The
/// sum is that of the ring's present lap, plus a tail of the lap before, added up when that ended.
float Detector::accumulate() {
    const int stride = stride_, row = 3 * stride;
    const float *late = spectrum_at(hop_), *early = spectrum_at(hop_ - 2);
    float *newest = &products_[product_slot_ * row], *lap = lap_.data(), *sums = sums_.data();
    const auto add = [&](int i, const Floats& product) {
        const Floats so_far = lanes::load(lap + i) + product;
        lanes::store(newest + i, product);
        lanes::store(lap + i, so_far);
        lanes::store(sums + i, so_far + lanes::load(newest + row + i));
    };
    Floats largest{};
    for (int i = 0; i < stride; i += lanes::width) {
        Floats re{}, im{}, power{};
        add_product(early + i, late + i, stride, re, im, power);
        add(i, re);
        add(stride + i, im);
        add(2 * stride + i, power);
        power = lanes::load(sums + 2 * stride + i);
        largest = power > largest ? power : largest;
    }
    if (++product_slot_ == pairs_) {
        product_slot_ = 0;
        std::fill(lap_.begin(), lap_.end(), 0.0f);
        float* ring = products_.data();
        for (int i = (pairs_ - 1) * row - lanes::width; i >= row; i -= lanes::width)
            lanes::store(ring + i, lanes::load(ring + i) + lanes::load(ring + i + row));
    }
    return lanes::highest(largest);
}

/// Halves the ceiling until as many bins as half the subcarriers are near it.
float Detector::ceiling(float strongest) const {
    const float* power = &sums_[2 * stride_];
    for (int halvings = 0; halvings < most_halvings; ++halvings, strongest /= 2) {
        const float level = strongest / ceiling_ratio;
        Floats above{};
        for (int i = 0; i < stride_; i += lanes::width)
            above += lanes::load(power + i) >= level ? Floats{} + 1 : Floats{};
        if (2 * lanes::sum(above) >= subcarriers_)
            break;
    }
    return strongest;
}

/// The mean coherence of the subcarriers, at each shift.
void Detector::average(float ceiling, Score& score) {
    const int stride = stride_;
    float *re = sums_.data(), *im = re + stride;
    const float *power = im + stride, *mask = mask_.data();
    const float scale = 2.0f / subcarriers_;
    Floats sum_re{}, sum_im{};
    for (int i = 0; i < stride; i += lanes::width) {
        const Floats inverse = 1 / (lanes::load(power + i) + tiny), limit = ceiling * inverse;
        const Floats weight = scale * inverse * (limit < 1 ? limit * limit : Floats{} + 1);
        const Floats weighted_re = lanes::load(re + i) * weight,
                     weighted_im = lanes::load(im + i) * weight;
        lanes::store(re + i, weighted_re);
        lanes::store(im + i, weighted_im);
        sum_re += weighted_re * lanes::load(mask + i);
        sum_im += weighted_im * lanes::load(mask + i);
    }
    // From one shift to the next, each run of subcarriers gains a bin and loses one.
    float steps_re[shifts - 1], steps_im[shifts - 1];
    for (int i = 0; i < shifts - 1; i += lanes::width) {
        Floats step_re{}, step_im{};
        for (const auto& [first, end] : runs_) {
            step_re += lanes::load(re + end + i) - lanes::load(re + first + i);
            step_im += lanes::load(im + end + i) - lanes::load(im + first + i);
        }
        lanes::store(steps_re + i, step_re);
        lanes::store(steps_im + i, step_im);
    }
    float x = score.re[0] = lanes::sum(sum_re), y = score.im[0] = lanes::sum(sum_im);
    float peak = x * x + y * y;
    for (int shift = 1; shift < shifts; ++shift) {
        score.re[shift] = x += steps_re[shift - 1];
        score.im[shift] = y += steps_im[shift - 1];
        peak = std::max(peak, x * x + y * y);
    }
    score.peak = peak;
}

int Detector::Score::best_shift() const {
    int best = 0;
    for (int shift = 1; shift < shifts; ++shift)
        best = std::norm(at(shift)) > std::norm(at(best)) ? shift : best;
    return best;
}

LOWPAPR_DISPATCH void Detector::measure(const Sample* samples) {
    transform(samples);
    average(ceiling(accumulate()), score_at(hop_));
}

/// Coherence must also have risen within a preamble's length, which that of a tone never does.
bool Detector::is_peak(Position hop) {
    const auto size = [&](int step) { return score_at(hop + step).peak; };
    const float peak = size(0), least = (threshold_ - peak_allowance) * deviation_;
    if (!(peak > least * least))
        return false;
    for (int step = -neighbours; step <= neighbours; ++step)
        if (size(step) > peak)
            return false;
    float lowest = peak;
    for (int age = 1; age < pairs_ + 3; ++age)
        lowest = std::min(lowest, size(-age));
    return std::sqrt(peak) - std::sqrt(lowest) > least / 2;
}

/// Spectra two periods apart must agree as well, with twice the phase.
LOWPAPR_DISPATCH bool Detector::is_confirmed(Position hop) {
    const int stride = stride_;
    Floats largest{};
    for (int i = 0; i < stride; i += lanes::width) {
        Floats re{}, im{}, power{};
        for (int pair = 0; pair < pairs_ - 2; ++pair) {
            const float *late = spectrum_at(hop - pair), *early = spectrum_at(hop - pair - 4);
            add_product(early + i, late + i, stride, re, im, power);
        }
        lanes::store(&sums_[i], re);
        lanes::store(&sums_[stride + i], im);
        lanes::store(&sums_[2 * stride + i], power);
        largest = power > largest ? power : largest;
    }
    Score farther;
    average(ceiling(lanes::highest(largest)), farther);
    const int shift = score_at(hop).best_shift();
    const Sample first = score_at(hop).at(shift), second = farther.at(shift);
    const float agreement = std::real(second * std::conj(first * first)) / std::norm(first);
    // Each counts by its number of independent products.
    const float weight = pairs_ > 2 ? pairs_ / (pairs_ + 2.0f) : 0;
    return std::abs(first) + weight * agreement > threshold_ * deviation_ * std::sqrt(1 + weight);
}

std::vector<Candidate> Detector::scan(const Stream& stream) {
    stream.require(start_of(hop_), stream.end);
    std::vector<Candidate> found;
    for (; start_of(hop_) + period_ <= stream.end; ++hop_) {
        measure(stream.at(start_of(hop_)));
        if (const Position hop = hop_ - neighbours; is_peak(hop) && is_confirmed(hop)) {
            const Sample peak = score_at(hop).at(score_at(hop).best_shift());
            found.push_back({oldest(), std::arg(peak) / two_pi, std::abs(peak)});
        }
    }
    return found;
}

} // namespace gr::lowpapr::rx
