#include "../arrays.h"

#include <gnuradio/lowpapr/rx/demodulate/demodulator.h>

namespace gr::lowpapr::rx {

namespace {

// The data's own mean passes this ratio to its expected power with a probability of e^-12.
constexpr double least_ratio = 12;

} // namespace

void DcEstimator::average(const Stream& stream, Position end) {
    if (end < next_ + symbol_len_)
        return;
    stream.require(next_, end);
    for (; next_ + symbol_len_ <= end; next_ += symbol_len_, ++symbols_) {
        const std::complex<double> own = sum(stream.at(next_), symbol_len_);
        sum_ += own;
        energy_ += energy(stream.at(next_), symbol_len_);
        energy_of_means_ += std::norm(own) / symbol_len_;
    }
    // The data's density at DC is that of a mean subcarrier or, where the channel has a peak there,
    // what the scatter of the symbols' own means shows.
    const double count = double(symbols_) * symbol_len_;
    const std::complex<double> mean = sum_ / count;
    const double usual = (energy_ / count - std::norm(mean)) * symbol_len_ / chips_;
    const double seen = (energy_of_means_ - count * std::norm(mean)) / std::max(symbols_ - 1, 1);
    dc_ = std::norm(mean) > least_ratio * std::max(usual, seen) / count ? Sample(mean) : Sample();
}

} // namespace gr::lowpapr::rx
