// FFTW's single-precision transforms.
#pragma once

#include <complex>
#include <memory>

struct fftwf_plan_s;

namespace gr::lowpapr {

using Sample = std::complex<float>;

/// An unscaled transform with buffers of its own. Give each thread its own object.
class Fft {
public:
    enum Direction { forward = -1, inverse = 1 };

    Fft(int size, Direction direction);

    int size() const { return size_; }
    /// The input, which starts as zeros and which `run` leaves as it is.
    Sample* in() { return in_.get(); }
    /// Transforms the input, and returns the output.
    Sample* run();

private:
    using Buffer = std::unique_ptr<Sample[], void (*)(void*)>;

    int size_;
    fftwf_plan_s* plan_;
    Buffer in_, out_;
};

} // namespace gr::lowpapr
