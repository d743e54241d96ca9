#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/golay.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

using Chip = GolayCodec::Chip;

GolayCodec::GolayCodec(int m, int order) : m_(m), order_(order) {
    if (m < 2 || m > max_variables || (order != 2 && order != 4 && order != 8))
        throw std::invalid_argument("m must be from 2 to 10, and order 2, 4 or 8");
    digit_bits_ = floor_log2(order);
    path_bits_ = floor_log2(factorial(m) / 2);
    const float r = std::sqrt(0.5f);
    const Chip eighths[] = {{1, 0}, {r, r}, {0, 1}, {-r, r}, {-1, 0}, {-r, -r}, {0, -1}, {r, -r}};
    for (int k = 0; k < 8; ++k)
        roots_[k] = eighths[k * (8 / order) % 8];
    for (int b = 0; b < m; ++b)
        for (int i = 0; i < length() / 2; ++i)
            spread_.push_back((i >> b << (b + 1)) | (i & ((1 << b) - 1)));
}

void GolayCodec::write_chips(const Word& word, Chip* chips) const {
    std::array<unsigned, max_variables> neighbours{};
    for (int k = 0; k + 1 < m_; ++k) {
        const auto [low, high] = std::minmax(word.path[k], word.path[k + 1]);
        neighbours[high] |= 1u << low;
    }
    // Setting x_k adds its coefficient, and half a turn for each neighbour that is set.
    std::array<std::uint8_t, 1 << max_variables> phases;
    phases[0] = word.constant;
    for (int k = 0; k < m_; ++k) {
        const unsigned first = neighbours[k] & -neighbours[k], second = neighbours[k] ^ first;
        for (unsigned i = 0; i < 1u << k; ++i) {
            const bool odd = !(i & first) != !(i & second);
            phases[i + (1u << k)] = phases[i] + word.linear[k] + (odd ? order_ / 2 : 0);
        }
    }
    for (int i = 0; i < length(); ++i)
        chips[i] = roots_[phases[i] & 7];
}

void GolayCodec::encode(const std::uint8_t* bits, std::size_t count, Chip* words) const {
    for (std::size_t row = 0; row < count; ++row) {
        Word word;
        word.path = path_of_rank(take_bits(bits, path_bits_), m_);
        for (int k = 0; k < m_; ++k)
            word.linear[k] = take_bits(bits, digit_bits_);
        word.constant = take_bits(bits, digit_bits_);
        write_chips(word, words + row * length());
    }
}

/// Decodes one word at a time, in buffers that it keeps.
///
/// Guessing the neighbour b and the coefficient c of the path's end a folds the chips in half:
/// y[x_a = 0] + conj(zeta^c) (-1)^x_b y[x_a = 1]. A right guess adds coherently, so guesses are
/// ranked by the energy of the fold. The greedy search comes first. Unless its word is provably
/// best, a wide one follows, which drops every fold too weak to beat that word.
class FoldingSearch {
public:
    FoldingSearch(const GolayCodec& codec, int width)
        : codec_(codec), m_(codec.m_), length_(codec.length()), width_(width), input_(length_),
          scratch_(length_) {
        for (Level* level : {&ends_, &levels_[0], &levels_[1]}) {
            const std::size_t states = level == &ends_ ? m_ : width;
            level->states.reserve(states);
            level->chips.resize(states * (level == &ends_ ? length_ : length_ / 2));
        }
        guesses_.resize(static_cast<std::size_t>(std::max(width, m_)) * m_ * codec.order_);
    }

    LOWPAPR_DISPATCH void decode(const Chip* matched, std::uint8_t* bits) {
        best_ = {};
        best_rank_ = 0;
        best_metric_ = 0;
        if (load(matched)) {
            search(1);
            if (width_ > 1 && !proven_best())
                search(width_);
        }
        put_bits(bits, codec_.path_bits_, best_rank_);
        for (int k = 0; k < m_; ++k)
            put_bits(bits, codec_.digit_bits_, best_.linear[k]);
        put_bits(bits, codec_.digit_bits_, best_.constant);
    }

private:
    /// A path in the making. The variables still free follow the end in `word.path`, rising.
    struct State {
        GolayCodec::Word word;
        float energy;
    };
    /// States of one depth. Their chips have the end as the top index bit.
    struct Level {
        std::vector<State> states;
        std::vector<Chip> chips;
    };
    struct Guess {
        float energy;
        std::uint16_t state;
        std::uint8_t neighbour, coefficient;
    };

    /// Scales the input into a safe range and starts a path at each variable.
    bool load(const Chip* matched) {
        const float* parts = reinterpret_cast<const float*>(matched);
        float total = 0, energy = 0;
#pragma omp simd reduction(+ : total)
        for (int i = 0; i < 2 * length_; ++i)
            total += std::abs(parts[i]) * 0x1p-12f;
        if (!(total >= std::numeric_limits<float>::min() && std::isfinite(total)))
            return false;
        float* scaled = reinterpret_cast<float*>(input_.data());
        const float scale = 1 / total;
#pragma omp simd reduction(+ : energy)
        for (int i = 0; i < 2 * length_; ++i) {
            scaled[i] = parts[i] * scale;
            energy += scaled[i] * scaled[i];
        }
        ends_.states.clear();
        for (int end = 0; end < m_; ++end) {
            State state{{}, energy};
            std::iota(state.word.path.begin(), state.word.path.end(), 0);
            move_forward(state.word.path, end, 0);
            ends_.states.push_back(state);
            const std::uint16_t* index = spread(end);
            Chip* chips = &ends_.chips[end * length_];
            for (int i = 0; i < length_ / 2; ++i) {
                chips[i] = input_[index[i]];
                chips[i + length_ / 2] = input_[index[i] + (1 << end)];
            }
        }
        return true;
    }

    void search(int width) {
        const Level* level = &ends_;
        for (int depth = 0; depth + 1 < m_; ++depth) {
            const int kept = choose(*level, depth, width);
            fold(*level, depth, kept, levels_[depth % 2]);
            level = &levels_[depth % 2];
        }
        for (std::size_t s = 0; s < level->states.size(); ++s)
            finish(level->states[s], level->chips[2 * s], level->chips[2 * s + 1]);
    }

    /// Puts the best guesses, at most `width`, at the front of guesses_.
    int choose(const Level& level, int depth, int width) {
        const int free = m_ - depth - 1, half = 1 << free;
        float floor = best_metric_ > 0 ? least_energy(half) : 0;
        int count = 0;
        for (std::size_t s = 0; s < level.states.size(); ++s) {
            const Chip* chips = &level.chips[s * 2 * half];
            Chip* products = scratch_.data();
#pragma omp simd
            for (int i = 0; i < half; ++i)
                products[i] = std::conj(chips[i]) * chips[i + half];
            for (int b = free - 1; b >= 0; --b) {
                const Chip lag = 2.0f * collapse(products, 1 << b);
                const float energy = level.states[s].energy;
                if (energy + std::abs(lag.real()) + std::abs(lag.imag()) <= floor)
                    continue;
                for (int c = 0; c < codec_.order_; ++c) {
                    const Guess guess{energy + along(lag, c), static_cast<std::uint16_t>(s),
                                      static_cast<std::uint8_t>(b), static_cast<std::uint8_t>(c)};
                    if (width > 1) {
                        guesses_[count] = guess;
                        count += guess.energy > floor;
                    } else if (guess.energy > floor) {
                        guesses_[0] = guess;
                        floor = guess.energy;
                        count = 1;
                    }
                }
            }
        }
        if (count > width)
            std::nth_element(guesses_.begin(), guesses_.begin() + width, guesses_.begin() + count,
                             [](const Guess& a, const Guess& b) { return a.energy > b.energy; });
        return std::min(count, width);
    }

    /// The energy that `chips` folded chips need to lead to a better word than the best so far.
    ///
    /// By Cauchy-Schwarz that word's own part takes metric^2 / chips. A right fold also keeps the
    /// noise's energy, which is chi-squared, so all but once in 10^4 times it keeps `share` of it.
    float least_energy(int chips) const {
        const float square = best_metric_ * best_metric_;
        const float noise = std::max(ends_.states[0].energy - square / length_, 0.0f);
        const float spread = 1 / (9 * 0.6f * (chips - 1)); // fading leaves fewer degrees of freedom
        const float root = std::max(1 - spread - 3.7f * std::sqrt(spread), 0.0f);
        const float share = root * root * root * (chips - 1) / chips;
        return square / chips + share * noise;
    }

    /// Adds the upper half of `values` to the lower, and returns the sum of their differences.
    static Chip collapse(Chip* values, int half) {
        float re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
        for (int i = 0; i < half; ++i) {
            re += values[i].real() - values[i + half].real();
            im += values[i].imag() - values[i + half].imag();
            values[i] += values[i + half];
        }
        return {re, im};
    }

    void fold(const Level& from, int depth, int count, Level& to) const {
        const int half = length_ >> (depth + 1), quarter = half / 2;
        to.states.clear();
        for (int g = 0; g < count; ++g) {
            const Guess& guess = guesses_[g];
            State state{from.states[guess.state].word, guess.energy};
            state.word.linear[state.word.path[depth]] = guess.coefficient;
            move_forward(state.word.path, depth + 1 + guess.neighbour, depth + 1);
            to.states.push_back(state);

            const Chip* low = &from.chips[guess.state * 2 * half];
            const Chip* high = low + half;
            const Chip turn = std::conj(codec_.roots_[guess.coefficient]);
            const std::uint16_t* index = spread(guess.neighbour);
            Chip* chips = &to.chips[g * half];
            for (int i = 0; i < quarter; ++i) {
                const int clear = index[i], set = clear + (1 << guess.neighbour);
                chips[i] = low[clear] + turn * high[clear];
                chips[i + quarter] = low[set] - turn * high[set];
            }
        }
    }

    /// Two chips are left, and each has a free phase: the constant, and that plus a coefficient.
    void finish(const State& state, Chip low, Chip high) {
        const int constant = nearest(low), other = nearest(high);
        const float metric = along(low, constant) + along(high, other);
        if (metric <= best_metric_)
            return;
        const std::uint32_t rank = path_rank(state.word.path, m_);
        if (rank >> codec_.path_bits_)
            return;
        best_ = state.word;
        best_.constant = constant;
        best_.linear[best_.path[m_ - 1]] = (other - constant) & (codec_.order_ - 1);
        best_rank_ = rank;
        best_metric_ = metric;
    }

    /// Another word turns half the chips or more, or else negates a quarter or more. For any t >= 0
    /// the loss from changing d chips or more is at least d t + sum min(loss_i - t, 0).
    bool proven_best() {
        if (best_metric_ == 0)
            return false;
        codec_.write_chips(best_, scratch_.data());
        const float mean = best_metric_ / length_;
        const Chip step = codec_.roots_[1];
        const float turn_t = mean * (1 - step.real()), negate_t = 1.2f * mean;
        float turning = turn_t * length_ / 2, negating = negate_t * length_ / 4;
#pragma omp simd reduction(+ : turning, negating)
        for (int i = 0; i < length_; ++i) {
            const Chip z = std::conj(scratch_[i]) * input_[i];
            const float x = z.real(), y = std::abs(z.imag());
            // What the best other phase gains, at most: its neighbour's share, or all of |z|.
            const float rival = x > y ? x * step.real() + y * step.imag() : std::sqrt(std::norm(z));
            turning += std::min(x - rival - turn_t, 0.0f);
            negating += std::min(2 * x - negate_t, 0.0f);
        }
        return turning >= 0 && negating >= 0;
    }

    float along(Chip z, int k) const {
        return z.real() * codec_.roots_[k].real() + z.imag() * codec_.roots_[k].imag();
    }

    int nearest(Chip z) const {
        int best = 0;
        for (int k = 1; k < codec_.order_; ++k)
            best = along(z, k) > along(z, best) ? k : best;
        return best;
    }

    static void move_forward(Path& path, int from, int to) {
        for (int k = from; k > to; --k)
            std::swap(path[k], path[k - 1]);
    }

    const std::uint16_t* spread(int bit) const { return &codec_.spread_[bit * length_ / 2]; }

    const GolayCodec& codec_;
    const int m_, length_, width_;
    std::vector<Chip> input_, scratch_;
    Level ends_, levels_[2];
    std::vector<Guess> guesses_;
    GolayCodec::Word best_;
    std::uint32_t best_rank_ = 0;
    float best_metric_ = 0;
};

void GolayCodec::decode(const Chip* matched, std::size_t count, int width,
                        std::uint8_t* bits) const {
    if (width < 1 || width > 4096)
        throw std::invalid_argument("width must be from 1 to 4096");
    FoldingSearch search(*this, width);
    for (std::size_t row = 0; row < count; ++row)
        search.decode(matched + row * length(), bits + row * this->bits());
}

} // namespace gr::lowpapr
