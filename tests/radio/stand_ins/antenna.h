// What the stand-ins for the radios' USB libraries share. The folder $ANTENNA holds their files:
// `sent`, the samples that left; `heard`, those that arrive; and `settings`, a line for each call.
// If there is a file `air`, such as a link to another radio's `sent`, it is heard as it grows.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>

namespace antenna {

using Clock = std::chrono::steady_clock;

inline std::string path(const char* name) {
    return std::string(std::getenv("ANTENNA")) + "/" + name;
}

inline Clock::duration duration(double samples, double rate_hz) {
    return std::chrono::nanoseconds(static_cast<long long>(samples / rate_hz * 1e9));
}

// Returns success, which is 0 in all three libraries.
inline int note(const char* setting, long long value) {
    std::ofstream(path("settings"), std::ios::app) << setting << ' ' << value << '\n';
    return 0;
}

// A buffer of silence is left out, so that a busy test machine cannot tear a burst apart.
inline void send(const void* buffer, std::size_t size) {
    const char* bytes = static_cast<const char*>(buffer);
    if (std::any_of(bytes, bytes + size, [](char byte) { return byte != 0; }))
        std::ofstream(path("sent"), std::ios::app | std::ios::binary).write(bytes, size);
}

// Gives the file `heard` at the sample rate, and then bytes of `silence`.
class Listener {
public:
    Listener() {
        if (live_)
            file_.seekg(0, std::ios::end);
    }

    void fill(void* buffer, std::size_t size, std::size_t samples, double rate_hz, char silence) {
        char* bytes = static_cast<char*>(buffer);
        std::fill_n(bytes, size, silence);
        if (!live_ || std::filesystem::file_size(path("air")) >= std::size_t(file_.tellg()) + size)
            file_.read(bytes, size);
        due_ = std::max(due_, Clock::now()) + duration(samples, rate_hz);
        std::this_thread::sleep_until(due_);
    }

private:
    const bool live_ = std::filesystem::exists(path("air"));
    std::ifstream file_{path(live_ ? "air" : "heard"), std::ios::binary};
    Clock::time_point due_;
};

} // namespace antenna
