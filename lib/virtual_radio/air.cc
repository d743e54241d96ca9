#include "air.h"

#include <SoapySDR/Time.hpp>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

static_assert(std::atomic<double>::is_always_lock_free &&
                  std::atomic<std::int64_t>::is_always_lock_free,
              "other processes cannot see this one's locks");

std::size_t place(std::int64_t sample) {
    return static_cast<std::size_t>(sample) % Ring::length;
}

} // namespace

long long air_time_ns() {
    // Unlike the steady clock, it does not come back to an old ring's times after a reboot.
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return std::chrono::duration_cast<std::chrono::nanoseconds>(now).count();
}

Ring::Ring(const std::string& folder, int index)
    : path_(folder + "/lowpapr-ring-" + std::to_string(index)) {
    std::error_code reported_by_open;
    std::filesystem::create_directory(folder, reported_by_open);
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    struct stat file{};
    void* memory = MAP_FAILED;
    const bool found = descriptor_ >= 0 && fstat(descriptor_, &file) == 0;
    const bool foreign = found && file.st_size && file.st_size != sizeof(Memory);
    if (found && !foreign && ftruncate(descriptor_, sizeof(Memory)) == 0)
        memory = mmap(nullptr, sizeof(Memory), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, 0);
    if (memory == MAP_FAILED) {
        const std::string cause = foreign ? "another kind of file" : std::strerror(errno);
        close(descriptor_);
        throw std::runtime_error("the air needs a folder for its files: " + path_ + ": " + cause);
    }
    memory_ = static_cast<Memory*>(memory);
}

Ring::~Ring() {
    munmap(memory_, sizeof(Memory));
    close(descriptor_);
}

bool Ring::claim() {
    if (flock(descriptor_, LOCK_EX | LOCK_NB))
        return false;
    if (!memory_->rate_hz) // nothing was ever sent, so the file is still one hole
        take_disk_space();
    return true;
}

// A full disk would otherwise end the process with SIGBUS in the middle of a write.
void Ring::take_disk_space() {
    const std::vector<char> zeros(1 << 16);
    for (std::size_t done = 0; done < sizeof(Memory);) {
        const std::size_t count = std::min(zeros.size(), sizeof(Memory) - done);
        const auto written = pwrite(descriptor_, zeros.data(), count, off_t(done));
        if (written < 0)
            throw std::runtime_error(path_ + ": " + std::strerror(errno));
        done += written;
    }
}

void Ring::write(std::int64_t first, const std::vector<Sample>& samples) {
    if (first - memory_->end >= length)
        memory_->begin = first;
    else
        for (std::int64_t n = memory_->end; n < first; ++n)
            memory_->samples[place(n)] = {};
    for (const Sample& sample : samples)
        memory_->samples[place(first++)] = sample;
    memory_->end = first;
}

bool Ring::read(std::int64_t first, std::vector<Sample>& samples) const {
    const std::int64_t end = memory_->end;
    const std::int64_t from = std::max({first, memory_->begin.load(), end - length});
    const std::int64_t to = std::min(end, first + std::int64_t(samples.size()));
    if (from >= to)
        return false;
    std::fill(samples.begin(), samples.end(), Sample{});
    for (std::int64_t n = from; n < to; ++n)
        samples[n - first] = memory_->samples[place(n)];
    return true;
}

// A Blackman-windowed band-pass from `low` to `high`, in cycles a transmitted sample.
void Path::design(double low, double high, double step) {
    if (designed_ == std::array{low, high, step})
        return;
    designed_ = {low, high, step};
    const int half = int(std::ceil(reach * std::max(1.0, step)));
    width_ = 2 * half;
    taps_.resize(std::size_t(phases) * width_);
    for (int phase = 0; phase < phases; ++phase)
        for (int k = 0; k < width_; ++k) {
            const double t = double(phase) / phases + half - 1 - k;
            taps_[phase * width_ + k] =
                windowed_sinc(t, high - low, half) * std::polar(1.0, pi * (high + low) * t);
        }
}

Path::Path(const std::string& folder, int index, std::optional<Channel> channel)
    : ring_(folder, index), channel_(std::move(channel)) {
    if (channel_)
        channel_->skip(index * 1000.0); // so that each transmitter fades by itself
}

void Path::add(Sample* samples, std::size_t count, std::int64_t first, double rate_hz,
               double frequency_hz, float gain) {
    if (!channel_)
        return add_direct(samples, count, first, rate_hz, frequency_hz, gain);
    std::vector<Sample> arrived(count);
    add_direct(arrived.data(), count, first, rate_hz, frequency_hz, gain);
    channel_->apply(arrived.data(), count, rate_hz);
    for (std::size_t n = 0; n < count; ++n)
        samples[n] += arrived[n];
}

void Path::add_direct(Sample* samples, std::size_t count, std::int64_t first, double rate_hz,
                      double frequency_hz, float gain) {
    const double sent_hz = ring_->rate_hz, offset_hz = ring_->frequency_hz - frequency_hz;
    const double step = sent_hz / rate_hz;
    const double low = std::max(-0.5, (-rate_hz / 2 - offset_hz) / sent_hz);
    const double high = std::min(0.5, (rate_hz / 2 - offset_hz) / sent_hz);
    if (!(sent_hz >= 1 && step <= 100 && low < high))
        return;
    const bool direct = step == 1 && high - low > 0.99; // no filter is needed
    if (!direct)
        design(low, high, step);

    const long long time_ns = SoapySDR::ticksToTimeNs(first, rate_hz);
    const std::int64_t base = SoapySDR::timeNsToTicks(time_ns, sent_hz) - 1;
    const double start = (time_ns - SoapySDR::ticksToTimeNs(base, sent_hz)) * 1e-9 * sent_hz;
    sent_.resize(direct ? count : std::size_t(start + count * step) + width_ + 2);
    const auto turn = std::polar(1.0, 2 * pi * offset_hz / rate_hz);
    if (!ring_.read(direct ? first : base + 1 - width_ / 2, sent_))
        return;
    for (std::size_t n = 0; n < count; ++n) {
        Sample sum = direct ? sent_[n] : Sample{};
        if (!direct) {
            const auto position = std::size_t((start + n * step) * phases + 0.5);
            const Sample* taps = &taps_[position % phases * width_];
            for (int k = 0; k < width_; ++k)
                sum += times(taps[k], sent_[position / phases + k]);
        }
        samples[n] += gain * times(sum, Sample(phasor_));
        phasor_ = times(phasor_, turn);
    }
    phasor_ /= std::abs(phasor_);
}

} // namespace gr::lowpapr
