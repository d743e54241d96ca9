// What the bindings of the list decoders share.
#pragma once

#include "arrays.h"

#include <gnuradio/lowpapr/codes/word_list.h>

/// Returns (messages, metrics) as `fill(limits, messages, metrics)` writes them, for `count` lists.
/// A message is a row of `items` numbers.
template <typename Item, typename Fill>
py::tuple make_lists(py::ssize_t count, const gr::lowpapr::ListLimits& limits, py::ssize_t items,
                     Fill fill) {
    limits.check();
    Array<Item> messages({count, py::ssize_t{limits.size}, items});
    Array<float> metrics({count, py::ssize_t{limits.size}});
    {
        py::gil_scoped_release release;
        fill(limits, messages.mutable_data(), metrics.mutable_data());
    }
    return py::make_tuple(messages, metrics);
}
