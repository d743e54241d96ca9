#include "options.h"

#include <algorithm>
#include <cmath>
#include <locale>
#include <map>
#include <sstream>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

[[noreturn]] void refuse(const std::string& key, const std::string& text, const std::string& rule) {
    throw std::invalid_argument("the virtual radio's " + key + " must be " + rule + ", not '" +
                                text + "'");
}

// NaN unless all of the text is a number. Not from_chars, which libc++ long had only for integers.
double parse(const std::string& text) {
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    return stream >> value && stream.eof() ? value : std::nan("");
}

std::string span(std::int64_t low, std::int64_t high) {
    return "number from " + std::to_string(low) + " to " + std::to_string(high);
}

double number(const std::string& key, const std::string& text, int low, int high) {
    const double value = parse(text);
    if (!(value >= low && value <= high))
        refuse(key, text, "a " + span(low, high));
    return value;
}

std::int64_t whole(const std::string& key, const std::string& text, std::int64_t low,
                   std::int64_t high = 1'000'000'000'000) {
    const double value = parse(text);
    if (value != std::floor(value) || value < low || value > high)
        refuse(key, text, "a whole " + span(low, high));
    return static_cast<std::int64_t>(value);
}

template <class Value>
Value choice(const std::string& key, const std::string& text,
             const std::map<std::string, Value>& choices) {
    if (const auto found = choices.find(text); found != choices.end())
        return found->second;
    std::string names;
    for (const auto& entry : choices)
        names += (names.empty() ? "" : ", ") + entry.first;
    refuse(key, text, "one of " + names);
}

// How real devices behave, by the source of their drivers.
const std::map<std::string, std::string> models{
    {"b200", "bits=12,mtu=2040,cut=18"},
    {"hackrf",
     "bits=8,mtu=131072,hold=1,queue=1966080,latency=524288,timed=0,exclusive=1,duplex=half,"
     "rates=1e6:2e6:3e6:4e6:5e6:6e6:8e6:10e6:12e6:16e6:20e6"},
    {"lime", "bits=12,mtu=2040,queue=4194304,timed=0,reports=status"},
    {"pluto", "bits=12,timed=0,reports=none"},
    {"rtlsdr", "bits=8,timed=0,rates=250e3:1024e3:1536e3:1920e3:2048e3:2400e3:2560e3:3200e3"},
};

// Arguments that mean something with only one of file= and air=.
const char* const file_keys[] = {"hold",  "realtime", "underflow", "overflow",
                                 "queue", "latency",  "ramp",      "cut"};
const char* const air_keys[] = {"loss", "noise", "offset", "turnaround"};

bool truth(const std::string& key, const std::string& text) {
    if (text != "true" && text != "1" && text != "false" && text != "0")
        refuse(key, text, "true or false");
    return text == "true" || text == "1";
}

// Keys that SoapySDR, UHD and the bridges between them add.
bool is_framework_key(const std::string& key) {
    return key == "driver" || key == "type" || key == "serial" || key == "label" ||
           key.rfind("soapy", 0) == 0;
}

} // namespace

RadioOptions::RadioOptions(const SoapySDR::Kwargs& args) {
    if (const auto like = args.find("like"); like != args.end())
        for (const auto& [key, text] :
             SoapySDR::KwargsFromString(choice("like", like->second, models)))
            set(key, text);
    for (const auto& [key, text] : args)
        if (key != "like" && !is_framework_key(key))
            set(key, text);
    if (file.empty() == air.empty())
        throw std::invalid_argument(
            "the virtual radio needs file=PATH or air=FOLDER, and not both");
    for (const std::string key : file_keys)
        if (file.empty() && args.count(key))
            throw std::invalid_argument("the virtual radio's " + key + " needs file=PATH");
    for (const std::string key : air_keys)
        if (air.empty() && args.count(key))
            throw std::invalid_argument("the virtual radio's " + key + " needs air=FOLDER");
    for (const std::string key : {"doppler", "seed"})
        if (!channel && args.count(key))
            throw std::invalid_argument("the virtual radio's " + key + " needs channel=NAME");
    if (turnaround_s && !half_duplex)
        throw std::invalid_argument("the virtual radio's turnaround needs duplex=half");
    if (latency && !queue)
        throw std::invalid_argument("the virtual radio's latency needs queue=SAMPLES");
}

void RadioOptions::set(const std::string& key, const std::string& text) {
    if (key == "file")
        file = text;
    else if (key == "air")
        air = text;
    else if (key == "trace")
        trace = text;
    else if (key == "bits")
        bits = static_cast<int>(whole(key, text, 2, 16));
    else if (key == "mtu")
        mtu = whole(key, text, 1, 1 << 20);
    else if (key == "hold")
        hold = truth(key, text);
    else if (key == "realtime")
        realtime = truth(key, text);
    else if (key == "timed")
        timed = truth(key, text);
    else if (key == "exclusive")
        exclusive = truth(key, text);
    else if (key == "activates")
        activates = truth(key, text);
    else if (key == "clock")
        clock_hz = static_cast<double>(whole(key, text, 1000));
    else if (key == "underflow")
        underflow = whole(key, text, 1);
    else if (key == "overflow")
        overflow = whole(key, text, 1);
    else if (key == "disconnect")
        disconnect = whole(key, text, 0);
    else if (key == "queue")
        queue = whole(key, text, 0, 1 << 26);
    else if (key == "latency")
        latency = whole(key, text, 0, 1 << 24);
    else if (key == "ramp")
        ramp = whole(key, text, 0);
    else if (key == "cut")
        cut = whole(key, text, 0, 1 << 20);
    else if (key == "loss")
        loss_db = number(key, text, 0, 300);
    else if (key == "noise")
        noise_db = number(key, text, -300, 0);
    else if (key == "offset")
        offset_hz = number(key, text, -100'000'000, 100'000'000);
    else if (key == "duplex")
        half_duplex = choice<bool>(key, text, {{"full", false}, {"half", true}});
    else if (key == "turnaround")
        turnaround_s = number(key, text, 0, 2);
    else if (key == "amplifier")
        amplifier = true;
    else if (key == "channel")
        channel = true;
    else if (key == "seed")
        whole(key, text, 0);
    else if (key == "reports")
        reports = choice<Reports>(
            key, text,
            {{"read", Reports::read}, {"status", Reports::status}, {"none", Reports::none}});
    else if (key == "rates") {
        std::istringstream list(text);
        rates.clear();
        for (std::string rate; std::getline(list, rate, ':');)
            rates.push_back(static_cast<double>(whole(key, rate, 1000)));
        std::sort(rates.begin(), rates.end());
    } else if (key != "doppler")
        throw std::invalid_argument(
            "the virtual radio has no argument '" + key +
            "': choose from file, air, like, bits, mtu, hold, queue, latency, ramp, cut, rates, "
            "clock, timed, realtime, reports, underflow, overflow, disconnect, exclusive, "
            "activates, trace, loss, noise, offset, duplex, turnaround, amplifier, channel, "
            "doppler, seed");
}

} // namespace gr::lowpapr
