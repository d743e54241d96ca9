#include "streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <stdexcept>
#include <thread>

namespace gr::lowpapr {
namespace {

using std::chrono::microseconds;

constexpr int burst_ended = 0; // the status that acknowledges a burst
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

FileStream::FileStream(const RadioOptions& options, const std::atomic<double>& rate_hz,
                       const char* mode)
    : options_(options), rate_hz_(rate_hz), file_(nullptr, std::fclose) {
    if (options.disconnect == 0)
        throw std::runtime_error("the virtual radio is disconnected");
    if (std::filesystem::is_directory(options.file))
        throw std::runtime_error(options.file + " is a folder");
    file_.reset(std::fopen(options.file.c_str(), mode));
    if (!file_)
        throw std::runtime_error(options.file + ": " + std::strerror(errno));
    std::setvbuf(file_.get(), nullptr, _IONBF, 0);
}

bool FileStream::unavailable(long timeout_us, int& result) const {
    if (active && !broken_ && moved_ < options_.disconnect)
        return false;
    result = active ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
    std::this_thread::sleep_for(microseconds(std::min(timeout_us, 100'000L)));
    return true;
}

int FileStream::break_down() {
    SoapySDR::log(SOAPY_SDR_ERROR, options_.file + ": " + std::strerror(errno));
    broken_ = true;
    return SOAPY_SDR_STREAM_ERROR;
}

std::int64_t FileStream::allowance(std::int64_t wanted, std::int64_t next_fault, bool paced) const {
    if (paced)
        wanted = std::min(wanted, std::int64_t(rate_hz_ * 0.02) + 1);
    return std::min({wanted, next_fault - moved_, options_.disconnect - moved_});
}

void FileStream::pace(std::int64_t count) {
    // A host that falls a little behind may catch up, as it would from a real buffer.
    const auto earliest = std::chrono::steady_clock::now() - microseconds(20'000);
    due_ = std::max(due_, earliest) +
           std::chrono::nanoseconds(SoapySDR::ticksToTimeNs(count, rate_hz_));
    std::this_thread::sleep_until(due_);
}

// The file is emptied by the first write, so that merely opening a stream destroys nothing.
TransmitStream::TransmitStream(const RadioOptions& options, const std::atomic<double>& rate_hz,
                               std::atomic<std::int64_t>& ticks)
    : FileStream(options, rate_hz, "ab"), ticks_(ticks), next_underflow_(options.underflow) {}

int TransmitStream::write(const Sample* samples, std::size_t count, int flags, long long time_ns,
                          long timeout_us) {
    if (int result; unavailable(timeout_us, result))
        return result;
    const bool timed = flags & SOAPY_SDR_HAS_TIME;
    if (timed && !options_.timed)
        return SOAPY_SDR_NOT_SUPPORTED;
    if (!emptied_) {
        std::error_code not_a_regular_file;
        std::filesystem::resize_file(options_.file, 0, not_a_regular_file);
        emptied_ = true;
    }
    if (timed && !in_burst_) {
        const std::int64_t wait = SoapySDR::timeNsToTicks(time_ns, rate_hz_) - ticks_;
        const auto slice = std::int64_t(rate_hz_ * 0.1);
        late_ = wait < 0;
        if (late_)
            report(SOAPY_SDR_TIME_ERROR);
        else if (!send_silence(std::min(wait, slice)))
            return break_down();
        if (wait > slice)
            return SOAPY_SDR_TIMEOUT;
    }
    if (moved_ == next_underflow_) {
        next_underflow_ += options_.underflow;
        if (!send_silence(fault_len))
            return break_down();
        // An error from here would kill the thread of gr-uhd's sink.
        report(SOAPY_SDR_UNDERFLOW);
        SoapySDR::log(SOAPY_SDR_SSI, "U");
    }

    const std::int64_t room =
        options_.mtu - (options_.hold ? buffer_.size() : moved_ % options_.mtu);
    const auto taken =
        allowance(std::min<std::int64_t>(count, room), next_underflow_, options_.realtime);
    moved_ += taken;
    if (!late_) // a late burst is dropped, as by a USRP
        buffer_.insert(buffer_.end(), samples, samples + taken);
    if ((!options_.hold || taken == room) && !send_buffer())
        return break_down();
    in_burst_ = !(flags & SOAPY_SDR_END_BURST) || std::size_t(taken) < count;
    if (!in_burst_) {
        late_ = false;
        if (!options_.hold)
            report(burst_ended);
    }
    return static_cast<int>(taken);
}

bool TransmitStream::send_buffer() {
    const std::size_t count = buffer_.size();
    convert(buffer_.data(), count, options_.bits, to_dac);
    const bool sent =
        !count || std::fwrite(buffer_.data(), sizeof(Sample), count, file_.get()) == count;
    buffer_.clear();
    ticks_ += count;
    if (options_.realtime)
        pace(count);
    return sent;
}

bool TransmitStream::send_silence(std::int64_t count) {
    std::vector<Sample> other(count);
    buffer_.swap(other); // held samples stay held
    const bool sent = send_buffer();
    buffer_.swap(other);
    return sent;
}

void TransmitStream::report(int event) {
    const std::lock_guard lock(mutex_);
    // Acknowledgements that nobody reads must not crowd out the faults.
    if (events_.size() < (event == burst_ended ? 16 : max_events))
        events_.push_back(event);
    reported_.notify_one();
}

int TransmitStream::read_status(int& flags, long timeout_us) {
    std::unique_lock lock(mutex_);
    if (!reported_.wait_for(lock, microseconds(timeout_us), [&] { return !events_.empty(); }))
        return SOAPY_SDR_TIMEOUT;
    const int event = events_.front();
    events_.pop_front();
    flags = event == burst_ended ? SOAPY_SDR_END_BURST : 0;
    return event;
}

ReceiveStream::ReceiveStream(const RadioOptions& options, const std::atomic<double>& rate_hz)
    : FileStream(options, rate_hz, "rb"), next_overflow_(options.overflow) {}

int ReceiveStream::read(Sample* samples, std::size_t count, int& flags, long long& time_ns,
                        long timeout_us) {
    if (int result; unavailable(timeout_us, result))
        return result;
    if (moved_ == next_overflow_) {
        next_overflow_ += options_.overflow;
        std::vector<Sample> lost(fault_len);
        ended_ = ended_ || std::fread(lost.data(), sizeof(Sample), fault_len, file_.get()) == 0;
        lost_ += fault_len;
        return SOAPY_SDR_OVERFLOW;
    }
    const bool paced = options_.realtime || ended_;
    const std::size_t given =
        allowance(std::min<std::int64_t>(count, options_.mtu), next_overflow_, paced);
    const std::size_t found = ended_ ? 0 : std::fread(samples, sizeof(Sample), given, file_.get());
    if (std::ferror(file_.get()))
        return break_down();
    ended_ = ended_ || found < given;
    convert(samples, found, options_.bits, from_adc);
    std::fill(samples + found, samples + given, Sample{});
    if (paced)
        pace(given);
    flags = options_.timed ? SOAPY_SDR_HAS_TIME : 0;
    time_ns = SoapySDR::ticksToTimeNs(moved_ + lost_, rate_hz_);
    moved_ += given;
    return static_cast<int>(given);
}

} // namespace gr::lowpapr
