// What the periods of a preamble say: whether they are one, and the channel, noise and frequency.
#pragma once

#include <gnuradio/lowpapr/channel_estimator.h>

#include <optional>

namespace gr::lowpapr {

struct PreambleFit {
    /// Each subcarrier's gain, averaged over the periods and not yet filtered.
    std::vector<Sample> gains;
    /// The mean of |gain|^2, and the variance of one period's gains about their mean.
    double power, scatter;
    /// The radians by which one period leads the one before.
    double turn;
};

/// `gains` holds, for each of two periods or more, the received chips over the known ones.
///
/// They are a preamble if short echoes explain far more of them than they would of noise, and if
/// each period has its share of the energy.
std::optional<PreambleFit> fit_preamble(const ChannelModel& model, std::vector<Sample> gains);

/// Whether one of the `empty` bins is far above the band's or, with `faint`, above the noise.
bool shows_interference(const std::vector<float>& powers, const std::vector<int>& band,
                        const std::vector<int>& empty, bool faint);

} // namespace gr::lowpapr
