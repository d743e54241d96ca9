// One block of a quasi-cyclic LDPC code that has the structure of 5G NR's base graphs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::lowpapr {

/// A base graph lifted by Z: check i of an edge's row takes bit (i + shift) mod Z of its column.
///
/// The information columns come first, and the first two of them are punctured. Four core rows
/// share the next four columns, and every later row ends in a parity column of its own.
class LdpcCode {
public:
    struct Edge {
        int row, column, shift;
    };

    static constexpr int core_rows = 4, punctured_columns = 2;
    /// The most edges in one column, which keeps the decoder's sums within 16 bits.
    static constexpr int max_column_degree = 30;

    /// `edges` are sorted by row and then by column. Throws if they lack the structure above.
    LdpcCode(std::vector<Edge> edges, int lifting);

    int lifting() const { return lifting_; }
    int rows() const { return static_cast<int>(row_starts_.size()) - 1; }
    int info_columns() const { return info_columns_; }
    int columns() const { return info_columns_ + rows(); }
    const Edge* begin(int row) const { return edges_.data() + row_starts_[row]; }
    const Edge* end(int row) const { return begin(row + 1); }

    /// Fills in the parity bits of `rows` rows, after the information bits of `codeword`.
    void encode(std::uint8_t* codeword, int rows) const;

private:
    std::vector<Edge> edges_;
    std::vector<std::size_t> row_starts_;
    int lifting_, info_columns_ = 0;
};

} // namespace gr::lowpapr
