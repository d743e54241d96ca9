// Cleaning in frequency: other signals are cut out of the stream's spectrum.
#pragma once

#include <gnuradio/lowpapr/rx/preamble.h>

#include <optional>

namespace gr::lowpapr::rx {

/// The bins of an FFT of `fft_len` points that our signal can reach, at any frequency offset.
struct Reach {
    /// Every symbol fills at least `occupied` subcarriers.
    Reach(const Preamble& preamble, int occupied);

    /// 1 for those bins, and 0 for the others.
    std::vector<float> mask;
    /// The typical level, ours or that of the noise, is the one that so many of them reach.
    int rank;
};

/// Watches the spectrum, one FFT's length at a time, for a signal that is not ours.
class BandMonitor {
public:
    explicit BandMonitor(Reach reach);

    /// The whole blocks that a new signal needs to be heard.
    static constexpr int reaction = 3;

    enum class Attention { low, high, with_dc };

    /// Takes the next block, and returns whether there is such a signal. While attention is low and
    /// nothing is suspected, most blocks only count for the power.
    bool add(const Sample* block, Attention attention);
    /// The recent mean power of a sample. It rises at once, and falls slowly.
    float power() const { return power_; }

private:
    Reach reach_;
    Fft fft_;
    std::vector<float> window_, latest_, spectrum_;
    float power_ = 0, outside_bins_;
    bool heard_ = false;
    int skipped_ = 0;
};

/// A short-time Fourier transform in which bins far above the typical level are scaled down.
class SpectralFilter {
public:
    /// A frame has so many times the bins of a symbol.
    static constexpr int resolution = 16;

    explicit SpectralFilter(Reach reach);

    /// Half a frame.
    int hop() const { return forward_.size() / 2; }
    /// The filtered hop that starts at `first`. It reads one more hop on either side.
    const Sample* filter(const Stream& stream, Position first);

private:
    const Sample* filter_frame(const Sample* samples);
    float typical_power();
    void choose_gains(float typical);
    void cut(int first, int end, float limit);

    Reach reach_;
    Fft forward_, inverse_;
    std::vector<float> window_, powers_, gains_;
    /// For each bin of a symbol: the mean of its powers, and whether one is an interferer's.
    std::vector<float> levels_, ranked_;
    std::vector<char> hit_;
    /// The hop at `first_`, and the part of the next one that the latest frame gave.
    std::vector<Sample> output_, overlap_;
    std::optional<Position> first_;
};

/// Filters the stream while the monitor hears another signal, and otherwise only copies it.
///
/// The filter must wait for up to a frame, and a stream may pause after a burst's last sample.
/// So a quiet band is passed on at once, except after a jump in power, which may be a neighbour's.
class Excisor {
public:
    Excisor(const Preamble& preamble, int occupied);

    /// Appends to `output` as much as `input` allows.
    void run(const Stream& input, History& output);
    /// The most samples by which the output lags, and how far before its end the input is read.
    int frame() const { return SpectralFilter::resolution * block_; }
    /// The samples that have been filtered.
    Position filtered() const { return filtered_; }

private:
    void watch(const Stream& input, Position end, bool after_jump);
    bool copy_block(const Stream& input, History& output);
    bool filter_hop(const Stream& input, History& output);

    int block_;
    Reach reach_;
    BandMonitor monitor_;
    std::optional<SpectralFilter> filter_;
    std::vector<float> powers_;
    Position watched_ = 0, filter_until_ = 0, filtered_ = 0;
};

} // namespace gr::lowpapr::rx
