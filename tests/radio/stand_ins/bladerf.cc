// Stands in for libbladeRF: one bladeRF of the first kind. As there, samples wait in a queue of
// buffers, the end of a burst fills its buffer with zeros, and turning off drops the queue.
#include "antenna.h"

#include <libbladeRF.h>

#include <cstring>
#include <deque>
#include <vector>

struct bladerf {
    struct Direction {
        uint64_t rate_hz = 1'000'000;
        bladerf_frequency frequency_hz = 1'000'000'000;
        bladerf_bandwidth bandwidth_hz = 28'000'000;
        bladerf_gain gain_db = 0;
    };
    struct Buffer {
        std::vector<int32_t> samples;
        antenna::Clock::time_point gone_at;
    };

    Direction& operator[](bladerf_channel channel) { return directions[channel & 1]; }

    // Sends the buffers whose time has passed.
    void play() {
        for (; !queue.empty() && queue.front().gone_at <= antenna::Clock::now(); queue.pop_front())
            antenna::send(queue.front().samples.data(), 4 * buffer_len);
    }

    void submit() {
        if (play(); queue.size() == buffers) {
            std::this_thread::sleep_until(queue.front().gone_at);
            play();
        }
        filling.resize(buffer_len);
        const auto start = queue.empty() ? antenna::Clock::now() : queue.back().gone_at;
        const auto length = antenna::duration(buffer_len, directions[BLADERF_TX].rate_hz);
        queue.push_back({filling, start + length});
        filling.clear();
    }

    Direction directions[2];
    std::size_t buffers = 0, buffer_len = 0;
    std::vector<int32_t> filling;
    std::deque<Buffer> queue;
    antenna::Listener listener;
    const antenna::Clock::time_point opened = antenna::Clock::now();
};

namespace {

int give(const bladerf_range** result, const bladerf_range& range) {
    *result = &range;
    return 0;
}

const bladerf_range rates{80'000, 40'000'000, 1, 1}, frequencies{237'500'000, 3'800'000'000, 1, 1},
    bandwidths{1'500'000, 28'000'000, 1, 1}, gains{17, 73, 1, 1};

} // namespace

// clang-format off
const char* bladerf_backend_str(bladerf_backend) { return "libusb"; }
const char* bladerf_get_board_name(bladerf*) { return "bladerf1"; }
size_t bladerf_get_channel_count(bladerf*, bladerf_direction) { return 1; }
void bladerf_init_devinfo(bladerf_devinfo* info) { *info = {}; }
bool bladerf_devinfo_matches(const bladerf_devinfo*, const bladerf_devinfo*) { return true; }
int bladerf_get_device_list(bladerf_devinfo** list) {
    *list = new bladerf_devinfo{};
    std::strcpy((*list)->serial, "1234");
    return 1;
}
void bladerf_free_device_list(bladerf_devinfo* list) { delete list; }
int bladerf_open_with_devinfo(bladerf** device, bladerf_devinfo*) { *device = new bladerf; return 0; }
void bladerf_close(bladerf* device) { delete device; }

int bladerf_get_sample_rate_range(bladerf*, bladerf_channel, const bladerf_range** range) { return give(range, rates); }
int bladerf_get_frequency_range(bladerf*, bladerf_channel, const bladerf_range** range) { return give(range, frequencies); }
int bladerf_get_bandwidth_range(bladerf*, bladerf_channel, const bladerf_range** range) { return give(range, bandwidths); }
int bladerf_get_gain_range(bladerf*, bladerf_channel, const bladerf_range** range) { return give(range, gains); }
int bladerf_get_gain_stages(bladerf*, bladerf_channel, const char**, size_t) { return 0; }
int bladerf_get_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode* mode) { *mode = BLADERF_GAIN_MGC; return 0; }
int bladerf_set_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode) { return 0; }
int bladerf_set_lpf_mode(bladerf*, bladerf_channel, bladerf_lpf_mode) { return 0; }

int bladerf_set_rational_sample_rate(bladerf* device, bladerf_channel channel, bladerf_rational_rate* rate, bladerf_rational_rate*) {
    return antenna::note("rate", (*device)[channel].rate_hz = rate->integer);
}
int bladerf_get_rational_sample_rate(bladerf* device, bladerf_channel channel, bladerf_rational_rate* rate) {
    *rate = {(*device)[channel].rate_hz, 0, 1};
    return 0;
}
int bladerf_set_frequency(bladerf* device, bladerf_channel channel, bladerf_frequency hz) {
    return antenna::note("frequency", (*device)[channel].frequency_hz = hz);
}
int bladerf_get_frequency(bladerf* device, bladerf_channel channel, bladerf_frequency* hz) {
    *hz = (*device)[channel].frequency_hz;
    return 0;
}
int bladerf_set_bandwidth(bladerf* device, bladerf_channel channel, bladerf_bandwidth hz, bladerf_bandwidth*) {
    return antenna::note("filter", (*device)[channel].bandwidth_hz = hz);
}
int bladerf_get_bandwidth(bladerf* device, bladerf_channel channel, bladerf_bandwidth* hz) {
    *hz = (*device)[channel].bandwidth_hz;
    return 0;
}
int bladerf_set_gain(bladerf* device, bladerf_channel channel, bladerf_gain db) {
    return antenna::note("gain", (*device)[channel].gain_db = db);
}
int bladerf_get_gain(bladerf* device, bladerf_channel channel, bladerf_gain* db) {
    *db = (*device)[channel].gain_db;
    return 0;
}
int bladerf_get_timestamp(bladerf* device, bladerf_direction direction, bladerf_timestamp* ticks) {
    const std::chrono::duration<double> passed = antenna::Clock::now() - device->opened;
    *ticks = passed.count() * device->directions[direction].rate_hz;
    return 0;
}

int bladerf_config_gpio_read(bladerf*, uint32_t* value) { *value = 0; return 0; }
int bladerf_config_gpio_write(bladerf*, uint32_t) { return 0; }
int bladerf_expansion_gpio_dir_masked_write(bladerf*, uint32_t mask, uint32_t outputs) {
    return antenna::note("outputs", outputs & mask);
}
int bladerf_expansion_gpio_masked_write(bladerf* device, uint32_t mask, uint32_t value) {
    device->play();
    antenna::note("queued", device->queue.size());
    return antenna::note("gpio", value & mask);
}

int bladerf_sync_config(bladerf* device, bladerf_channel_layout layout, bladerf_format, unsigned buffers, unsigned buffer_len, unsigned, unsigned) {
    if (layout == BLADERF_TX_X1) {
        device->buffers = buffers;
        device->buffer_len = buffer_len;
    }
    return 0;
}
int bladerf_enable_module(bladerf* device, bladerf_channel channel, bool on) {
    if (BLADERF_CHANNEL_IS_TX(channel) && !on) {
        device->play();
        device->queue.clear();
        device->filling.clear();
    }
    return 0;
}
int bladerf_sync_tx(bladerf* device, const void* samples, unsigned count, bladerf_metadata* metadata, unsigned) {
    for (unsigned n = 0; n < count; ++n) {
        std::memcpy(&device->filling.emplace_back(), static_cast<const char*>(samples) + 4 * n, 4);
        if (device->filling.size() == device->buffer_len)
            device->submit();
    }
    if (metadata->flags & BLADERF_META_FLAG_TX_BURST_END && !device->filling.empty())
        device->submit();
    return 0;
}
int bladerf_sync_rx(bladerf* device, void* samples, unsigned count, bladerf_metadata* metadata, unsigned) {
    device->listener.fill(samples, 4 * count, count, device->directions[BLADERF_RX].rate_hz, 0);
    metadata->actual_count = count;
    return bladerf_get_timestamp(device, BLADERF_RX, &metadata->timestamp);
}
