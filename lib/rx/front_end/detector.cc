#include "arrays.h"

#include <gnuradio/lowpapr/detector.h>
#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>
#include <stdexcept>

namespace gr::lowpapr::front_end {

namespace {

// docs/synchronisation.md gives the source of each constant.

// A peak this many standard deviations under the threshold may still be confirmed.
constexpr float peak_allowance = 1;
// A peak must be the highest for this many hops on either side.
constexpr int neighbours = 2;
// A bin counts for less when it has this many times the power of a typical subcarrier.
constexpr float ceiling_ratio = 5;
constexpr int most_halvings = 24;

constexpr int shifts = 2 * max_offset + 1;
static_assert((shifts - 1) % lanes == 0);

/// Adds late conj(early), and the power of both. Imaginary parts lie `stride` after the real ones.
void add_product(const float* early, const float* late, int stride, Lanes& re, Lanes& im,
                 Lanes& power) {
    const Lanes ar = lanes_at(early), ai = lanes_at(early + stride);
    const Lanes br = lanes_at(late), bi = lanes_at(late + stride);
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
    stride_ = whole_lanes(width_);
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
    products_.resize(std::size_t(pairs_) * 3 * stride_);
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
    const Lanes means = {x, y, x, y, x, y, x, y};
    const int count = 2 * period_;
    int n = 0;
    for (; n + lanes <= count; n += lanes)
        lanes_at(frame + n) = (lanes_at(in + n) - means) * lanes_at(window + n);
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

/// Sums the latest products anew, since a running sum would keep the rounding errors of a strong
/// burst. Returns the largest power.
float Detector::accumulate() {
    const int stride = stride_, pairs = pairs_;
    const float *late = spectrum_at(hop_), *early = spectrum_at(hop_ - 2);
    product_slot_ = product_slot_ + 1 < pairs ? product_slot_ + 1 : 0;
    float *ring = products_.data(), *sums = sums_.data();
    const int newest = product_slot_ * 3 * lanes;
    Lanes largest{};
    for (int i = 0; i < stride; i += lanes) {
        Lanes re{}, im{}, power{};
        add_product(early + i, late + i, stride, re, im, power);
        lanes_at(ring + newest) = re;
        lanes_at(ring + newest + lanes) = im;
        lanes_at(ring + newest + 2 * lanes) = power;
        re = im = power = Lanes{};
        for (int pair = 0; pair < pairs; ++pair, ring += 3 * lanes) {
            re += lanes_at(ring);
            im += lanes_at(ring + lanes);
            power += lanes_at(ring + 2 * lanes);
        }
        lanes_at(sums + i) = re;
        lanes_at(sums + stride + i) = im;
        lanes_at(sums + 2 * stride + i) = power;
        largest = power > largest ? power : largest;
    }
    return highest(largest);
}

/// Halves the ceiling until as many bins as half the subcarriers are near it.
float Detector::ceiling(float strongest) const {
    const float* power = &sums_[2 * stride_];
    for (int halvings = 0; halvings < most_halvings; ++halvings, strongest /= 2) {
        const float level = strongest / ceiling_ratio;
        Lanes above{};
        for (int i = 0; i < stride_; i += lanes)
            above += lanes_at(power + i) >= level ? Lanes{} + 1 : Lanes{};
        if (2 * total(above) >= subcarriers_)
            break;
    }
    return strongest;
}

/// The mean coherence of the subcarriers, at each shift.
Detector::Shifts Detector::coherences(float ceiling) {
    const int stride = stride_;
    float *re = sums_.data(), *im = re + stride;
    const float *power = im + stride, *mask = mask_.data();
    Lanes sum_re{}, sum_im{};
    for (int i = 0; i < stride; i += lanes) {
        const Lanes inverse = 1 / (lanes_at(power + i) + tiny), limit = ceiling * inverse;
        const Lanes weight = inverse * (limit < 1 ? limit * limit : Lanes{} + 1);
        sum_re += (lanes_at(re + i) *= weight) * lanes_at(mask + i);
        sum_im += (lanes_at(im + i) *= weight) * lanes_at(mask + i);
    }
    // From one shift to the next, each run of subcarriers gains a bin and loses one.
    float steps_re[shifts - 1], steps_im[shifts - 1];
    for (int i = 0; i < shifts - 1; i += lanes) {
        Lanes step_re{}, step_im{};
        for (const auto& [first, end] : runs_) {
            step_re += lanes_at(re + end + i) - lanes_at(re + first + i);
            step_im += lanes_at(im + end + i) - lanes_at(im + first + i);
        }
        lanes_at(steps_re + i) = step_re;
        lanes_at(steps_im + i) = step_im;
    }
    const float scale = 2.0f / subcarriers_;
    Shifts result;
    result[0] = Sample(total(sum_re), total(sum_im)) * scale;
    for (int shift = 1; shift < shifts; ++shift)
        result[shift] =
            result[shift - 1] + Sample(steps_re[shift - 1], steps_im[shift - 1]) * scale;
    return result;
}

LOWPAPR_DISPATCH Detector::Score Detector::score(const Sample* samples) {
    transform(samples);
    const Shifts all = coherences(ceiling(accumulate()));
    float largest = 0;
    int best = 0;
    for (int shift = 0; shift < shifts; ++shift) {
        const float size = std::norm(all[shift]);
        best += (size > largest) * (shift - best); // a branch here would be unpredictable
        largest = std::max(largest, size);
    }
    return {all[best], best};
}

/// Coherence must also have risen within a preamble's length, which that of a tone never does.
bool Detector::is_peak(Position hop) {
    const auto size = [&](int step) { return std::norm(score_at(hop + step).coherence); };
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
    Lanes largest{};
    for (int i = 0; i < stride; i += lanes) {
        Lanes re{}, im{}, power{};
        for (int pair = 0; pair < pairs_ - 2; ++pair) {
            const float *late = spectrum_at(hop - pair), *early = spectrum_at(hop - pair - 4);
            add_product(early + i, late + i, stride, re, im, power);
        }
        lanes_at(&sums_[i]) = re;
        lanes_at(&sums_[stride + i]) = im;
        lanes_at(&sums_[2 * stride + i]) = power;
        largest = power > largest ? power : largest;
    }
    const auto [first, shift] = score_at(hop);
    const Sample second = coherences(ceiling(highest(largest)))[shift];
    const float agreement = std::real(second * std::conj(first * first)) / std::norm(first);
    // Each counts by its number of independent products.
    const float weight = pairs_ > 2 ? pairs_ / (pairs_ + 2.0f) : 0;
    return std::abs(first) + weight * agreement > threshold_ * deviation_ * std::sqrt(1 + weight);
}

std::vector<Candidate> Detector::scan(const Stream& stream) {
    stream.require(start_of(hop_), stream.end);
    std::vector<Candidate> found;
    for (; start_of(hop_) + period_ <= stream.end; ++hop_) {
        score_at(hop_) = score(stream.at(start_of(hop_)));
        if (const Position hop = hop_ - neighbours; is_peak(hop) && is_confirmed(hop)) {
            const Sample peak = score_at(hop).coherence;
            found.push_back({oldest(), std::arg(peak) / two_pi, std::abs(peak)});
        }
    }
    return found;
}

} // namespace gr::lowpapr::front_end
