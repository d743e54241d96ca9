#include "../arrays.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/rx/clean/excisor.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::lowpapr::rx {

namespace {

// In blocks. The mean of 8 spectra scatters by a quarter, and shows a strong signal at once.
constexpr float memory = 8;
// A steady tone passes this at 12 dB above a subcarrier. The peaks of a channel hardly ever do.
constexpr float peak_ratio = 32;
// Less than this, as a mean over the bins out of reach, leaks under -24 dB into a symbol's FFT.
constexpr float outside_ratio = 3;
// A signal that made no jump in power is weak, and the few symbols that it meets first survive.
constexpr int most_skipped = 3;

} // namespace

Reach::Reach(const Preamble& preamble, int occupied)
    : mask(preamble.checked().fft_len),
      rank(std::clamp<int>(occupied / 2, 1, preamble.subcarriers.size())) {
    // One more bin holds the main lobe of the outermost subcarrier.
    for (int subcarrier : preamble.subcarriers)
        for (int shift = -max_offset - 1; shift <= max_offset + 1; ++shift)
            mask[preamble.bin(subcarrier + shift)] = 1;
}

BandMonitor::BandMonitor(Reach reach)
    : reach_(std::move(reach)), fft_(reach_.mask.size(), Fft::forward), latest_(fft_.size()),
      spectrum_(fft_.size()) {
    const int size = fft_.size();
    for (int n = 0; n < size; ++n)
        window_.push_back(std::pow(std::sin(two_pi / 2 * (n + 0.5) / size), 2)); // Hann's
    // The mean of few bins would scatter too much.
    outside_bins_ =
        std::max(size - std::accumulate(reach_.mask.begin(), reach_.mask.end(), 0.0f), size / 4.f);
}

LOWPAPR_DISPATCH bool BandMonitor::add(const Sample* block, Attention attention) {
    const int size = fft_.size();
    const float latest = energy(block, size) / size + tiny;
    power_ = std::max(latest, power_ + (latest - power_) / memory);
    if (attention == Attention::low && !heard_ && ++skipped_ <= most_skipped)
        return false;
    skipped_ = 0;
    subtract(block, attention == Attention::with_dc ? 0 : sum(block, size) / float(size), size,
             fft_.in());
    weigh(window_.data(), 1, size, fft_.in());
    const float *bins = reinterpret_cast<const float*>(fft_.run()), *mask = reach_.mask.data();
    float *spectrum = spectrum_.data(), *before = latest_.data(), peak = 0, outside = 0;
#pragma omp simd reduction(max : peak) reduction(+ : outside)
    for (int k = 0; k < size; ++k) {
        const float power = bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1];
        // The lesser of two blocks' powers leaves out a click, such as that of a step in DC.
        const float lasting = power < before[k] ? power : before[k];
        const float mean = spectrum[k] += (lasting + tiny - spectrum[k]) * (1 / memory);
        before[k] = power;
        peak = mean > peak ? mean : peak;
        outside += mean * (1 - mask[k]);
    }
    const float needed = std::max(peak / peak_ratio, outside / (outside_bins_ * outside_ratio));
    int above = 0;
#pragma omp simd reduction(+ : above)
    for (int k = 0; k < size; ++k)
        above += spectrum[k] * mask[k] >= needed;
    // The block in which a strong burst starts can have any spectrum.
    const bool heard_before = std::exchange(heard_, above < reach_.rank);
    return heard_ && heard_before;
}

} // namespace gr::lowpapr::rx
