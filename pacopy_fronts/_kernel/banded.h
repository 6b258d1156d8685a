// The twin is `band_solver` in `_simulation/banded.py`.
#pragma once

#include "arrays.h"

namespace banded {

// Row i is stored from column i - width on, with room for what pivoting moves up into it.
struct Factors {
    static constexpr const char *NAME = "band factors";
    const Index n, points, size, width, pitch;
    Scratch<double> band, rows, columns;
    Scratch<Index> swaps, lengths;

    Factors(Index n, Index points, Index half)
        : n(n),
          points(points),
          size(n * points),
          width((half + 1) * n - 1),
          pitch(3 * width + 1),
          band(size * pitch),
          rows(size, UNSET),
          columns(n, UNSET),
          swaps(size, UNSET),
          lengths(size, UNSET) {}

    double &at(Index i, Index j) const { return band[i * pitch + width + j - i]; }
};

inline void assemble(const Factors &f, const double *entries, Index half) {
    for (Index offset = -half; offset <= half; offset++)
        for (Index i = 0; i < f.n; i++)
            for (Index j = 0; j < f.n; j++, entries += f.points)
                for (Index x = std::max<Index>(0, -offset);
                     x < std::min(f.points, f.points - offset); x++)
                    f.at(x * f.n + i, (x + offset) * f.n + j) =
                        entries[x] * (f.rows[i * f.points + x] * f.columns[j]);
}

// The diagonal is left inverted, and `lengths` count the entries beside it that are in use.
LOOP inline void eliminate(const Factors &f) {
    for (Index k = 0, reach = 0; k < f.size; k++) {
        const Index last = std::min(k + f.width, f.size - 1);
        Index best = k;
        for (Index i = k + 1; i <= last; i++)
            if (std::fabs(f.at(i, k)) > std::fabs(f.at(best, k))) best = i;
        reach = std::max(reach, std::min(best + f.width, f.size - 1));
        f.swaps[k] = best, f.lengths[k] = reach - k;
        double *top = &f.at(k, k);
        if (best != k) std::swap_ranges(top, top + reach - k + 1, &f.at(best, k));
        *top = 1 / *top;
        for (Index i = k + 1; i <= last; i++) {
            double *row = &f.at(i, k);
            if (*row != 0) add_multiple(row + 1, -(*row *= *top), top + 1, reach - k);
        }
    }
}

inline void substitute(const Factors &f, double *b) {
    for (Index k = 0; k < f.size; k++) {
        std::swap(b[k], b[f.swaps[k]]);
        const double value = b[k];
        for (Index i = k + 1; i <= std::min(k + f.width, f.size - 1); i++)
            b[i] -= f.at(i, k) * value;
    }
    for (Index k = f.size - 1; k >= 0; k--) {
        const double *top = &f.at(k, k);
        double sum = b[k];
        for (Index j = f.lengths[k]; j > 0; j--) sum -= top[j] * b[k + j];
        b[k] = sum * *top;
    }
}

// (entries, rows, columns) -> the factors.
inline PyObject *factor(Arguments args) {
    Array<double> entries(args[0], 4), rows(args[1], 2), columns(args[2], 1);
    const Index half = entries.shape(0) / 2, n = rows.shape(0), points = rows.shape(1);
    require_shapes(n > 0 && entries.has_shape({2 * half + 1, n, n, points}) &&
                   columns.shape(0) == n);
    auto factors = std::make_unique<Factors>(n, points, half);
    std::copy_n(rows.data, n * points, factors->rows.data);
    std::copy_n(columns.data, n, factors->columns.data);
    assemble(*factors, entries.data, half);
    eliminate(*factors);
    return capsule(std::move(factors));
}

// (factors, right-hand side) -> the solution.
inline PyObject *solve(Arguments args) {
    const Factors &f = within<Factors>(args[0]);
    Array<double> rhs(args[1], 2), out({f.n, f.points}, UNSET);
    require_shapes(rhs.has_shape({f.n, f.points}));
    Scratch<double> b(f.size, UNSET);
    for (Index i = 0; i < f.n; i++)
        for (Index x = 0; x < f.points; x++)
            b[x * f.n + i] = rhs[i * f.points + x] * f.rows[i * f.points + x];
    substitute(f, b.data);
    for (Index i = 0; i < f.n; i++)
        for (Index x = 0; x < f.points; x++) out[i * f.points + x] = b[x * f.n + i] * f.columns[i];
    return out.result();
}

}  // namespace banded
