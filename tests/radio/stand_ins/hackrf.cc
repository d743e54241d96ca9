// Stands in for libhackrf: one HackRF One. As there, four transfers are in flight, they start as
// zeros, a stop cancels them, and a new sample rate moves the filter.
#include "antenna.h"

#include <libhackrf/hackrf.h>

#include <atomic>
#include <deque>
#include <vector>

struct hackrf_device {
    std::atomic<double> rate_hz{10e6};
    std::atomic<bool> streaming{false};
    std::thread usb;
};

namespace {

constexpr int transfer_bytes = 1 << 18, transfer_len = transfer_bytes / 2, in_flight = 4;
using Buffer = std::vector<uint8_t>;

bool is_open = false;

int call(hackrf_sample_block_cb_fn callback, hackrf_device* device, Buffer& buffer, void* context) {
    hackrf_transfer transfer{device,         buffer.data(), transfer_bytes,
                             transfer_bytes, context,       context};
    return callback(&transfer);
}

void transmit(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    std::deque<Buffer> flying(in_flight, Buffer(transfer_bytes));
    for (auto due = antenna::Clock::now();; flying.pop_front()) {
        std::this_thread::sleep_until(due += antenna::duration(transfer_len, device->rate_hz));
        if (!device->streaming)
            return;
        antenna::send(flying.front().data(), transfer_bytes);
        if (call(callback, device, flying.emplace_back(transfer_bytes), context))
            device->streaming = false;
    }
}

void receive(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    antenna::Listener listener;
    for (Buffer buffer(transfer_bytes); device->streaming;) {
        listener.fill(buffer.data(), transfer_bytes, transfer_len, device->rate_hz, 0);
        call(callback, device, buffer, context);
    }
}

int stop(hackrf_device* device) {
    device->streaming = false;
    if (device->usb.joinable())
        device->usb.join();
    return HACKRF_SUCCESS;
}

template <class Loop>
int start(Loop loop, hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    if (device->usb.joinable())
        return HACKRF_ERROR_BUSY;
    device->streaming = true;
    device->usb = std::thread(loop, device, callback, context);
    return HACKRF_SUCCESS;
}

} // namespace

// clang-format off
int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
const char* hackrf_error_name(hackrf_error) { return "an error of the stand-in"; }
const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }
int hackrf_board_id_read(hackrf_device*, uint8_t* id) { *id = 2; return HACKRF_SUCCESS; }
int hackrf_version_string_read(hackrf_device*, char* text, uint8_t) { *text = 0; return HACKRF_SUCCESS; }
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers) {
    *numbers = {{1, 2}, {0, 0, 3, 4}};
    return HACKRF_SUCCESS;
}

hackrf_device_list_t* hackrf_device_list() {
    auto* list = new hackrf_device_list_t{};
    list->devicecount = 1;
    return list;
}
void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device) {
    return hackrf_open_by_serial(nullptr, device);
}
int hackrf_open_by_serial(const char* const, hackrf_device** device) {
    if (is_open)
        return HACKRF_ERROR_BUSY;
    is_open = true;
    *device = new hackrf_device;
    return HACKRF_SUCCESS;
}
int hackrf_close(hackrf_device* device) {
    stop(device);
    delete device;
    is_open = false;
    return HACKRF_SUCCESS;
}

uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz) {
    uint32_t chosen = 1'750'000;
    for (const double mhz : {2.5, 3.5, 5., 5.5, 6., 7., 8., 9., 10., 12., 14., 15., 20., 24., 28.})
        chosen = mhz * 1e6 <= hz ? mhz * 1e6 : chosen;
    return chosen;
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz) {
    return hackrf_compute_baseband_filter_bw(hz - 1);
}
int hackrf_set_sample_rate(hackrf_device* device, const double rate_hz) {
    device->rate_hz = rate_hz;
    antenna::note("filter", hackrf_compute_baseband_filter_bw(0.75 * rate_hz));
    return antenna::note("rate", rate_hz);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, const uint32_t hz) { return antenna::note("filter", hz); }
int hackrf_set_freq(hackrf_device*, const uint64_t hz) { return antenna::note("frequency", hz); }
int hackrf_set_amp_enable(hackrf_device*, const uint8_t on) { return antenna::note("amplifier", on); }
int hackrf_set_lna_gain(hackrf_device*, uint32_t db) { return antenna::note("lna", db); }
int hackrf_set_vga_gain(hackrf_device*, uint32_t db) { return antenna::note("vga", db); }
int hackrf_set_txvga_gain(hackrf_device*, uint32_t db) { return antenna::note("txvga", db); }

int hackrf_start_tx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    antenna::note("transmit", 1);
    return start(transmit, device, callback, context);
}
int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
    antenna::note("receive", 1);
    return start(receive, device, callback, context);
}
int hackrf_stop_tx(hackrf_device* device) { return stop(device); }
int hackrf_stop_rx(hackrf_device* device) { return stop(device); }
int hackrf_is_streaming(hackrf_device* device) {
    return device->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
