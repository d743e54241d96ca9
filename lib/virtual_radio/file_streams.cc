#include "file_streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <stdexcept>
#include <thread>

namespace gr::lowpapr {

using std::chrono::microseconds;
using std::chrono::nanoseconds;
using std::chrono::steady_clock;

FileStream::FileStream(const RadioOptions& options, Side& side, const char* mode)
    : Stream(options, side), file_(nullptr, std::fclose) {
    if (std::filesystem::is_directory(options.file))
        throw std::runtime_error(options.file + " is a folder");
    file_.reset(std::fopen(options.file.c_str(), mode));
    if (!file_)
        throw std::runtime_error(options.file + ": " + std::strerror(errno));
    std::setvbuf(file_.get(), nullptr, _IONBF, 0);
}

int FileStream::break_down() {
    SoapySDR::log(SOAPY_SDR_ERROR, options_.file + ": " + std::strerror(errno));
    broken_ = true;
    return SOAPY_SDR_STREAM_ERROR;
}

std::int64_t FileStream::allowance(std::int64_t wanted, std::int64_t next_fault, bool paced) const {
    if (paced)
        wanted = std::min(wanted, std::int64_t(side_.rate_hz * 0.02) + 1);
    return std::min({wanted, next_fault - moved_, options_.disconnect - moved_});
}

void FileStream::pace(std::int64_t count) {
    // A host that falls a little behind may catch up, as it would from a real buffer.
    const auto earliest = steady_clock::now() - microseconds(20'000);
    due_ = std::max(due_, earliest) + nanoseconds(SoapySDR::ticksToTimeNs(count, side_.rate_hz));
    std::this_thread::sleep_until(due_);
}

FileTransmitter::FileTransmitter(const RadioOptions& options, Side& side)
    : FileStream(options, side, "ab"), next_underflow_(options.underflow) {
    if (options.queue)
        player_ = std::thread([this] {
            while (!closing_) {
                std::this_thread::sleep_for(microseconds(5'000));
                if (!play_queue()) {
                    break_down();
                    return;
                }
            }
        });
}

// What is not yet due is lost, since real drivers do not drain their queues either.
FileTransmitter::~FileTransmitter() {
    closing_ = true;
    if (player_.joinable()) {
        player_.join();
        play_queue(); // what fell due while a busy host kept the player waiting
    }
}

int FileTransmitter::write(const Sample* samples, std::size_t count, int flags, long long time_ns,
                           long timeout_us) {
    const bool timed = flags & SOAPY_SDR_HAS_TIME;
    if (const int error = refusal(timeout_us, timed))
        return error;
    // The device's first write empties the file, so that merely opening a stream destroys nothing.
    if (!queued() && !side_.position) {
        std::error_code not_a_regular_file;
        std::filesystem::resize_file(options_.file, 0, not_a_regular_file);
    }
    if (options_.queue && queued() >= options_.queue + options_.latency) {
        std::this_thread::sleep_for(microseconds(std::min(timeout_us, 10'000L)));
        return SOAPY_SDR_TIMEOUT;
    }
    if (timed && !burst_len_) {
        const std::int64_t wait =
            SoapySDR::timeNsToTicks(time_ns, side_.rate_hz) - side_.position - queued();
        const auto slice = std::int64_t(side_.rate_hz * 0.1);
        late_ = wait < 0;
        if (late_)
            report(SOAPY_SDR_TIME_ERROR);
        else if (!send(std::vector<Sample>(std::min(wait, slice))))
            return break_down();
        if (wait > slice)
            return SOAPY_SDR_TIMEOUT;
    }
    if (moved_ == next_underflow_) {
        next_underflow_ += options_.underflow;
        if (!send(std::vector<Sample>(fault_len)))
            return break_down();
        report(SOAPY_SDR_UNDERFLOW); // an error from here would kill the thread of gr-uhd's sink
    }

    const std::int64_t room = options_.mtu - moved_ % options_.mtu;
    const auto taken =
        allowance(std::min<std::int64_t>(count, room), next_underflow_, options_.realtime);
    const bool ends_burst = (flags & SOAPY_SDR_END_BURST) && std::size_t(taken) == count;
    accept(samples, taken, ends_burst);
    if (!options_.hold || taken == room) {
        const auto kept = ends_burst ? 0 : std::min<std::int64_t>(options_.cut, buffer_.size());
        const bool sent = send({buffer_.begin(), buffer_.end() - kept});
        buffer_.erase(buffer_.begin(), buffer_.end() - kept);
        if (!sent)
            return break_down();
    }
    sending_ = sending_ && !ends_burst;
    if (ends_burst && !options_.hold && !options_.queue)
        report(burst_ended);
    return static_cast<int>(taken);
}

void FileTransmitter::accept(const Sample* samples, std::int64_t count, bool ends_burst) {
    if (!late_) { // a late burst is dropped, as by a USRP
        const auto ramp = std::clamp<std::int64_t>(options_.ramp - burst_len_, 0, count);
        buffer_.insert(buffer_.end(), ramp, Sample{});
        buffer_.insert(buffer_.end(), samples + ramp, samples + count);
    }
    moved_ += count;
    burst_len_ += count;
    if (ends_burst) {
        const auto cut = std::min<std::int64_t>(options_.cut, buffer_.size());
        std::fill(buffer_.end() - cut, buffer_.end(), Sample{});
        burst_len_ = 0;
        late_ = false;
    }
}

bool FileTransmitter::send(std::vector<Sample> samples) {
    through_dac(samples.data(), samples.size());
    if (amplifier_)
        amplify(samples);
    if (options_.queue) {
        const std::lock_guard lock(queue_mutex_);
        if (queue_.empty()) {
            if (sending_)
                report(SOAPY_SDR_UNDERFLOW);
            queue_.resize(options_.latency);
            played_until_ = steady_clock::now();
        }
        queue_.insert(queue_.end(), samples.begin(), samples.end());
        sending_ = true;
        return true;
    }
    const bool sent = radiate(samples);
    if (options_.realtime)
        pace(samples.size());
    return sent;
}

std::int64_t FileTransmitter::queued() {
    const std::lock_guard lock(queue_mutex_);
    return queue_.size();
}

bool FileTransmitter::play_queue() {
    const std::lock_guard lock(queue_mutex_);
    const nanoseconds passed = steady_clock::now() - played_until_;
    const auto count = std::clamp<std::int64_t>(
        SoapySDR::timeNsToTicks(passed.count(), side_.rate_hz), 0, queue_.size());
    const std::vector<Sample> due(queue_.begin(), queue_.begin() + count);
    queue_.erase(queue_.begin(), queue_.begin() + count);
    played_until_ += nanoseconds(SoapySDR::ticksToTimeNs(count, side_.rate_hz));
    return radiate(due);
}

bool FileTransmitter::radiate(const std::vector<Sample>& samples) {
    const std::size_t count = samples.size();
    side_.position += count;
    return !count || std::fwrite(samples.data(), sizeof(Sample), count, file_.get()) == count;
}

FileReceiver::FileReceiver(const RadioOptions& options, Side& side)
    : FileStream(options, side, "rb"), next_overflow_(options.overflow) {
    if (side.position) // a stream that is opened again goes on where the last one stopped
        fseeko(file_.get(), side.position * sizeof(Sample), SEEK_SET);
}

int FileReceiver::read(Sample* samples, std::size_t count, long long& time_ns, long timeout_us) {
    if (const int error = refusal(timeout_us))
        return error;
    if (moved_ == next_overflow_) {
        next_overflow_ += options_.overflow;
        std::vector<Sample> lost(fault_len);
        ended_ = ended_ || std::fread(lost.data(), sizeof(Sample), fault_len, file_.get()) == 0;
        side_.position += fault_len;
        if (overflow_fails_read())
            return SOAPY_SDR_OVERFLOW;
    }
    const bool paced = options_.realtime || ended_;
    const std::size_t given =
        allowance(std::min<std::int64_t>(count, options_.mtu), next_overflow_, paced);
    const std::size_t found = ended_ ? 0 : std::fread(samples, sizeof(Sample), given, file_.get());
    if (std::ferror(file_.get()))
        return break_down();
    ended_ = ended_ || found < given;
    std::fill(samples + found, samples + given, Sample{});
    if (channel_)
        channel_->apply(samples, given, side_.rate_hz);
    through_adc(samples, given);
    if (paced)
        pace(given);
    time_ns = SoapySDR::ticksToTimeNs(side_.position, side_.rate_hz);
    side_.position += given;
    moved_ += given;
    return static_cast<int>(given);
}

} // namespace gr::lowpapr
