// Input that is the same on every platform, and the printing of results.
#pragma once

#include <gnuradio/lowpapr/dsp/fft.h>

#include <cstdint>
#include <iostream>
#include <string>
#include <type_traits>
#include <vector>

namespace gr::lowpapr {

using Bits = std::vector<std::uint8_t>;
using Floats = std::vector<float>;
using Samples = std::vector<Sample>;

/// Shares of a result's largest value. A float has 7 digits, and loops that feed back lose some.
constexpr double rounding = 1e-5, feedback = 1e-3;

int random_below(int limit);
Bits random_bits(std::size_t count);
/// Nearly Gaussian, with a variance of 1.
float noise();
void add_noise(Samples& samples, float deviation);
/// Ends the program, so that two kernels that both do nothing cannot pass as equal.
void require(bool condition, const std::string& what);

/// Prints a line for compare.py. Integers must be equal.
template <typename T>
void print(const std::string& name, const std::vector<T>& values, double tolerance = rounding) {
    std::cout << name << ' ' << (std::is_integral_v<T> ? 0 : tolerance);
    for (const T& value : values)
        if constexpr (std::is_same_v<T, Sample>)
            std::cout << ' ' << value.real() << ' ' << value.imag();
        else
            std::cout << ' ' << +value;
    std::cout << '\n';
}

void drive_codes();
void drive_outer_codes(const char* base_graph);
void drive_link();

} // namespace gr::lowpapr
