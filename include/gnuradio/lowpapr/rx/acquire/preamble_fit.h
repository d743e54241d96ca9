// What the symbols of a preamble say: whether they are one, and its level, noise and frequency.
#pragma once

#include <gnuradio/lowpapr/rx/estimate/subcarriers.h>

#include <optional>

namespace gr::lowpapr::rx {

struct PreambleFit {
    /// The powers of the signal and of the noise on a subcarrier.
    double power, noise;
    /// The radians by which each symbol leads the one before, and their standard deviation.
    double rate, rate_deviation;
};

/// `gains` holds, for each of two symbols or more, the received chips over the known ones.
///
/// They are a preamble if short echoes explain far more of them than they would of noise, and if
/// each symbol has its share of the energy.
std::optional<PreambleFit> fit_preamble(const Subcarriers& band, std::vector<Sample> gains);

} // namespace gr::lowpapr::rx
