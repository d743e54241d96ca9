#include <gnuradio/lowpapr/dsp/branches.h>
#include <gnuradio/lowpapr/dsp/dispatch.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

constexpr std::size_t chunk = 1024; // outputs at a time, so that all stays in the cache
constexpr float largest = 1e12f;    // of a gain or a limit: no sum of branches overflows
// Rounding must not carry a limited magnitude past its limit.
constexpr float just_under = 1 - 4 * std::numeric_limits<float>::epsilon();

/// Samples as separate parts, which the compiler can vectorise.
struct Parts {
    explicit Parts(std::size_t size) : re(size), im(size) {}
    std::vector<float> re, im;
};

/// Limits the inputs, and gives each one's amplitude as a share of the limit.
LOWPAPR_DISPATCH void limit_input(const float* in, std::size_t count, float limit, float* re,
                                  float* im, float* share) {
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n) {
        const double x = in[2 * n], y = in[2 * n + 1], amplitude = std::sqrt(x * x + y * y);
        const bool finite = amplitude <= std::numeric_limits<double>::max();
        const double inverse = 1 / (amplitude > limit ? amplitude : limit);
        re[n] = finite ? x * inverse * limit : 0;
        im[n] = finite ? y * inverse * limit : 0;
        share[n] = finite ? amplitude * inverse : 0;
    }
}

LOWPAPR_DISPATCH void add_branch(const Branches::Table& table, const Parts& input,
                                 const float* shares, std::size_t count, Parts& sum) {
    const float *x = input.re.data() + table.signal, *y = input.im.data() + table.signal;
    const float* share = shares + table.envelope;
    const Branches::Entry* entries = table.entries.data();
    const float steps = table.entries.size() - 1;
    float *re = sum.re.data(), *im = sum.im.data();
    if (table.entries.size() == 1) {
        const Branches::Entry gain = entries[0];
#pragma omp simd
        for (std::size_t n = 0; n < count; ++n) {
            re[n] += x[n] * gain.re - y[n] * gain.im;
            im[n] += x[n] * gain.im + y[n] * gain.re;
        }
        return;
    }
    // The look-ups stand apart, so that the loops before and after them are vectorised.
    int index[chunk];
    Branches::Entry found[chunk];
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n)
        index[n] = static_cast<int>(share[n] * steps);
    for (std::size_t n = 0; n < count; ++n)
        found[n] = entries[index[n]];
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n) {
        const float part = share[n] * steps - index[n];
        const float gain_re = found[n].re + part * found[n].rise_re;
        const float gain_im = found[n].im + part * found[n].rise_im;
        re[n] += x[n] * gain_re - y[n] * gain_im;
        im[n] += x[n] * gain_im + y[n] * gain_re;
    }
}

LOWPAPR_DISPATCH void limit_output(const Parts& sum, std::size_t count, float limit, float* out) {
    const float *re = sum.re.data(), *im = sum.im.data();
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n) {
        const double x = re[n], y = im[n], amplitude = std::sqrt(x * x + y * y);
        const double scale = limit / (amplitude > limit ? amplitude : limit);
        out[2 * n] = x * scale;
        out[2 * n + 1] = y * scale;
    }
}

bool is_usable(const Branch& branch) {
    const auto near = [](int delay) {
        return -Branches::max_delay <= delay && delay <= Branches::max_delay;
    };
    const auto moderate = [](std::complex<float> gain) { return std::abs(gain) <= largest; };
    return near(branch.signal_delay) && near(branch.envelope_delay) && !branch.gains.empty() &&
           branch.gains.size() <= 1 << 16 &&
           std::all_of(branch.gains.begin(), branch.gains.end(), moderate);
}

} // namespace

Branches::Branches(const std::vector<Branch>& branches, float input_limit, float output_limit)
    : input_limit_(input_limit), output_limit_(std::min(output_limit, largest) * just_under) {
    if (!(input_limit >= 1 / largest && input_limit <= largest && output_limit >= 1 / largest))
        throw std::invalid_argument("the limits must be above 0");
    if (!std::all_of(branches.begin(), branches.end(), is_usable))
        throw std::invalid_argument("a branch has too long a delay, or no finite gains");
    int before = 0, after = 0;
    for (const Branch& branch : branches) {
        before = std::max({before, branch.signal_delay, branch.envelope_delay});
        after = std::max({after, -branch.signal_delay, -branch.envelope_delay});
    }
    before_ = before;
    after_ = after;
    for (const Branch& branch : branches) {
        Table& table = tables_.emplace_back();
        table.signal = before - branch.signal_delay;
        table.envelope = before - branch.envelope_delay;
        for (std::size_t k = 0; k < branch.gains.size(); ++k) {
            const auto gain = branch.gains[k];
            const auto rise = branch.gains[std::min(k + 1, branch.gains.size() - 1)] - gain;
            table.entries.push_back({gain.real(), gain.imag(), rise.real(), rise.imag()});
        }
    }
}

void Branches::apply(const std::complex<float>* in, std::size_t count,
                     std::complex<float>* out) const {
    const std::size_t span = before_ + after_;
    Parts input(chunk + span), sum(chunk);
    std::vector<float> shares(chunk + span);
    for (std::size_t first = 0; first < count; first += chunk) {
        const std::size_t size = std::min(chunk, count - first);
        limit_input(reinterpret_cast<const float*>(in + first), size + span, input_limit_,
                    input.re.data(), input.im.data(), shares.data());
        std::fill(sum.re.begin(), sum.re.end(), 0.f);
        std::fill(sum.im.begin(), sum.im.end(), 0.f);
        for (const Table& table : tables_)
            add_branch(table, input, shares.data(), size, sum);
        limit_output(sum, size, output_limit_, reinterpret_cast<float*>(out + first));
    }
}

} // namespace gr::lowpapr
