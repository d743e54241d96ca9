#include <gnuradio/lowpapr/burst_reader.h>
#include <gnuradio/lowpapr/dispatch.h>
#include <gnuradio/lowpapr/inner.h>
#include <gnuradio/lowpapr/preamble_fit.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::lowpapr {

namespace {

constexpr double best_snr = 1e7;
// The channel estimate remembers about so many symbols, which costs 0.01 to 0.03 dB. Soft decisions
// lean towards the old estimate, which lengthens the memory.
constexpr float channel_memory = 32, soft_channel_memory = 8;
constexpr int segment_symbols = 32;
constexpr int most_symbols = 1 << 24;
// Soft decisions that tell less of the phase than this, in 1/rad^2 a symbol, cause more cycle slips
// than they prevent. Then only the pilots are followed, and the smoother uses the decisions.
constexpr double least_information = 12;
constexpr int most_faint_pilots = 3;

std::vector<int> all_places(std::size_t count) {
    std::vector<int> places(count);
    std::iota(places.begin(), places.end(), 0);
    return places;
}

/// A symbol whose error is well above the usual noise counts as having that much noise itself.
double noise_ratio(double error, double noise, int size) {
    return std::max(error / (size * noise * (1 + 4 / std::sqrt(size))), 1.0);
}

LOWPAPR_DISPATCH void match(const Sample* chips, const Sample* gains, float precision, int size,
                            Sample* matched) {
#pragma omp simd
    for (int k = 0; k < size; ++k)
        matched[k] = precision * std::conj(gains[k]) * chips[k];
}

LOWPAPR_DISPATCH float squared_error(const Sample* chips, const Sample* sent, const Sample* gains,
                                     int size) {
    float error = 0;
#pragma omp simd reduction(+ : error)
    for (int k = 0; k < size; ++k)
        error += std::norm(chips[k] - sent[k] * gains[k]);
    return error;
}

} // namespace

BurstModel::BurstModel(int fft_len, int cp_len, const std::vector<int>& band,
                       std::vector<Sample> known, int periods, double distortion,
                       std::vector<int> watched, ChannelModel prior)
    : fft_len(fft_len), cp_len(cp_len), periods(periods), band(band), empty(std::move(watched)),
      layout(fft_len, band, all_places(band.size())), preamble(std::move(known)),
      distortion(distortion), channel(std::move(prior)) {
    const auto outside = [&](int bin) { return bin < 0 || bin >= fft_len; };
    if (cp_len < 0 || cp_len > fft_len || periods < 2 || periods > 1000 ||
        preamble.size() != band.size() || channel.size != layout.size ||
        std::any_of(empty.begin(), empty.end(), outside))
        throw std::invalid_argument("the sizes of the burst model do not agree");
    symbol_len = fft_len + cp_len;
}

BurstReader::BurstReader(std::shared_ptr<const BurstModel> model, double offset, bool keep)
    : model_(std::move(model)), radians_(2 * M_PI * offset / model_->fft_len), keep_(keep),
      demodulator_(model_->fft_len, model_->symbol_len, model_->layout.size,
                   first_position(*model_)),
      channel_(model_->channel), smoother_(model_->symbol_len), gains_(model_->layout.size),
      weights_(model_->layout.size), variances_(model_->layout.size) {}

long BurstReader::first_position(const BurstModel& model) {
    return -model.cp_len - static_cast<long>(model.periods) * model.fft_len;
}

void BurstReader::feed(const Sample* samples, std::size_t count) {
    const long keep_from =
        now_.part ? position(symbol_) - model_->symbol_len : demodulator_.first();
    demodulator_.feed(samples, count, keep_from);
}

/// Where a symbol's window starts: the nearest sample to where it is expected.
long BurstReader::position(int symbol) const {
    const double late = drift_.delay(symbol);
    return static_cast<long>(symbol) * model_->symbol_len +
           (std::abs(late) < 1e9 ? std::lround(late) : 0);
}

bool BurstReader::holds(int count) const {
    return count >= 1 && count <= most_symbols && position(symbol_) >= demodulator_.first() &&
           position(symbol_ + count - 1) + model_->fft_len <= demodulator_.end();
}

void BurstReader::require(int count) const {
    if (!trained_ || !holds(count))
        throw std::invalid_argument("the reader needs a preamble, and the symbols' samples");
}

/// Brings the estimate of DC up to the end of the next `count` symbols.
void BurstReader::cover(int count) {
    demodulator_.average_dc(position(symbol_ + count - 1) + model_->fft_len);
}

bool BurstReader::train(int header, double deviations) {
    const BurstModel& model = *model_;
    const int size = model.layout.size, periods = model.periods;
    const long first = first_position(model);
    now_ = {};
    drift_ = {};
    smoother_.clear();
    symbol_ = next_update_ = 0;
    level_ = 1;
    trained_ = interfered_ = false;
    if (demodulator_.first() > first || !holds(header))
        return false;
    cover(header);

    const float strength = inner(model.preamble.data(), model.preamble.data(), size).real() / size;
    std::vector<Sample> gains(static_cast<std::size_t>(periods) * size);
    std::vector<float> powers(model.fft_len);
    for (int p = 0; p < periods; ++p) {
        const long start = first + static_cast<long>(p) * model.fft_len;
        const Sample* bins = demodulator_.spectrum(start, radians_);
        const Sample back =
            Sample(std::cos(radians_ * start), -std::sin(radians_ * start)) / strength;
        for (int k = 0; k < size; ++k)
            gains[p * size + k] = bins[model.layout.bins[k]] * std::conj(model.preamble[k]) * back;
        for (int bin = 0; bin < model.fft_len; ++bin)
            powers[bin] += std::norm(bins[bin]);
    }
    const std::optional<PreambleFit> fit = fit_preamble(model.channel, std::move(gains));
    interfered_ = !demodulator_.cancels() &&
                  shows_interference(powers, model.layout.bins, model.empty, fit.has_value());
    if (!fit)
        return false;

    // Every period has the same distortion, so it shows in no scatter and is not averaged away.
    const double noise = std::max(fit->scatter * strength, fit->power / best_snr);
    const double noise_ratio = 1.0 / periods + model.distortion * fit->power * strength / noise;
    channel_.reset(fit->gains.data(), strength / noise_ratio, fit->power);
    error_energy_ = error_chips_ = 0;
    note_noise(noise * (periods - 1) * size, (periods - 1.0) * size);
    channel_.update(noise_, channel_memory);

    const double step = static_cast<double>(model.fft_len) / model.symbol_len;
    const double information = 2 * channel_.power() * strength / noise_ * periods;
    const std::vector<float>& slopes = model.layout.slopes;
    preamble_time_ = static_cast<double>(first) / model.symbol_len + (periods - 1) * step / 2;
    const DriftMeasurement measured{
        preamble_time_,
        0,
        0,
        0,
        information * size,
        information * std::inner_product(slopes.begin(), slopes.end(), slopes.begin(), 0.0)};
    const double rate_variance =
        12 / (measured.phase_information * (periods * periods - 1) * step * step);
    drift_.start(measured, fit->turn / step + deviations * std::sqrt(rate_variance), rate_variance,
                 periods, model.symbol_len);
    if (keep_) {
        for (int k = 0; k < size; ++k)
            gains_[k] = fit->gains[k] * model.preamble[k];
        smoother_.add({&model.layout, 0, 0, measured, 1, 0, 1.0f / periods}, gains_.data(),
                      model.preamble.data(), size, channel_);
    }
    return trained_ = std::isfinite(snr());
}

std::vector<Sample> BurstReader::preamble_samples() const {
    const long first = first_position(*model_), end = -model_->cp_len;
    if (demodulator_.first() > first || demodulator_.end() < end)
        throw std::invalid_argument("the reader does not hold the preamble");
    std::vector<Sample> samples(demodulator_.at(first), demodulator_.at(end));
    for (Sample& sample : samples)
        sample -= demodulator_.dc();
    return samples;
}

void BurstReader::cancel(std::vector<int> references, std::vector<Sample> weights) {
    demodulator_.cancel(model_->layout.bins, std::move(references), std::move(weights));
}

/// A symbol's chips, without its predicted phase and delay and at the preamble's level.
BurstReader::Corrected BurstReader::observe(int symbol, const ChipLayout& layout, Sample* chips,
                                            Demodulator::GainStep step) {
    const long start = position(symbol);
    const long shift = start - static_cast<long>(symbol) * model_->symbol_len;
    const Corrected predicted{drift_.phase(symbol), drift_.delay(symbol)};
    const Sample* bins =
        demodulator_.spectrum(start, radians_ + drift_.phase_rate() / model_->symbol_len, step);
    const float scale = 1 / level_;
    for (int k = 0; k < layout.size; ++k)
        chips[k] = scale * bins[layout.bins[k]];
    layout.correct(chips, predicted.phase + radians_ * start + layout.centre_slope * shift,
                   predicted.delay - shift);
    return predicted;
}

void BurstReader::observe_run(int first, int count) {
    const ChipLayout& layout = now_.part->layout;
    chips_.resize(static_cast<std::size_t>(count) * layout.size);
    corrected_.resize(count);
    for (int row = 0; row < count; ++row)
        corrected_[row] = observe(first + row, layout, &chips_[row * layout.size]);
}

/// Decides the run in `chips_` at this amplitude, and returns the posterior variance.
float BurstReader::decide(int count, float gain) {
    const BurstPart& part = *now_.part;
    const int size = part.layout.size;
    const float precision = 1 / noise_;
    const Sample* channel = channel_.gains().data();
    for (int k = 0; k < size; ++k)
        gains_[k] = gain * channel[part.layout.places[k]];
    for (int k = 0; k < size; ++k)
        weights_[k] = precision * std::norm(gains_[k]);
    matched_.resize(chips_.size());
    sent_.resize(chips_.size());
    run_bits_.resize(static_cast<std::size_t>(count) * part.decider->bits);
    for (int row = 0; row < count; ++row)
        match(&chips_[row * size], gains_.data(), precision, size, &matched_[row * size]);
    return part.decider->decide(matched_.data(), weights_.data(), count, sent_.data(),
                                run_bits_.data());
}

void BurstReader::peek(int count, Sample* matched, float* weights) {
    require(count);
    cover(count);
    const int size = model_->layout.size;
    for (int row = 0; row < count; ++row, matched += size) {
        observe(symbol_ + row, model_->layout, matched);
        match(matched, channel_.gains().data(), 1 / noise_, size, matched);
        for (int k = 0; k < size; ++k)
            *weights++ = std::norm(channel_.gains()[k]) / noise_;
    }
}

void BurstReader::learn(const Sample* sent, int count) {
    for (int row = 0; row < count && holds(1); ++row, sent += model_->layout.size) {
        require(1);
        learn_known(sent);
    }
    channel_.update(noise_, channel_memory);
}

/// Returns the share of the symbol's energy that `sent` explains.
double BurstReader::learn_known(const Sample* sent) {
    const ChipLayout& layout = model_->layout;
    const int size = layout.size;
    cover(1);
    chips_.resize(size);
    Corrected used = observe(symbol_, layout, chips_.data());
    const SymbolFit fit = layout.fit(chips_.data(), sent, channel_.gains().data());
    if (fit.usable) {
        // Its level is fitted, as the limiter may have lowered it.
        const float gain = fit.correlation / fit.energy;
        const double error = std::max(fit.received - gain * fit.correlation, 0.0);
        const float ratio = noise_ratio(error, noise_, size);
        DriftMeasurement measured =
            measure_drift(fit, symbol_, used.phase, used.delay, noise_ * ratio, 1);
        measured.phase_information *= std::min(gain, 1.0f);
        drift_.measure(measured, false);
        const Corrected better{drift_.phase(symbol_), drift_.delay(symbol_)};
        layout.correct(chips_.data(), better.phase - used.phase, better.delay - used.delay);
        std::fill(variances_.begin(), variances_.end(), 0.0f);
        channel_.add(layout, chips_.data(), sent, variances_.data(), gain, 1 / ratio);
        if (!now_.part)
            note_noise(error / ratio, size - 1);
        if (keep_)
            smoother_.add({&layout, better.phase, better.delay, measured, gain, 0, ratio},
                          chips_.data(), sent, size, channel_);
    }
    move_on();
    return fit.usable ? fit.correlation * fit.correlation / (fit.energy * fit.received) : 0;
}

void BurstReader::begin(std::shared_ptr<const BurstPart> part, int count, std::vector<int> after,
                        std::vector<float> signs) {
    if (!trained_ || part->model != model_ || count < 1 || count > most_symbols ||
        symbol_ > most_symbols || after.size() != signs.size())
        throw std::invalid_argument("a part needs a trained reader of its own model, and symbols");
    smoother_.end_part(model_->layout);
    if (keep_) // a header may lie, so a long burst must earn its memory
        smoother_.reserve(std::min<std::size_t>(count + after.size(), 256), model_->layout.size);
    now_ = {};
    now_.count = count;
    now_.after = std::move(after);
    now_.signs = std::move(signs);
    now_.gain = part->gain;
    now_.gain_found = !part->find_gain;
    now_.longest_run = part->decider->longest_run;
    if (part->find_gain) {
        // The limiter's error, which the preamble does not show, may be most of a high SNR's noise.
        const double freedom = 8.0 * part->layout.size / (1 + channel_.power() / noise_);
        error_chips_ = std::min(error_chips_, freedom);
        error_energy_ = noise_ * error_chips_;
    }
    now_.part = std::move(part);
    now_.least_explained = std::min(now_.part->least_explained, snr() / (1 + snr()));
    bits_.clear();
}

BurstReader::Progress BurstReader::advance() {
    if (!now_.part)
        throw std::invalid_argument("no part has begun");
    while (!now_.lost && position(symbol_) >= demodulator_.first()) {
        const bool pilot = now_.pilots_done < now_.after.size() &&
                           std::min(now_.after[now_.pilots_done], now_.count) <= now_.done;
        if (!pilot && now_.done == now_.count)
            return Progress::done;
        if (!(pilot ? read_pilot() : now_.gain_found ? read_run() : find_first_gain()))
            return Progress::waiting;
    }
    return Progress::lost;
}

bool BurstReader::read_pilot() {
    if (!holds(1))
        return false;
    sent_ = model_->preamble;
    for (Sample& chip : sent_)
        chip *= now_.signs[now_.pilots_done];
    ++now_.pilots_done;
    const double expected = channel_.power() / (channel_.power() + noise_);
    now_.faint_pilots = learn_known(sent_.data()) > expected / 4 ? 0 : now_.faint_pilots + 1;
    now_.lost = now_.faint_pilots == most_faint_pilots;
    return true;
}

int BurstReader::symbols_to_pilot() const {
    const bool more = now_.pilots_done < now_.after.size();
    return (more ? std::min(now_.after[now_.pilots_done], now_.count) : now_.count) - now_.done;
}

/// The standard deviation of the phase that one symbol shows.
double BurstReader::phase_deviation() const {
    return std::sqrt(0.5 / (snr() * now_.part->layout.size));
}

/// Noise lets the phase be predicted for a share of the time that it has been watched.
int BurstReader::run_length() const {
    if (now_.longest_run == 1)
        return 1;
    const double deviations =
        std::max(now_.part->decider->phase_tolerance / phase_deviation(), 3.0);
    const double predictable = (model_->periods + symbol_) * (0.4 * deviations - 0.7);
    const int most = std::min(now_.longest_run, symbols_to_pilot());
    return predictable < most ? std::max(static_cast<int>(predictable), 1) : most;
}

/// A run is decided at the predicted phase, and kept up to the first symbol that is too far from
/// it. So runs are long on a steady channel, and short on a noisy or restless one.
bool BurstReader::read_run() {
    const BurstPart& part = *now_.part;
    const Decider& decider = *part.decider;
    const int size = part.layout.size, planned = run_length();
    if (!holds(planned))
        return false;
    cover(planned);
    observe_run(symbol_, planned);
    float variance = decide(planned, now_.gain);
    const auto fit_of = [&](int row) {
        return part.layout.fit(&chips_[row * size], &sent_[row * size], gains_.data());
    };
    SymbolFit fit = fit_of(0);
    int count = planned;
    if (gain_may_have_stepped(fit)) {
        if (!follow_gain_step(variance))
            return false;
        count = 1;
        fit = fit_of(0);
    }

    const double limit = std::max(decider.phase_tolerance, 3 * phase_deviation());
    follow(0, fit, variance);
    int row = 1;
    for (; row < count && !now_.lost; ++row) {
        fit = fit_of(row);
        const double late = std::abs(drift_.delay(symbol_) - corrected_[row].delay);
        if (std::max(std::abs(fit.phase), late * part.layout.largest_slope) > limit ||
            gain_may_have_stepped(fit))
            break;
        follow(row, fit, variance);
    }
    bits_.insert(bits_.end(), run_bits_.begin(), run_bits_.begin() + row * decider.bits);
    now_.longest_run =
        std::min(row == planned ? 2 * now_.longest_run : std::max(row, 2), decider.longest_run);
    return true;
}

/// Learns from one row of the run.
void BurstReader::follow(int row, const SymbolFit& fit, float variance) {
    const BurstPart& part = *now_.part;
    const int size = part.layout.size;
    Sample* chips = &chips_[row * size];
    const Sample* sent = &sent_[row * size];
    Corrected used = corrected_[row];
    DriftMeasurement measured{static_cast<double>(symbol_), used.phase, 0, used.delay, 1e-9, 1e-9};
    float ratio = 1;
    if (fit.usable) {
        const double efficiency =
            part.decider->share_variance(variance, weights_.data(), variances_.data());
        now_.efficiency += (efficiency - now_.efficiency) / std::min(now_.done + 1, 16);
        const double unknown =
            variance > 0 ? noise_ * std::inner_product(weights_.begin(), weights_.begin() + size,
                                                       variances_.begin(), 0.0f)
                         : 0;
        // The first symbols may find the noise far from the preamble's, and must not count less.
        const double error = fit.residual() + unknown;
        const double with_this = (error_energy_ + error) / (error_chips_ + size);
        const double noise = now_.done < 2 ? std::max(with_this, noise_) : noise_;
        ratio = noise_ratio(error, noise, size);
        measured = measure_drift(fit, symbol_, used.phase, used.delay, noise * ratio,
                                 variance > 0 ? now_.efficiency : 1);
        if (variance > 0 && measured.phase_information < least_information) {
            measured.phase_information = measured.delay_information = 1e-9;
        } else {
            drift_.measure(measured, !part.decider->soft());
            const Corrected better{drift_.phase(symbol_), drift_.delay(symbol_)};
            part.layout.correct(chips, better.phase - used.phase, better.delay - used.delay);
            used = better;
            channel_.add(part.layout, chips, sent, variances_.data(), now_.gain, 1 / ratio);
        }
        // A pulse may raise the estimate only so fast.
        const double squares = squared_error(chips, sent, gains_.data(), size) + unknown;
        note_noise(squares / std::max(ratio / 1.5, 1.0), size - 0.5);
    }
    if (keep_)
        smoother_.add({nullptr, used.phase, used.delay, measured, now_.gain, variance, ratio},
                      chips, sent, size, channel_);

    const double in_phase = fit.correlation * std::cos(fit.phase);
    now_.explained = 0.875 * now_.explained + (fit.usable ? in_phase * in_phase / fit.energy : 0);
    now_.received = 0.875 * now_.received + fit.received;
    const bool faint = !fit.usable || now_.explained < now_.least_explained * now_.received;
    now_.faint_symbols = faint ? now_.faint_symbols + 1 : 0;
    now_.lost = now_.faint_symbols >= part.patience;
    // Segments have 32 to 63 symbols, so that the smoother too follows a channel that changes.
    const long segments = std::max(now_.count / segment_symbols, 1);
    if (keep_ && now_.done * segments / now_.count <
                     std::min((now_.done + 1) * segments / now_.count, segments - 1))
        smoother_.start_segment();
    ++now_.done;
    move_on();
}

void BurstReader::move_on() {
    if (++symbol_ >= next_update_) {
        const bool soft = now_.part && now_.part->decider->soft();
        const float memory = soft ? soft_channel_memory : channel_memory;
        channel_.update(noise_, memory);
        next_update_ = symbol_ + std::min(symbol_, soft ? 4 : 16);
    }
}

void BurstReader::note_noise(double energy, double freedom) {
    error_energy_ += energy;
    error_chips_ += freedom;
    noise_ = std::max(error_energy_ / error_chips_, channel_.power() / best_snr);
}

std::pair<int, int> BurstReader::kept_shape() const {
    if (!keep_ || !now_.part || now_.done < now_.count)
        throw std::invalid_argument("only a finished part that was kept can be refined");
    return {smoother_.payload_symbols(), now_.part->layout.size};
}

void BurstReader::refine(const Sample* sent, Sample* matched, float* weights) {
    kept_shape();
    now_.gain = smoother_.refine(now_.part->layout, *now_.part->decider, sent, channel_, noise_);
    smoother_.write_matched(now_.part->layout, matched, weights);
}

double BurstReader::snr() const {
    const double gain = now_.part && now_.part->find_gain ? now_.gain : 1;
    return channel_.power() * gain * gain / noise_;
}

double BurstReader::offset() const {
    const double rate = drift_.phase(symbol_) / (symbol_ - preamble_time_);
    // A sample clock that is off turns the mean subcarrier too, but is no frequency offset.
    const double by_clock = model_->layout.centre_slope * drift_.delay_rate();
    return (radians_ + (rate + by_clock) / model_->symbol_len) * model_->fft_len / (2 * M_PI);
}

} // namespace gr::lowpapr
