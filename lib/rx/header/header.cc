#include "../arrays.h"

#include <gnuradio/lowpapr/codes/qam.h>
#include <gnuradio/lowpapr/fec/tail_biting.h>
#include <gnuradio/lowpapr/rx/header/header.h>

namespace gr::lowpapr::rx {

namespace {

class LabelCode : public FieldCode {
public:
    LabelCode(const Modulation& modulation, int count)
        : decider_(modulation.decider), amplitude_(modulation.amplitude) {
        if (decider_->soft || std::int64_t(count) * decider_->bits < label_bits)
            throw std::invalid_argument("a version 1 header needs hard decisions on 64 bits");
        symbols = count;
        deviations = {0, 2, -2};
    }

    std::optional<Field> decode(const SoftChips& soft) const override {
        Decisions decisions;
        decider_->decide(soft, decisions);
        if (!parse_label(decisions.bits.data()))
            return std::nullopt;
        scale(amplitude_, decisions.chips.size(), decisions.chips.data());
        return Field{std::move(decisions.bits), std::move(decisions.chips)};
    }

private:
    std::shared_ptr<const Decider> decider_;
    float amplitude_;
};

class ConvolutionalCode : public FieldCode {
public:
    using Check = bool (*)(const std::uint8_t*);

    ConvolutionalCode(int chips, int count, int bits, Check holds)
        : points_(4, chips, true), code_(bits, count * points_.bits()), holds_(holds) {
        symbols = count;
        deviations = {0, 1.3, -1.3, 2.6, -2.6};
        for (int i = 0; i < code_.coded_bits(); ++i)
            scrambler_.push_back(scrambler_bit(i));
    }

    std::optional<Field> decode(const SoftChips& soft) const override {
        std::vector<float> llrs(code_.coded_bits());
        points_.demap(soft.matched.data(), soft.weights.data(), nullptr, symbols, llrs.data());
        for (std::size_t i = 0; i < llrs.size(); ++i)
            llrs[i] *= 1 - 2 * scrambler_[i];
        Field field{Bits(code_.info_bits()), {}};
        code_.decode(llrs.data(), field.bits.data());
        if (!holds_(field.bits.data()))
            return std::nullopt;
        Bits coded(llrs.size());
        code_.encode(field.bits.data(), coded.data());
        for (std::size_t i = 0; i < coded.size(); ++i)
            coded[i] ^= scrambler_[i];
        field.chips.resize(soft.matched.size());
        points_.encode(coded.data(), symbols, field.chips.data());
        return field;
    }

private:
    QamCodec points_;
    TailBitingCodec code_;
    Check holds_;
    Bits scrambler_;
};

} // namespace

std::shared_ptr<FieldCode> label_code(const Modulation& modulation, int symbols) {
    return std::make_shared<LabelCode>(modulation, symbols);
}

std::shared_ptr<FieldCode> name_code(int chips, int symbols) {
    return std::make_shared<ConvolutionalCode>(
        chips, symbols, name_bits, [](const std::uint8_t* bits) { return !!parse_name(bits); });
}

std::shared_ptr<FieldCode> description_code(int chips, int symbols) {
    return std::make_shared<ConvolutionalCode>(
        chips, symbols, description_bits,
        [](const std::uint8_t* bits) { return !!parse_description(bits); });
}

std::optional<Field> read_field(const FieldSearch& search, Tracker& tracker, const Stream& stream) {
    SoftChips soft;
    tracker.load_all(stream);
    tracker.equalise(soft);
    double applied = 0;
    for (const double deviation : search.code.deviations) {
        const double rate = (deviation - applied) * search.rate_deviation;
        applied = deviation;
        for (int t = 0; rate != 0 && t < soft.symbols; ++t)
            scale(phasor(-rate * (search.age + t)), soft.size, &soft.matched[t * soft.size]);
        if (std::optional<Field> field = search.code.decode(soft); field || search.probably_false)
            return field;
    }
    if (tracker.track(stream) != Tracker::Progress::done)
        return std::nullopt;
    tracker.equalise(soft);
    return search.code.decode(soft);
}

} // namespace gr::lowpapr::rx
