#include "air_streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <thread>

namespace gr::lowpapr {
namespace {

using SoapySDR::ticksToTimeNs;
using SoapySDR::timeNsToTicks;
using std::chrono::nanoseconds;

// From the write of an idle transmitter to the air, and from the air to a read. A host may be
// this late with the rest of a burst.
constexpr long long transmit_delay_ns = 10'000'000, receive_delay_ns = 1'000'000;
constexpr long long read_ns = 2'000'000; // a read waits for this much, to keep the calls few
// A ring holds what a transmitter has queued, and behind that what receivers have yet to read.
constexpr std::int64_t queue_len = Ring::length / 4, backlog_len = Ring::length / 2;

// Sleeps for a wait, but no longer than a call's timeout, and says whether that was enough.
bool sleep_within(long long wait_ns, long timeout_us) {
    std::this_thread::sleep_for(nanoseconds(std::min(wait_ns, timeout_us * 1000LL)));
    return wait_ns <= timeout_us * 1000LL;
}

double centre_hz(const Side& side, const RadioOptions& options) {
    return side.rf_hz + side.baseband_hz + options.offset_hz;
}

} // namespace

AirTransmitter::AirTransmitter(const RadioOptions& options, Side& side, Duplex* duplex)
    : Stream(options, side), duplex_(duplex) {
    for (int index = 0; index < Ring::per_air; ++index) {
        ring_ = std::make_unique<Ring>(options.air, index);
        if (ring_->claim())
            return;
    }
    throw std::runtime_error(options.air + " already has " + std::to_string(Ring::per_air) +
                             " transmitters, which is the most");
}

// What is still queued never leaves.
AirTransmitter::~AirTransmitter() {
    Ring& ring = *ring_;
    if (moved_)
        ring->end = std::min<std::int64_t>(ring->end, timeNsToTicks(air_time_ns(), ring->rate_hz));
}

int AirTransmitter::write(const Sample* samples, std::size_t count, int flags, long long time_ns,
                          long timeout_us) {
    const bool timed = flags & SOAPY_SDR_HAS_TIME;
    if (const int error = refusal(timeout_us, timed))
        return error;
    if (const long long now_ns = air_time_ns();
        duplex_ && !sleep_within(duplex_->send(now_ns) - now_ns, timeout_us))
        return SOAPY_SDR_TIMEOUT;
    Ring& ring = *ring_;
    const double rate_hz = side_.rate_hz;
    if (ring->rate_hz != rate_hz) {
        ring->end = 0;
        ring->rate_hz = rate_hz;
    }
    ring->frequency_hz = centre_hz(side_, options_);

    const std::int64_t now = timeNsToTicks(air_time_ns(), rate_hz);
    std::int64_t first = ring->end;
    const bool dry = first < now;
    if (timed && !in_burst_) {
        first = timeNsToTicks(time_ns, rate_hz);
        late_ = first < std::max<std::int64_t>(now, ring->end);
        if (late_)
            report(SOAPY_SDR_TIME_ERROR);
    } else if (dry)
        first = now + std::min<std::int64_t>(timeNsToTicks(transmit_delay_ns, rate_hz), queue_len);

    const auto taken = std::min<std::int64_t>(
        {std::int64_t(count), options_.mtu, queue_len / 4, options_.disconnect - moved_});
    if (!late_) {
        if (!sleep_within(ticksToTimeNs(first - now - queue_len, rate_hz), timeout_us))
            return SOAPY_SDR_TIMEOUT;
        std::vector<Sample> sent(samples, samples + taken);
        through_dac(sent.data(), sent.size());
        amplify(sent);
        ring.write(first, sent);
        if (duplex_)
            duplex_->send_until(ticksToTimeNs(ring->end, rate_hz));
        if (taken && ((dry && in_burst_) || ticksToTimeNs(first, rate_hz) < air_time_ns()))
            report(SOAPY_SDR_UNDERFLOW);
    }
    moved_ += taken;
    in_burst_ = !(flags & SOAPY_SDR_END_BURST) || std::size_t(taken) < count;
    if (!in_burst_) {
        report(burst_ended, ticksToTimeNs(ring->end, rate_hz) - air_time_ns());
        late_ = false;
    }
    return static_cast<int>(taken);
}

AirReceiver::AirReceiver(const RadioOptions& options, Side& side, Duplex* duplex)
    : Stream(options, side), duplex_(duplex) {
    for (int index = 0; index < Ring::per_air; ++index)
        paths_.emplace_back(options.air, index, channel_);
}

int AirReceiver::read(Sample* samples, std::size_t count, long long& time_ns, long timeout_us) {
    if (const int error = refusal(timeout_us))
        return error;
    const double rate_hz = side_.rate_hz;
    const auto arrived = [rate_hz]() -> std::int64_t {
        return timeNsToTicks(air_time_ns() - receive_delay_ns, rate_hz) - 2 * Path::reach;
    };
    const bool begins = rate_hz != rate_hz_;
    if (begins || std::abs(arrived() - next_) > backlog_len) {
        rate_hz_ = rate_hz;
        next_ = arrived();
        if (!begins && overflow_fails_read())
            return SOAPY_SDR_OVERFLOW;
    }
    if (duplex_ && begins)
        duplex_->listen(air_time_ns(), true);
    sleep_within(read_ns + ticksToTimeNs(next_ - arrived(), rate_hz), timeout_us);
    const auto given = std::min<std::int64_t>(
        {std::int64_t(count), options_.mtu, arrived() - next_, options_.disconnect - moved_});
    if (given <= 0)
        return SOAPY_SDR_TIMEOUT;

    std::fill_n(samples, given, Sample{});
    for (Path& path : paths_)
        path.add(samples, given, next_, rate_hz, centre_hz(side_, options_),
                 amplitude(side_.gain_db - options_.loss_db));
    const auto place = [&](long long at_ns) {
        return samples + std::clamp<std::int64_t>(timeNsToTicks(at_ns, rate_hz) - next_, 0, given);
    };
    if (duplex_)
        for (const Duplex::Span& deaf : duplex_->listen(air_time_ns(), false))
            std::fill(place(deaf.from_ns), place(std::max(deaf.from_ns, deaf.until_ns)), Sample{});
    const float noise = amplitude(options_.noise_db + side_.gain_db) / std::sqrt(2.0f);
    for (Sample* s = samples; s != samples + given; ++s) {
        *s += noise * Sample(normal_(random_), normal_(random_));
        *s = {std::clamp(s->real(), -1.0f, 1.0f), std::clamp(s->imag(), -1.0f, 1.0f)};
    }
    through_adc(samples, given);
    time_ns = ticksToTimeNs(next_, rate_hz);
    next_ += given;
    moved_ += given;
    return static_cast<int>(given);
}

} // namespace gr::lowpapr
