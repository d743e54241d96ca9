// One burst on its way from acquisition to a body's bits.
#pragma once

#include <gnuradio/lowpapr/rx/acquire/acquisition.h>
#include <gnuradio/lowpapr/rx/acquire/preamble_fit.h>
#include <gnuradio/lowpapr/rx/clean/cleaner.h>
#include <gnuradio/lowpapr/rx/format.h>

namespace gr::lowpapr::rx {

/// What is wanted of each payload.
struct Wanted {
    bool bits;
    /// Its soft chips, and the burst's channel.
    bool chips;
};

/// All that is known of a burst.
struct Report {
    Position position;
    /// Signal over noise and distortion as a ratio, and the frequency offset in subcarriers.
    double snr, offset;
    /// Only if it passed its CRC and names a known mode.
    std::optional<Header> header;
    /// Empty unless they passed their CRC.
    Bits body;
    /// Only if they are wanted: the gain on each subcarrier of the band in the FFT window, and the
    /// payload's chips if the signal lasted to its end.
    std::vector<Sample> channel;
    SoftChips chips;
};

/// Each state waits for a fixed set of samples, so no result depends on how the stream is cut.
class Burst {
public:
    enum class State { preamble, header, description, payload, finished };

    /// `format` must outlive it.
    Burst(Format& format, const Sync& sync);

    State state() const { return state_; }
    const Sync& sync() const { return sync_; }
    /// The position by which the samples of the present state have come, with any drift.
    Position end() const;
    /// No later call reads before this position.
    Position oldest() const;
    /// Once the header is known: the burst's length in samples.
    Position length() const;

    /// These three need the samples up to `end`, and one thread must call them for all bursts.
    /// A burst that is `probably_false` is given less time.
    void read_preamble(const Stream& stream);
    void read_header(const Stream& stream, bool probably_false);
    void read_description(const Stream& stream, bool probably_false);
    /// Goes on as far as the samples allow. Any thread may call it.
    void read_payload(const CleanStreams& streams, Wanted wanted);
    /// Ends it, and frees its memory.
    void finish();

    Report& report() { return report_; }

private:
    int known_symbols() const { return known_.size() / format_.preamble.subcarriers.size(); }
    Schedule schedule(int data, int pilots) const;
    std::optional<Bits> read(const FieldCode& code, const Stream& stream, bool probably_false);
    void begin_payload();
    bool decode_payload();
    bool decode_without_outer_code();
    void merge_channel();

    Format& format_;
    Sync sync_;
    State state_ = State::preamble;
    Demodulator demodulator_;
    PreambleFit preamble_{};
    /// The chips of the preamble and of the header so far.
    std::vector<Sample> known_;
    Header header_;
    std::shared_ptr<const Mode> mode_;
    std::shared_ptr<const OuterCodec> outer_;
    int data_symbols_ = 0, pilots_ = 0;
    std::optional<Tracker> tracker_;
    Report report_;
};

} // namespace gr::lowpapr::rx
