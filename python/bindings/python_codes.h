// The receiver's view of a code whose decoder is written in Python. Any thread may call it.
#pragma once

#include "arrays.h"

#include <gnuradio/lowpapr/rx/demap/demapper.h>

namespace gr::lowpapr::rx {

/// A Python object that a thread without the GIL may share and let go of.
using Shared = std::shared_ptr<const py::object>;

inline Shared share(py::object object) {
    return {new py::object(std::move(object)), [](const py::object* held) {
                const py::gil_scoped_acquire gil;
                delete held;
            }};
}

/// A copy of rows, as an array.
template <typename T>
Array<T> rows_array(const T* values, py::ssize_t rows, py::ssize_t width) {
    return Array<T>({rows, width}, values);
}

/// The items of what Python returned, which must be so many.
template <typename T>
std::vector<T> returned(const py::handle& result, std::size_t count) {
    const auto array = py::cast<Array<T>>(result);
    if (std::size_t(array.size()) != count)
        throw std::invalid_argument("a code returned " + std::to_string(array.size()) +
                                    " values where " + std::to_string(count) + " are needed");
    return items(array);
}

inline py::object call_with(const py::object& function, const SoftChips& soft) {
    return function(rows_array(soft.matched.data(), soft.symbols, soft.size),
                    rows_array(soft.weights.data(), soft.symbols, soft.size));
}

/// decide(matched, weights) gives the chips and the bits, each with a row for each symbol.
class PythonDecider : public Decider {
public:
    PythonDecider(py::object decide, int symbol_chips, int symbol_bits, int run)
        : decide_(share(std::move(decide))) {
        chips = symbol_chips;
        bits = symbol_bits;
        longest_run = run;
    }

    void decide(const SoftChips& soft, Decisions& decisions) const override {
        const py::gil_scoped_acquire gil;
        const py::tuple result = call_with(*decide_, soft);
        decisions.chips = returned<Sample>(result[0], soft.matched.size());
        decisions.bits = returned<std::uint8_t>(result[1], std::size_t(soft.symbols) * bits);
        decisions.variances.clear();
    }

private:
    Shared decide_;
};

class PythonSoftBits : public SoftBits {
public:
    PythonSoftBits(py::object llrs, int symbols, int bits)
        : llrs_(share(std::move(llrs))), symbols_(symbols), bits_(bits) {}

    void llrs(const float* priors, float* llrs) const override {
        const py::gil_scoped_acquire gil;
        const py::object result =
            priors ? (*llrs_)(rows_array(priors, symbols_, bits_)) : (*llrs_)(py::none());
        const auto found = returned<float>(result, std::size_t(symbols_) * bits_);
        std::copy(found.begin(), found.end(), llrs);
    }

private:
    Shared llrs_;
    int symbols_, bits_;
};

/// demap(matched, weights) gives a function from the priors, or None, to the ratios.
class PythonDemapper : public Demapper {
public:
    PythonDemapper(py::object demap, int symbol_chips, int symbol_bits)
        : demap_(share(std::move(demap))) {
        chips = symbol_chips;
        bits = symbol_bits;
    }

    std::unique_ptr<SoftBits> demap(const SoftChips& soft) const override {
        const py::gil_scoped_acquire gil;
        return std::make_unique<PythonSoftBits>(call_with(*demap_, soft), soft.symbols, bits);
    }

private:
    Shared demap_;
};

} // namespace gr::lowpapr::rx
