// Counting a stream's bursts, each once.
#pragma once

#include <gnuradio/lowpapr/rx/preamble.h>

#include <optional>

namespace gr::lowpapr::rx {

/// Payload that resembles a preamble is no detection, nor are two timings of one preamble two.
/// Bursts are named by a number that rises, and come with the position of their centre.
class Tally {
public:
    using Id = std::int64_t;

    explicit Tally(const Preamble& preamble)
        : preamble_len_(preamble.length), symbol_len_(preamble.symbol_len()) {}

    /// Whether a burst starts within the latest one with a good header.
    bool within_burst(Position centre) const {
        const Position middle = centre + symbol_len_ / 2;
        return middle >= claimed_first_ && middle < claimed_end_;
    }

    /// Returns whether the burst counts as detected.
    bool note_preamble(Id id, Position centre) {
        if (within_burst(centre) || repeats_latest(centre))
            return false;
        ++detected;
        latest_ = {id, centre, false};
        return true;
    }

    /// A burst with a good header always counts. Returns the one whose place it takes, if any.
    std::optional<Id> note_header(Id id, Position centre, Position length, bool counted) {
        std::optional<Id> replaced;
        if (!counted && repeats_latest(centre) && !latest_->has_header)
            replaced = latest_->id;
        else if (!counted)
            ++detected;
        ++headers;
        latest_ = {id, centre, true};
        claimed_first_ = centre;
        claimed_end_ = centre + length;
        return replaced;
    }

    /// Whether another timing, from `horizon` on, could still take a burst's place.
    bool provisional(Id id, Position horizon) const {
        return latest_ && latest_->id == id && !latest_->has_header &&
               horizon < latest_->centre + preamble_len_;
    }

    std::int64_t detected = 0, headers = 0;

private:
    struct Detection {
        Id id;
        Position centre;
        bool has_header;
    };

    bool repeats_latest(Position centre) const {
        return latest_ && std::abs(centre - latest_->centre) < preamble_len_;
    }

    int preamble_len_, symbol_len_;
    std::optional<Detection> latest_;
    Position claimed_first_ = 0, claimed_end_ = 0;
};

} // namespace gr::lowpapr::rx
