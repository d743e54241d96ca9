#include <gnuradio/lowpapr/rx/workers.h>

namespace gr::lowpapr::rx {

Workers::~Workers() {
    close();
    for (std::thread& thread : threads_)
        thread.join();
}

void Workers::close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    changed_.notify_all();
}

void Workers::add(std::function<void()> job) {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
    if (idle_ == 0 && int(threads_.size()) < most_)
        threads_.emplace_back(&Workers::work, this);
    changed_.notify_one();
}

void Workers::work() {
    std::unique_lock lock(mutex_);
    while (true) {
        ++idle_;
        changed_.wait(lock, [&] { return closed_ || !jobs_.empty(); });
        --idle_;
        if (jobs_.empty())
            return;
        const std::function<void()> job = std::move(jobs_.front());
        jobs_.pop_front();
        lock.unlock();
        std::exception_ptr failure;
        try {
            job();
        } catch (const std::exception&) { // and not the unwinding of a thread that Python ends
            failure = std::current_exception();
        }
        lock.lock();
        failure_ = failure_ ? failure_ : failure;
    }
}

void Workers::finish() {
    close();
    work();
    for (; !threads_.empty(); threads_.pop_back())
        threads_.back().join();
    if (failure_)
        std::rethrow_exception(failure_);
}

} // namespace gr::lowpapr::rx
