#include "../arrays.h"

#include <gnuradio/lowpapr/rx/estimate/gain_step.h>

#include <cmath>

namespace gr::lowpapr::rx {

namespace {

using Kind = Symbols::Kind;

double nepers(double db) {
    return db * std::log(10.0) / 10;
}

// By energy: a smaller step costs PSK and QAM less than the search's own scatter would.
constexpr double least_energy_step_db = 2;
// By decisions: 256-QAM codewords survive less than this. The grid is as coarse as they allow.
constexpr double least_step_db = 0.5, grid_db = 1.5;
constexpr int grid_steps = 8, places = 32, longest_pause = 256;

/// The mean and the range of the logarithms of some symbols' energies.
std::pair<double, double> level_of(Symbols& symbols, Span span, int size) {
    double sum = 0, least = INFINITY, most = -INFINITY;
    for (int t = span.first; t < span.end; ++t) {
        const double level = std::log(energy(symbols.chips(t), size) + tiny);
        sum += level;
        least = std::min(least, level);
        most = std::max(most, level);
    }
    return {sum / span.size(), most - least};
}

} // namespace

bool remove_step_by_energy(Symbols& symbols, Span between, int size, double ratio) {
    constexpr int side = GainStepSearch::later;
    const double wanted = std::log(ratio);
    // The two sides' means differ by chance with a standard deviation of at most this.
    const double deviation = std::sqrt(2.0 / (side * size));
    double best = std::max(nepers(least_energy_step_db), 5 * deviation), step = 0;
    if (!(std::abs(wanted) > nepers(least_energy_step_db)))
        return false;
    int straddling = 0;
    for (int t = between.first; t < between.end; ++t) {
        const auto [before, range_before] = level_of(symbols, {std::max(t - side, 0), t}, size);
        const auto [after, range_after] =
            level_of(symbols, {t + 1, std::min(t + 1 + side, symbols.loaded())}, size);
        // Fading would go on at both sides, and interference would leave the pilot's signal alone.
        const double jump = after - before;
        if (std::abs(jump) > best && std::max(range_before, range_after) < std::abs(jump) / 2.5 &&
            std::abs(jump - wanted) < std::abs(jump) / 2) {
            best = std::abs(jump);
            step = jump;
            straddling = t;
        }
    }
    if (step == 0)
        return false;
    const double own = level_of(symbols, {straddling, straddling + 1}, size).first -
                       level_of(symbols, {std::max(straddling - side, 0), straddling}, size).first;
    scale(std::exp(-std::clamp(own / step, 0.0, 1.0) * step / 2), size, symbols.chips(straddling));
    symbols.rescale(std::exp(step / 2), straddling + 1);
    return true;
}

bool GainStepSearch::suspects(int symbol, const SymbolFit& fit, const ChannelState& channel,
                              double noise) const {
    const int size = decider_.chips;
    const double usual = std::max(usual_error_, size * (noise + channel.variance));
    // Twice the error that chance gives, or a level that is five standard deviations off.
    const double off = fit.correlation.real() / (fit.expected + tiny) - 1;
    const bool too_large = fit.error > 2 * (1 + 4 / std::sqrt(size)) * usual;
    const bool wrong_level =
        off * off * fit.expected > 25 * (usual / size / 2 + size * channel.variance);
    const double least = nepers(least_step_db) / 2;
    return symbol >= next_search_ && (too_large || wrong_level) &&
           fit.error > least * least * fit.expected;
}

void GainStepSearch::note(const SymbolFit& fit) {
    usual_error_ += (fit.error - usual_error_) / 16;
}

std::vector<GainStepSearch::Trial> GainStepSearch::try_rows(const std::vector<Sample>& rows,
                                                            const ChannelState& channel) {
    const int size = decider_.chips, count = rows.size() / size;
    SoftChips soft;
    Decisions decisions;
    soft.resize(count, size);
    for (int row = 0; row < count; ++row)
        soft.equalise(row, &rows[row * size], channel, 1);
    decider_.decide(soft, decisions);
    std::vector<Trial> trials;
    for (int row = 0; row < count; ++row) {
        Sample* expected = &decisions.chips[row * size];
        multiply(expected, channel.gains.data(), size, expected);
        const double wanted = energy(expected, size) + tiny, got = energy(&rows[row * size], size);
        const double along = std::abs(correlation(expected, &rows[row * size], size));
        trials.push_back(
            {std::max(got + wanted - 2 * along, 1e-6 * got) + tiny, got, along / wanted});
    }
    return trials;
}

/// The gain at which the next symbols leave half the error or less, and are mostly explained.
std::optional<float> GainStepSearch::find_gain(int symbol, const ChannelState& channel) {
    const int size = decider_.chips;
    std::vector<int> chosen;
    for (int t = symbol + 1; t < std::min(symbol + 1 + later, symbols_.loaded()); ++t)
        if (symbols_[t].kind == Kind::data)
            chosen.push_back(t);
    if (chosen.empty())
        chosen.push_back(symbol);
    const auto trial_at = [&](double gain) {
        std::vector<Sample> rows(chosen.size() * size);
        for (std::size_t row = 0; row < chosen.size(); ++row)
            add_scaled(symbols_.chips(chosen[row]), 1 / gain, size, &rows[row * size]);
        Trial sum{0, 0, 0};
        for (const Trial& trial : try_rows(rows, channel))
            sum = {sum.error + trial.error, sum.received + trial.received,
                   sum.gain + trial.gain * trial.received};
        return Trial{sum.error * gain * gain, sum.received * gain * gain,
                     gain * sum.gain / (sum.received + tiny)};
    };
    const Trial unchanged = trial_at(1);
    if (unchanged.error < 2 * chosen.size() * usual_error_)
        return std::nullopt;
    Trial best = unchanged;
    for (int step = -grid_steps; step <= grid_steps; ++step)
        if (const Trial trial = trial_at(std::exp(nepers(step * grid_db) / 2));
            trial.error < best.error)
            best = trial;
    const double gain = best.gain;
    if (!(std::abs(2 * std::log(gain)) > nepers(least_step_db) && gain > 0.1 && gain < 10))
        return std::nullopt;
    best = trial_at(gain);
    if (!(best.error < unchanged.error / 2 && best.error < best.received / 2))
        return std::nullopt;
    return best.gain;
}

/// Tries the step at many places in the suspect symbol and in those before, which may have been
/// decided wrongly with little error, and keeps the likeliest.
int GainStepSearch::place_step(const Stream& stream, int symbol, float gain,
                               const ChannelState& channel) {
    const int size = decider_.chips;
    int first = symbol;
    while (first > symbol - earlier && symbols_[first - 1].kind == Kind::data)
        --first;
    std::vector<Sample> rows((places + 1) * size), best_chips;
    double least = INFINITY, all_before = 0;
    int best_symbol = symbol;
    for (int t = first; t <= symbol; ++t) {
        for (int place = 0; place <= places; ++place) {
            symbols_.reload(stream, t, {fft_len_ * place / places, gain}, &rows[place * size]);
            scale(1 / gain, size, &rows[place * size]);
        }
        const std::vector<Trial> trials = try_rows(rows, channel);
        // Minus the log-likelihood of a sample, over that with the whole symbol after the step.
        const auto cost = [&](int place) {
            return std::log(trials[place].error / trials[0].error) -
                   2 * std::log(gain) * place / places;
        };
        for (int place = 0; place <= places; ++place)
            if (best_chips.empty() || all_before + cost(place) < least) {
                least = all_before + cost(place);
                best_symbol = t;
                best_chips.assign(&rows[place * size], &rows[place * size] + size);
            }
        all_before += cost(places);
    }
    symbols_.rescale(gain, best_symbol);
    std::copy(best_chips.begin(), best_chips.end(), symbols_.chips(best_symbol));
    return best_symbol;
}

std::optional<int> GainStepSearch::remove(const Stream& stream, int symbol,
                                          const ChannelState& channel) {
    const std::optional<float> gain = find_gain(symbol, channel);
    pause_ = gain ? later : std::min(2 * pause_, longest_pause);
    next_search_ = symbol + pause_ / 2;
    if (!gain)
        return std::nullopt;
    return place_step(stream, symbol, *gain, channel);
}

} // namespace gr::lowpapr::rx
