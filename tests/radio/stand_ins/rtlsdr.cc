// Stands in for librtlsdr: one dongle with an R820T tuner. As there, the rate is what a fractional
// divider makes of a crystal, and the rates from 300 to 900 kS/s are missing.
#include "antenna.h"

#include <rtl-sdr.h>

#include <atomic>
#include <cstring>
#include <iterator>
#include <vector>

struct rtlsdr_dev {
    uint32_t rate_hz = 0, frequency_hz = 0;
    int gain = 0;
    std::atomic<bool> cancelled{false};
};

namespace {

constexpr double scaled_crystal_hz = 28.8e6 * (1 << 22);
constexpr int gains[] = {0, 87, 197, 297, 402, 496}; // some of the tuner's, in tenths of a dB

} // namespace

// clang-format off
uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U"; }
int rtlsdr_get_index_by_serial(const char*) { return 0; }
int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial) {
    for (char* text : {maker, product, serial})
        std::strcpy(text, "1");
    return 0;
}
int rtlsdr_open(rtlsdr_dev_t** device, uint32_t) { *device = new rtlsdr_dev; return 0; }
int rtlsdr_close(rtlsdr_dev_t* device) { delete device; return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_set_sample_rate(rtlsdr_dev_t* device, uint32_t hz) {
    if (hz <= 225'000 || hz > 3'200'000 || (hz > 300'000 && hz <= 900'000))
        return -22;
    device->rate_hz = scaled_crystal_hz / (uint32_t(scaled_crystal_hz / hz) & ~3u);
    return antenna::note("rate", device->rate_hz);
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* device) { return device->rate_hz; }
int rtlsdr_set_center_freq(rtlsdr_dev_t* device, uint32_t hz) { return antenna::note("frequency", device->frequency_hz = hz); }
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* device) { return device->frequency_hz; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t hz) { return antenna::note("filter", hz); }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t*, int manual) { return antenna::note("manual", manual); }
int rtlsdr_set_tuner_gain(rtlsdr_dev_t* device, int gain) { return antenna::note("gain", device->gain = gain); }
int rtlsdr_get_tuner_gain(rtlsdr_dev_t* device) { return device->gain; }
int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* list) {
    if (list)
        std::copy(std::begin(gains), std::end(gains), list);
    return std::size(gains);
}

int rtlsdr_reset_buffer(rtlsdr_dev_t* device) { device->cancelled = false; return 0; }
int rtlsdr_cancel_async(rtlsdr_dev_t* device) { device->cancelled = true; return 0; }
int rtlsdr_read_async(rtlsdr_dev_t* device, rtlsdr_read_async_cb_t callback, void* context, uint32_t, uint32_t size) {
    antenna::Listener listener;
    for (std::vector<unsigned char> buffer(size); !device->cancelled;) {
        listener.fill(buffer.data(), size, size / 2, device->rate_hz, 127);
        callback(buffer.data(), size, context);
    }
    return 0;
}
