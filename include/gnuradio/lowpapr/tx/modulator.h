// OFDM symbols to samples: inverse FFT, gain, cyclic prefix and taper in one pass.
#pragma once

#include <gnuradio/lowpapr/dsp/fft.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// The form of a symbol in time. The taper is no longer than the prefix, nor that than the FFT.
struct SymbolShape {
    std::size_t fft_len, cp_len;
    /// The gains of a symbol's first samples. The symbol before falls under them, in reverse.
    std::vector<float> rise;
};

/// Symbols of one kind. Each row has a chip for each of `bins`, which lie within the FFT.
struct Symbols {
    const Sample* chips;
    std::size_t rows;
    std::vector<int> bins;
};

/// The samples that `modulate` writes for a layout.
std::size_t modulated_length(const SymbolShape& shape, std::size_t kinds,
                             const std::vector<std::uint8_t>& layout);

/// Writes bursts in a row. An item of `layout` is the index of a kind with at least one row, or
/// else kinds.size(), which ends a burst with its falling edge.
///
/// Each kind gives its rows in turn, and starts again after its last. A symbol with a chip that is
/// not finite is sent as silence.
void modulate(const SymbolShape& shape, const std::vector<Symbols>& kinds,
              const std::vector<std::uint8_t>& layout, float gain, Sample* out);

} // namespace gr::lowpapr
