#include "arrays.h"

#include <gnuradio/lowpapr/rx/preamble.h>

#include <algorithm>
#include <stdexcept>

namespace gr::lowpapr::rx {

const Preamble& Preamble::checked() const {
    if (fft_len < 2 || fft_len > 1 << 18 || length / fft_len < 2 || length > 1 << 22)
        throw std::invalid_argument("a preamble must have 2 periods of 2 to 2^18 samples or more, "
                                    "and at most 2^22 samples");
    if (taper < 0 || taper > cp_len || cp_len > length - fft_len)
        throw std::invalid_argument("the taper must fit in the prefix, and that in the preamble");
    const auto outside = [&](int subcarrier) {
        return subcarrier < -fft_len || subcarrier > fft_len;
    };
    if (subcarriers.empty() || subcarriers.size() > std::size_t(fft_len) ||
        std::any_of(subcarriers.begin(), subcarriers.end(), outside))
        throw std::invalid_argument("there must be 1 to fft_len subcarriers, all within fft_len "
                                    "of the centre");
    const auto usable = [](Sample chip) { return std::norm(chip) > 1e-9 && std::norm(chip) < 1e9; };
    if (chips.size() != subcarriers.size() || !std::all_of(chips.begin(), chips.end(), usable))
        throw std::invalid_argument("each subcarrier must have one value, finite and not zero");
    return *this;
}

std::vector<Sample> Preamble::symbol_chips() const {
    std::vector<Sample> rows;
    for (Position later = symbols() - 1; later >= 0; --later)
        for (std::size_t k = 0; k < chips.size(); ++k)
            rows.push_back(chips[k] *
                           phasor(-two_pi * (later * cp_len * subcarriers[k] % fft_len) / fft_len));
    return rows;
}

} // namespace gr::lowpapr::rx
