#include <gnuradio/lowpapr/rx/estimate/channel_estimator.h>

#include <algorithm>

namespace gr::lowpapr::rx {

void ChannelEstimator::begin(const Statistics& statistics, Span span, int symbol) {
    const int groups = measurements_.taps / tap_lanes;
    dynamics_ = statistics.dynamics;
    powers_.resize(groups);
    beliefs_.resize(groups);
    ahead_.resize(groups);
    for (int group = 0; group < groups; ++group) {
        for (int lane = 0; lane < tap_lanes; ++lane)
            powers_[group].of_taps[lane] = statistics.powers[group * tap_lanes + lane];
        beliefs_[group] = Belief::prior(*dynamics_, powers_[group].of_taps);
    }
    symbol_ = ahead_symbol_ = span.first;
    while (symbol_ < symbol)
        next();

    int last = span.end - 1;
    while (last > symbol && measurements_.information[last] == 0)
        --last;
    evidence_span_ = {symbol, std::max(last, symbol)};
    evidence_.resize(std::size_t(evidence_span_.size()) * groups);
    filter_backwards(last);
}

LOWPAPR_DISPATCH void ChannelEstimator::filter_backwards(int last) {
    const std::size_t groups = powers_.size();
    for (int t = last; t > symbol_; --t) {
        Evidence* row = &evidence_[(t - 1 - symbol_) * groups];
        for (std::size_t group = 0; group < groups; ++group) {
            Evidence evidence = t < last ? row[groups + group] : Evidence{};
            evidence.measure(Phasors::load(measurements_.at(t) + group * tap_lanes),
                             measurements_.information[t]);
            evidence.retreat(*dynamics_, powers_[group].of_taps);
            row[group] = evidence;
        }
    }
}

LOWPAPR_DISPATCH double ChannelEstimator::estimate(int symbol, Sample* taps) {
    const std::size_t groups = powers_.size();
    if (ahead_symbol_ > symbol)
        ahead_symbol_ = symbol_;
    for (; ahead_symbol_ < symbol; ++ahead_symbol_)
        for (std::size_t group = 0; group < groups; ++group) {
            if (ahead_symbol_ == symbol_)
                ahead_[group] = beliefs_[group];
            ahead_[group].advance(*dynamics_, powers_[group].of_taps);
        }
    const Belief* beliefs = symbol == symbol_ ? beliefs_.data() : ahead_.data();
    Reals sum{};
    for (std::size_t group = 0; group < groups; ++group) {
        Phasors level = beliefs[group].level;
        Reals variance = beliefs[group].p00;
        if (symbol < evidence_span_.end)
            level = beliefs[group].smoothed(
                evidence_[(symbol - evidence_span_.first) * groups + group], variance);
        level.store(taps + group * tap_lanes);
        sum += variance;
    }
    return std::max(sum[0] + sum[1] + sum[2] + sum[3], 0.0);
}

LOWPAPR_DISPATCH void ChannelEstimator::next() {
    const Sample* values = measurements_.at(symbol_);
    const double information = measurements_.information[symbol_];
    for (std::size_t group = 0; group < powers_.size(); ++group) {
        beliefs_[group].measure(Phasors::load(values + group * tap_lanes), information);
        beliefs_[group].advance(*dynamics_, powers_[group].of_taps);
    }
    ahead_symbol_ = ++symbol_;
}

} // namespace gr::lowpapr::rx
