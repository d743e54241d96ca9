#include <gnuradio/lowpapr/rx/stream.h>

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::lowpapr::rx {

void Stream::require(Position first, Position last) const {
    if (first < start || last > end)
        throw std::invalid_argument("samples " + std::to_string(first) + " to " +
                                    std::to_string(last) + " are needed, but only " +
                                    std::to_string(start) + " to " + std::to_string(end) +
                                    " are at hand");
}

History::History(Position lead) : store_(lead), origin_(-lead), start_(-lead) {}

void History::reserve(Position count) {
    if (end_ + count - origin_ <= Position(store_.size()))
        return;
    if (start_ > origin_)
        std::copy(at(start_), at(end_), store_.begin());
    origin_ = start_;
    // Twice the room for what is kept, so that short pushes seldom move it.
    store_.resize(std::max<Position>(store_.size(), 2 * (end_ - start_) + count));
}

Sample* History::extend(Position count) {
    reserve(count);
    end_ += count;
    return at(end_ - count);
}

void History::forget(Position before) {
    start_ = std::clamp(before, start_, end_);
}

} // namespace gr::lowpapr::rx
