// A stream of samples, addressed by position.
#pragma once

#include <gnuradio/lowpapr/dsp/fft.h>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr::rx {

/// A sample's place in the stream. The stream starts at 0, and zeros precede it.
using Position = std::int64_t;

/// A view of the samples from `start` up to `end`.
struct Stream {
    const Sample* samples;
    Position start, end;

    /// Throws unless the stream holds the samples from `first` up to `last`.
    void require(Position first, Position last) const;
    const Sample* at(Position position) const { return samples + (position - start); }
};

/// Holds the recent part of a stream.
class History {
public:
    /// It starts with the `lead` zeros that precede the stream.
    explicit History(Position lead);

    Position end() const { return end_; }
    /// Makes room, so that the next `count` samples move none of those before them.
    void reserve(Position count);
    /// Adds `count` samples, and returns them for the caller to fill.
    Sample* extend(Position count);
    void forget(Position before);

    Sample* at(Position position) { return store_.data() + (position - origin_); }
    Stream until(Position end) const { return {store_.data() + (start_ - origin_), start_, end}; }

private:
    std::vector<Sample> store_;
    /// The positions of the store's first item, and of the first sample that is still needed.
    Position origin_, start_, end_ = 0;
};

} // namespace gr::lowpapr::rx
