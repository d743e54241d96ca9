// The whole receiver, from samples to bodies' bits. docs/receiver.md follows it stage by stage.
#pragma once

#include <gnuradio/lowpapr/rx/acquire/burst_finder.h>
#include <gnuradio/lowpapr/rx/burst.h>
#include <gnuradio/lowpapr/rx/tally.h>
#include <gnuradio/lowpapr/rx/workers.h>

namespace gr::lowpapr::rx {

/// Detection never pauses and each burst is read by itself, so no header, false or damaged, can
/// hide another burst. The calling thread goes as far as the headers, and shares the payloads with
/// other threads. No thread outlives a call.
class Receiver {
public:
    struct Settings {
        /// The detector's.
        float threshold;
        /// The subcarriers that every symbol of the expected mode fills.
        int occupied;
        /// With the calling one.
        int threads;
    };

    Receiver(Format format, Settings settings);

    /// Takes the next samples, and reports on the detected bursts that they finish.
    std::vector<Report> push(const Sample* samples, std::size_t count, Wanted wanted);
    /// Ends the stream with silence. This saves a last burst that lacks a few samples.
    std::vector<Report> flush(Wanted wanted);

    const Tally& tally() const { return tally_; }
    /// The bursts that are being read.
    int open_bursts() const { return bursts_.size(); }

private:
    struct Entry {
        Entry(Format& format, const Sync& sync) : burst(format, sync) {}

        Burst burst;
        bool counted = false;
        /// While a worker may have the burst, the calling thread leaves it alone.
        bool queued = false;
    };

    void take(const Sample* samples, Position count, Wanted wanted);
    void read_headers(const Stream& stream);
    void read_header(Tally::Id id, Entry& entry, const Stream& stream);
    void claim(Tally::Id id, Entry& entry);
    void queue_payloads(Workers& workers, Wanted wanted, bool only_whole);
    void collect(bool at_end, std::vector<Report>& reports);

    Format format_;
    int threads_;
    BurstFinder finder_;
    /// How far before a candidate a burst's samples may start, and how many zeros settle one.
    Position margin_;
    Cleaner cleaner_;
    Tally tally_;
    std::map<Tally::Id, Entry> bursts_;
    Tally::Id next_id_ = 0;
    /// The bursts that, by their headers, have not ended yet, with where they do.
    std::vector<std::pair<Tally::Id, Position>> claims_;
};

} // namespace gr::lowpapr::rx
