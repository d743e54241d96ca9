// Argument types and checks that the bindings share.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <stdexcept>
#include <string>
#include <vector>

namespace py = pybind11;

/// An input of any type, strides and address, converted if need be to contiguous items of type T.
template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

/// A copy of an array's items.
template <typename T>
std::vector<T> items(const Array<T>& array) {
    return {array.data(), array.data() + array.size()};
}

/// The number of rows of an array that must have the shape (rows, width).
inline py::ssize_t rows_of(const py::array& array, py::ssize_t width, const char* name) {
    if (array.ndim() != 2 || array.shape(1) != width)
        throw std::invalid_argument(std::string(name) + " must have the shape (n, " +
                                    std::to_string(width) + ")");
    return array.shape(0);
}
