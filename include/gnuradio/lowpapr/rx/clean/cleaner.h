// The first stage: the stream without damaged samples, sparks and other signals.
#pragma once

#include <gnuradio/lowpapr/rx/clean/blanker.h>
#include <gnuradio/lowpapr/rx/clean/excisor.h>

namespace gr::lowpapr::rx {

/// The stream at one time. Later samples may be added meanwhile, if room was reserved for them.
struct CleanStreams {
    /// `unfiltered` is the stream before the excisor, which may be further on.
    Stream clean, unfiltered;
};

/// Sparks are blanked before the excisor, which would smear them, and again after it, since a
/// strong neighbour hides them and makes clicks of its own when it is keyed.
class Cleaner {
public:
    /// Every symbol fills at least `occupied` subcarriers. `lead` zeros precede the stream.
    Cleaner(const Preamble& preamble, int occupied, Position lead);

    /// Makes room for so many more samples.
    void reserve(Position count);
    void push(const Sample* samples, Position count);
    /// Says that no sample before this position is needed any more.
    void forget(Position before);

    CleanStreams streams() const { return {clean_.until(clean_end_), raw_.until(raw_end_)}; }
    /// The most samples by which the clean stream lags.
    Position delay() const { return excisor_.frame() + 2 * Blanker::look_ahead * block_; }
    /// The samples that the excisor has filtered.
    Position filtered() const { return excisor_.filtered(); }

private:
    int block_;
    Blanker before_, after_;
    Excisor excisor_;
    History raw_, clean_;
    Position raw_end_ = 0, clean_end_ = 0;
};

} // namespace gr::lowpapr::rx
