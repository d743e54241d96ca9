// The decoder of CosetCodec.
#pragma once

#include "shortlist.h"

#include <gnuradio/lowpapr/codes/coset.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>
#include <gnuradio/lowpapr/dsp/inner.h>

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::lowpapr {

/// Lists the likeliest words for one row at a time, in buffers that it keeps.
///
/// Guessing the factor of the top variable folds its slices into one: sum conj(zeta^a[x]) y[x].
/// A factor has too many values to list, so its digits are guessed in turn, and a guess is scored
/// by the most energy that its fold can still reach. A greedy search comes first; the wide one
/// then drops every guess too weak to lead into the list.
class CosetSearch {
public:
    using Chip = CosetCodec::Chip;
    using Digit = CosetCodec::Digit;
    using Message = std::array<Digit, 1 + CosetCodec::max_digits>;

    CosetSearch(const CosetCodec& codec, const Digit* last, const ListLimits& limits)
        : codec_(codec), last_(last), limits_(limits), radix_(codec.radix_),
          variables_(codec.variables_), blocks_(codec.blocks_), input_(codec.length()),
          scratch_(codec.block_length_) {}

    LOWPAPR_DISPATCH void run(const Chip* matched, Message* messages, float* metrics) {
        const bool heard = load(matched);
        list_.reset(limits_.size, limits_.depth / unit_);
        for (const int kept : {1, limits_.width}) {
            if (!heard)
                break;
            const Level* level = &starts_;
            for (int depth = 0; depth + 1 < variables_; ++depth) {
                choose(*level, depth, kept);
                fold(*level, depth, levels_[depth % 2]);
                level = &levels_[depth % 2];
            }
            finish(*level, kept);
        }
        list_.write(unit_, messages, metrics);
    }

private:
    /// A word in the making. The variables still free follow the top one in `path`, rising.
    struct State {
        Path path;
        std::array<std::uint8_t, CosetCodec::max_digits> digits;
    };
    struct Level {
        std::vector<State> states;
        std::vector<Chip> chips;
    };
    /// The phases of the slices of each block so far. `lags` is where their products start.
    struct Guess {
        float score;
        std::uint32_t lags;
        std::uint16_t state, neighbour;
        std::array<std::uint8_t, CosetCodec::max_radix> phases;
    };
    /// Twice the inner product of two slices.
    struct Lag {
        Chip value;
        float size;
    };

    /// Scales the input into a safe range, removes the coset, and makes the first states.
    bool load(const Chip* matched) {
        float peak = 0;
        for (int i = 0; i < codec_.length(); ++i)
            peak = std::max({peak, std::abs(matched[i].real()), std::abs(matched[i].imag())});
        if (!(peak >= std::numeric_limits<float>::min() && std::isfinite(peak)))
            return false;
        unit_ = 2.0 * peak;
        const int size = codec_.block_length_;
        for (int i = 0; i < codec_.length(); ++i)
            input_[i] = matched[i] / peak * std::conj(codec_.roots_[codec_.coset_[i % size]]);
        const int ends = codec_.linked(0) ? variables_ : 1;
        starts_.states.assign(ends, {});
        starts_.chips.resize(ends * codec_.length());
        for (int s = 0; s < ends; ++s) {
            Path& path = starts_.states[s].path;
            std::iota(path.begin(), path.end(), 0);
            const int top = variables_ - 1 - s;
            promote(path, 0, top);
            for (int block = 0; block < blocks_; ++block)
                lift(&input_[block * size], size, s ? 1 << top : size,
                     &starts_.chips[(s * blocks_ + block) * size]);
        }
        return true;
    }

    /// Leaves in guesses_ the best neighbours and factors for the top variable.
    void choose(const Level& level, int depth, int width) {
        const int slice = slice_length(depth), free = variables_ - depth - 1;
        const int pairs = radix_ * (radix_ - 1) / 2, options = codec_.linked(depth) ? free : 1;
        // By Cauchy-Schwarz, a fold of less energy cannot reach the floor of the list.
        const float least = list_.floor(),
                    floor = least > 0 ? least * least / (blocks_ * slice) : least;
        guesses_.clear();
        lags_.resize(level.states.size() * options * blocks_ * pairs);
        for (std::size_t s = 0; s < level.states.size(); ++s) {
            const Chip* chips = &level.chips[s * blocks_ * radix_ * slice];
            const float energy = inner(chips, chips, blocks_ * radix_ * slice).real();
            const std::size_t first = s * options * blocks_ * pairs;
            for (int block = 0; block < blocks_; ++block, chips += radix_ * slice) {
                if (codec_.linked(depth))
                    link_lags(chips, free, &lags_[first + block]);
                else
                    plain_lags(chips, slice, &lags_[first]);
            }
            for (int b = 0; b < options; ++b) {
                Guess guess{energy,
                            std::uint32_t(first + b * blocks_ * pairs),
                            std::uint16_t(s),
                            std::uint16_t(codec_.linked(depth) ? b : free - 1),
                            {}};
                for (int k = 0; k < blocks_ * pairs; ++k)
                    guess.score += lags_[guess.lags + k].size;
                if (guess.score > floor)
                    guesses_.push_back(guess);
            }
        }
        for (int block = 0; block < blocks_; ++block)
            for (int x = 1; x < radix_; ++x)
                branch(block * radix_ + x, floor, width, [&](const Guess& guess) {
                    const Lag* lag = &lags_[guess.lags + block * pairs + x * (x - 1) / 2];
                    Lag sum{};
                    for (int y = 0; y < x; ++y) {
                        sum.value += codec_.roots_[guess.phases[block * radix_ + y]] * lag[y].value;
                        sum.size += lag[y].size;
                    }
                    return sum;
                });
    }

    void plain_lags(const Chip* chips, int slice, Lag* lags) const {
        for (int x = 1; x < radix_; ++x)
            for (int y = 0; y < x; ++y)
                *lags++ = lag_of(2.0f * inner(chips + y * slice, chips + x * slice, slice));
    }

    /// The lag between two slices for each neighbour, whose bit flips the sign of the products.
    void link_lags(const Chip* chips, int free, Lag* lags) {
        Chip* sums = scratch_.data();
        for (int i = 0; i < 1 << free; ++i)
            sums[i] = 2.0f * std::conj(chips[i]) * chips[i + (1 << free)];
        for (int b = free - 1; b >= 0; --b) {
            Chip difference = 0;
            for (int i = 0; i < 1 << b; ++i) {
                difference += sums[i] - sums[i + (1 << b)];
                sums[i] += sums[i + (1 << b)];
            }
            lags[b * blocks_] = lag_of(difference);
        }
    }

    /// Tries every phase for one slice. `target` says where it should point, and the size that the
    /// score had counted on.
    template <typename Target>
    void branch(int place, float floor, std::size_t width, Target target) {
        const auto better = [](const Guess& a, const Guess& b) { return a.score > b.score; };
        const auto trim = [&] {
            std::nth_element(next_.begin(), next_.begin() + width - 1, next_.end(), better);
            next_.resize(width);
            floor = next_.back().score;
        };
        next_.clear();
        for (const Guess& guess : guesses_) {
            if (guess.score <= floor)
                continue;
            const Lag aim = target(guess);
            for (int phase = 0; phase < codec_.order_; ++phase) {
                const Chip root = codec_.roots_[phase];
                const float score = guess.score - aim.size + (aim.value * std::conj(root)).real();
                if (score > floor) {
                    next_.push_back(guess);
                    next_.back().score = score;
                    next_.back().phases[place] = phase;
                }
            }
            if (next_.size() >= 2 * width)
                trim();
        }
        if (next_.size() > width)
            trim();
        guesses_.swap(next_);
    }

    void fold(const Level& from, int depth, Level& to) {
        const int slice = slice_length(depth);
        to.states.clear();
        to.chips.resize(guesses_.size() * blocks_ * slice);
        Chip *out = to.chips.data(), *sum = scratch_.data();
        for (const Guess& guess : guesses_) {
            State state = extend(from.states[guess.state], guess, depth);
            promote(state.path, depth + 1, guess.neighbour);
            to.states.push_back(state);
            const int sign_bit = codec_.linked(depth) ? 1 << guess.neighbour : 0;
            for (int block = 0; block < blocks_; ++block, out += slice) {
                const Chip* chips = &from.chips[(guess.state * blocks_ + block) * radix_ * slice];
                std::copy_n(chips, slice, sum);
                for (int x = 1; x < radix_; ++x) {
                    const Chip turn = std::conj(codec_.roots_[guess.phases[block * radix_ + x]]);
#pragma omp simd
                    for (int i = 0; i < slice; ++i)
                        sum[i] += turn * chips[x * slice + i] * (i & sign_bit ? -1.0f : 1.0f);
                }
                lift(sum, slice, sign_bit ? sign_bit : slice, out);
            }
        }
    }

    /// One variable is left, and each of its chips has a free phase. Scores are now metrics.
    void finish(const Level& level, int width) {
        const int chips = blocks_ * radix_;
        guesses_.clear();
        lags_.clear();
        for (std::size_t s = 0; s < level.states.size(); ++s) {
            guesses_.push_back({0, std::uint32_t(s * chips), std::uint16_t(s), 0, {}});
            for (int i = 0; i < chips; ++i) {
                lags_.push_back(lag_of(level.chips[s * chips + i]));
                guesses_.back().score += lags_.back().size;
            }
        }
        for (int i = 0; i < chips; ++i)
            branch(i, list_.floor(), width, [&](const Guess& g) { return lags_[g.lags + i]; });
        for (const Guess& guess : guesses_) {
            if (guess.score <= list_.floor())
                continue;
            const State state = extend(level.states[guess.state], guess, variables_ - 1);
            Message message{};
            if (codec_.paths_ > 1)
                message[0] = codec_.number_of(state.path);
            std::copy(state.digits.begin(), state.digits.end(), message.begin() + 1);
            const auto end = message.begin() + codec_.digits();
            if (!std::lexicographical_compare(last_, last_ + codec_.digits(), message.begin(), end))
                list_.offer(guess.score, message);
        }
    }

    /// Notes a guess as the factor of the top variable. The first slice's phase is the constant.
    State extend(State state, const Guess& guess, int depth) const {
        for (int block = 0; block < blocks_; ++block) {
            const std::uint8_t* phases = &guess.phases[block * radix_];
            std::uint8_t* digits = &state.digits[block * codec_.block_digits_];
            for (int x = 1; x < radix_; ++x)
                digits[state.path[depth] * (radix_ - 1) + x - 1] =
                    phases[x] - phases[0] + (phases[x] < phases[0] ? codec_.order_ : 0);
            digits[codec_.block_digits_ - 1] = phases[0];
        }
        return state;
    }

    int slice_length(int depth) const {
        int length = 1;
        for (int k = depth + 1; k < variables_; ++k)
            length *= radix_;
        return length;
    }

    /// Brings to `place` the variable that stands `distance` after it.
    static void promote(Path& path, int place, int distance) {
        for (int k = max_variables - 1; k > 0; --k)
            if (k > place && k <= place + distance)
                std::swap(path[k], path[k - 1]);
    }

    /// Copies chips so that the index bit of value `bit` becomes the top one; `size` moves none.
    static void lift(const Chip* from, int size, int bit, Chip* to) {
        if (bit == size) {
            std::copy_n(from, size, to);
            return;
        }
        for (int i = 0; i < size / 2; ++i) {
            const int clear = i + (i & -bit);
            to[i] = from[clear];
            to[i + size / 2] = from[clear + bit];
        }
    }

    static Lag lag_of(Chip z) { return {z, std::sqrt(z.real() * z.real() + z.imag() * z.imag())}; }

    const CosetCodec& codec_;
    const Digit* last_;
    const ListLimits limits_;
    const int radix_, variables_, blocks_;
    std::vector<Chip> input_, scratch_;
    Level starts_, levels_[2];
    std::vector<Guess> guesses_, next_;
    std::vector<Lag> lags_;
    Shortlist<Message> list_;
    /// The log-likelihood of a metric of 1.
    double unit_ = 1;
};

} // namespace gr::lowpapr
