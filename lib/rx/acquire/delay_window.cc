#include "../arrays.h"

#include <gnuradio/lowpapr/rx/acquire/acquisition.h>

#include <algorithm>
#include <numeric>

namespace gr::lowpapr::rx {

DelayWindow::DelayWindow(const Preamble& preamble)
    : half_span((preamble.checked().cp_len - preamble.taper) / 2), period_(preamble.fft_len),
      widest_(std::min(2 * half_span + 1, (preamble.fft_len - 1) / 2)),
      weights_(lanes::round_up(2 * widest_ + 1)), group_(std::max((half_span + 1) / 4, 1)) {
    padding = weights_.size() - widest_;

    Fft fft(period_, Fft::inverse);
    for (std::size_t k = 0; k < preamble.chips.size(); ++k)
        fft.in()[preamble.bin(preamble.subcarriers[k])] = std::norm(preamble.chips[k]);
    std::vector<float> clean(period_);
    powers(fft.run(), period_, clean.data());

    // A path counts for less beyond the half span. Of centres that are equally harmless, the
    // slight curvature prefers the middle.
    double inside = 0, width = 0;
    for (int lag = -widest_; lag <= widest_; ++lag) {
        const double outside = std::max(std::abs(lag) - half_span, 0) / (half_span + 2.0);
        const double weight = 1 - outside - 0.05 * std::pow(lag / (half_span + 1.0), 2);
        width += weights_[lag + widest_] = std::max(weight, 0.0);
        inside += weights_[lag + widest_] * clean[preamble.bin(lag)];
    }
    // The sum over a clean path then equals its peak.
    const double scale = clean[0] / inside, all = std::accumulate(clean.begin(), clean.end(), 0.0);
    for (float& weight : weights_)
        weight *= scale;
    compact = inside > 0.8 * all;
    ideal = clean[0] / all;
    chance = width * scale / period_;
    freedom = preamble.subcarriers.size() * width / period_;

    for (int lag = -(widest_ / group_) * group_; lag <= widest_; lag += group_)
        if (weights_[lag + widest_] > 0)
            group_weights_.push_back(weights_[lag + widest_]);
    extended_.resize((period_ / group_ + dots_at_once + group_weights_.size()) * group_);
}

float DelayWindow::sum(const float* centre) const {
    return dot(centre - widest_, weights_.data(), weights_.size());
}

float DelayWindow::largest_sum(const float* profile) {
    const int groups = (period_ + group_ - 1) / group_, taps = group_weights_.size();
    const int size = extended_.size();
    for (int done = 0; done < size; done += period_)
        std::copy_n(profile, std::min(period_, size - done), &extended_[done]);
    for (int i = 0; group_ > 1 && i < size / group_; ++i)
        extended_[i] =
            std::accumulate(&extended_[i * group_], &extended_[i * group_] + group_, 0.0f);
    return largest_dot(extended_.data(), groups, group_weights_.data(), taps);
}

} // namespace gr::lowpapr::rx
