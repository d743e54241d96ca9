// The last stage: a payload's bits, by turns between the demapper and the outer code's decoder.
#pragma once

#include <gnuradio/lowpapr/fec/outer_code.h>
#include <gnuradio/lowpapr/rx/demap/demapper.h>
#include <gnuradio/lowpapr/rx/header/frame.h>

#include <functional>

namespace gr::lowpapr::rx {

struct Decoding {
    const Demapper& demapper;
    const OuterCodec& outer;
    /// Whether information bits pass their CRC. If it is empty, the parity checks decide.
    std::function<bool(const Bits&)> holds;
    /// Estimates the channel again from better decisions, and equalises with it. It is empty if
    /// the channel is known.
    std::function<void(const Decisions&, SoftChips&)> refine;
};

/// Writes the best guess at the information bits, and returns whether they hold.
bool decode(const Decoding& decoding, SoftChips& chips, Bits& bits);

} // namespace gr::lowpapr::rx
