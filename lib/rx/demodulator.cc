#include <gnuradio/lowpapr/demodulator.h>
#include <gnuradio/lowpapr/dispatch.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::lowpapr {

Demodulator::Demodulator(int fft_len, int symbol_len, int chips, long first)
    : fft_(fft_len, Fft::forward), ramp_(fft_len, 1), symbol_len_(symbol_len), chips_(chips),
      first_(first) {}

void Demodulator::feed(const Sample* samples, std::size_t count, long keep_from) {
    const long spent = std::min({keep_from, dc_end_, end()}) - first_;
    if (spent > 0 && 2 * spent > static_cast<long>(samples_.size())) {
        samples_.erase(samples_.begin(), samples_.begin() + spent);
        first_ += spent;
    }
    samples_.insert(samples_.end(), samples, samples + count);
}

LOWPAPR_DISPATCH void Demodulator::average_dc(long end) {
    if (end <= dc_end_)
        return;
    while (dc_end_ < end) {
        const float* parts = reinterpret_cast<const float*>(at(dc_end_));
        const long more = std::min(end - dc_end_, symbol_len_ - dc_end_ % symbol_len_);
        float re = 0, im = 0, squares = 0;
#pragma omp simd reduction(+ : re, im, squares)
        for (long i = 0; i < more; ++i) {
            re += parts[2 * i];
            im += parts[2 * i + 1];
            squares += parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
        }
        sum_ += std::complex<double>(re, im);
        symbol_sum_ += std::complex<double>(re, im);
        energy_ += squares;
        if ((dc_end_ += more) % symbol_len_ == 0)
            symbol_energy_ += std::norm(std::exchange(symbol_sum_, 0)) / symbol_len_;
    }
    // The data's density at DC is that of a mean subcarrier or, where the channel has a peak there,
    // what the scatter of the symbols' own means shows.
    const double count = end, symbols = (end + symbol_len_ - 1) / symbol_len_;
    const std::complex<double> mean = sum_ / count;
    const double usual = (energy_ / count - std::norm(mean)) * symbol_len_ / chips_;
    const double begun = std::norm(symbol_sum_) / std::max(end % symbol_len_, 1L);
    const double seen =
        (symbol_energy_ + begun - count * std::norm(mean)) / std::max(symbols - 1, 1.0);
    // Data of that density pass this with a probability of exp(-12).
    dc_ = std::norm(mean) > 12 * std::max(usual, seen) / count ? Sample(mean) : Sample();
}

void Demodulator::cancel(std::vector<int> bins, std::vector<int> references,
                         std::vector<Sample> weights) {
    const auto outside = [&](int bin) { return bin < 0 || bin >= fft_.size(); };
    if (weights.size() != bins.size() * references.size() ||
        std::any_of(references.begin(), references.end(), outside))
        throw std::invalid_argument("a canceller needs a weight for each reference and each bin");
    bins_ = std::move(bins);
    references_ = std::move(references);
    weights_ = std::move(weights);
    leakage_.resize(bins_.size());
}

/// Fills the ramp by doubling, which vectorises and keeps rounding errors small.
void Demodulator::prepare_ramp(double radians) {
    const int size = fft_.size();
    // An error this small leaks 80 dB below the signal.
    if (std::abs(radians - ramp_radians_) * size < 3e-4)
        return;
    ramp_radians_ = radians;
    Sample* ramp = ramp_.data();
    const double first = radians * (size - 1) / 2;
    ramp[0] = Sample(std::cos(first), std::sin(first));
    std::complex<double> turn(std::cos(radians), -std::sin(radians));
    for (int done = 1; done < size; done *= 2, turn *= turn) {
        const Sample factor(turn);
        const int more = std::min(done, size - done);
#pragma omp simd
        for (int i = 0; i < more; ++i)
            ramp[done + i] = ramp[i] * factor;
    }
}

LOWPAPR_DISPATCH const Sample* Demodulator::spectrum(long position, double radians, GainStep step) {
    prepare_ramp(radians);
    const Sample *samples = at(position), *ramp = ramp_.data(), dc = dc_;
    Sample* window = fft_.in();
    const int size = fft_.size();
#pragma omp simd
    for (int i = 0; i < size; ++i)
        window[i] = (samples[i] - dc) * ramp[i];
    for (int i = 0; i < step.position; ++i)
        window[i] *= step.factor;
    Sample* bins = fft_.run();
    if (cancels()) {
        const std::size_t count = bins_.size();
        std::fill(leakage_.begin(), leakage_.end(), Sample());
        for (std::size_t r = 0; r < references_.size(); ++r)
            for (std::size_t k = 0; k < count; ++k)
                leakage_[k] += bins[references_[r]] * weights_[r * count + k];
        for (std::size_t k = 0; k < count; ++k)
            bins[bins_[k]] -= leakage_[k];
    }
    return bins;
}

} // namespace gr::lowpapr
