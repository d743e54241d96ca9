// What the receiver looks for.
#pragma once

#include <gnuradio/lowpapr/rx/stream.h>

namespace gr::lowpapr::rx {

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

    /// Returns this, or throws if the receiver could not work with it.
    const Preamble& checked() const;
    int bin(int subcarrier) const { return (subcarrier % fft_len + fft_len) % fft_len; }
    int symbol_len() const { return fft_len + cp_len; }
    int symbols() const { return length / symbol_len(); }
    /// The chips of each symbol that it lasts for, as if each had a prefix of its own.
    std::vector<Sample> symbol_chips() const;
};

} // namespace gr::lowpapr::rx
