#include "stream.h"

#include <SoapySDR/Constants.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <thread>

namespace gr::lowpapr {
namespace {

using std::chrono::microseconds;
using std::chrono::steady_clock;

constexpr std::size_t max_events = 1 << 16;

// Drivers cast to integers unchecked, so a sample beyond full scale wraps to the other sign.
float to_dac(float value, int bits) {
    const float half = std::ldexp(1.0f, bits - 1), top = half - 1;
    const float code = std::isfinite(value * top) ? std::nearbyint(value * top) : 0;
    return (code - 2 * half * std::floor((code + half) / (2 * half))) / top;
}

float from_adc(float value, int bits) {
    const float top = std::ldexp(1.0f, bits - 1) - 1;
    return std::isnan(value) ? 0 : std::clamp(std::nearbyint(value * top), -top, top) / top;
}

void convert(Sample* samples, std::size_t count, int bits, float (*converter)(float, int)) {
    if (bits)
        for (Sample* s = samples; s != samples + count; ++s)
            *s = {converter(s->real(), bits), converter(s->imag(), bits)};
}

} // namespace

Stream::Stream(const RadioOptions& options, Side& side)
    : options_(options), side_(side), amplifier_(side.amplifier), channel_(side.channel) {
    if (options.disconnect == 0)
        throw std::runtime_error("the virtual radio is disconnected");
}

int Stream::refusal(long timeout_us, bool timed) const {
    if (active && !broken_ && moved_ < options_.disconnect)
        return timed && !options_.timed ? SOAPY_SDR_NOT_SUPPORTED : 0;
    const int error = active ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
    std::this_thread::sleep_for(microseconds(std::min(timeout_us, 100'000L)));
    return error;
}

void Stream::report(int event, long long delay_ns) {
    const std::lock_guard lock(mutex_);
    // Acknowledgements that nobody reads must not crowd out the faults.
    if (events_.size() < (event == burst_ended ? max_events / 2 : max_events))
        events_.push_back({event, steady_clock::now() + std::chrono::nanoseconds(delay_ns)});
    reported_.notify_one();
}

bool Stream::overflow_fails_read() {
    if (options_.reports == Reports::status)
        report(SOAPY_SDR_OVERFLOW);
    return options_.reports == Reports::read;
}

int Stream::read_status(int& flags, long timeout_us) {
    if (options_.reports == Reports::none)
        return SOAPY_SDR_NOT_SUPPORTED;
    const auto deadline = steady_clock::now() + microseconds(timeout_us);
    std::unique_lock lock(mutex_);
    while (events_.empty() || events_.front().due > steady_clock::now()) {
        if (steady_clock::now() >= deadline)
            return SOAPY_SDR_TIMEOUT;
        reported_.wait_until(lock,
                             events_.empty() ? deadline : std::min(deadline, events_.front().due));
    }
    const int event = events_.front().code;
    events_.pop_front();
    flags = event == burst_ended ? SOAPY_SDR_END_BURST : 0;
    return event;
}

void Stream::through_dac(Sample* samples, std::size_t count) const {
    convert(samples, count, options_.bits, to_dac);
}

void Stream::amplify(std::vector<Sample>& samples) {
    const float gain = amplitude(side_.gain_db);
    for (Sample& sample : samples)
        sample *= gain;
    if (amplifier_)
        amplifier_->apply(samples);
}

void Stream::through_adc(Sample* samples, std::size_t count) const {
    convert(samples, count, options_.bits, from_adc);
}

} // namespace gr::lowpapr
