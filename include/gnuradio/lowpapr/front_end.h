// What the stages of the receiver's front end share. docs/synchronisation.md has their equations.
#pragma once

#include <gnuradio/lowpapr/fft.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr::front_end {

/// A sample's place in the stream. The stream starts at 0, and zeros precede it.
using Position = std::int64_t;

/// The largest frequency offset that is searched, in subcarriers.
constexpr int max_offset = 8;

/// A signal with the period `fft_len`, which ends with a whole period after `length` samples.
struct Preamble {
    int fft_len, length;
    /// The cyclic prefix, and the part of it that the taper takes.
    int cp_len, taper;
    std::vector<int> subcarriers;
    /// One value for each subcarrier.
    std::vector<Sample> chips;

    /// Returns this, or throws if the front end could not work with it.
    const Preamble& checked() const;
    int bin(int subcarrier) const { return (subcarrier % fft_len + fft_len) % fft_len; }
};

/// The samples of a stream from `start` up to `end`.
struct Stream {
    const Sample* samples;
    Position start, end;

    /// Throws unless the stream holds the samples from `first` up to `last`.
    void require(Position first, Position last) const;
    const Sample* at(Position position) const { return samples + (position - start); }
};

/// Copies samples. Those that are not finite, or would overflow when squared, become zeros.
void copy_finite(const Sample* samples, std::size_t count, Sample* copy);

} // namespace gr::lowpapr::front_end
