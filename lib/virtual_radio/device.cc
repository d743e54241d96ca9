// The SoapySDR driver "lowpapr": a radio whose antenna is a file, or an air shared with others.

#include "air_streams.h"
#include "file_streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <set>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using Names = std::vector<std::string>;

double clip(double value, const Range& range) {
    return std::clamp(value, range.minimum(), range.maximum());
}

// The files and airs of the open radios that are exclusive.
std::set<std::string> claimed;
std::mutex claims;

// Like hardware, it takes any setting without complaint and uses the nearest that it can.
// On a file only the sample rate has an effect. On an air, frequency and gain do too.
// The transmitter's gain always drives its amplifier.
class VirtualRadio : public SoapySDR::Device {
public:
    explicit VirtualRadio(const Kwargs& args)
        : options_(args), duplex_(std::llround(options_.turnaround_s * 1e9)) {
        const std::lock_guard lock(claims);
        if (options_.exclusive && !claimed.insert(options_.file + options_.air).second)
            throw std::runtime_error("the virtual radio is already open");
        trace("open");
    }
    ~VirtualRadio() override {
        const std::lock_guard lock(claims);
        if (options_.exclusive)
            claimed.erase(options_.file + options_.air);
        trace("close");
    }

    std::string getDriverKey() const override { return "lowpapr"; }
    std::string getHardwareKey() const override { return "virtual radio"; }
    Kwargs getHardwareInfo() const override { return {{"serial", "virtual"}}; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return !options_.half_duplex; }

    void writeSetting(const std::string& key, const std::string& numbers) override {
        if (key == "amplifier")
            transmit_.amplifier.emplace(numbers);
        else if (key == "channel")
            receive_.channel.emplace(numbers);
    }

    Names listGPIOBanks() const override { return {"MAIN"}; }
    void writeGPIO(const std::string&, unsigned levels) override { set_pins(levels, outputs_); }
    unsigned readGPIO(const std::string&) const override { return levels_; }
    void writeGPIODir(const std::string&, unsigned outputs) override { set_pins(levels_, outputs); }
    unsigned readGPIODir(const std::string&) const override { return outputs_; }

    // A USRP's names, and the defaults of GNU Radio's Soapy blocks.
    Names listAntennas(int direction, size_t) const override {
        return direction == SOAPY_SDR_TX ? Names{"TX/RX", "TX"} : Names{"TX/RX", "RX2", "RX"};
    }
    void setAntenna(int direction, size_t, const std::string& name) override {
        const Names names = listAntennas(direction, 0);
        side(direction).antenna =
            (std::find(names.begin(), names.end(), name) - names.begin()) % names.size();
    }
    std::string getAntenna(int direction, size_t) const override {
        return listAntennas(direction, 0)[side(direction).antenna];
    }

    // GNU Radio's Soapy source asks for DC removal by default. There is no DC to remove.
    bool hasDCOffsetMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    Range getGainRange(int, size_t, const std::string&) const override { return gains_; }
    void setGain(int direction, size_t, const std::string&, double gain_db) override {
        side(direction).gain_db = std::round(clip(gain_db, gains_));
    }
    double getGain(int direction, size_t, const std::string&) const override {
        return side(direction).gain_db;
    }

    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override {
        return {name == "RF" ? Range(1e6, 6e9) : Range(-10e6, 10e6)};
    }
    void setFrequency(int direction, size_t, const std::string& name, double frequency_hz,
                      const Kwargs&) override {
        (name == "RF" ? side(direction).rf_hz : side(direction).baseband_hz) =
            clip(frequency_hz, getFrequencyRange(direction, 0, name).front());
    }
    double getFrequency(int direction, size_t, const std::string& name) const override {
        return name == "RF" ? side(direction).rf_hz : side(direction).baseband_hz;
    }

    RangeList getBandwidthRange(int, size_t) const override { return {bandwidths_}; }
    void setBandwidth(int direction, size_t, double bandwidth_hz) override {
        side(direction).bandwidth_hz = clip(bandwidth_hz, bandwidths_);
    }
    double getBandwidth(int direction, size_t) const override {
        return side(direction).bandwidth_hz;
    }

    RangeList getSampleRateRange(int, size_t) const override {
        RangeList ranges;
        for (const double rate : options_.rates)
            ranges.emplace_back(rate, rate);
        return ranges.empty() ? RangeList{rates_} : ranges;
    }
    void setSampleRate(int direction, size_t, double wanted_hz) override {
        double rate_hz = clip(wanted_hz, rates_);
        if (!options_.rates.empty())
            rate_hz = *std::min_element(
                options_.rates.begin(), options_.rates.end(), [&](double a, double b) {
                    return std::abs(a - wanted_hz) < std::abs(b - wanted_hz);
                });
        if (options_.clock_hz)
            rate_hz = options_.clock_hz / std::max(1.0, std::round(options_.clock_hz / rate_hz));
        side(direction).rate_hz = rate_hz;
    }
    double getSampleRate(int direction, size_t) const override { return side(direction).rate_hz; }

    bool hasHardwareTime(const std::string& what) const override {
        return options_.timed && what.empty();
    }
    long long getHardwareTime(const std::string&) const override {
        return options_.air.empty() ? SoapySDR::ticksToTimeNs(transmit_.position, transmit_.rate_hz)
                                    : air_time_ns();
    }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double& full_scale) const override {
        full_scale = 1;
        return SOAPY_SDR_CF32;
    }
    SoapySDR::Stream* setupStream(int direction, const std::string& format,
                                  const std::vector<size_t>& channels, const Kwargs&) override {
        if (format != SOAPY_SDR_CF32 || channels.size() > 1 || (channels.size() && channels[0]))
            throw std::invalid_argument("the virtual radio has one channel, of CF32 samples");
        if (direction == SOAPY_SDR_TX ? options_.amplifier && !transmit_.amplifier
                                      : options_.channel && !receive_.channel)
            throw std::invalid_argument("the virtual radio's amplifier and channel are read by "
                                        "lowpapr's commands and blocks, on the SoapySDR back end");
        Duplex* duplex = options_.half_duplex ? &duplex_ : nullptr;
        Stream* stream;
        if (direction == SOAPY_SDR_TX && options_.air.empty())
            stream = new FileTransmitter(options_, transmit_);
        else if (direction == SOAPY_SDR_TX)
            stream = new AirTransmitter(options_, transmit_, duplex);
        else if (options_.air.empty())
            stream = new FileReceiver(options_, receive_);
        else
            stream = new AirReceiver(options_, receive_, duplex);
        trace("setupStream");
        return reinterpret_cast<SoapySDR::Stream*>(stream);
    }
    void closeStream(SoapySDR::Stream* stream) override {
        delete ours(stream);
        trace("closeStream");
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return options_.mtu; }
    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override {
        if (!options_.activates)
            throw std::runtime_error("the virtual radio cannot activate its stream");
        ours(stream)->active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override {
        ours(stream)->active = false;
        return 0;
    }
    int writeStream(SoapySDR::Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override {
        const auto* samples = static_cast<const Sample*>(buffers[0]);
        return ours(stream)->write(samples, count, flags, time_ns, timeout_us);
    }
    int readStream(SoapySDR::Stream* stream, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override {
        flags = options_.timed ? SOAPY_SDR_HAS_TIME : 0;
        return ours(stream)->read(static_cast<Sample*>(buffers[0]), count, time_ns, timeout_us);
    }
    int readStreamStatus(SoapySDR::Stream* stream, size_t& channels, int& flags, long long&,
                         long timeout_us) override {
        channels = 1;
        return ours(stream)->read_status(flags, timeout_us);
    }

private:
    Side& side(int direction) { return direction == SOAPY_SDR_TX ? transmit_ : receive_; }
    const Side& side(int direction) const {
        return direction == SOAPY_SDR_TX ? transmit_ : receive_;
    }

    static Stream* ours(SoapySDR::Stream* stream) { return reinterpret_cast<Stream*>(stream); }

    void set_pins(unsigned levels, unsigned outputs) {
        if ((levels & outputs) != (levels_ & outputs_))
            trace("gpio " + std::to_string(levels & outputs) + " " +
                  std::to_string(transmit_.position));
        levels_ = levels;
        outputs_ = outputs;
    }

    void trace(const std::string& call) const {
        if (!options_.trace.empty())
            std::ofstream(options_.trace, std::ios::app) << call << '\n';
    }

    const Range gains_{0, 60, 1}, rates_{1e3, 100e6}, bandwidths_{200e3, 56e6};
    const RadioOptions options_;
    Side transmit_, receive_;
    Duplex duplex_;
    std::atomic<unsigned> levels_{0}, outputs_{0}; // of the GPIO pins
};

// It is found only by name. SoapySDR shares a device among equal results, so the result holds
// every argument. An exclusive radio gives none, like a HackRF named by the end of its serial.
SoapySDR::KwargsList find(const Kwargs& args) {
    const auto driver = args.find("driver");
    if (driver == args.end() || driver->second != "lowpapr")
        return {};
    try {
        if (RadioOptions(args).exclusive && !args.count("type")) // UHD opens only what it finds
            return {};
    } catch (const std::invalid_argument&) { // make() will report it
    }
    return {args};
}

SoapySDR::Device* make(const Kwargs& args) {
    return new VirtualRadio(args);
}

const SoapySDR::Registry registration("lowpapr", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::lowpapr
