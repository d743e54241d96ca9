// The best words that a search has met.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

namespace gr::lowpapr {

/// Keeps the distinct messages of the highest metrics. A hard decision is a list of one.
template <typename Message>
class Shortlist {
public:
    /// Empties the list, which will then hold `size` messages, at most `depth` below the best.
    void reset(int size, double depth) {
        messages_.resize(size);
        metrics_.resize(size);
        depth_ = depth;
        count_ = best_ = worst_ = 0;
        floor_ = std::numeric_limits<float>::lowest();
    }

    /// The metric that a message must pass to be kept.
    double floor() const { return floor_; }
    /// The best message so far, or `otherwise` if there is none.
    const Message& best(const Message& otherwise) const {
        return count_ ? messages_[best_] : otherwise;
    }

    void offer(double metric, const Message& message) {
        const auto end = messages_.begin() + count_;
        if (!(metric > floor_) || std::find(messages_.begin(), end, message) != end)
            return;
        const int size = messages_.size(), place = count_ < size ? count_++ : worst_;
        messages_[place] = message;
        metrics_[place] = metric;
        if (metric > metrics_[best_])
            best_ = place;
        floor_ = std::max(floor_, metric - depth_);
        if (count_ == size) {
            const double* metrics = metrics_.data();
            double least = metric;
#pragma omp simd reduction(min : least)
            for (int k = 0; k < size; ++k)
                least = metrics[k] < least ? metrics[k] : least;
            worst_ = std::find(metrics, metrics + size, least) - metrics;
            floor_ = std::max(floor_, least);
        }
    }

    /// Gives the list as ListLimits describes it, with Message{} in the empty places. `unit` is the
    /// log-likelihood of a metric of 1.
    void write(double unit, Message* messages, float* metrics) const {
        std::fill_n(messages, messages_.size(), Message{});
        std::fill_n(metrics, metrics_.size(), -std::numeric_limits<float>::infinity());
        for (int k = 0; k < count_; ++k)
            if (k == best_ || metrics_[k] >= floor_) {
                *metrics++ = std::max(-1e30, (metrics_[k] - metrics_[best_]) * unit);
                *messages++ = messages_[k];
            }
    }

private:
    std::vector<Message> messages_;
    std::vector<double> metrics_;
    double depth_ = 0, floor_ = 0;
    int count_ = 0, best_ = 0, worst_ = 0;
};

} // namespace gr::lowpapr
