// An object with state, which one thread at a time uses without the GIL.
#pragma once

#include "arrays.h"

#include <mutex>

template <typename T>
class Guarded {
public:
    template <typename... From>
    explicit Guarded(From&&... from) : object_(std::forward<From>(from)...) {}

    /// The GIL goes first, since the thread that has the object may need it.
    template <typename Job>
    auto run(Job job) {
        const py::gil_scoped_release release;
        const std::lock_guard lock(mutex_);
        return job(object_);
    }

    template <auto method>
    auto get() {
        return run([](T& object) { return (object.*method)(); });
    }

private:
    T object_;
    std::mutex mutex_;
};
