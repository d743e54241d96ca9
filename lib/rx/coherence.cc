#include <gnuradio/lowpapr/coherence.h>
#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>

namespace gr::lowpapr {

namespace {

using Bin = std::complex<float>;

/// The bins from the lowest shifted carrier to the highest, as separate real arrays.
class Band {
public:
    Band(int fft_len, const std::vector<int>& carriers, int max_shift, int pairs)
        : fft_len_(fft_len), shifts_(2 * max_shift + 1), pairs_(pairs), chips_(carriers.size()) {
        std::vector<int> sorted = carriers;
        std::sort(sorted.begin(), sorted.end());
        first_bin_ = ((sorted.front() - max_shift) % fft_len + fft_len) % fft_len;
        width_ = sorted.back() - sorted.front() + shifts_;
        for (int carrier : sorted) {
            const int place = carrier - sorted.front();
            if (runs_.empty() || runs_.back().second != place)
                runs_.emplace_back(place, place);
            ++runs_.back().second;
        }
        products_.resize(static_cast<std::size_t>(pairs) * 3 * width_);
        sums_.resize(3 * width_);
        running_.resize(width_ + 1);
        totals_.resize(shifts_);
    }

    LOWPAPR_DISPATCH void scan(const Bin* spectra, std::size_t count, Bin* scores) {
        for (std::size_t t = 0; t + 2 < count; ++t) {
            compare(spectra + t * fft_len_, &products_[t % pairs_ * 3 * width_]);
            if (t + 1 >= pairs_)
                *scores++ = score(t + 1);
        }
    }

private:
    void compare(const Bin* early, float* re) const {
        const Bin* late = early + 2 * fft_len_;
        float *im = re + width_, *power = im + width_;
        for (int done = 0, bin = first_bin_; done < width_; bin = 0) {
            const int length = std::min(width_ - done, fft_len_ - bin);
            const float* a = reinterpret_cast<const float*>(early + bin);
            const float* b = reinterpret_cast<const float*>(late + bin);
#pragma omp simd
            for (int i = 0; i < length; ++i) {
                const float ar = a[2 * i], ai = a[2 * i + 1], br = b[2 * i], bi = b[2 * i + 1];
                re[done + i] = br * ar + bi * ai;
                im[done + i] = bi * ar - br * ai;
                power[done + i] = ar * ar + ai * ai + br * br + bi * bi;
            }
            done += length;
        }
    }

    /// Adds oldest first and keeps no running sum, so a score is the same wherever a call starts.
    Bin score(std::size_t oldest) {
        float *re = sums_.data(), *im = re + width_, *power = im + width_;
        std::fill(sums_.begin(), sums_.end(), 0.0f);
        for (std::size_t pair = 0; pair < pairs_; ++pair) {
            const float* row = &products_[(oldest + pair) % pairs_ * 3 * width_];
#pragma omp simd
            for (int i = 0; i < 3 * width_; ++i)
                re[i] += row[i];
        }
#pragma omp simd
        for (int i = 0; i < width_; ++i) {
            const float scale = 2 / (power[i] + 1e-30f);
            re[i] *= scale;
            im[i] *= scale;
        }
        Bin sum = 0;
        for (int i = 0; i < width_; ++i)
            running_[i + 1] = sum += Bin(re[i], im[i]);
        std::fill(totals_.begin(), totals_.end(), Bin());
        for (const auto& [first, end] : runs_)
            for (int shift = 0; shift < shifts_; ++shift)
                totals_[shift] += running_[end + shift] - running_[first + shift];
        Bin best = 0;
        for (const Bin& total : totals_)
            best = std::norm(total) > std::norm(best) ? total : best;
        return best / static_cast<float>(chips_);
    }

    const int fft_len_, shifts_;
    const std::size_t pairs_, chips_;
    int first_bin_, width_;
    std::vector<std::pair<int, int>> runs_;
    std::vector<float> products_, sums_;
    std::vector<Bin> running_, totals_;
};

} // namespace

LOWPAPR_DISPATCH void windowed(const Bin* samples, const std::int64_t* starts, std::size_t count,
                               const float* window, int length, Bin* frames) {
    for (std::size_t row = 0; row < count; ++row) {
        const float* in = reinterpret_cast<const float*>(samples + starts[row]);
        float* out = reinterpret_cast<float*>(frames + row * length);
        float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
        for (int i = 0; i < length; ++i) {
            re += in[2 * i];
            im += in[2 * i + 1];
        }
        re /= length;
        im /= length;
#pragma omp simd
        for (int i = 0; i < length; ++i) {
            out[2 * i] = (in[2 * i] - re) * window[i];
            out[2 * i + 1] = (in[2 * i + 1] - im) * window[i];
        }
    }
}

void coherence(const Bin* spectra, std::size_t count, int fft_len, const std::vector<int>& carriers,
               int max_shift, int pairs, Bin* scores) {
    Band(fft_len, carriers, max_shift, pairs).scan(spectra, count, scores);
}

} // namespace gr::lowpapr
