// The tracker's later passes, in which each symbol's estimate uses the symbols after it too.
#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/tracker.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

// So many symbols beyond each end of a block also count.
constexpr int overlap = 64;

} // namespace

/// Starts the filters for each block, and then calls visit(block).
template <typename Visit>
void Tracker::pass_over_all(Visit visit) {
    const int total = symbols_.total();
    measurements_.resize(total);
    for (int first = 0; first < total; first += block) {
        const int end = std::min(first + block, total);
        const Span learnt{std::max(first - overlap, 0), std::min(end + overlap, total)};
        begin_pass(learnt, first, {0, tracked_ == total && learnt.end == total});
        visit(Span{first, end});
    }
}

void Tracker::refine(const Decisions& decisions) {
    pass_over_all([&](Span span) {
        ChannelState& channel = run_[0];
        noise_at(span.first).forget();
        for (int t = span.first; t < span.end; ++t) {
            observe(t, channel);
            const Sent sent = symbols_[t].kind == Kind::data
                                  ? decisions.row(symbols_[t].index, subcarriers_.size)
                                  : Sent{symbols_.sent(t), nullptr};
            keep(t, measure(t, sent, channel), channel);
            estimator_.next();
        }
        noise_at(span.first).update();
    });
}

void Tracker::equalise(SoftChips& soft) {
    soft.resize(symbols_.data(), subcarriers_.size);
    pass_over_all([&](Span span) {
        const float level = noise_at(span.first).level();
        for (int t = span.first; t < span.end; ++t, estimator_.next()) {
            const Symbols::Symbol& symbol = symbols_[t];
            if (symbol.kind != Kind::data)
                continue;
            observe(t, run_[0]);
            const float ratio = symbol.noise / level;
            soft.equalise(symbol.index, symbols_.chips(t), run_[0],
                          ratio > 1 + symbol.tolerance ? ratio : 1);
        }
    });
}

} // namespace gr::lowpapr::rx
