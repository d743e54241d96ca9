#include "shortlist.h"

#include <gnuradio/lowpapr/codes/reed_muller.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

/// Lists the likeliest words for one row at a time, in buffers that it keeps.
///
/// Spreading turns a group's first-order word into one signed Walsh sequence on the chips whose
/// low index bits equal its slope. Groups of one slope share those chips, and unequal gains make
/// them interfere. A Cholesky factor for each slope turns the distance into a sum over groups in
/// which each term needs only the groups before it, so the search is one through a tree.
class GroupSearch {
public:
    GroupSearch(int k, const std::vector<std::uint16_t>& free, const ListLimits& limits)
        : free_(free), limits_(limits), slopes_(1 << k), groups_(free.size()),
          length_(slopes_ * groups_), targets_(length_), gains_(length_),
          factors_(length_ * groups_), residues_(slopes_), word_(groups_),
          paths_(limits.width * groups_), extended_(paths_), costs_(limits.width),
          guesses_(2 * (limits.width + slopes_)), found_(limits.size) {}

    LOWPAPR_DISPATCH void run(const float* matched, const float* weights, float noise,
                              std::uint16_t* terms, float* metrics) {
        const bool heard = load(matched, weights, noise);
        list_.reset(limits_.size, limits_.depth / unit_);
        if (heard)
            search(1);
        if (heard && limits_.width > 1)
            search(limits_.width);
        list_.write(unit_, found_.data(), metrics);
        for (const auto& word : found_)
            for (int t = 0; t < groups_; ++t)
                *terms++ = word.empty() ? 0 : word[t] ^ inherited(word.data(), t);
    }

private:
    struct Guess {
        double cost;
        std::uint16_t path, word;
    };

    bool load(const float* matched, const float* weights, float noise) {
        const double mean = std::accumulate(weights, weights + length_, 0.0) / length_;
        if (!(mean > 0 && std::isfinite(mean)))
            return false;
        unit_ = mean * slopes_;
        const double target_scale = 1 / (mean * std::sqrt(length_));
        const double gain_scale = 1 / (mean * groups_);
        for (int i = 0; i < length_; ++i) {
            targets_[i] = matched[i] * target_scale;
            gains_[i] = weights[i] * gain_scale;
        }
        despread(targets_);
        despread(gains_);
        // Every word pays the same for a ridge, which makes undecided groups count as noise.
        const double ridge = std::max(1e-9, std::min(noise / mean, 1e3));
        for (int slope = 0; slope < slopes_; ++slope)
            factorise(slope, ridge);
        return true;
    }

    /// The Hadamard transform over the upper index bits.
    void despread(std::vector<double>& values) const {
        for (int half = slopes_; half < length_; half *= 2)
            for (int start = 0; start < length_; start += 2 * half)
                for (int i = start; i < start + half; ++i) {
                    const double low = values[i], high = values[i + half];
                    values[i] = low + high;
                    values[i + half] = low - high;
                }
    }

    /// Writes the groups' Gram matrix as F'F with F lower triangular, and divides targets by F'.
    void factorise(int slope, double ridge) {
        for (int t = 0; t < groups_; ++t) {
            double* row = factor_row(slope, t);
            for (int j = 0; j <= t; ++j)
                row[j] = gains_[(t ^ j) * slopes_ + slope];
            row[t] += ridge;
        }
        for (int t = groups_ - 1; t >= 0; --t) {
            double* row = factor_row(slope, t);
            row[t] = std::sqrt(std::max(row[t], ridge));
            const double inverse = 1 / row[t];
            const double target = targets_[t * slopes_ + slope] *= inverse;
            for (int i = 0; i < t; ++i) {
                const double factor = row[i] *= inverse;
                if (factor == 0)
                    continue;
                targets_[i * slopes_ + slope] -= factor * target;
                double* above = factor_row(slope, i);
#pragma omp simd
                for (int j = 0; j <= i; ++j)
                    above[j] -= factor * row[j];
            }
        }
    }

    /// Keeps the best `width` paths at each group, and none that already costs too much.
    void search(int width) {
        int count = 1;
        costs_[0] = 0;
        for (int t = 0; t < groups_; ++t) {
            count = choose(t, count, t + 1 < groups_ ? width : std::min(width, limits_.size));
            if (count == 0)
                return;
            for (int g = 0; g < count; ++g) {
                std::uint16_t* path = &extended_[g * groups_];
                std::copy_n(&paths_[guesses_[g].path * groups_], t, path);
                path[t] = guesses_[g].word;
                costs_[g] = guesses_[g].cost;
            }
            paths_.swap(extended_);
        }
        for (int g = 0; g < count; ++g) {
            std::copy_n(&paths_[g * groups_], groups_, word_.begin());
            list_.offer(-costs_[g], word_);
        }
    }

    /// Puts the best words for group t, at most `width`, at the front of guesses_.
    int choose(int t, int paths, int width) {
        double ceiling = -list_.floor();
        int count = 0;
        const auto thin_out = [&] {
            std::nth_element(guesses_.begin(), guesses_.begin() + width - 1,
                             guesses_.begin() + count,
                             [](const Guess& a, const Guess& b) { return a.cost < b.cost; });
            ceiling = guesses_[width - 1].cost;
            count = width;
        };
        const int free = free_[t] >> 1;
        for (int p = 0; p < paths; ++p) {
            const std::uint16_t* path = &paths_[p * groups_];
            const double cost = costs_[p] + cancel(path, t);
            const int fixed = free + 1 == slopes_ ? 0 : inherited(path, t) >> 1 & ~free;
            int chosen = 0;
            do {
                const int slope = fixed | chosen;
                const double own = factor_row(slope, t)[t], along = 2 * residues_[slope];
                for (int negative = 0; negative < 2; ++negative) {
                    guesses_[count] = {cost + own * (negative ? own + along : own - along),
                                       static_cast<std::uint16_t>(p),
                                       static_cast<std::uint16_t>(slope << 1 | negative)};
                    count += guesses_[count].cost < ceiling;
                }
                chosen = (chosen - free) & free;
            } while (chosen);
            if (count >= 2 * width)
                thin_out();
        }
        if (count > width)
            thin_out();
        return count;
    }

    /// Takes a path's earlier groups out of group t's targets, and returns the energy left.
    double cancel(const std::uint16_t* path, int t) {
        std::copy_n(&targets_[t * slopes_], slopes_, residues_.begin());
        for (int j = 0; j < t; ++j)
            residues_[path[j] >> 1] -= (1 - 2 * (path[j] & 1)) * factor_row(path[j] >> 1, t)[j];
        double energy = 0;
#pragma omp simd reduction(+ : energy)
        for (int slope = 0; slope < slopes_; ++slope)
            energy += residues_[slope] * residues_[slope];
        return energy;
    }

    /// The sum of the words of the other groups whose bits lie within t's.
    static int inherited(const std::uint16_t* path, int t) {
        int sum = 0;
        for (int part = 0; part != t; part = (part - t) & t)
            sum ^= path[part];
        return sum;
    }

    double* factor_row(int slope, int t) { return &factors_[(slope * groups_ + t) * groups_]; }

    const std::vector<std::uint16_t>& free_;
    const ListLimits limits_;
    const int slopes_, groups_, length_;
    std::vector<double> targets_, gains_, factors_, residues_;
    std::vector<std::uint16_t> word_, paths_, extended_;
    std::vector<double> costs_;
    std::vector<Guess> guesses_;
    /// Its metrics are negated costs.
    Shortlist<std::vector<std::uint16_t>> list_;
    std::vector<std::vector<std::uint16_t>> found_;
    /// The log-likelihood of a metric of 1.
    double unit_ = 1;
};

} // namespace

ReedMullerDecoder::ReedMullerDecoder(int k, std::vector<std::uint16_t> free)
    : k_(k), free_(std::move(free)) {
    const std::size_t groups = free_.size();
    if (k < 1 || k > 10 || groups == 0 || (groups & (groups - 1)) || groups > 1024u >> k)
        throw std::invalid_argument("a word must have 2^m chips, with 1 <= k <= m <= 10");
    for (const int bits : free_)
        if (!(bits & 1) || bits >> (k + 1))
            throw std::invalid_argument("free must hold odd numbers of at most k + 1 bits");
}

void ReedMullerDecoder::list(const float* matched, const float* weights, const float* noise,
                             std::size_t count, const ListLimits& limits, std::uint16_t* terms,
                             float* metrics) const {
    limits.check();
    GroupSearch search(k_, free_, limits);
    for (std::size_t row = 0; row < count; ++row)
        search.run(matched + row * length(), weights + row * length(), noise[row],
                   terms + row * limits.size * groups(), metrics + row * limits.size);
}

} // namespace gr::lowpapr
