#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/inner.h>
#include <gnuradio/lowpapr/tracker.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

constexpr double tau = 6.283185307179586;
constexpr double tiny = 1e-30, best_snr = 1e7;
// What is expected of hardware: linewidths as shares of the sample rate, and a clock 50 ppm off.
constexpr std::array<double, 4> linewidths = {3e-8, 7e-7, 5e-6, 3e-5};
constexpr double clock_error = 50e-6, most_clock_error = 1e-3;
// The channel estimate remembers about this many symbols.
constexpr float memory = 64;

Sample phasor(double radians) {
    return Sample(std::cos(radians), std::sin(radians));
}

/// Fills exp(j (first + n step)) by doubling, which vectorises and keeps rounding errors small.
void fill_ramp(Sample* ramp, int count, double first, double step) {
    ramp[0] = phasor(first);
    std::complex<double> turn(std::cos(step), std::sin(step));
    for (int done = 1; done < count; done *= 2, turn *= turn) {
        const Sample factor(turn);
        const int more = std::min(done, count - done);
#pragma omp simd
        for (int i = 0; i < more; ++i)
            ramp[done + i] = ramp[i] * factor;
    }
}

double energy(const Sample* values, int count) {
    return inner(values, values, count).real();
}

std::vector<Sample> mean_row(const std::vector<Sample>& rows, int count) {
    std::vector<Sample> mean(rows.size() / count);
    for (int row = 0; row < count; ++row)
        for (std::size_t k = 0; k < mean.size(); ++k)
            mean[k] += rows[row * mean.size() + k] / static_cast<float>(count);
    return mean;
}

/// The phase and the slope across the carriers by which a symbol differs from what was expected.
struct Fit {
    Fit(const ChannelModel& model, const Sample* chips, const Sample* sent, const Sample* channel) {
        float re = 0, im = 0, tilted_re = 0, tilted_im = 0, sum = 0, moment = 0, square = 0;
        const float* slopes = model.slopes.data();
#pragma omp simd reduction(+ : re, im, tilted_re, tilted_im, sum, moment, square)
        for (int k = 0; k < model.chips; ++k) {
            const Sample expected = sent[k] * channel[k];
            const Sample z = chips[k] * std::conj(expected);
            const float power = std::norm(expected);
            re += z.real();
            im += z.imag();
            tilted_re += slopes[k] * z.real();
            tilted_im += slopes[k] * z.imag();
            sum += power;
            moment += slopes[k] * power;
            square += slopes[k] * slopes[k] * power;
        }
        const std::complex<double> whole(re, im), tilted(tilted_re, tilted_im);
        usable = sum > tiny && std::norm(whole) > 0 && std::isfinite(std::norm(whole) + sum) &&
                 std::isfinite(std::norm(tilted) + square);
        if (!usable)
            return;
        energy = sum;
        centre = moment / energy;
        inertia = std::max(square - moment * centre, 1e-4 * square + tiny);
        phase = std::arg(whole);
        const double most = 1 / model.edge_slope;
        delay = std::clamp(-(tilted / whole).imag() * energy / inertia, -most, most);
    }

    bool usable;
    /// `phase` is the one at the slope `centre`, where the symbol's energy is balanced.
    double phase = 0, delay = 0, energy = 0, centre = 0, inertia = 0;
};

} // namespace

ChannelModel::ChannelModel(int fft_len, int symbol_len, std::vector<int> used,
                           std::vector<Sample> known, std::vector<Sample> rows,
                           std::vector<float> strengths, float anywhere)
    : fft_len(fft_len), symbol_len(symbol_len), chips(used.size()), carriers(std::move(used)),
      preamble(std::move(known)), basis(std::move(rows)), variances(std::move(strengths)),
      anywhere(anywhere) {
    if (fft_len < 2 || fft_len > 1 << 24 || symbol_len < fft_len || chips < 2 ||
        preamble.size() != carriers.size() || basis.size() != variances.size() * chips)
        throw std::invalid_argument("the sizes of the channel model do not agree");
    lowest = *std::min_element(carriers.begin(), carriers.end());
    highest = *std::max_element(carriers.begin(), carriers.end());
    if (lowest < -fft_len || highest > fft_len || lowest == highest)
        throw std::invalid_argument("the carriers must differ, and lie within fft_len of 0");
    freedom = std::count_if(variances.begin(), variances.end(), [](float v) { return v > 0.2f; });
    centre_slope = tau / fft_len * std::accumulate(carriers.begin(), carriers.end(), 0.0) / chips;
    edge_slope = 0;
    for (int carrier : carriers) {
        bins.push_back((carrier + fft_len) % fft_len);
        slopes.push_back(tau / fft_len * carrier - centre_slope);
        edge_slope = std::max(edge_slope, std::abs(slopes.back()));
    }
}

Tracker::Tracker(std::shared_ptr<const ChannelModel> model, double offset)
    : model_(std::move(model)), radians_(tau * offset / model_->fft_len), channel_(model_->chips),
      sums_(model_->chips), ramp_(2 * model_->fft_len + 1), turns_(model_->chips),
      weights_(model_->chips, 1) {}

double Tracker::offset(double time) const {
    const double rate = drift().at(DriftFilter::phase, time) / (time - preamble_time_);
    // A sample clock that is off turns the mean carrier too, but is no frequency offset.
    const double by_clock = model_->centre_slope * drift()[DriftFilter::delay_rate];
    return (radians_ + (rate + by_clock) / model_->symbol_len) * model_->fft_len / tau;
}

LOWPAPR_DISPATCH void Tracker::derotate(const Sample* samples, int count, int step, Sample dc,
                                        Sample* windows) {
    // The ramp pivots on the window's middle, so that refining it leaves the phase alone.
    const int size = model_->fft_len;
    const double radians = radians_ + drift()[DriftFilter::phase_rate] / model_->symbol_len;
    fill_ramp(ramp_.data(), size, radians * (size - 1) / 2, -radians);
    const Sample* ramp = ramp_.data();
    for (int row = 0; row < count; ++row, samples += step, windows += size)
#pragma omp simd
        for (int i = 0; i < size; ++i)
            windows[i] = (samples[i] - dc) * ramp[i];
}

LOWPAPR_DISPATCH bool Tracker::train(const Sample* spectra, int periods, long position,
                                     double deviations) {
    const ChannelModel& model = *model_;
    const int chips = model.chips;
    const double strength = energy(model.preamble.data(), chips) / chips;
    std::vector<Sample> gains(static_cast<std::size_t>(periods) * chips), matches;
    for (int p = 0; p < periods; ++p, spectra += model.fft_len) {
        const Sample turn = phasor(-radians_ * (position + p * model.fft_len)) / float(strength);
        for (int k = 0; k < chips; ++k)
            gains[p * chips + k] = spectra[model.bins[k]] * std::conj(model.preamble[k]) * turn;
    }
    if (!is_preamble(gains, periods, matches))
        return false;

    // What is left of the frequency offset is the slope of the periods' phases.
    const double step = static_cast<double>(model.fft_len) / model.symbol_len;
    const auto time_of = [&](int p) { return (p - (periods - 1) / 2.0) * step; };
    double spread = 0, rate = 0;
    for (int p = 0; p < periods; ++p) {
        spread += time_of(p) * time_of(p);
        rate += time_of(p) * std::arg(matches[p]);
    }
    rate /= spread;
    for (int p = 0; p < periods; ++p) {
        const Sample turn = phasor(-rate * time_of(p));
        for (int k = 0; k < chips; ++k)
            gains[p * chips + k] *= turn;
    }

    const std::vector<Sample> mean = mean_row(gains, periods);
    double scatter = 0;
    for (int p = 0; p < periods; ++p)
        for (int k = 0; k < chips; ++k)
            scatter += std::norm(gains[p * chips + k] - mean[k]);
    error_energy_ = error_chips_ = 0;
    note_errors(scatter * strength, (periods - 1.0) * chips);
    for (int k = 0; k < chips; ++k) {
        weights_[k] = periods * strength;
        sums_[k] = mean[k] * weights_[k];
    }
    estimate_channel();
    start_drift(static_cast<double>(position) / model.symbol_len - time_of(0), rate, spread,
                periods, strength, deviations);
    return std::isfinite(rate + snr());
}

/// Short echoes explain far more of a preamble than of noise, and each period has its share.
bool Tracker::is_preamble(const std::vector<Sample>& gains, int periods,
                          std::vector<Sample>& matches) {
    const int chips = model_->chips, freedom = model_->freedom;
    const std::vector<Sample> mean = mean_row(gains, periods);
    double explained = 0;
    for (int row = 0; row < freedom; ++row)
        explained += periods * std::norm(inner(&model_->basis[row * chips], mean.data(), chips));
    const double total = energy(gains.data(), gains.size());
    const double rest = std::max((total - explained) / (gains.size() - freedom), tiny);
    if (!(explained > rest * (freedom + 4 * std::sqrt(freedom) + 14)))
        return false;
    signal_ = (explained - freedom * rest) / gains.size();
    denoise(mean.data(), rest / periods / signal_, channel_.data());
    float least = INFINITY, sum = 0;
    for (int p = 0; p < periods; ++p) {
        matches.push_back(inner(channel_.data(), &gains[p * chips], chips));
        const float size = std::abs(matches.back());
        least = std::min(least, size);
        sum += size;
    }
    return least > 0.4f * sum / periods;
}

void Tracker::start_drift(double time, double rate, double spread, int periods, double strength,
                          double deviations) {
    const ChannelModel& model = *model_;
    const double variance = 0.5 / (snr() * strength * model.chips);
    const double inertia =
        std::inner_product(model.slopes.begin(), model.slopes.end(), model.slopes.begin(), 0.0);
    const double clock = std::pow(clock_error * model.symbol_len, 2);
    preamble_time_ = time;
    rate += deviations * std::sqrt(variance / spread);
    for (std::size_t i = 0; i < filters_.size(); ++i) {
        const double walk = tau * linewidths[i] * model.symbol_len;
        filters_[i] = DriftFilter(time, {0, rate, 0, 0},
                                  {variance / periods, variance / spread + walk / periods,
                                   variance * model.chips / inertia / periods, clock},
                                  {walk, 1e-4 * walk, 0.01 * clock, 1e-5 * clock});
    }
}

/// `phase` is the one at the slope `centre`.
void Tracker::measure_drift(double time, double phase, double phase_variance, double centre,
                            double delay, double delay_variance) {
    const double most = most_clock_error * model_->symbol_len;
    for (std::size_t i = 0; i < filters_.size(); ++i) {
        DriftFilter& filter = filters_[i];
        filter.advance(time);
        misfits_[i] =
            misfits_[i] * (1 - 1 / memory) + filter.measure(1, -centre, phase, phase_variance);
        filter.measure(0, 1, delay, delay_variance);
        filter[DriftFilter::delay_rate] = std::clamp(filter[DriftFilter::delay_rate], -most, most);
    }
    best_ = std::min_element(misfits_.begin(), misfits_.end()) - misfits_.begin();
}

/// exp(j (slope delay - phase)) for each chip, which undoes that phase and delay.
const Sample* Tracker::turns(double phase, double delay) {
    const ChannelModel& model = *model_;
    const double step = tau / model.fft_len * delay;
    fill_ramp(ramp_.data(), model.highest - model.lowest + 1,
              step * model.lowest - model.centre_slope * delay - phase, step);
    for (int k = 0; k < model.chips; ++k)
        turns_[k] = ramp_[model.carriers[k] - model.lowest];
    return turns_.data();
}

LOWPAPR_DISPATCH void Tracker::equalise(const Sample* spectra, int count, long first, long position,
                                        Sample* chips) {
    const ChannelModel& model = *model_;
    const long shift = position - first * model.symbol_len;
    for (int row = 0; row < count; ++row, spectra += model.fft_len, chips += model.chips) {
        const double phase = drift().at(DriftFilter::phase, first + row) +
                             radians_ * (position + static_cast<long>(row) * model.symbol_len) +
                             model.centre_slope * shift;
        const Sample* turn = turns(phase, delay(first + row) - shift);
        for (int k = 0; k < model.chips; ++k)
            chips[k] = spectra[model.bins[k]];
#pragma omp simd
        for (int k = 0; k < model.chips; ++k)
            chips[k] *= turn[k];
    }
}

LOWPAPR_DISPATCH std::pair<int, double> Tracker::learn(const Sample* chips, const Sample* sent,
                                                       int count, long first, double limit) {
    const ChannelModel& model = *model_;
    const DriftFilter before = drift();
    double worst = 0;
    int row = 0;
    for (; row < count; ++row, chips += model.chips, sent += model.chips) {
        const Fit fit(model, chips, sent, channel_.data());
        const double time = first + row;
        const double phase = before.at(DriftFilter::phase, time);
        const double late = before.at(DriftFilter::delay, time);
        const double off =
            std::max(std::abs(fit.phase), std::abs(delay(time) - late) * model.edge_slope);
        if (off > limit && row > 0)
            break;
        worst = std::max(worst, off);
        if (!fit.usable)
            continue;
        measure_drift(time, phase - fit.centre * late + fit.phase, noise_ / (2 * fit.energy),
                      fit.centre, late + fit.delay, noise_ / (2 * fit.inertia));
        follow(chips, sent, drift()[DriftFilter::phase] - phase,
               drift()[DriftFilter::delay] - late);
    }
    estimate_channel();
    return {row, worst};
}

/// Adds a symbol, less the phase and delay that it was found to have, to the estimates.
void Tracker::follow(const Sample* chips, const Sample* sent, double phase, double delay) {
    const Sample *turn = turns(phase, delay), *channel = channel_.data();
    Sample* sums = sums_.data();
    float *weights = weights_.data(), errors = 0;
    const int count = model_->chips;
#pragma omp simd reduction(+ : errors)
    for (int k = 0; k < count; ++k) {
        const Sample chip = chips[k] * turn[k];
        errors += std::norm(chip - sent[k] * channel[k]);
        sums[k] += chip * std::conj(sent[k]);
        weights[k] += std::norm(sent[k]);
    }
    note_errors(errors, count - 0.5);
}

void Tracker::note_errors(double energy, double freedom) {
    error_energy_ += energy;
    error_chips_ += freedom;
    noise_ = std::max(error_energy_ / error_chips_, signal_ / best_snr);
}

void Tracker::estimate_channel() {
    const int chips = model_->chips;
    double uncertainty = 0;
    for (int k = 0; k < chips; ++k) {
        const float inverse = 1 / weights_[k];
        turns_[k] = sums_[k] * inverse;
        uncertainty += inverse;
        weights_[k] = std::min(weights_[k], memory);
        sums_[k] = turns_[k] * weights_[k];
    }
    signal_ = denoise(turns_.data(), uncertainty / chips / snr(), channel_.data());
}

/// The Wiener filter for gains whose errors have `noise_ratio` of their power. Returns that power.
double Tracker::denoise(const Sample* gains, double noise_ratio, Sample* channel) const {
    const ChannelModel& model = *model_;
    const int chips = model.chips;
    const float rest = model.anywhere / (model.anywhere + noise_ratio);
    for (int k = 0; k < chips; ++k)
        channel[k] = rest * gains[k];
    for (std::size_t row = 0; row < model.variances.size(); ++row) {
        const Sample* shape = &model.basis[row * chips];
        const float share = model.variances[row] / (model.variances[row] + noise_ratio) - rest;
        const Sample part = share * inner(shape, gains, chips);
#pragma omp simd
        for (int k = 0; k < chips; ++k)
            channel[k] += part * shape[k];
    }
    return std::max(energy(channel, chips) / chips, tiny);
}

LOWPAPR_DISPATCH std::pair<Sample, float> moments(const Sample* samples, std::size_t count) {
    const float* parts = reinterpret_cast<const float*>(samples);
    float re = 0, im = 0, squares = 0;
#pragma omp simd reduction(+ : re, im, squares)
    for (std::size_t i = 0; i < count; ++i) {
        re += parts[2 * i];
        im += parts[2 * i + 1];
        squares += parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
    }
    return {{re, im}, squares};
}

} // namespace gr::lowpapr
