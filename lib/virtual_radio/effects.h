// What can stand between the converters: a transmitter's amplifier and a receiver's channel.
// Both come as numbers with spaces between them, which radio/virtual.py writes.
#pragma once

#include <gnuradio/lowpapr/dsp/branches.h>

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::lowpapr {

using Sample = std::complex<float>;

constexpr double pi = 3.14159265358979323846;

// Without the checks for infinity that make std::complex's product slow.
template <class Real>
std::complex<Real> times(std::complex<Real> a, std::complex<Real> b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// The pulse of a low-pass that is `width` cycles a sample wide, in a Blackman window of ±`half`.
double windowed_sinc(double time, double width, int half);

// It is late by as many samples as its model looks ahead.
class Amplifier {
public:
    // The highest input and output; then for each branch its two delays, the count of its gains,
    // and their real and imaginary parts. Throws std::invalid_argument for anything else.
    explicit Amplifier(const std::string& numbers);

    void apply(std::vector<Sample>& samples);

private:
    Branches branches_;
    std::vector<Sample> input_; // between calls, the samples that later outputs still need
};

// Paths, whose gains are sums of rays that each have a Doppler shift. It is `reach` samples late.
class Channel {
public:
    static constexpr int reach = 16;

    // For each path its delay in seconds and the count of its rays; then for each ray its shift in
    // Hz and its real and imaginary amplitude. Throws std::invalid_argument for anything else.
    explicit Channel(const std::string& numbers);

    // Moves to another time, at which it fades otherwise.
    void skip(double time_s) { start_s_ += time_s; }
    void apply(Sample* samples, std::size_t count, double rate_hz);

private:
    struct Ray {
        double shift_hz;
        std::complex<double> amplitude, now, turn; // the last two at a knot, and to the next
    };
    struct Path {
        double delay_s;
        std::vector<Ray> rays;
        std::size_t first; // of `lags_`, at which its `pulse` begins
        std::vector<float> pulse;
    };

    void design(double rate_hz);
    void move_to(std::int64_t knot);
    std::vector<Sample> response() const;

    std::vector<Path> paths_;
    double start_s_ = 0, rate_hz_ = 0;
    std::vector<int> lags_; // rising
    // The response is computed at knots `step_` samples apart, and joined by straight lines.
    std::vector<Sample> before_, after_, input_;
    std::int64_t step_ = 1, knot_ = 0, position_ = 0;
};

} // namespace gr::lowpapr
