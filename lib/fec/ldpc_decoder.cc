// A layer is one row of the base graph, whose Z checks are updated side by side.
//
// Each column's beliefs are kept in the shift of the edge that last wrote them, and repeated with
// period Z, so that the next edge reads its own shift as one plain run. Lanes past Z repeat the
// first lanes, so every loop is whole vectors. Levels are log P(0)/P(1), as signs then multiply.
#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/fec/ldpc_decoder.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <tuple>
#include <type_traits>

namespace gr::lowpapr {
namespace {

using Level = std::int16_t;

constexpr int lanes = 16;
// With the knee fixed, this scale sets how closely box_plus fits. Chosen by a sweep of packet loss.
constexpr float levels_per_nat = 41;
constexpr Level knee = 128;
// A check can overrule any input, and a column's input and 30 messages fit in 16 bits.
constexpr Level max_input = 767, max_message = 1023;
// Far above any message, with room for the 16 messages of an unpunctured column.
constexpr Level known_zero = 16000;

// Decoding stops when the punctured bits' mean reliability has not risen by 1/32 for `most_stalls`
// iterations, or for `most_hopeless_stalls` while it is under `hopeless`. Short blocks often wander
// before they converge: a limit of 8 loses half as many again as no limit does, at 1% loss.
constexpr int most_stalls = 20, most_hopeless_stalls = 3;
constexpr float hopeless = 0.5f * levels_per_nat;

Level lesser(Level a, Level b) {
    return a < b ? a : b;
}
Level greater(Level a, Level b) {
    return a > b ? a : b;
}
Level magnitude(Level a) {
    return lesser(greater(a, Level(-a)), max_message);
}

/// 2 atanh(tanh(a/2) tanh(b/2)) for magnitudes: min(a, b) - c(|a - b|) + c(a + b), where
/// c(x) = log(1 + exp(-x)) is taken as the parabola max(0, knee - x)^2 / (4 knee).
Level box_plus(Level a, Level b) {
    const Level low = lesser(a, b), room = Level(knee - greater(a, b));
    const Level near = greater(Level(room + low), 0), far = greater(Level(room - low), 0);
    return Level(low - (Level(near * near - far * far + 2 * knee) >> 9));
}

Level quantised(float llr) {
    const float level = -levels_per_nat * llr;
    const int rounded = static_cast<int>(level + std::copysign(0.5f, level));
    return Level(std::min<int>(std::max<int>(rounded, -max_input), max_input));
}

enum class Place { first, middle, last };

/// Calls step(place, edge) for each edge of a row, with the place known at compile time.
template <typename Step>
void for_each_edge(int degree, Step step) {
    step(std::integral_constant<Place, Place::first>{}, 0);
    for (int edge = 1; edge < degree - 1; ++edge)
        step(std::integral_constant<Place, Place::middle>{}, edge);
    step(std::integral_constant<Place, Place::last>{}, degree - 1);
}

} // namespace

LdpcDecoder::LdpcDecoder(const LdpcCode& code, int rows)
    : code_(code), z_(code.lifting()), rows_(rows), columns_(code.info_columns() + rows),
      width_((z_ + lanes - 1) / lanes * lanes), stride_(2 * width_), last_shifts_(columns_) {
    const int edges = static_cast<int>(code.end(rows - 1) - code.begin(0));
    int degree = 0;
    for (int row = 0; row < rows; ++row)
        degree = std::max(degree, static_cast<int>(code.end(row) - code.begin(row)));
    memory_.resize(columns_ * stride_ + (edges + 2 * degree + 2) * width_ + lanes);
    void* start = memory_.data();
    std::size_t room = memory_.size() * sizeof(Level);
    beliefs_ = static_cast<Level*>(std::align(lanes * sizeof(Level), 1, start, room));
    messages_ = beliefs_ + columns_ * stride_;
    inputs_ = messages_ + edges * width_;
    forward_ = inputs_ + degree * width_;
    backward_ = forward_ + degree * width_;
    signs_ = backward_ + width_;
    taps_.reserve(edges);
}

const Level* LdpcDecoder::unshifted(int column, int shift) const {
    const int offset = shift - last_shifts_[column];
    return beliefs(column) + (offset < 0 ? offset + z_ : offset);
}

/// Orders the rows so that those with the fewest punctured columns, and then the fewest edges, come
/// first: they have the most to say at the start. Columns of known zeros are left out.
void LdpcDecoder::schedule(int info_bits) {
    std::vector<int> order(rows_);
    std::iota(order.begin(), order.end(), 0);
    const auto cost = [&](int row) {
        const auto* edges = code_.begin(row);
        const int punctured = (edges[0].column < LdpcCode::punctured_columns) +
                              (edges[1].column < LdpcCode::punctured_columns);
        return std::make_tuple(punctured, code_.end(row) - edges, row);
    };
    std::sort(order.begin(), order.end(), [&](int a, int b) { return cost(a) < cost(b); });

    taps_.clear();
    degrees_.clear();
    for (const int row : order) {
        int degree = 0;
        for (const auto* edge = code_.begin(row); edge != code_.end(row); ++edge) {
            const bool known =
                edge->column < code_.info_columns() && edge->column * z_ >= info_bits;
            if (known && edge != code_.begin(row)) // a row keeps two edges
                continue;
            taps_.push_back({edge->column, 0, edge->shift});
            last_shifts_[edge->column] = edge->shift;
            ++degree;
        }
        degrees_.push_back(degree);
    }
    for (Tap& tap : taps_) {
        tap.offset = (tap.shift - last_shifts_[tap.column] + z_) % z_;
        last_shifts_[tap.column] = tap.shift;
    }
}

LOWPAPR_DISPATCH void LdpcDecoder::load(const float* llrs, int info_bits) {
    const int z = z_;
    for (int column = 0; column < columns_; ++column) {
        Level *levels = inputs_, *out = beliefs(column);
#pragma omp simd
        for (int i = 0; i < z; ++i)
            levels[i] = quantised(llrs[column * z + i]);
        if (column < code_.info_columns())
            std::fill(levels + std::clamp(info_bits - column * z, 0, z), levels + z, known_zero);
        std::rotate_copy(levels, levels + last_shifts_[column], levels + z, out);
        for (int done = z; done < z + width_; done += z)
            std::copy_n(out, std::min(z, z + width_ - done), out + done);
    }
    std::fill_n(messages_, taps_.size() * width_, 0);
}

/// One layer: each edge is sent the box-plus of all the others, by a forward and a backward pass.
void LdpcDecoder::update(const Tap* taps, int degree, Level* messages) {
    const int width = width_ / lanes * lanes,
              z = z_; // tells the compiler that no lane is left over
    Level *const signs = signs_, *const backward = backward_;

    for_each_edge(degree, [&](auto place, int edge) {
        const Level* belief = beliefs(taps[edge].column) + taps[edge].offset;
        const Level* message = messages + edge * width;
        Level *input = inputs_ + edge * width, *forward = forward_ + edge * width;
#pragma omp simd
        for (int i = 0; i < width; ++i) {
            const Level level = Level(belief[i] - message[i]);
            input[i] = level;
            signs[i] = place == Place::first ? level : Level(signs[i] ^ level);
            if constexpr (place == Place::first)
                forward[i + width] = magnitude(level);
            else if constexpr (place == Place::middle)
                forward[i + width] = box_plus(forward[i], magnitude(level));
        }
    });

    for_each_edge(degree, [&](auto place, int step) {
        const int edge = degree - 1 - step;
        const Level *input = inputs_ + edge * width, *forward = forward_ + edge * width;
        Level *belief = beliefs(taps[edge].column), *message = messages + edge * width;
#pragma omp simd
        for (int i = 0; i < width; ++i) {
            const Level level = input[i];
            Level others;
            if constexpr (place == Place::first) {
                others = forward[i];
                backward[i] = magnitude(level);
            } else if constexpr (place == Place::middle) {
                others = box_plus(forward[i], backward[i]);
                backward[i] = box_plus(backward[i], magnitude(level));
            } else {
                others = backward[i];
            }
            const Level flip = Level(Level(signs[i] ^ level) >> 15);
            const Level sent = Level((others ^ flip) - flip);
            message[i] = sent;
            belief[i] = belief[i + z] = Level(level + sent);
        }
    });
}

bool LdpcDecoder::checks_hold() const {
    const int width = width_ / lanes * lanes;
    Level* const parity = signs_;
    const Tap* tap = taps_.data();
    for (const int degree : degrees_) {
        std::fill_n(parity, width, 0);
        for (const Tap* end = tap + degree; tap != end; ++tap) {
            const Level* belief = unshifted(tap->column, tap->shift);
#pragma omp simd
            for (int i = 0; i < width; ++i)
                parity[i] ^= belief[i];
        }
        Level any = 0;
        for (int i = 0; i < width; ++i)
            any |= parity[i];
        if (any < 0)
            return false;
    }
    return true;
}

/// Beliefs of zero pass every check, but say nothing.
bool LdpcDecoder::all_decided(int info_bits) const {
    Level undecided = 0;
    for (int column = 0; column * z_ < info_bits; ++column) {
        const Level* belief = beliefs(column);
        for (int i = 0; i < width_; ++i)
            undecided |= Level(belief[i] == 0);
    }
    return !undecided;
}

/// The sum of the punctured bits' magnitudes. All that is known of them comes from the checks.
int LdpcDecoder::reliability() const {
    int sum = 0;
    for (int column = 0; column < LdpcCode::punctured_columns; ++column) {
        const Level* belief = beliefs(column);
        for (int i = 0; i < z_; ++i)
            sum += std::abs(belief[i]);
    }
    return sum;
}

LOWPAPR_DISPATCH bool LdpcDecoder::iterate(int info_bits, int iterations) {
    int best = 0, stalled = 0;
    for (int iteration = 0; iteration < iterations; ++iteration) {
        std::size_t first = 0;
        for (const int degree : degrees_) {
            update(&taps_[first], degree, messages_ + first * width_);
            first += degree;
        }
        if (checks_hold() && all_decided(info_bits))
            return true;
        const int now = reliability();
        if (now > best + best / 32) {
            best = now;
            stalled = 0;
            continue;
        }
        const bool is_hopeless = best < hopeless * LdpcCode::punctured_columns * z_;
        if (++stalled >= (is_hopeless ? most_hopeless_stalls : most_stalls))
            break;
    }
    return false;
}

bool LdpcDecoder::decode(const float* llrs, int info_bits, int iterations, std::uint8_t* bits) {
    schedule(info_bits);
    load(llrs, info_bits);
    const bool converged = iterate(info_bits, iterations);
    for (int first = 0; first < info_bits; first += z_) {
        const Level* belief = unshifted(first / z_);
        std::transform(belief, belief + std::min(z_, info_bits - first), bits + first,
                       [](Level level) { return level < 0; });
    }
    return converged;
}

LOWPAPR_DISPATCH void LdpcDecoder::add_extrinsic(float* llrs) const {
    const int z = z_;
    for (int column = 0; column < columns_; ++column, llrs += z) {
        const Level* belief = unshifted(column);
#pragma omp simd
        for (int i = 0; i < z; ++i)
            llrs[i] -= static_cast<float>(belief[i] - quantised(llrs[i])) * (1 / levels_per_nat);
    }
}

} // namespace gr::lowpapr
