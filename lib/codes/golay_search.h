// The folding search of GolayCodec.
#pragma once

#include "shortlist.h"
#include <gnuradio/lowpapr/dsp/lanes.h>

#include <gnuradio/lowpapr/codes/golay.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <cmath>

namespace gr::lowpapr {

/// Lists the likeliest words for one row at a time, in buffers that belong to the thread.
///
/// Guessing the neighbour b and the coefficient c of the path's end a folds the chips in half:
/// y[x_a = 0] + conj(zeta^c) (-1)^x_b y[x_a = 1]. A right guess adds coherently, so guesses are
/// ranked by the energy of the fold. A narrow search comes first. If it dropped a fold strong
/// enough to lead into the list, a wide one follows, which drops every fold that is not.
///
/// States are held in groups of four, so that one vector has the same chip of each.
class FoldingSearch {
public:
    using Chip = GolayCodec::Chip;

    FoldingSearch(const GolayCodec& codec, const ListLimits& limits)
        : codec_(codec), limits_(limits), m_(codec.m_), length_(codec.length()),
          b_(thread_buffers()) {
        const std::size_t groups = (std::max(widest(), m_) + group - 1) / group;
        grow(b_.input, length_);
        grow(b_.products, lanes::width * length_ / 2);
        for (Level* level : {&b_.ends, &b_.levels[0], &b_.levels[1]}) {
            grow(level->states, groups * group);
            grow(level->chips, lanes::width * length_ * (level == &b_.ends ? 3 : groups / 2 + 1));
        }
        grow(b_.tags, groups * (m_ - 1) * std::max(codec.order_ / 2, 2));
        grow(b_.energies, b_.tags.size() * lanes::width);
        grow(b_.kept, b_.energies.size() + 1);
        b_.list.reset(limits.size, 0);
    }

    LOWPAPR_DISPATCH const Shortlist<std::uint64_t>& run(const Chip* matched) {
        const bool heard = load(matched);
        b_.list.reset(limits_.size, heard ? limits_.depth / unit_ : 0);
        if (heard) {
            search(2, group);
            if (widest() > group && dropped_too_much())
                search(limits_.width, widest());
        }
        return b_.list;
    }

    /// The log-likelihood of a metric of 1 in the last row.
    double unit() const { return unit_; }

private:
    using Floats = lanes::Floats;

    static constexpr int group = lanes::width / 2;
    /// The energy of a guess that does not exist, and a floor that only such guesses are below.
    static constexpr float absent = -1e30f, no_floor = -1e3f;

    /// A path in the making, four bits a variable. Those still free follow the end, rising.
    struct State {
        std::uint64_t path;
        /// The coefficients so far, as in a message.
        std::uint32_t linear;
        float energy;
    };
    /// States of one depth. Their chips have the end as the top index bit.
    struct Level {
        int count;
        std::vector<State> states;
        std::vector<float> chips;
    };
    /// One vector of guesses: for each state of a group, `coefficient` and a quarter turn more.
    struct Tag {
        std::uint16_t group;
        std::uint8_t neighbour, coefficient;
    };
    struct Buffers {
        std::vector<Chip> input;
        std::vector<float> products, energies;
        std::vector<Tag> tags;
        std::vector<int> kept;
        Level ends, levels[2];
        Shortlist<std::uint64_t> list;
    };

    static Buffers& thread_buffers() {
        thread_local Buffers buffers;
        return buffers;
    }

    template <typename T>
    static void grow(std::vector<T>& items, std::size_t size) {
        if (items.size() < size)
            items.resize(size);
    }

    /// Some slack in the number of guesses kept lets a threshold take the place of sorting.
    int widest() const { return limits_.width + limits_.width / 4; }

    /// Scales the input into a safe range and starts the paths.
    bool load(const Chip* matched) {
        const float* parts = reinterpret_cast<const float*>(matched);
        float* scaled = reinterpret_cast<float*>(b_.input.data());
        // For BPSK the imaginary parts are all noise, and would mislead the folds.
        const int ignored = codec_.order_ == 2;
        float total = 0, energy = 0;
#pragma omp simd reduction(+ : total)
        for (int i = 0; i < 2 * length_; ++i) {
            scaled[i] = parts[i] * (1 - (i & ignored));
            total += std::abs(scaled[i]) * 0x1p-12f;
        }
        if (!(total >= std::numeric_limits<float>::min() && std::isfinite(total)))
            return false;
        const float scale = 1 / total;
#pragma omp simd reduction(+ : energy)
        for (int i = 0; i < 2 * length_; ++i) {
            scaled[i] *= scale;
            energy += scaled[i] * scaled[i];
        }
        unit_ = 2.0 * total;
        Level& ends = b_.ends;
        ends.count = codec_.starts_;
        for (int first = 0; first < ends.count; first += group) {
            int bits[group];
            for (int lane = 0; lane < group; ++lane) {
                const int end = std::min(first + lane, ends.count - 1);
                bits[lane] = 1 << end;
                ends.states[first + lane] = {move_forward(0x9876543210, end, 0), 0,
                                             first + lane < ends.count ? energy : absent};
            }
            float* chips = &ends.chips[2 * first * length_];
            for (int i = 0, half = length_ / 2; i < half; ++i) {
                const float *clear[group], *set[group];
                for (int lane = 0; lane < group; ++lane) {
                    clear[lane] = scaled + 2 * (i + (i & -bits[lane]));
                    set[lane] = clear[lane] + 2 * bits[lane];
                }
                lanes::store(chips + lanes::width * i, gather(clear, 0));
                lanes::store(chips + lanes::width * (i + half), gather(set, 0));
            }
        }
        return true;
    }

    /// Keeps from `least` to `most` guesses at each depth, if so many are worth keeping.
    void search(int least, int most) {
        const Level* level = &b_.ends;
        for (int depth = 0; depth + 1 < m_; ++depth) {
            Level& next = b_.levels[depth % 2];
            next.count = choose(guess(*level, depth), depth, least, most);
            fold(*level, depth, next);
            level = &next;
        }
        for (int s = 0; s < level->count; ++s) {
            const float* chips = &level->chips[s / group * 2 * lanes::width + s % group * 2];
            finish(level->states[s], {chips[0], chips[1]},
                   {chips[lanes::width], chips[lanes::width + 1]});
        }
    }

    /// Lists the energy of every fold of a level's states, and returns their number.
    int guess(const Level& level, int depth) {
        constexpr int w = lanes::width;
        const int free = m_ - depth - 1, half = 1 << free, order = codec_.order_;
        const float barred = order == 2 ? absent : 0;
        float *products = b_.products.data(), *energies = b_.energies.data();
        Tag* tags = b_.tags.data();
        int count = 0;
        for (int g = 0; g * group < level.count; ++g) {
            const float* chips = &level.chips[g * 2 * half * w];
            const State* s = &level.states[g * group];
            const Floats energy = {s[0].energy,          s[0].energy + barred, s[1].energy,
                                   s[1].energy + barred, s[2].energy,          s[2].energy + barred,
                                   s[3].energy,          s[3].energy + barred};
            for (int i = 0; i < half; ++i)
                lanes::store(products + i * w, conj_times(lanes::load(chips + i * w),
                                                          lanes::load(chips + (i + half) * w)));
            for (int b = free - 1; b >= 0; --b) {
                Floats lag = {};
                for (int i = 0; i < w << b; i += w) {
                    const Floats low = lanes::load(products + i);
                    const Floats high = lanes::load(products + i + (w << b));
                    lag += low - high;
                    lanes::store(products + i, low + high);
                }
                for (int c = 0; c <= order / 8; ++c) {
                    const Floats gain = c ? conj_times(lanes::all(std::sqrt(2.0f)), lag) : 2 * lag;
                    lanes::store(energies + w * count, energy + gain);
                    tags[count++] = {std::uint16_t(g), std::uint8_t(b), std::uint8_t(c)};
                    lanes::store(energies + w * count, energy - gain);
                    tags[count++] = {std::uint16_t(g), std::uint8_t(b),
                                     std::uint8_t(c + order / 2)};
                }
            }
        }
        return count * w;
    }

    /// Leaves in `kept` the best of `total` guesses, and returns their number.
    int choose(int total, int depth, int least, int most) {
        const float* energies = b_.energies.data();
        float low = least_energy(depth);
        int count = count_above(low, total);
        dropped_[depth] = no_floor;
        if (count > most) {
            // Equal energies may never part, so the bisection is cut short.
            float high = highest_up_to(std::numeric_limits<float>::max(), total);
            for (int step = 0; step < 16 && count > most; ++step) {
                const float middle = (low + high) / 2;
                const int above = count_above(middle, total);
                (above < least ? high : low) = middle;
                count = above < least ? count : above;
            }
            dropped_[depth] = count > most ? high : highest_up_to(low, total);
        }
        int* kept = b_.kept.data();
        for (int i = 0, n = 0; n < count; i += lanes::width) {
            const lanes::Ints above = lanes::load(energies + i) > low;
            // Most vectors keep two guesses at most, and those take no branch.
            unsigned left = lanes::bit_mask(above);
            do {
                for (int twice = 0; twice < 2; ++twice) {
                    kept[n] = i + __builtin_ctz(left | 1u << lanes::width);
                    n += left != 0;
                    left &= left - 1;
                }
            } while (left);
        }
        if (count > most)
            std::nth_element(kept, kept + most, kept + count,
                             [&](int a, int b) { return energies[a] > energies[b]; });
        return std::min(count, most);
    }

    int count_above(float threshold, int total) const {
        lanes::Ints counts = {};
        for (int i = 0; i < total; i += lanes::width)
            counts -= lanes::load(&b_.energies[i]) > threshold;
        return lanes::sum(counts);
    }

    float highest_up_to(float ceiling, int total) const {
        Floats top = lanes::all(no_floor);
        for (int i = 0; i < total; i += lanes::width) {
            const Floats energies = lanes::load(&b_.energies[i]);
            top = lanes::max(energies <= ceiling ? energies : lanes::all(no_floor), top);
        }
        return lanes::highest(top);
    }

    /// The energy that a fold at `depth` needs to lead to a word above the list's floor.
    ///
    /// By Cauchy-Schwarz that word's own part takes metric^2 / chips. A right fold also keeps the
    /// noise's energy, which is chi-squared, so it nearly always keeps a certain share of it.
    float least_energy(int depth) const {
        if (b_.list.floor() <= 0)
            return no_floor;
        const float square = b_.list.floor() * b_.list.floor();
        const float noise = std::max(b_.ends.states[0].energy - square / length_, 0.0f);
        return square / (length_ >> (depth + 1)) + codec_.noise_shares_[depth] * noise;
    }

    bool dropped_too_much() const {
        for (int depth = 0; depth + 1 < m_; ++depth)
            if (dropped_[depth] > least_energy(depth))
                return true;
        return false;
    }

    /// Makes the states that the guesses in `kept` lead to.
    void fold(const Level& from, int depth, Level& to) const {
        constexpr int w = lanes::width;
        const int half = length_ >> (depth + 1), quarter = half / 2;
        for (int first = 0; first < to.count; first += group) {
            const float* sources[group];
            int bits[group], coefficients[group];
            for (int lane = 0; lane < group; ++lane) {
                const int index = b_.kept[std::min(first + lane, to.count - 1)];
                const Tag tag = b_.tags[index / w];
                const State& parent = from.states[tag.group * group + index % w / 2];
                const std::uint32_t c = tag.coefficient + (index & 1) * codec_.order_ / 4;
                to.states[first + lane] = {
                    move_forward(parent.path, depth + 1 + tag.neighbour, depth + 1),
                    parent.linear | c << coefficient_shift(parent.path, depth),
                    first + lane < to.count ? b_.energies[index] : absent};
                sources[lane] = &from.chips[tag.group * 2 * half * w + (index & (w - 2))];
                bits[lane] = 1 << tag.neighbour;
                coefficients[lane] = c;
            }
            const float* roots[group];
            for (int lane = 0; lane < group; ++lane)
                roots[lane] = reinterpret_cast<const float*>(&codec_.roots_[coefficients[lane]]);
            const Floats turn = gather(roots, 0);
            float* chips = &to.chips[2 * first * half];
            for (int i = 0; i < quarter; ++i) {
                const float *clear[group], *set[group];
                for (int lane = 0; lane < group; ++lane) {
                    clear[lane] = sources[lane] + w * (i + (i & -bits[lane]));
                    set[lane] = clear[lane] + w * bits[lane];
                }
                lanes::store(chips + w * i,
                             gather(clear, 0) + conj_times(turn, gather(clear, w * half)));
                lanes::store(chips + w * (i + quarter),
                             gather(set, 0) - conj_times(turn, gather(set, w * half)));
            }
        }
    }

    /// Two chips are left, and each has a free phase: the constant, and that plus a coefficient.
    void finish(const State& state, Chip low, Chip high) {
        const Floats lows = along_roots(low), highs = along_roots(high);
        const float best_high = lanes::highest(highs);
        if (lanes::highest(lows) + best_high <= b_.list.floor())
            return;
        Path path{};
        for (int k = 0; k < max_variables; ++k)
            path[k] = state.path >> 4 * k & 15;
        const std::uint64_t rank = path_rank(path, std::min(m_, max_variables));
        if (rank >> codec_.path_bits_)
            return;
        const int order = codec_.order_, digit = codec_.digit_bits_;
        for (int constant = 0; constant < order; ++constant)
            for (int other = 0; other < order && lows[constant] + best_high > b_.list.floor();
                 ++other) {
                const std::uint32_t last = (other - constant) & (order - 1);
                const std::uint64_t linear =
                    state.linear | last << coefficient_shift(state.path, m_ - 1);
                b_.list.offer(lows[constant] + highs[other],
                              (rank << digit * m_ | linear) << digit | constant);
            }
    }

    /// Where State::linear has the coefficient of the variable at `place` in a path.
    int coefficient_shift(std::uint64_t path, int place) const {
        return codec_.digit_bits_ * (m_ - 1 - int(path >> 4 * place & 15));
    }

    static std::uint64_t move_forward(std::uint64_t path, int from, int to) {
        const std::uint64_t moved = (16ull << 4 * from) - (1ull << 4 * to);
        return (path & ~moved) | ((path & moved) << 4 & moved) | (path >> 4 * from & 15) << 4 * to;
    }

    /// Re(conj(zeta^k) z) for k from 0 to 7.
    LOWPAPR_INLINE Floats along_roots(Chip z) const {
        return z.real() * lanes::load(codec_.cosines_.data()) +
               z.imag() * lanes::load(codec_.sines_.data());
    }

    /// Four complex numbers, each `offset` floats after its pointer.
    static LOWPAPR_INLINE Floats gather(const float* const (&from)[group], int offset) {
        using Pairs = double __attribute__((vector_size(sizeof(Floats))));
        double pairs[group];
        for (int lane = 0; lane < group; ++lane)
            std::memcpy(&pairs[lane], from[lane] + offset, sizeof(double));
        return Floats(Pairs{pairs[0], pairs[1], pairs[2], pairs[3]});
    }

    /// conj(a) b for four complex numbers.
    static LOWPAPR_INLINE Floats conj_times(const Floats& a, const Floats& b) {
        const Floats real = {a[0], a[0], a[2], a[2], a[4], a[4], a[6], a[6]};
        const Floats imag = {a[1], a[1], a[3], a[3], a[5], a[5], a[7], a[7]};
        return real * b + imag * Floats{1, -1, 1, -1, 1, -1, 1, -1} * lanes::swap_pairs(b);
    }

    const GolayCodec& codec_;
    const ListLimits limits_;
    const int m_, length_;
    Buffers& b_;
    double unit_ = 1;
    /// For each depth, the highest energy that the last search dropped for lack of room.
    std::array<float, max_variables> dropped_{};
};

} // namespace gr::lowpapr
