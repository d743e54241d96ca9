// The burst reader's search for the payload's level, and for the steps that an AGC makes in it.
#include <gnuradio/lowpapr/burst_reader.h>
#include <gnuradio/lowpapr/inner.h>

#include <algorithm>
#include <cmath>

namespace gr::lowpapr {

namespace {

// Symbols that a level is found from.
constexpr int first_symbols = 8, step_symbols = 4;
// Guesses at a level lie 1.5 dB apart: within 4.5 dB of the expected one, or 12 dB after a step.
constexpr int first_guesses = 3, step_guesses = 8;
constexpr double guess_spacing = 0.173;
// Above 18 dB, where dense QAM works, a level from a short payload's energy is checked by decisions
// at up to so many of its standard deviations.
constexpr double dense_snr = 63;
constexpr int polish_guesses = 4;
// The standard deviation of the payload's power about the preamble's, as a share: 2 dB.
constexpr double power_deviation = 0.5;
// A step must pass so many standard deviations, and 0.5 dB.
constexpr double significance = 4.5, least_step = 0.06;
// One symbol whose energy is off by so many is worth a look at the next ones.
constexpr double suspicion = 3;
constexpr int step_positions = 32;

} // namespace

/// The mean and the relative standard deviation of a symbol's energy, for Gaussian chips.
std::pair<double, double> BurstReader::expected_energy() const {
    float sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
    for (int k = 0; k < now_.part->layout.size; ++k) {
        sum += 1 + weights_[k];
        squares += (1 + weights_[k]) * (1 + weights_[k]);
    }
    return {sum * noise_, std::sqrt(squares) / sum};
}

double BurstReader::received_energy(int count) const {
    return inner(chips_.data(), chips_.data(), chips_.size()).real() / count;
}

/// The share of the run's energy that decisions at `gain` leave unexplained, and their best gain.
double BurstReader::unexplained(int count, float gain, double& fitted) {
    const ChipLayout& layout = now_.part->layout;
    decide(count, gain);
    double correlation = 0, energy = 1e-300, received = 1e-300;
    for (int row = 0; row < count; ++row) {
        const SymbolFit fit =
            layout.fit(&chips_[row * layout.size], &sent_[row * layout.size], gains_.data());
        correlation += fit.correlation;
        energy += fit.energy;
        received += fit.received;
    }
    fitted = gain * std::clamp(correlation / energy, 0.5, 2.0);
    return 1 - correlation / energy * correlation / received + 1e-5;
}

/// The factor on the part's gain at which the run's codewords fit best.
double BurstReader::search_gain(int count, int steps, double spacing) {
    double best = now_.gain, least = INFINITY;
    for (int step = -steps; step <= steps; ++step) {
        double guess, fitted;
        unexplained(count, now_.gain * std::exp(step * spacing), guess);
        // Of two levels that fit alike, the nearer is likelier.
        const double misfit = unexplained(count, guess, fitted) * (1 + 0.01 * std::abs(step));
        if (misfit < least) {
            least = misfit;
            best = fitted;
        }
    }
    return best / now_.gain;
}

/// The energy of a few symbols of dense QAM strays too far for their points to be decided.
void BurstReader::polish_gain(int count) {
    const double deviation = 0.3 / std::sqrt(count * now_.part->layout.size);
    const double factor = search_gain(count, polish_guesses, deviation);
    double fitted;
    const double before = unexplained(count, now_.gain, fitted);
    if (unexplained(count, now_.gain * factor, fitted) < 0.8 * before)
        now_.gain *= factor;
}

bool BurstReader::find_first_gain() {
    const int count = std::min(first_symbols, symbols_to_pilot());
    if (!holds(count))
        return false;
    cover(count);
    observe_run(symbol_, count);
    double factor;
    if (now_.part->steady_energy) {
        const ChipLayout& layout = now_.part->layout;
        // Near maximum likelihood for Gaussian chips, so that a few strong subcarriers do not
        // decide. Those in a deep fade count for little too, since their gains are the least
        // certain.
        const double floor = noise_ + 0.1 * channel_.power() * now_.gain * now_.gain;
        double excess = 0, information = 1e-30, leverage = 0;
        for (int k = 0; k < layout.size; ++k) {
            const double signal = std::norm(now_.gain * channel_.gains()[layout.places[k]]);
            const double weight = signal / ((signal + floor) * (signal + floor));
            for (int row = 0; row < count; ++row)
                excess += weight * (std::norm(chips_[row * layout.size + k]) - noise_) / count;
            information += weight * signal;
            leverage += weight * noise_;
        }
        // The noise was itself measured on the preamble only.
        const double variance =
            1 / (count * information) +
            std::pow(leverage / information, 2) / (model_->periods * model_->layout.size);
        const double share = 1 / (1 + variance / (power_deviation * power_deviation));
        const double measured = excess / information;
        factor = std::sqrt(std::max(1 + share * (measured - 1), 0.01));
    } else {
        factor = search_gain(count, first_guesses, guess_spacing);
    }
    now_.gain *= factor < 1e3 ? factor : 1;
    if (now_.part->decider->soft() && count < first_symbols && snr() > dense_snr)
        polish_gain(count);
    return now_.gain_found = true;
}

bool BurstReader::gain_may_have_stepped(const SymbolFit& fit) const {
    const int size = now_.part->layout.size;
    if (!fit.usable || symbol_ < now_.next_search || now_.count < step_symbols)
        return false;
    if (fit.residual() > std::max(size * noise_ * (2 + 8 / std::sqrt(size)), 1e-3 * fit.received))
        return true;
    if (now_.part->steady_energy) {
        const auto [energy, deviation] = expected_energy();
        return std::abs(std::log(fit.received / energy)) > suspicion * deviation;
    }
    const double deviation = std::sqrt(noise_ / (2 * fit.energy));
    return std::abs(fit.correlation / fit.energy - 1) >
           std::max(significance * deviation, least_step);
}

/// Finds the new level from the symbols that follow, and then where in this one it began. Leaves
/// this symbol decided, as a run of one. Returns false if it must wait for samples.
bool BurstReader::follow_gain_step(float& variance) {
    const ChipLayout& layout = now_.part->layout;
    const int later = std::min(step_symbols, symbols_to_pilot() - 1), count = std::max(later, 1);
    if (!holds(later + 1))
        return false;
    cover(later + 1);
    observe_run(symbol_ + (later > 0), count);
    double factor, fitted;
    bool stepped;
    if (now_.part->steady_energy) {
        const auto [energy, deviation] = expected_energy();
        factor = std::sqrt(received_energy(count) / energy);
        stepped = std::abs(2 * std::log(factor)) > significance * deviation / std::sqrt(count);
        // After a pulse, or before a step that comes later, the symbols differ in level.
        for (int row = 0; row < count; ++row) {
            const Sample* chips = &chips_[row * layout.size];
            const double ratio =
                inner(chips, chips, layout.size).real() / (energy * factor * factor);
            stepped = stepped && std::abs(std::log(ratio)) < suspicion * deviation;
        }
    } else {
        factor = search_gain(count, step_guesses, guess_spacing);
        const double before = unexplained(count, now_.gain, fitted);
        stepped = std::abs(fitted / now_.gain / factor - 1) < least_step ||
                  unexplained(count, now_.gain * factor, fitted) < before / 2;
    }
    // The limiter lowers a strong codeword more than a weak one, which is no step.
    if (now_.part->find_gain && !now_.part->steady_energy)
        stepped = stepped && std::abs(std::log2(factor)) > 0.5;
    stepped = stepped && std::abs(factor - 1) > least_step && factor > 0.03 && factor < 30;

    chips_.resize(layout.size);
    Demodulator::GainStep best{0, static_cast<float>(factor)};
    if (stepped) {
        level_ *= factor;
        double least = INFINITY;
        for (int i = 0; i <= step_positions; ++i) {
            const Demodulator::GainStep step{i * model_->fft_len / step_positions, best.factor};
            observe(symbol_, layout, chips_.data(), step);
            decide(1, now_.gain);
            const double error = layout.fit(chips_.data(), sent_.data(), gains_.data()).residual();
            if (error < least) {
                least = error;
                best = step;
            }
        }
        // A step late in the symbol before goes unnoticed there, and distorts it by up to -10 dB.
        if (best.position <= model_->fft_len / 8)
            smoother_.distrust_latest(snr() / 10);
    }
    if (stepped || !now_.part->steady_energy) { // these searches are costly, so they grow rarer
        now_.next_search = symbol_ + now_.search_pause;
        now_.search_pause = std::min(now_.search_pause * (stepped ? 3 : 4) / 2, 256);
    }
    corrected_[0] = observe(symbol_, layout, chips_.data(), best);
    variance = decide(1, now_.gain);
    return true;
}

} // namespace gr::lowpapr
