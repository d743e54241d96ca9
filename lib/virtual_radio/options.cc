#include "options.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>
#include <stdexcept>

namespace gr::lowpapr {
namespace {

[[noreturn]] void refuse(const std::string& key, const std::string& text, const std::string& rule) {
    throw std::invalid_argument("the virtual radio's " + key + " must be " + rule + ", not '" +
                                text + "'");
}

std::int64_t whole(const std::string& key, const std::string& text, std::int64_t low,
                   std::int64_t high = 1'000'000'000'000) {
    double value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc{} || stop != end || value != std::floor(value) || value < low ||
        value > high)
        refuse(key, text,
               "a whole number from " + std::to_string(low) + " to " + std::to_string(high));
    return static_cast<std::int64_t>(value);
}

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
    for (const auto& [key, text] : args) {
        if (key == "file")
            file = text;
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
        else if (key == "clock")
            clock_hz = static_cast<double>(whole(key, text, 1000));
        else if (key == "underflow")
            underflow = whole(key, text, 1);
        else if (key == "overflow")
            overflow = whole(key, text, 1);
        else if (key == "disconnect")
            disconnect = whole(key, text, 0);
        else if (key == "rates") {
            std::istringstream list(text);
            for (std::string rate; std::getline(list, rate, ':');)
                rates.push_back(static_cast<double>(whole(key, rate, 1000)));
            std::sort(rates.begin(), rates.end());
        } else if (!is_framework_key(key))
            throw std::invalid_argument("the virtual radio has no argument '" + key +
                                        "': choose from file, bits, mtu, hold, rates, clock, "
                                        "timed, realtime, underflow, overflow, disconnect");
    }
    if (file.empty())
        throw std::invalid_argument("the virtual radio needs file=PATH among its arguments");
}

} // namespace gr::lowpapr
