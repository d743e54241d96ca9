#include "drive.h"

#include <gnuradio/lowpapr/codes/coset.h>
#include <gnuradio/lowpapr/codes/golay.h>
#include <gnuradio/lowpapr/codes/matched.h>
#include <gnuradio/lowpapr/codes/offset_golay.h>
#include <gnuradio/lowpapr/codes/qam.h>
#include <gnuradio/lowpapr/codes/reed_muller.h>
#include <gnuradio/lowpapr/fec/outer_code.h>
#include <gnuradio/lowpapr/fec/tail_biting.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iterator>
#include <map>
#include <sstream>

namespace gr::lowpapr {
namespace {

constexpr int rows = 40;
constexpr ListLimits limits{32, 8, 40};

/// Codewords after fading and noise.
struct Received {
    Received(const std::string& family, Samples words, float deviation)
        : matched(words.size()), weights(words.size()) {
        print(family + ".encode", words);
        Samples gains(words.size(), 1 / deviation);
        add_noise(gains, 0.25f / deviation);
        for (std::size_t i = 0; i < words.size(); ++i)
            words[i] *= gains[i];
        add_noise(words, 0.7f);
        match(words.data(), words.size(), gains.data(), gains.size(), matched.data(),
              weights.data());
        print("match", matched);
    }

    Samples matched;
    Floats weights;
};

/// Calls `search` with room for lists of messages of `digits` items, and prints them.
template <typename Digit, typename Search>
auto print_lists(const std::string& family, int digits, Search search) {
    std::vector<Digit> messages(rows * limits.size * digits);
    Floats metrics(rows * limits.size);
    search(messages.data(), metrics.data());
    // A list is in no order. Rounding changes which of two routes reaches a codeword first.
    for (int row = 0; row < rows; ++row) {
        std::multimap<std::vector<Digit>, float> list;
        for (int i = row * limits.size; i < (row + 1) * limits.size; ++i) {
            const auto first = messages.begin() + i * digits;
            list.emplace(std::vector(first, first + digits), metrics[i]);
        }
        Floats sorted;
        for (const auto& [message, metric] : list) {
            print(family + ".list", message);
            sorted.push_back(metric);
        }
        print(family + ".metrics", sorted, feedback);
    }
    return std::pair(messages, metrics);
}

Floats random_priors(std::size_t count) {
    Floats priors(count);
    std::generate(priors.begin(), priors.end(), noise);
    return priors;
}

void golay(int m, int order, float deviation) {
    const GolayCodec codec(m, order);
    Bits bits = random_bits(rows * codec.bits());
    Samples words(rows * codec.length());
    codec.encode(bits.data(), rows, words.data());
    const Received in("golay", words, deviation);
    codec.decode(in.matched.data(), rows, 192, bits.data());
    print("golay.decode", bits);
    const auto [messages, metrics] = print_lists<std::uint64_t>(
        "golay", 1, [&](auto... out) { codec.list(in.matched.data(), rows, limits, out...); });

    const std::vector<std::uint32_t> limbs(messages.begin(), messages.end());
    const int width = std::min(codec.bits(), 32);
    const Floats rest(rows, -30), priors = random_priors(rows * width);
    Floats llrs(priors.size());
    WordLists{rows, limits.size, width, limbs.data(), metrics.data(), rest.data()}.weigh(
        priors.data(), llrs.data());
    print("word_list.llrs", llrs, feedback);
}

void offset_golay(int m) {
    std::vector<OffsetGolayCodec::Offset> offsets;
    for (std::uint8_t edge = 0; edge + 1 < m; ++edge)
        for (std::uint8_t k = 1; k < 4; ++k)
            offsets.push_back({edge, {0, k, k, 0}});
    const OffsetGolayCodec codec(m, {{1, 1}, {1, 0.3f}, {0.3f, 1}, {0.3f, 0.3f}}, offsets);
    Samples words(rows * codec.length());
    codec.encode(random_bits(rows * codec.bits()).data(), rows, words.data());
    const Received in("offset_golay", words, 0.8f);
    print_lists<std::uint64_t>("offset_golay", 1, [&](auto... out) {
        codec.list(in.matched.data(), in.weights.data(), rows, limits, out...);
    });
}

void coset(CosetCodec::Form form, int radix, int variables, int order, int paths) {
    const CosetCodec codec(form, radix, variables, order);
    std::vector<CosetCodec::Digit> last(codec.digits(), order - 1), messages;
    last[0] = paths - 1;
    for (int i = 0; i < rows * codec.digits(); ++i)
        messages.push_back(random_below(last[i % codec.digits()] + 1));
    Samples words(rows * codec.length());
    codec.encode(messages.data(), rows, words.data());
    const Received in("coset", words, 1.2f);
    print_lists<CosetCodec::Digit>("coset", codec.digits(), [&](auto... out) {
        codec.list(in.matched.data(), rows, last.data(), limits, out...);
    });
}

void reed_muller() {
    const ReedMullerDecoder decoder(4, {31, 31, 31, 7});
    const Floats variances(rows, 0.5f), matched = random_priors(rows * decoder.length());
    Floats weights = random_priors(matched.size());
    for (float& weight : weights)
        weight = 1 + weight / 8;
    print_lists<std::uint16_t>("reed_muller", decoder.groups(), [&](auto... out) {
        decoder.list(matched.data(), weights.data(), variances.data(), rows, limits, out...);
    });
}

void qam(int order, int length, bool spread) {
    const QamCodec codec(order, length, spread);
    Bits bits = random_bits(rows * codec.bits());
    Samples words(rows * length);
    codec.encode(bits.data(), rows, words.data());
    const Received in("qam", words, 0.8f / std::sqrt(order));
    codec.decode(in.matched.data(), in.weights.data(), rows, bits.data());
    print("qam.decode", bits);
    const Floats known = random_priors(bits.size());
    for (const float* priors : {known.data(), static_cast<const float*>(nullptr)}) {
        Floats llrs(bits.size());
        codec.demap(in.matched.data(), in.weights.data(), priors, rows, llrs.data());
        print("qam.demap", llrs, feedback);
        Floats variances(words.size());
        codec.feed_back(in.matched.data(), in.weights.data(), priors, rows, words.data(),
                        variances.data());
        print("qam.feed_back", words, feedback);
        print("qam.variances", variances, feedback);
    }
}

/// BPSK in white noise. These sums are exact, so both platforms decode the very same numbers.
Floats received_llrs(const Bits& coded, float deviation) {
    Floats llrs;
    for (const int bit : coded)
        llrs.push_back(2 * (2 * bit - 1 + deviation * noise()));
    return llrs;
}

LdpcCode read_graph(const char* path, int lifting, int set) {
    std::ifstream file(path);
    std::vector<LdpcCode::Edge> edges;
    std::string line;
    for (std::getline(file, line); std::getline(file, line);) {
        std::replace(line.begin(), line.end(), ',', ' ');
        std::istringstream text(line);
        const std::vector<int> cells(std::istream_iterator<int>(text), {});
        edges.push_back({cells.at(0), cells.at(1), cells.at(2 + set) % lifting});
    }
    return {edges, lifting};
}

void outer_code(const OuterCodec& codec) {
    for (const float deviation : {0.75f, 0.875f, 1.5f}) { // easy, near the limit, and hopeless
        const Bits sent = random_bits(codec.info_bits());
        Bits coded(codec.coded_bits()), bits(sent.size());
        codec.encode(sent.data(), coded.data());
        print("outer_code.encode", coded);
        Floats posteriors(coded.size());
        const bool converged = codec.decode(received_llrs(coded, deviation).data(), 50, bits.data(),
                                            posteriors.data());
        require(deviation > 0.8 || (converged && bits == sent), "the outer code to correct errors");
        print("outer_code.decode", bits);
        print("outer_code.converged", Bits{converged});
        print("outer_code.posteriors", posteriors);
    }
}

void tail_biting(const TailBitingCodec& codec) {
    for (int row = 0; row < rows; ++row) {
        Bits bits = random_bits(codec.info_bits()), coded(codec.coded_bits());
        codec.encode(bits.data(), coded.data());
        codec.decode(received_llrs(coded, 2).data(), bits.data());
        print("tail_biting.encode", coded);
        print("tail_biting.decode", bits);
    }
}

} // namespace

void drive_codes() {
    for (const int order : {2, 4, 8})
        for (const int m : {2, 4, 6, 8})
            for (const float deviation : {0.2f, 1.3f})
                golay(m, order, deviation);
    offset_golay(3);
    offset_golay(6);
    coset(CosetCodec::Form::rudin_shapiro, 3, 3, 6, 1);
    coset(CosetCodec::Form::rudin_shapiro, 4, 3, 4, 1);
    coset(CosetCodec::Form::sparse, 2, 5, 4, 6);
    coset(CosetCodec::Form::paterson, 2, 5, 4, 60);
    reed_muller();
    for (const int order : {2, 4, 8, 16, 64, 256})
        qam(order, 53, false);
    for (const int order : {2, 4, 16, 64})
        for (const int length : {53, 64})
            qam(order, length, true);
}

void drive_outer_codes(const char* base_graph) {
    outer_code({read_graph(base_graph, 11, 5), 1, 64, 256});
    outer_code({read_graph(base_graph, 88, 5), 1, 864, 1728});
    outer_code({read_graph(base_graph, 288, 4), 3, 8064, 16128});
    tail_biting({40, 512});
    tail_biting({64, 200});
}

} // namespace gr::lowpapr
