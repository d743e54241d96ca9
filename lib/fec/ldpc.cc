#include <gnuradio/lowpapr/fec/ldpc.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::lowpapr {
namespace {

constexpr int max_lifting = 384, max_columns = 68;

void require(bool condition) {
    if (!condition)
        throw std::invalid_argument("the edges and lifting size do not make an LDPC code");
}

/// sum[i] ^= column[(i + shift) mod z]
void add_shifted(std::uint8_t* sum, const std::uint8_t* column, int shift, int z) {
#pragma omp simd
    for (int i = 0; i < z - shift; ++i)
        sum[i] ^= column[i + shift];
#pragma omp simd
    for (int i = z - shift; i < z; ++i)
        sum[i] ^= column[i + shift - z];
}

} // namespace

LdpcCode::LdpcCode(std::vector<Edge> edges, int lifting)
    : edges_(std::move(edges)), lifting_(lifting) {
    require(lifting >= 2 && lifting <= max_lifting);
    int degrees[max_columns] = {};
    for (std::size_t i = 0; i < edges_.size(); ++i) {
        const Edge& edge = edges_[i];
        if (i == 0 || edge.row != edges_[i - 1].row) {
            require(edge.row == static_cast<int>(row_starts_.size()));
            row_starts_.push_back(i);
        } else {
            require(edge.column > edges_[i - 1].column);
        }
        require(edge.column >= 0 && edge.column < max_columns);
        require(edge.shift >= 0 && edge.shift < lifting);
        require(++degrees[edge.column] <= max_column_degree);
    }
    row_starts_.push_back(edges_.size());
    require(rows() > core_rows);
    info_columns_ = edges_.back().column + 1 - rows();
    require(info_columns_ > punctured_columns);
    for (int row = 0; row < rows(); ++row) {
        const Edge& last = end(row)[-1];
        require(end(row) - begin(row) >= 2 && last.shift == 0);
        require(last.column == info_columns_ + row + (row < core_rows - 1));
    }
}

void LdpcCode::encode(std::uint8_t* codeword, int rows) const {
    const int z = lifting_;
    const auto column = [&](int index) { return codeword + index * z; };
    std::fill(column(info_columns_), column(info_columns_ + rows), 0);

    // In the sum of the core rows all parity cancels, except one shift of the first parity column:
    // it has three edges there, and two of them have the same shift.
    std::uint8_t sum[max_lifting] = {};
    int odd_shift = 0;
    for (const Edge* edge = begin(0); edge != end(core_rows - 1); ++edge) {
        if (edge->column < info_columns_)
            add_shifted(sum, column(edge->column), edge->shift, z);
        else if (edge->column == info_columns_)
            odd_shift ^= edge->shift;
    }
    add_shifted(column(info_columns_), sum, (z - odd_shift % z) % z, z);

    // Now each row's last column is its only unknown. The last core row follows from the others.
    for (int row = 0; row < rows; ++row) {
        if (row == core_rows - 1)
            continue;
        const Edge* last = end(row) - 1;
        for (const Edge* edge = begin(row); edge != last; ++edge)
            add_shifted(column(last->column), column(edge->column), edge->shift, z);
    }
}

} // namespace gr::lowpapr
