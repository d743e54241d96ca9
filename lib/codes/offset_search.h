// The best-first folding search of OffsetGolayCodec.
#pragma once

#include "shortlist.h"

#include <gnuradio/lowpapr/codes/offset_golay.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <cmath>
#include <limits>
#include <memory>

namespace gr::lowpapr {

using Chip = OffsetGolayCodec::Chip;

constexpr Chip quarter_turns[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

/// Deals runs of `Run` values to `low` and `high`, `step` values to each in turn.
template <int Run>
void deal(const float* __restrict from, int count, int step, float* __restrict low,
          float* __restrict high) {
    for (int i = 0; i < count; i += Run) {
        const float* source = from + (Run < 8 ? 2 * i : i + (i & -step));
        for (int k = 0; k < Run; ++k) {
            low[i + k] = source[k];
            high[i + k] = source[k + (Run < 8 ? Run : step)];
        }
    }
}

/// Lists the likeliest words for one row at a time, in buffers that it keeps.
///
/// Guessing the neighbour b and the coefficient c of an end a of the path folds the equalised chips
/// in half, into the weighted mean of y[x_a = 0] and j^-c (-1)^x_b y[x_a = 1]. The weighted square
/// of their difference is the guess's cost: a part of the distance to every word that agrees with
/// it. Folds run from one end up to the offset's edge, the longer side first, and then from the
/// other. Four chips are left, which are matched against the offsets on that edge.
///
/// Right guesses cost only noise, and the folds still to come will add nearly their share of it.
/// That gives each guess a least total, and the guess with the lowest is always tried next. The
/// search ends once that is too much for the list, or a depth has run out of its `width` tries.
class OffsetSearch {
public:
    OffsetSearch(const OffsetGolayCodec& codec, const ListLimits& limits)
        : codec_(codec), limits_(limits), m_(codec.m_), width_(limits.width) {
        // Left unset, since a short search touches little of it.
        for (int depth = 0; depth + 1 < m_; ++depth)
            chips_[depth].reset(new float[3 * (depth ? width_ : 1) * (codec.length() >> depth)]);
        states_.reserve(m_ * width_);
        // A list's depth is a margin of its own, since the whole cost varies by sqrt(length).
        const float margin = limits.depth / std::sqrt(float(codec.length()));
        const float deviations = std::max(most_deviations - margin, least_deviations);
        for (int depth = 0; depth + 1 < m_; ++depth)
            growth_[depth] = 1 / (1 - least_share_left(depth, deviations));
    }

    LOWPAPR_DISPATCH void run(const Chip* matched, const float* weights, std::uint64_t* messages,
                              float* metrics) {
        load(matched, weights);
        list_.reset(limits_.size, limits_.depth / unit_);
        tried_ = {};
        closed_ = 0;
        guesses_.clear();
        costs_.clear();
        queue_.clear();
        states_.assign(1, State{chips_[0].get(), 0, (1u << m_) - 1, 0, 0, {}, {}, 0, 0});
        expand();
        while (!queue_.empty() && queue_.front().least_total < ceiling()) {
            std::pop_heap(queue_.begin(), queue_.end());
            const auto [least_total, cost, s] = queue_.back();
            queue_.pop_back();
            if (states_[s].depth() < closed_)
                continue;
            const auto found = std::find(costs_.begin() + states_[s].first, costs_.end(), cost);
            const std::size_t index = found - costs_.begin();
            *found = never;
            enqueue(s);
            fold(states_[s], guesses_[index / 4], index % 4, cost);
            expand();
        }
        list_.write(unit_, messages, metrics);
    }

private:
    using Digits = std::array<std::uint8_t, max_variables>;

    struct Weighted {
        Chip value;
        float weight;
    };
    /// A path in the making.
    struct State {
        /// Real parts, imaginary parts and weights, each indexed by the variables that are left.
        const float* chips;
        float cost;
        unsigned variables;
        /// Folds made from the path's head, and then from its tail.
        int head, tail;
        Path path;
        Digits linear;
        /// The range of costs_ that holds its guesses.
        int first, last;

        int depth() const { return head + tail; }
        int bit_of(int variable) const {
            return __builtin_popcount(variables & ((1u << variable) - 1));
        }
    };
    struct Guess {
        std::uint8_t end, neighbour;
    };
    /// A state, and its cheapest guess that is still untried.
    struct Waiting {
        float least_total, cost;
        int state;

        bool operator<(const Waiting& other) const { return least_total > other.least_total; }
    };

    /// A low quantile of the share of the noise's energy that is left after `depth` right folds.
    /// That energy is chi-squared, and this is the approximation of Wilson and Hilferty.
    float least_share_left(int depth, float deviations) const {
        const float spread = 1 / (9.0f * (codec_.length() >> depth));
        const float root = std::max(1 - spread - deviations * std::sqrt(spread), 0.0f);
        return root * root * root / (1 << depth);
    }

    /// The cost that a word must stay below to enter the list.
    float ceiling() const { return -list_.floor(); }

    /// Equalises, and brings everything into a range in which no sum overflows.
    void load(const Chip* matched, const float* weights) {
        const auto limit = [](float x) { return x > -1e6f ? std::min(x, 1e6f) : -1e6f; };
        const int length = codec_.length();
        float largest = std::numeric_limits<float>::min();
#pragma omp simd reduction(max : largest)
        for (int i = 0; i < length; ++i)
            largest = std::max(largest, weights[i]);
        unit_ = largest;
        float* chips = chips_[0].get();
        for (int i = 0; i < length; ++i) {
            const float weight = weights[i] / largest;
            const bool heard = weight > least_weight;
            const Chip value = heard ? matched[i] / weights[i] : 0;
            chips[i] = limit(value.real());
            chips[i + length] = limit(value.imag());
            chips[i + 2 * length] = heard ? weight : least_weight;
        }
    }

    /// Copies the chips where `end` is 0 to low_, and the others to high_. Returns their number.
    int split(const State& state, int end) {
        const int half = codec_.length() >> (state.depth() + 1), step = 1 << state.bit_of(end);
        if (step == 1)
            deal<1>(state.chips, 3 * half, step, low_, high_);
        else if (step == 2)
            deal<2>(state.chips, 3 * half, step, low_, high_);
        else if (step == 4)
            deal<4>(state.chips, 3 * half, step, low_, high_);
        else
            deal<8>(state.chips, 3 * half, step, low_, high_);
        return half;
    }

    /// Lists the guesses of the newest state, or finishes it.
    void expand() {
        State& state = states_.back();
        if (state.depth() == m_ - 2)
            return finish(state);
        state.first = costs_.size();
        const int head = state.path[state.head], tail = state.path[m_ - 1 - state.tail];
        unsigned ends = 1u << (state.tail > 0 ? tail : head);
        if (state.tail == 0 && (state.head == 0 || codec_.longer_side_[state.head]))
            ends = state.variables;
        for (int end = 0; end < m_; ++end)
            if (ends >> end & 1)
                guess_neighbours(state, end, state.head > 0 ? head : end);
        state.last = costs_.size();
        enqueue(states_.size() - 1);
    }

    /// Lists the folds of `end` onto each variable that is left, other than `barred`.
    void guess_neighbours(const State& state, int end, int barred) {
        int bit = m_ - state.depth() - 1;
        const int half = split(state, end);
        float base = 0;
#pragma omp simd reduction(+ : base)
        for (int i = 0; i < half; ++i) {
            const float a = low_[i], b = low_[i + half], c = high_[i], d = high_[i + half];
            const float low = low_[i + 2 * half], high = high_[i + 2 * half];
            const float weight = low * high / (low + high);
            base += weight * (a * a + b * b + c * c + d * d);
            lags_re_[i] = 2 * weight * (a * c + b * d);
            lags_im_[i] = 2 * weight * (a * d - b * c);
        }
        base += state.cost;
        std::size_t next = guesses_.size();
        guesses_.resize(next + __builtin_popcount(state.variables & ~(1u << end | 1u << barred)));
        costs_.resize(4 * guesses_.size());
        for (int neighbour = m_ - 1; neighbour >= 0; --neighbour) {
            if (neighbour == end || !(state.variables >> neighbour & 1))
                continue;
            const int count = 1 << --bit;
            float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
            for (int i = 0; i < count; ++i) {
                re += lags_re_[i] - lags_re_[i + count];
                im += lags_im_[i] - lags_im_[i + count];
                lags_re_[i] += lags_re_[i + count];
                lags_im_[i] += lags_im_[i + count];
            }
            if (neighbour == barred)
                continue;
            const float costs[] = {base - re, base - im, base + re, base + im};
            std::copy_n(costs, 4, &costs_[4 * next]);
            guesses_[next++] = {std::uint8_t(end), std::uint8_t(neighbour)};
        }
    }

    void enqueue(int s) {
        const float* costs = costs_.data();
        float cost = never;
#pragma omp simd reduction(min : cost)
        for (int i = states_[s].first; i < states_[s].last; ++i)
            cost = std::min(cost, costs[i]);
        const float least_total = cost * growth_[states_[s].depth() + 1];
        if (least_total < ceiling()) {
            queue_.push_back({least_total, cost, s});
            std::push_heap(queue_.begin(), queue_.end());
        }
    }

    /// Adds the state that a guess leads to.
    void fold(State state, Guess guess, int coefficient, float cost) {
        const int half = split(state, guess.end);
        if (state.tail == 0 && (state.head == 0 || guess.end == state.path[state.head])) {
            state.path[state.head] = guess.end;
            state.path[++state.head] = guess.neighbour;
        } else {
            state.path[m_ - 1 - state.tail] = guess.end;
            state.path[m_ - 1 - ++state.tail] = guess.neighbour;
        }
        state.variables ^= 1u << guess.end;
        state.linear[guess.end] = coefficient;
        state.cost = cost;

        const int depth = state.depth(), sign_bit = state.bit_of(guess.neighbour);
        const Chip turn = quarter_turns[coefficient];
        const float cos = turn.real(), sin = turn.imag();
        float* chips = &chips_[depth][3 * half * tried_[depth]];
#pragma omp simd
        for (int i = 0; i < half; ++i) {
            const float weight = low_[i + 2 * half] + high_[i + 2 * half], scale = 1 / weight;
            const float low = low_[i + 2 * half] * scale;
            const float high = high_[i + 2 * half] * scale * (1 - 2 * (i >> sign_bit & 1));
            chips[i] = low * low_[i] + high * (cos * high_[i] + sin * high_[i + half]);
            chips[i + half] =
                low * low_[i + half] + high * (cos * high_[i + half] - sin * high_[i]);
            chips[i + 2 * half] = weight;
        }
        state.chips = chips;
        states_.push_back(state);
        if (++tried_[depth] == width_)
            closed_ = depth;
    }

    /// Turns the path to start from its lower end, as the encoder's does.
    void finish(State state) {
        int edge = state.head;
        if (state.tail == 0)
            state.path[m_ - 1] = __builtin_ctz(state.variables ^ 1u << state.path[edge]);
        if (state.path[0] > state.path[m_ - 1]) {
            for (int k = 0; k < max_variables / 2 && k < m_ / 2; ++k)
                std::swap(state.path[k], state.path[m_ - 1 - k]);
            edge = m_ - 2 - edge;
        }
        std::array<Weighted, 4> corners;
        for (int k = 0; k < 4; ++k)
            corners[k] = {{state.chips[k], state.chips[k + 4]}, state.chips[k + 8]};
        if (state.path[edge] > state.path[edge + 1])
            std::swap(corners[1], corners[2]);
        corners[3].value = -corners[3].value;
        match_offsets(state, edge, corners);
    }

    /// Tries each offset that would enter the list if its corners could turn freely.
    void match_offsets(const State& state, int edge, const std::array<Weighted, 4>& corners) {
        const int points = codec_.points_.size();
        float least[4][OffsetGolayCodec::max_points];
        for (int corner = 0; corner < 4; ++corner) {
            const Chip y = corners[corner].value;
            for (int k = 0; k < points; ++k) {
                const Chip p = codec_.points_[k], z = std::conj(p) * y;
                const bool turned = std::abs(z.imag()) > std::abs(z.real());
                const Chip axis = turned ? Chip{-p.imag(), p.real()} : p;
                const float sign = std::copysign(1.0f, turned ? z.imag() : z.real());
                least[corner][k] = corners[corner].weight * std::norm(y - sign * axis);
            }
        }
        // The nearest points come first, which rules out most of the others.
        const int nearest[] = {int(std::min_element(least[0], least[0] + points) - least[0]),
                               int(std::min_element(least[1], least[1] + points) - least[1])};
        const std::uint32_t rank = path_rank(state.path, std::min(m_, max_variables));
        // What the offset may cost. It is kept apart from the folds' cost, which could swamp it.
        float budget = -list_.floor() - state.cost;
        for (int i = 0; i < points; ++i) {
            const int first = i ? i - (i <= nearest[0]) : nearest[0];
            for (int k = 0; k < points && least[0][first] < budget; ++k) {
                const int second = k ? k - (k <= nearest[1]) : nearest[1];
                const float cost = least[0][first] + least[1][second];
                if (cost >= budget)
                    continue;
                const std::uint32_t* start = &codec_.cell_starts_[codec_.cell(edge, first, second)];
                for (std::uint32_t n = start[0]; n < start[1]; ++n) {
                    const std::uint64_t offset = codec_.by_cell_[n];
                    const std::uint64_t number = offset * codec_.paths_ + rank;
                    const auto& point = codec_.offsets_[offset].point;
                    if (cost + least[2][point[2]] + least[3][point[3]] < budget &&
                        number >> codec_.number_bits_ == 0)
                        match_phases(state, corners, number, budget);
                }
            }
        }
    }

    /// The phases of the corners are linear in the two variables, so those of either diagonal have
    /// the same sum.
    void match_phases(const State& state, const std::array<Weighted, 4>& corners,
                      std::uint64_t number, float& budget) {
        const auto& [edge, point] = codec_.offsets_[number / codec_.paths_];
        float costs[4][4];
        for (int corner = 0; corner < 4; ++corner)
            for (int phase = 0; phase < 4; ++phase) {
                const Chip chip = codec_.points_[point[corner]] * quarter_turns[phase];
                costs[corner][phase] =
                    corners[corner].weight * std::norm(corners[corner].value - chip);
            }
        std::uint64_t known = number;
        for (int k = 0; k < m_; ++k)
            known = known << 2 | state.linear[k];
        const int first = 2 * (m_ - state.path[edge]), second = 2 * (m_ - state.path[edge + 1]);
        for (int a = 0; a < 4; ++a)
            for (int b = 0; b < 4 && costs[0][a] < budget; ++b)
                for (int c = 0; c < 4 && costs[0][a] + costs[1][b] < budget; ++c) {
                    const float cost =
                        costs[0][a] + costs[1][b] + costs[2][c] + costs[3][(b + c - a) & 3];
                    if (cost >= budget)
                        continue;
                    list_.offer(-(double(state.cost) + cost),
                                known << 2 | ((b - a) & 3) << first | ((c - a) & 3) << second | a);
                    budget = -list_.floor() - state.cost;
                }
    }

    /// Of 4,000 words of 64 chips near their limit, a hard decision at 2 deviations lost 1 more
    /// than one that ignores the noise to come, and at 1 deviation 50 more. Lists at 1 missed 3
    /// more.
    static constexpr float most_deviations = 2.5f, least_deviations = 1;
    /// A chip this much weaker than the strongest counts as erased.
    static constexpr float least_weight = 1e-15f;
    static constexpr float never = std::numeric_limits<float>::infinity();
    static constexpr int max_half = 1 << (max_variables - 1);

    const OffsetGolayCodec& codec_;
    const ListLimits limits_;
    const int m_, width_;
    std::array<std::unique_ptr<float[]>, max_variables> chips_;
    float low_[3 * max_half], high_[3 * max_half], lags_re_[max_half], lags_im_[max_half];
    std::vector<State> states_;
    std::vector<Guess> guesses_;
    /// Four for each guess: one for each coefficient.
    std::vector<float> costs_;
    std::vector<Waiting> queue_;
    /// For each depth, the least total over the cost so far.
    std::array<float, max_variables> growth_{};
    std::array<int, max_variables> tried_{};
    /// This depth has had all its tries, so states above it lead nowhere.
    int closed_ = 0;
    /// Its metrics are negated costs.
    Shortlist<std::uint64_t> list_;
    /// The log-likelihood of a metric of 1.
    double unit_ = 1;
};

} // namespace gr::lowpapr
