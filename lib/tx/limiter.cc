#include "lane_fft.h"

#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/tx/limiter.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

using namespace lane_fft;
using Chip = Limiter::Chip;
using Tables = Limiter::Tables;

// The grids of each round, and those of the last pass. Of the schedules in a sweep, this was the
// shortest to come within 0.05 dB of the exact projection's link budget for DFT-spread symbols.
constexpr std::size_t projected[] = {0, 4};
constexpr std::size_t polished[] = {2, 6, 1, 5, 0, 3, 7, 4};
// Larger steps diverge at high drive.
constexpr float projection_step = 1.6f, polish_step = 2.0f;
// A symbol starts with a mean power of at most this, so that nothing overflows.
constexpr float most_power = 16, largest_chip = 1e15f;

/// The symbols in work, one in each lane.
struct Workspace {
    explicit Workspace(const Tables& tables)
        : chips(tables.slots.size()), grid(tables.points),
          excesses(std::size(projected) * tables.points) {}

    std::vector<Values> chips, grid, excesses;
};

/// The part of `v` that lies outside a circle around zero.
inline Values excess_of(const Values& v, float radius) {
    const Floats power = v.re * v.re + v.im * v.im;
    Floats size = {};
#pragma omp simd
    for (std::size_t lane = 0; lane < signals; ++lane)
        size[lane] = std::sqrt(power[lane]);
    const Floats share = 1 - radius / (size > radius ? size : Floats{} + radius);
    return {v.re * share, v.im * share};
}

inline void begin_envelope(const Tables& tables, std::size_t phase, Workspace& work) {
    const std::size_t count = tables.slots.size();
    const std::size_t* slots = tables.slots.data();
    const Chip* delays = &tables.delays[phase * count];
    Values *grid = work.grid.data(), *chips = work.chips.data();
    std::fill_n(grid, tables.points, Values{});
    for (std::size_t i = 0; i < count; ++i)
        grid[slots[i]] = chips[i] * delays[i];
    begin_inverse(grid, tables.points, tables.roots.data());
}

/// Takes `step` times the spectrum of `change(envelope, point)` on one grid from the symbols.
template <typename Change>
inline void correct(const Tables& tables, std::size_t phase, float step, Workspace& work,
                    Change change) {
    begin_envelope(tables, phase, work);
    Values *grid = work.grid.data(), *chips = work.chips.data();
    for (std::size_t i = 0, points = tables.points; i < points; i += 4) {
        Values a = grid[i], b = grid[i + 1], c = grid[i + 2], d = grid[i + 3];
        spread(a, b, c, d);
        a = change(a, i), b = change(b, i + 1), c = change(c, i + 2), d = change(d, i + 3);
        gather(a, b, c, d);
        grid[i] = a, grid[i + 1] = b, grid[i + 2] = c, grid[i + 3] = d;
    }
    finish_forward(grid, tables.points, tables.roots.data());
    const std::size_t count = tables.slots.size();
    const std::size_t* slots = tables.slots.data();
    const Chip* delays = &tables.delays[phase * count];
    step /= tables.points;
    for (std::size_t i = 0; i < count; ++i) {
        const Values part = unturned(grid[slots[i]], delays[i]);
        chips[i] = {chips[i].re - step * part.re, chips[i].im - step * part.im};
    }
}

/// Raises `worst` to each symbol's highest power over the ceiling's, on any grid.
inline void find_peaks(const Tables& tables, Workspace& work, Floats& worst) {
    for (std::size_t phase = 0; phase < Limiter::phases; ++phase) {
        begin_envelope(tables, phase, work);
        const Values* grid = work.grid.data();
        const float* ceiling = &tables.ceiling[phase * tables.points];
        for (std::size_t i = 0, points = tables.points; i < points; i += 4) {
            const auto ratio = [&](const Values& v, std::size_t point, Floats& most) {
                const Floats power =
                    (v.re * v.re + v.im * v.im) * (1 / (ceiling[point] * ceiling[point]));
                most = power > most ? power : most;
            };
            Values a = grid[i], b = grid[i + 1], c = grid[i + 2], d = grid[i + 3];
            spread(a, b, c, d);
            Floats most = {};
            ratio(a, i, most), ratio(b, i + 1, most), ratio(c, i + 2, most), ratio(d, i + 3, most);
            worst = most > worst ? most : worst;
        }
    }
}

/// Scales down each symbol that still passes the ceiling.
inline void enforce(const Tables& tables, Workspace& work) {
    Floats worst = Floats{} + 1;
    find_peaks(tables, work, worst);
    Floats gain = {};
    for (std::size_t lane = 0; lane < signals; ++lane)
        gain[lane] = 1 / std::sqrt(worst[lane]);
    for (Values& chip : work.chips)
        chip = {chip.re * gain, chip.im * gain};
}

/// Clears wild chips, and applies the gain.
inline void condition(float gain, std::vector<Values>& chips) {
    Floats energy = {};
    for (Values& chip : chips) {
        const Floats power = chip.re * chip.re + chip.im * chip.im;
        const auto tame = power <= largest_chip * largest_chip; // false for NaN
        chip = {tame ? chip.re : Floats{}, tame ? chip.im : Floats{}};
        energy += tame ? power : Floats{};
    }
    Floats gains = {};
    for (std::size_t lane = 0; lane < signals; ++lane)
        gains[lane] = energy[lane] > 0 ? std::min(gain, std::sqrt(most_power / energy[lane])) : 0;
    for (Values& chip : chips)
        chip = {chip.re * gains, chip.im * gains};
}

inline void load(const Chip* chips, std::size_t rows, std::size_t width, Workspace& work) {
    std::fill(work.chips.begin(), work.chips.end(), Values{});
    for (std::size_t lane = 0; lane < rows; ++lane)
        for (std::size_t i = 0; i < width; ++i) {
            work.chips[i].re[lane] = chips[lane * width + i].real();
            work.chips[i].im[lane] = chips[lane * width + i].imag();
        }
}

LOWPAPR_DISPATCH void peaks_of_lanes(const Tables& tables, const Chip* chips, std::size_t rows,
                                     Workspace& work, float* out) {
    load(chips, rows, tables.slots.size(), work);
    Floats worst = {};
    find_peaks(tables, work, worst);
    for (std::size_t lane = 0; lane < rows; ++lane)
        out[lane] = worst[lane];
}

/// Limits at most one symbol for each lane.
LOWPAPR_DISPATCH void limit_lanes(const Tables& tables, const Chip* chips, std::size_t rows,
                                  std::size_t width, float gain, std::size_t rounds,
                                  Workspace& work, Chip* out) {
    const std::size_t points = tables.points, count = tables.slots.size();
    std::fill(work.excesses.begin(), work.excesses.end(), Values{});
    load(chips, rows, width, work);
    condition(gain, work.chips);

    // Dykstra's method: each grid first takes back what it removed in the round before.
    for (std::size_t turn = 0; turn < rounds * std::size(projected); ++turn) {
        const std::size_t which = turn % std::size(projected), phase = projected[which];
        const float* ceiling = &tables.ceiling[phase * points];
        Values* excesses = &work.excesses[which * points];
        correct(tables, phase, projection_step, work, [=](const Values& v, std::size_t point) {
            const Values before = excesses[point], now = excess_of(v + before, ceiling[point]);
            excesses[point] = now;
            return now - before;
        });
    }
    for (const std::size_t phase : polished) {
        const float* ceiling = &tables.ceiling[phase * points];
        correct(tables, phase, polish_step, work,
                [=](const Values& v, std::size_t point) { return excess_of(v, ceiling[point]); });
    }
    enforce(tables, work);

    for (std::size_t lane = 0; lane < rows; ++lane)
        for (std::size_t i = 0; i < count; ++i)
            out[lane * count + i] = {work.chips[i].re[lane], work.chips[i].im[lane]};
}

Chip root(long long numerator, std::size_t denominator) {
    return Chip(std::polar(1.0, 2 * M_PI * numerator / denominator));
}

std::size_t bit_reversed(std::size_t index, std::size_t size) {
    std::size_t reversed = 0;
    for (; size > 1; size /= 2, index /= 2)
        reversed = 2 * reversed + index % 2;
    return reversed;
}

} // namespace

Limiter::Limiter(const std::vector<int>& carriers, const std::vector<float>& ceiling) {
    const std::size_t size = ceiling.size(), points = size / phases;
    const auto usable = [](float value) { return value >= 0.01f && value <= 1; };
    if (points < 4 || size > 1 << 24 || size & (size - 1) ||
        !std::all_of(ceiling.begin(), ceiling.end(), usable))
        throw std::invalid_argument("the ceiling must be 2^5 to 2^24 values from 0.01 to 1");
    std::vector<long long> sorted(carriers.begin(), carriers.end());
    std::sort(sorted.begin(), sorted.end());
    if (sorted.empty() || std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end() ||
        static_cast<std::size_t>(sorted.back() - sorted.front()) >= points)
        throw std::invalid_argument(
            "there must be distinct subcarriers that span less than a grid");

    tables_.points = points;
    for (const int carrier : carriers)
        tables_.slots.push_back(static_cast<std::size_t>(carrier) % points);
    for (std::size_t k = 0; k < points; ++k)
        tables_.roots.push_back(root(k, points));
    for (std::size_t phase = 0; phase < phases; ++phase) {
        for (const long long carrier : carriers)
            tables_.delays.push_back(root(carrier * static_cast<long long>(phase), size));
        for (std::size_t point = 0; point < points; ++point)
            tables_.ceiling.push_back(ceiling[bit_reversed(point, points) * phases + phase]);
    }
}

void Limiter::limit(const Chip* chips, std::size_t rows, std::size_t width, float gain,
                    std::size_t rounds, Chip* out) const {
    Workspace work(tables_);
    for (std::size_t row = 0; row < rows; row += signals)
        limit_lanes(tables_, chips + row * width, std::min(signals, rows - row), width, gain,
                    rounds, work, out + row * carriers());
}

void Limiter::peaks(const Chip* chips, std::size_t rows, float* out) const {
    Workspace work(tables_);
    for (std::size_t row = 0; row < rows; row += signals)
        peaks_of_lanes(tables_, chips + row * carriers(), std::min(signals, rows - row), work,
                       out + row);
}

} // namespace gr::lowpapr
