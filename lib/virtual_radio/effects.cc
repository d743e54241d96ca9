#include "effects.h"

#include <algorithm>
#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace gr::lowpapr {
namespace {

// A ray that turns by this much between knots is wrong by its square over 8 at most: -60 dB.
constexpr double turn_a_knot = 0.09, widest_step = 4096;
constexpr double longest_delay_s = 0.2, longest_lag = 1 << 20, highest_shift_hz = 1e6;
constexpr double most_items = 1 << 16, largest = 1e12;

// Reads numbers with spaces between them.
class Numbers {
public:
    explicit Numbers(const std::string& text) : text_(text) { text_.imbue(std::locale::classic()); }

    bool more() { return !(text_ >> std::ws).eof(); }

    double next(double low, double high) {
        double value = 0;
        if (!(text_ >> value) || value < low || value > high)
            throw std::invalid_argument(
                "a number of the virtual radio's setting is missing or bad");
        return value;
    }

    std::complex<double> gain() { return {next(-largest, largest), next(-largest, largest)}; }

private:
    std::istringstream text_;
};

Branches read_branches(Numbers numbers) {
    const double highest_input = numbers.next(0, largest),
                 highest_output = numbers.next(0, largest);
    std::vector<Branch> branches;
    do {
        Branch& branch = branches.emplace_back();
        for (int* delay : {&branch.signal_delay, &branch.envelope_delay})
            *delay = int(numbers.next(-Branches::max_delay, Branches::max_delay));
        branch.gains.resize(std::size_t(numbers.next(1, most_items)));
        for (Sample& gain : branch.gains)
            gain = numbers.gain();
    } while (numbers.more());
    return {branches, float(highest_input), float(highest_output)};
}

} // namespace

double windowed_sinc(double time, double width, int half) {
    const double x = pi * time / half, window = 0.42 + 0.5 * std::cos(x) + 0.08 * std::cos(2 * x);
    return window * (time ? std::sin(pi * width * time) / (pi * time) : width);
}

Amplifier::Amplifier(const std::string& numbers)
    : branches_(read_branches(Numbers(numbers))), input_(branches_.before() + branches_.after()) {}

void Amplifier::apply(std::vector<Sample>& samples) {
    input_.insert(input_.end(), samples.begin(), samples.end());
    branches_.apply(input_.data(), samples.size(), samples.data());
    input_.erase(input_.begin(), input_.begin() + samples.size());
}

Channel::Channel(const std::string& text) {
    Numbers numbers(text);
    do {
        Path& path = paths_.emplace_back();
        path.delay_s = numbers.next(0, longest_delay_s);
        path.rays.resize(std::size_t(numbers.next(1, most_items)));
        for (Ray& ray : path.rays) {
            ray.shift_hz = numbers.next(-highest_shift_hz, highest_shift_hz);
            ray.amplitude = numbers.gain();
        }
    } while (numbers.more());
}

void Channel::design(double rate_hz) {
    rate_hz_ = rate_hz;
    const auto delay_of = [&](const Path& path) {
        return std::min(path.delay_s * rate_hz, longest_lag);
    };
    double highest_hz = 0;
    lags_.clear();
    for (const Path& path : paths_) {
        for (int k = 1; k <= 2 * reach; ++k)
            lags_.push_back(int(delay_of(path)) + k);
        for (const Ray& ray : path.rays)
            highest_hz = std::max(highest_hz, std::abs(ray.shift_hz));
    }
    std::sort(lags_.begin(), lags_.end());
    lags_.erase(std::unique(lags_.begin(), lags_.end()), lags_.end());
    step_ =
        std::int64_t(std::clamp(turn_a_knot * rate_hz / (2 * pi * highest_hz), 1., widest_step));
    for (Path& path : paths_) {
        const int nearest = int(delay_of(path)) + 1;
        path.first = std::lower_bound(lags_.begin(), lags_.end(), nearest) - lags_.begin();
        path.pulse.resize(2 * reach);
        for (int k = 0; k < 2 * reach; ++k)
            path.pulse[k] = float(windowed_sinc(nearest + k - reach - delay_of(path), 1, reach));
        for (Ray& ray : path.rays)
            ray.turn = std::polar(1.0, 2 * pi * ray.shift_hz * step_ / rate_hz);
    }
    input_.assign(lags_.back(), {});
    after_.clear();
}

std::vector<Sample> Channel::response() const {
    std::vector<Sample> taps(lags_.size());
    for (const Path& path : paths_) {
        std::complex<double> gain;
        for (const Ray& ray : path.rays)
            gain += ray.now;
        for (std::size_t k = 0; k < path.pulse.size(); ++k)
            taps[path.first + k] += path.pulse[k] * Sample(gain);
    }
    return taps;
}

// Makes `before_` the response at this knot, and `after_` that at the next.
void Channel::move_to(std::int64_t knot) {
    if (knot == knot_ && !after_.empty())
        return;
    if (knot != knot_ + 1 || after_.empty()) {
        const double time_s = start_s_ + (knot * step_ - reach) / rate_hz_;
        for (Path& path : paths_)
            for (Ray& ray : path.rays)
                ray.now = ray.amplitude * std::polar(1.0, 2 * pi * ray.shift_hz * time_s);
        after_ = response();
    }
    for (Path& path : paths_)
        for (Ray& ray : path.rays)
            ray.now = times(ray.now, ray.turn);
    before_ = std::exchange(after_, response());
    knot_ = knot;
}

void Channel::apply(Sample* samples, std::size_t count, double rate_hz) {
    if (rate_hz != rate_hz_)
        design(rate_hz);
    input_.insert(input_.end(), samples, samples + count);
    const bool silent =
        std::all_of(input_.begin(), input_.end(), [](Sample x) { return x == Sample{}; });
    for (std::size_t done = 0; done < count && !silent;) {
        const std::int64_t position = position_ + done;
        const int from = int(position % step_);
        const int size = int(std::min<std::int64_t>(step_ - from, count - done));
        move_to(position / step_);
        std::fill_n(samples + done, size, Sample{});
        for (std::size_t k = 0; k < lags_.size(); ++k) {
            const Sample* delayed = &input_[done + lags_.back() - lags_[k]];
            const Sample level = before_[k], slope = (after_[k] - level) / float(step_);
            for (int n = 0; n < size; ++n)
                samples[done + n] += times(level + float(from + n) * slope, delayed[n]);
        }
        done += size;
    }
    input_.erase(input_.begin(), input_.begin() + count);
    position_ += count;
}

} // namespace gr::lowpapr
