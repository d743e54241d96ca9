#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/tx/modulator.h>

#include <algorithm>
#include <cmath>

namespace gr::lowpapr {

namespace {

/// Chips that lie on neighbouring bins.
struct Run {
    std::size_t chip, bin, count;
};

std::vector<Run> runs_of(const std::vector<int>& bins) {
    std::vector<Run> runs;
    for (std::size_t i = 0; i < bins.size(); ++i)
        if (i && bins[i] == bins[i - 1] + 1)
            ++runs.back().count;
        else
            runs.push_back({i, static_cast<std::size_t>(bins[i]), 1});
    return runs;
}

LOWPAPR_DISPATCH void place(const Sample* chips, const std::vector<Run>& runs, float gain,
                            Sample* spectrum) {
    for (const Run& run : runs) {
        const auto* from = reinterpret_cast<const float*>(chips + run.chip);
        auto* to = reinterpret_cast<float*>(spectrum + run.bin);
#pragma omp simd
        for (std::size_t i = 0; i < 2 * run.count; ++i)
            to[i] = gain * from[i];
    }
}

} // namespace

std::size_t modulated_length(const SymbolShape& shape, std::size_t kinds,
                             const std::vector<std::uint8_t>& layout) {
    const std::size_t ends = std::count(layout.begin(), layout.end(), kinds);
    return (layout.size() - ends) * (shape.fft_len + shape.cp_len) + ends * shape.rise.size();
}

void modulate(const SymbolShape& shape, const std::vector<Symbols>& kinds,
              const std::vector<std::uint8_t>& layout, float gain, Sample* out) {
    const std::size_t fft_len = shape.fft_len, cp_len = shape.cp_len, taper = shape.rise.size();
    Fft fft(fft_len, Fft::inverse);
    std::vector<std::vector<Run>> runs;
    for (const Symbols& symbols : kinds)
        runs.push_back(runs_of(symbols.bins));
    std::vector<std::size_t> next(kinds.size());
    std::vector<Sample> fall(taper);
    std::size_t placed = kinds.size();

    for (const std::size_t kind : layout) {
        if (kind == kinds.size()) {
            out = std::copy(fall.begin(), fall.end(), out);
            std::fill(fall.begin(), fall.end(), Sample());
            continue;
        }
        if (kind != placed)
            std::fill_n(fft.in(), fft_len, Sample());
        placed = kind;
        const Symbols& symbols = kinds[kind];
        place(symbols.chips + next[kind] * symbols.bins.size(), runs[kind], gain, fft.in());
        if (++next[kind] == symbols.rows)
            next[kind] = 0;

        Sample* body = fft.run();
        if (!std::isfinite(std::norm(body[0]))) // the sum of all chips
            std::fill_n(body, fft_len, Sample());
        std::copy_n(body + fft_len - cp_len, cp_len, out);
        std::copy_n(body, fft_len, out + cp_len);
        for (std::size_t i = 0; i < taper; ++i) {
            out[i] = out[i] * shape.rise[i] + fall[i];
            fall[i] = body[i] * shape.rise[taper - 1 - i];
        }
        out += cp_len + fft_len;
    }
}

} // namespace gr::lowpapr
