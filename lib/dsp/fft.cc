#include <gnuradio/lowpapr/dsp/fft.h>

#include <fftw3.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

fftwf_complex* raw(Sample* values) {
    return reinterpret_cast<fftwf_complex*>(values);
}

Sample* zeros(int size) {
    if (size < 1 || size > 1 << 24)
        throw std::invalid_argument("an FFT's size must be from 1 to 2^24");
    auto* values = static_cast<Sample*>(fftwf_malloc(size * sizeof(Sample)));
    if (!values)
        throw std::bad_alloc();
    std::fill_n(values, size, Sample());
    return values;
}

/// Plans are estimated, not timed, and kept, so that equal input always gives equal output.
fftwf_plan shared_plan(int size, int sign, Sample* in, Sample* out) {
    static std::mutex mutex;
    static std::map<std::pair<int, int>, fftwf_plan> plans;
    const std::lock_guard lock(mutex);
    if (plans.empty()) // GNU Radio's blocks call the same planner, under a lock of their own
        fftwf_make_planner_thread_safe();
    fftwf_plan& plan = plans[{size, sign}];
    if (!plan)
        plan = fftwf_plan_dft_1d(size, raw(in), raw(out), sign, FFTW_ESTIMATE);
    return plan;
}

} // namespace

Fft::Fft(int size, Direction direction)
    : size_(size), in_(zeros(size), fftwf_free), out_(zeros(size), fftwf_free) {
    plan_ = shared_plan(size, direction, in_.get(), out_.get());
}

Sample* Fft::run() {
    fftwf_execute_dft(plan_, raw(in_.get()), raw(out_.get()));
    return out_.get();
}

} // namespace gr::lowpapr
