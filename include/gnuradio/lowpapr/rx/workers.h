// Threads that share the jobs of one call.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::lowpapr::rx {

/// A thread starts when a job would have to wait, and none outlives this object.
class Workers {
public:
    /// Besides the calling thread, up to so many more work.
    explicit Workers(int most) : most_(most) {}
    ~Workers();

    void add(std::function<void()> job);
    /// Helps until all jobs are done. If any threw, it throws the first of those exceptions.
    void finish();

private:
    void work();
    void close();

    int most_;
    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> jobs_;
    int idle_ = 0;
    bool closed_ = false;
    std::exception_ptr failure_;
};

} // namespace gr::lowpapr::rx
