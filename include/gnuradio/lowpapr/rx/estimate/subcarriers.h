// Where the chips of a symbol lie, and how a channel of short echoes shows on them.
#pragma once

#include <gnuradio/lowpapr/dsp/fft.h>

#include <vector>

namespace gr::lowpapr::rx {

/// Taps, and the arrays that hold them or their gains, come in multiples of this.
constexpr int tap_lanes = 4;

inline int padded(int count) {
    return (count + tap_lanes - 1) / tap_lanes * tap_lanes;
}

/// The taps of a run of chips. A tap is an echo at about one delay, as far as the chips resolve it.
struct TapGroup {
    int chips;
    /// Orthonormal rows, one for each tap, of a gain for each chip.
    std::vector<Sample> shapes;
    /// Each tap's delay in samples, and its expected power in a channel whose mean gain is 1.
    std::vector<float> delays, powers;
};

/// Some of the preamble's subcarriers, in the order of a symbol's chips.
class Subcarriers {
public:
    /// Chip k lies on the signed subcarrier band[places[k]]. The groups cover the chips in order.
    Subcarriers(int fft_len, const std::vector<int>& band, std::vector<int> places,
                const std::vector<TapGroup>& groups);

    /// The gain of each chip in a channel with these taps. `gains` has a padded size.
    void synthesise(const Sample* taps, Sample* gains) const;
    /// The taps that come closest to these gains.
    void project(const Sample* gains, Sample* taps) const;

    int size, taps = 0;
    /// The taps without the padding, whose power is 0.
    int true_taps = 0;
    std::vector<int> places, bins;
    /// The radians by which a delay of one sample turns each chip back.
    std::vector<float> slopes;
    std::vector<float> tap_delays, tap_powers;

private:
    struct Matrices {
        int chips, taps;
        std::vector<Sample> shapes, adjoint;
    };

    void add_group(const TapGroup& group);

    std::vector<Matrices> groups_;
};

} // namespace gr::lowpapr::rx
