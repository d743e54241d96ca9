#include <gnuradio/lowpapr/rx/receiver.h>

#include <algorithm>

namespace gr::lowpapr::rx {

namespace {

using State = Burst::State;

// Samples held at a time, and those that stay in the processor's cache from one stage to the next.
constexpr Position piece = 1 << 19, slice = 1 << 14;
// Fewer samples than this are not worth the start of a thread.
constexpr Position least_shared = 1 << 15;
// Real bursts do not overlap, so of more than this many that do, the oldest are false.
constexpr std::size_t most_claims = 32;

bool awaits_header(const Burst& burst) {
    return burst.state() != State::payload && burst.state() != State::finished;
}

} // namespace

Receiver::Receiver(Format format, Settings settings)
    : format_(std::move(format)), threads_(std::clamp(settings.threads, 1, 64)),
      finder_(format_.preamble, settings.threshold),
      margin_(2 * (finder_.reach() + 2 * format_.preamble.symbol_len())),
      cleaner_(format_.preamble, settings.occupied, margin_ - finder_.oldest()),
      tally_(format_.preamble) {}

std::vector<Report> Receiver::push(const Sample* samples, std::size_t count, Wanted wanted) {
    std::vector<Report> reports;
    for (Position done = 0; done < Position(count); done += piece) {
        take(samples + done, std::min<Position>(piece, count - done), wanted);
        collect(false, reports);
    }
    return reports;
}

std::vector<Report> Receiver::flush(Wanted wanted) {
    const std::vector<Sample> silence(margin_ + cleaner_.delay());
    std::vector<Report> reports = push(silence.data(), silence.size(), wanted);
    collect(true, reports);
    return reports;
}

/// The chain, in the order of the samples.
void Receiver::take(const Sample* samples, Position count, Wanted wanted) {
    for (auto& [id, entry] : bursts_)
        entry.queued = false;
    cleaner_.reserve(count);
    Workers workers(count < least_shared ? 0 : threads_ - 1);
    for (Position done = 0; done < count; done += slice) {
        cleaner_.push(samples + done, std::min(slice, count - done));
        const Stream stream = cleaner_.streams().clean;
        for (const Sync& sync : finder_.scan(stream))
            bursts_.try_emplace(next_id_++, format_, sync);
        read_headers(stream);
        queue_payloads(workers, wanted, true);
    }
    queue_payloads(workers, wanted, false);
    workers.finish();
}

/// Each header's reading depends on those before, so none may overtake another.
void Receiver::read_headers(const Stream& stream) {
    for (auto& [id, entry] : bursts_)
        while (!entry.queued && awaits_header(entry.burst)) {
            if (entry.burst.end() > stream.end)
                return;
            read_header(id, entry, stream);
        }
}

void Receiver::read_header(Tally::Id id, Entry& entry, const Stream& stream) {
    Burst& burst = entry.burst;
    // Nearly all that is found within a burst is false.
    const bool probably_false = tally_.within_burst(burst.sync().centre);
    if (burst.state() == State::preamble) {
        burst.read_preamble(stream);
        entry.counted =
            burst.state() == State::header && tally_.note_preamble(id, burst.sync().centre);
    } else if (burst.state() == State::header) {
        burst.read_header(stream, probably_false);
    } else {
        burst.read_description(stream, probably_false);
    }
    if (burst.state() == State::payload)
        claim(id, entry);
}

/// Counts a good header, and bounds the number of payloads that are read at once.
void Receiver::claim(Tally::Id id, Entry& entry) {
    const Position centre = entry.burst.sync().centre, length = entry.burst.length();
    if (const auto replaced = tally_.note_header(id, centre, length, entry.counted))
        if (const auto other = bursts_.find(*replaced); other != bursts_.end())
            other->second.counted = false;
    entry.counted = true;
    const auto ended = [&](const auto& claim) { return claim.second <= centre; };
    claims_.erase(std::remove_if(claims_.begin(), claims_.end(), ended), claims_.end());
    claims_.emplace_back(id, centre + length);
    if (claims_.size() <= most_claims)
        return;
    if (const auto oldest = bursts_.find(claims_[0].first);
        oldest != bursts_.end() && !oldest->second.queued)
        oldest->second.burst.finish();
    claims_.erase(claims_.begin());
}

void Receiver::queue_payloads(Workers& workers, Wanted wanted, bool only_whole) {
    const CleanStreams streams = cleaner_.streams();
    for (auto& [id, entry] : bursts_) {
        Burst& burst = entry.burst;
        if (entry.queued || burst.state() != State::payload ||
            (only_whole && burst.end() > streams.clean.end))
            continue;
        entry.queued = true;
        workers.add([&burst, streams, wanted] { burst.read_payload(streams, wanted); });
    }
}

/// Reports on the finished bursts, and lets go of the samples that the others do not need.
void Receiver::collect(bool at_end, std::vector<Report>& reports) {
    Position horizon = finder_.oldest(), oldest = horizon - margin_;
    for (const auto& [id, entry] : bursts_)
        if (awaits_header(entry.burst))
            horizon = std::min(horizon, entry.burst.sync().centre);
    for (auto item = bursts_.begin(); item != bursts_.end();) {
        auto& [id, entry] = *item;
        if (entry.burst.state() != State::finished) {
            oldest = std::min(oldest, entry.burst.oldest());
            ++item;
        } else if (!at_end && tally_.provisional(id, horizon)) {
            ++item;
        } else {
            if (entry.counted)
                reports.push_back(std::move(entry.burst.report()));
            item = bursts_.erase(item);
        }
    }
    cleaner_.forget(oldest);
}

} // namespace gr::lowpapr::rx
