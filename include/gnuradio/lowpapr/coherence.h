// The detector's inner loops: how well spectra one period apart agree.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// Cuts `count` frames of `length` samples at `starts`, takes each one's mean out and windows it.
void windowed(const std::complex<float>* samples, const std::int64_t* starts, std::size_t count,
              const float* window, int length, std::complex<float>* frames);

/// Scores runs of spectra that are half a period apart.
///
/// A bin's coherence is the sum of X[t+2] conj(X[t]) over `pairs` values of t, divided by the mean
/// power of the two. The score is the mean coherence on `carriers`, moved by whichever shift of up
/// to `max_shift` bins makes it largest. `count` spectra give count - pairs - 1 scores.
void coherence(const std::complex<float>* spectra, std::size_t count, int fft_len,
               const std::vector<int>& carriers, int max_shift, int pairs,
               std::complex<float>* scores);

} // namespace gr::lowpapr
