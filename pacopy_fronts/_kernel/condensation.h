// The twin is `Constraints.factor` in `_schemes/collocation/condensation.py`.
//
// The system that couples the elements is eliminated from left to right, with the pivots that a
// dense LU would choose. A stage holds the rows that meet one element: those carried over, and its
// links. Its columns are what that element inherits, the border's, what the next element inherits,
// and what the element before the origin does, to which the phase condition reaches out.
#pragma once

#include "arrays.h"

namespace condensation {

struct Sizes {
    Index count, size, width, left, right, origin, extra;

    Index own() const { return size - width; }
    Index slots() const { return 2 * width + 3; }
    Index shared() const { return width + extra; }
    Index carried() const { return left + 1; }
    // An element's rows are padded to whole packs.
    Index pitch() const { return Pack::needed(size + extra) * Pack::SIZE; }
    Index columns() const { return 3 * width + extra; }
    Index most_rows() const { return std::max(carried() + width, shared()); }
    Index rows(Index e) const { return e < count - 1 ? carried() + width : shared(); }
    Index pivots(Index e) const { return e < count - 1 ? width : shared(); }
    Index inner() const { return count * own(); }
    // The first of the constraints at the two ends, and the phase condition.
    Index ends() const { return inner() + (count - 1) * width; }
    Index phase() const { return ends() + left + right; }
    Index total() const { return count * size + extra; }
};

struct Factors : Sizes {
    static constexpr const char *NAME = "condensed factors";
    Array<double> ties;
    // For each element, [A^-1 A^-1 B]: A acts on its own unknowns, and B on the shared ones.
    Scratch<double> elements, stages;
    Scratch<Index> swaps;

    Factors(const Sizes &sizes, PyObject *ties)
        : Sizes(sizes),
          ties(ties, 3),
          elements(inner() * pitch(), UNSET),
          stages(count * most_rows() * columns()),
          swaps(count * shared() + own()) {}

    double *element(Index e) const { return elements.data + e * own() * pitch(); }
    double *stage(Index e) const { return stages.data + e * most_rows() * columns(); }
    const double *tie(Index e, Index slot) const { return ties.data + (e * slots() + slot) * size; }
};

// Adds a tie of element e to a row, in which what that element inherits begins at `column`.
inline void add_tie(const Factors &f, Index e, Index slot, double *row, Index column) {
    const double *tie = f.tie(e, slot), *spread = f.element(e) + f.own();
    for (Index j = 0; j < f.width; j++) row[column + j] += tie[j];
    for (Index i = 0; i < f.own(); i++, spread += f.pitch())
        if (double weight = tie[f.width + i]; weight != 0) {
            add_multiple(row + column, -weight, spread, f.width);
            add_multiple(row + f.width, -weight, spread + f.width, f.extra);
        }
}

inline void assemble_stage(const Factors &f, Index e, const double *border) {
    const Index w = f.width, next = f.shared(), reached = next + w, columns = f.columns();
    double *row = f.stage(e);
    auto begin = [&](Index number) {
        std::copy_n(border + number * f.extra, f.extra, row + w);
        return (row += columns) - columns;
    };
    if (e == 0) {
        for (Index r = 0; r < f.left; r++) add_tie(f, 0, w + r, begin(f.ends() + r), 0);
        double *phase = begin(f.phase());
        add_tie(f, 0, f.slots() - 2, phase, 0);
        add_tie(f, f.origin - 1, f.slots() - 3, phase, reached);
    }
    for (Index r = 0; e && r < f.carried(); r++, row += columns) {
        const double *old = f.stage(e - 1) + (w + r) * columns;
        std::copy_n(old + next, w, row);
        std::copy_n(old + w, f.extra, row + w);
        std::copy_n(old + reached, w, row + reached);
    }
    for (double *old = f.stage(e); e == f.origin - 1 && old < row; old += columns) {
        add_multiple(old, 1.0, old + reached, w);
        std::fill_n(old + reached, w, 0.0);
    }
    for (Index r = 0; e < f.count - 1 && r < w; r++) {
        double *link = begin(f.inner() + e * w + r);
        add_tie(f, e, r, link, 0);
        std::copy_n(f.tie(e + 1, w + r), w, link + next);
    }
    if (e < f.count - 1) return;
    for (Index r = 0; r < f.right; r++) add_tie(f, e, r, begin(f.ends() + f.left + r), 0);
    for (Index number = f.phase() + 1; number < f.total(); number++) begin(number);
}

enum Outcome { REGULAR, SINGULAR, NOT_FINITE };

LOOP inline Outcome eliminate(const Factors &f, const double *local, const double *border) {
    const Index own = f.own(), columns = f.columns();
    for (Index e = 0; e < f.count; e++) {
        for (Index i = 0; i < own; i++) {
            const double *equation = local + (e * own + i) * f.size;
            double *row = f.element(e) + i * f.pitch();
            ((Pack *)(row + f.pitch()))[-1] = Pack{};
            std::copy_n(equation + f.width, own, row);
            std::copy_n(equation, f.width, row + own);
            std::copy_n(border + (e * own + i) * f.extra, f.extra, row + f.size);
        }
        if (!invert<Pack>(f.element(e), own, f.pitch(), f.swaps.data + f.count * f.shared()))
            return SINGULAR;
    }
    for (Index e = 0; e < f.count; e++) {
        double *stage = f.stage(e);
        assemble_stage(f, e, border);
        if (!std::all_of(stage, stage + f.rows(e) * columns,
                         [](double x) { return std::isfinite(x); }))
            return NOT_FINITE;
        for (Index k = 0; k < f.pivots(e); k++) {
            f.swaps[e * f.shared() + k] = pivot(stage, f.rows(e), columns, k);
            const double *top = stage + k * columns + k;
            if (*top == 0) return SINGULAR;
            for (Index i = k + 1; i < f.rows(e); i++) {
                double *row = stage + i * columns + k;
                add_multiple(row + 1, -(*row /= *top), top + 1, columns - k - 1);
            }
        }
    }
    return REGULAR;
}

// A pack of columns. `reduced` has the rows of all stages, and `known` the columns of one.
LOOP inline void substitute(const Factors &f, const Pack *rhs, Pack *x, Pack *reduced,
                            Pack *known) {
    const Index w = f.width, own = f.own(), pitch = f.pitch(), columns = f.columns();
    std::fill_n(x, f.total(), Pack{});
    for (Index e = 0; e < f.count; e++)
        add_product(x + e * f.size + w, 1, f.element(e), pitch, own, rhs + e * own, own);
    // The rows that a stage carries over are the first of the next.
    Pack *end = reduced;
    auto add_row = [&](Index number, Index e, Index slot) {
        (*end++ = rhs[number]) -= dot(f.tie(e, slot) + w, x + e * f.size + w, own);
    };
    for (Index r = 0; r < f.left; r++) add_row(f.ends() + r, 0, w + r);
    add_row(f.phase(), f.origin - 1, f.slots() - 3);
    for (Index e = 0; e < f.count - 1; e++, end += w) {
        std::copy_n(rhs + f.inner() + e * w, w, end);
        add_product(end, -1, f.tie(e, 0) + w, f.size, w, x + e * f.size + w, own);
    }
    for (Index r = 0; r < f.right; r++) add_row(f.ends() + f.left + r, f.count - 1, r);
    std::copy(rhs + f.phase() + 1, rhs + f.total(), end);
    for (Index e = 0; e < f.count; e++) {
        Pack *b = reduced + e * w;
        for (Index k = 0; k < f.pivots(e); k++) std::swap(b[k], b[f.swaps[e * f.shared() + k]]);
        for (Index i = 1; i < f.rows(e); i++)
            b[i] -= dot(f.stage(e) + i * columns, b, std::min(i, f.pivots(e)));
    }
    std::fill_n(known, columns, Pack{});
    for (Index e = f.count - 1; e >= 0; e--) {
        for (Index k = f.pivots(e) - 1; k >= 0; k--) {
            const double *top = f.stage(e) + k * columns + k;
            known[k] =
                1 / *top * (reduced[e * w + k] -= dot(top + 1, known + k + 1, columns - k - 1));
        }
        std::copy_n(known, w, x + e * f.size);
        add_product(x + e * f.size + w, -1, f.element(e) + own, pitch, own, known, f.shared());
        std::copy_n(known, w, known + f.shared());
        if (e == f.origin - 1) std::copy_n(known, w, known + f.shared() + w);
    }
    std::copy_n(known + w, f.extra, x + f.count * f.size);
}

// (local, border, ties, left, right, origin) -> the factors.
inline PyObject *factor(Arguments args) {
    Array<double> local(args[0], 3), border(args[1], 2);
    const Sizes s{local.shape(0),   local.shape(2),   local.shape(2) - local.shape(1),
                  integer(args[3]), integer(args[4]), integer(args[5]),
                  border.shape(1)};
    require_shapes(s.width > 0 && border.shape(0) == s.total() && s.phase() < s.total() &&
                   s.origin > 0 && s.origin <= s.count && std::min(s.left, s.right) >= 0 &&
                   std::max(s.left, s.right) <= s.width);
    auto factors = std::make_unique<Factors>(s, args[2]);
    require_shapes(factors->ties.has_shape({s.count, s.slots(), s.size}));
    Outcome outcome = eliminate(*factors, local.data, border.data);
    require(outcome == REGULAR,
            outcome == SINGULAR ? "the Jacobian is singular" : "the Jacobian is not finite",
            singular_error);
    return capsule(std::move(factors));
}

// (factors, right-hand sides as rows) -> the solutions as rows.
inline PyObject *solve(Arguments args) {
    const Factors *factors = &within<Factors>(args[0]);
    Array<double> rhs(args[1], 2);
    const Index total = factors->total(), columns = rhs.shape(0);
    require_shapes(rhs.shape(1) == total);
    Array<double> out({columns, total}, UNSET);
    Scratch<Pack> work(
        2 * total + factors->count * factors->width + factors->extra + factors->columns(), UNSET);
    Pack *b = work.data, *x = b + total, *known = x + total;
    for (Index first = 0; first < columns; first += Pack::SIZE) {
        const Index used = std::min(Pack::SIZE, columns - first);
        auto column = [&](Index k) { return &rhs[(first + std::min(k, used - 1)) * total]; };
        const double *c0 = column(0), *c1 = column(1), *c2 = column(2), *c3 = column(3);
        for (Index i = 0; i < total; i++) b[i] = Pack::of(c0[i], c1[i], c2[i], c3[i]);
        substitute(*factors, b, x, known + factors->columns(), known);
        for (Index k = 0; k < used; k++)
            for (Index i = 0; i < total; i++) out[(first + k) * total + i] = x[i].at[k];
    }
    return out.result();
}

}  // namespace condensation
