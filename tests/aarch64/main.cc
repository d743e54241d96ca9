// Drives every kernel on seeded input. The argument is the path of base_graph_2.csv.
#include "drive.h"

#include <cstdlib>
#include <random>

namespace gr::lowpapr {

// The standard fixes this generator's output, but not that of the distributions.
int random_below(int limit) {
    static std::mt19937 generator(1);
    return generator() % limit;
}

Bits random_bits(std::size_t count) {
    Bits bits(count);
    for (auto& bit : bits)
        bit = random_below(2);
    return bits;
}

float noise() {
    int sum = 0;
    for (int i = 0; i < 12; ++i)
        sum += random_below(65537) - 32768;
    return sum / 65536.0f;
}

void add_noise(Samples& samples, float deviation) {
    for (Sample& sample : samples)
        sample += deviation * Sample{noise(), noise()}; // braces fix the order of the calls
}

void require(bool condition, const std::string& what) {
    if (!condition) {
        std::cerr << "drive: expected " << what << '\n';
        std::exit(1);
    }
}

} // namespace gr::lowpapr

int main(int count, char** arguments) {
    using namespace gr::lowpapr;
    require(count == 2, "the path of base_graph_2.csv");
    std::cout.precision(9);
    drive_codes();
    drive_outer_codes(arguments[1]);
    drive_link();
}
