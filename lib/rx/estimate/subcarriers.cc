#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>

#include <stdexcept>

namespace gr::lowpapr::rx {

namespace {

/// The first 4 `Vectors` items of the sum of a matrix's rows times `factors`.
template <int Vectors>
void combine_columns(const Sample* matrix, int rows, int width, const Sample* factors,
                     Sample* result) {
    Floats by_real[Vectors] = {}, by_imag[Vectors] = {};
    for (int row = 0; row < rows; ++row, matrix += width)
        for (int v = 0; v < Vectors; ++v) {
            const Floats items =
                lanes::load(reinterpret_cast<const float*>(matrix) + v * lanes::width);
            by_real[v] += items * factors[row].real();
            by_imag[v] += items * factors[row].imag();
        }
    for (int v = 0; v < Vectors; ++v)
        lanes::store(reinterpret_cast<float*>(result) + v * lanes::width,
                     by_real[v] +
                         lanes::swap_pairs(by_imag[v]) * Floats{-1, 1, -1, 1, -1, 1, -1, 1});
}

/// The sum of a matrix's rows times `factors`. Its width is padded.
LOWPAPR_DISPATCH void combine_rows(const Sample* matrix, int rows, int width, const Sample* factors,
                                   Sample* result) {
    int done = 0;
    for (; width - done > 5 * tap_lanes; done += 4 * tap_lanes)
        combine_columns<4>(matrix + done, rows, width, factors, result + done);
    switch ((width - done) / tap_lanes) {
    case 1:
        return combine_columns<1>(matrix + done, rows, width, factors, result + done);
    case 2:
        return combine_columns<2>(matrix + done, rows, width, factors, result + done);
    case 3:
        return combine_columns<3>(matrix + done, rows, width, factors, result + done);
    case 4:
        return combine_columns<4>(matrix + done, rows, width, factors, result + done);
    default:
        return combine_columns<5>(matrix + done, rows, width, factors, result + done);
    }
}

} // namespace

Subcarriers::Subcarriers(int fft_len, const std::vector<int>& band, std::vector<int> chosen,
                         const std::vector<TapGroup>& groups)
    : size(chosen.size()), places(std::move(chosen)) {
    if (fft_len < 2 || fft_len > 1 << 18 || size < 2 || places.size() > band.size())
        throw std::invalid_argument("a symbol needs two chips or more, all within the band");
    for (int place : places) {
        if (place < 0 || place >= int(band.size()) || band[place] < -fft_len ||
            band[place] > fft_len)
            throw std::invalid_argument("a chip lies outside the band or the FFT");
        bins.push_back((band[place] + fft_len) % fft_len);
        slopes.push_back(two_pi * band[place] / fft_len);
    }
    int covered = 0;
    for (const TapGroup& group : groups) {
        if (covered % tap_lanes || group.chips < 1 || group.chips > size - covered)
            throw std::invalid_argument("every group but the last needs a multiple of 4 chips");
        add_group(group);
        covered += group.chips;
    }
    if (covered != size)
        throw std::invalid_argument("the groups of taps must cover all chips");
}

void Subcarriers::add_group(const TapGroup& group) {
    const int count = group.powers.size(), chips = group.chips;
    const auto usable = [](float power) { return power > 0 && power < 1e9f; };
    if (count < 1 || count > chips || group.delays.size() != group.powers.size() ||
        group.shapes.size() != std::size_t(count) * chips ||
        !std::all_of(group.powers.begin(), group.powers.end(), usable))
        throw std::invalid_argument("each tap needs a shape, a delay and a power above 0");
    Matrices& matrices = groups_.emplace_back(Matrices{chips, count, {}, {}});
    matrices.shapes.resize(count * padded(chips));
    matrices.adjoint.resize(chips * padded(count));
    for (int tap = 0; tap < count; ++tap)
        for (int k = 0; k < chips; ++k) {
            matrices.shapes[tap * padded(chips) + k] = group.shapes[tap * chips + k];
            matrices.adjoint[k * padded(count) + tap] = std::conj(group.shapes[tap * chips + k]);
        }
    tap_delays.insert(tap_delays.end(), group.delays.begin(), group.delays.end());
    tap_powers.insert(tap_powers.end(), group.powers.begin(), group.powers.end());
    true_taps += count;
    taps += padded(count);
    tap_delays.resize(taps);
    tap_powers.resize(taps);
}

void Subcarriers::synthesise(const Sample* taps, Sample* gains) const {
    for (const Matrices& group : groups_) {
        combine_rows(group.shapes.data(), group.taps, padded(group.chips), taps, gains);
        taps += padded(group.taps);
        gains += group.chips;
    }
}

void Subcarriers::project(const Sample* gains, Sample* taps) const {
    for (const Matrices& group : groups_) {
        combine_rows(group.adjoint.data(), group.chips, padded(group.taps), gains, taps);
        taps += padded(group.taps);
        gains += group.chips;
    }
}

} // namespace gr::lowpapr::rx
