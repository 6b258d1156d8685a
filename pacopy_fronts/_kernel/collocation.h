// The twins are methods of `Collocation` in `_schemes/collocation/scheme.py`.
#pragma once

#include "arrays.h"

namespace collocation {

struct Basis {
    Array<double> table;
    const Index count, points, width, size;

    explicit Basis(PyObject *object)
        : table(object, 4),
          count(table.shape(0)),
          points(table.shape(1)),
          width(table.shape(2)),
          size(table.shape(3)) {}
};

// One element's unknowns, from columns to rows.
inline void gather(const double *core, Index size, Index columns, double *rows) {
    for (Index s = 0; s < size; s++)
        for (Index k = 0; k < columns; k++) rows[k * size + s] = core[s * columns + k];
}

LOOP inline void fill_shapes(const Basis &basis, const double *core, Index cores, double *unknowns,
                             double *shapes) {
    const Index all = basis.count * basis.points, size = basis.size;
    const double *row = basis.table.data;
    for (Index e = 0; e < basis.count; e++) {
        gather(core + e * size * cores, size, cores, unknowns);
        for (Index point = e * basis.points; point < (e + 1) * basis.points; point++)
            for (Index j = 0; j < basis.width; j++, row += size)
                for (Index k = 0; k < cores; k++)
                    shapes[(k * (basis.width + 2) + j) * all + point] =
                        dot(row, unknowns + k * size, size);
    }
}

// (basis, unknowns, far) -> shapes.
inline PyObject *shapes(Arguments args) {
    Basis basis(args[0]);
    Array<double> core(args[1], 3), far(args[2], 2);
    const Index cores = core.shape(2), all = basis.count * basis.points;
    require_shapes(core.has_shape({basis.count, basis.size}) && far.has_shape({2, all}));
    Array<double> out({cores, basis.width + 2, all});
    Scratch<double> unknowns(cores * basis.size);
    fill_shapes(basis, core.data, cores, unknowns.data, out.data);
    for (Index k = 0; k < cores; k++)
        std::copy_n(far.data, 2 * all, &out[(k * (basis.width + 2) + basis.width) * all]);
    return out.result();
}

// The constraints of each core: (cores, constraints).
LOOP inline void fill_constraints(const Array<double> &ties, const Array<Index> &slots,
                                  const Array<double> &core, double *unknowns, double *out) {
    const Index size = core.shape(1), cores = core.shape(2), count = slots.shape(1),
                each = ties.shape(1);
    for (Index e = 0; e < core.shape(0); e++)
        gather(core.data + e * size * cores, size, cores, unknowns + e * size * cores);
    for (Index s = 0; s < 2 * count; s++)
        for (Index k = 0; k < cores; k++)
            out[k * count + s % count] += dot(
                ties.data + slots[s] * size, unknowns + (slots[s] / each * cores + k) * size, size);
}

// (equations by field, their factors, ties, slots, unknowns, chain, scale, continuous jets, their
// factors, origin) -> the rows of the residual.
template <class T>
PyObject *rows(Arguments args) {
    Array<T> equations(args[0], 3), chain(args[5], 3), scale(args[6], 2);
    Array<double> factors(args[1], 2), ties(args[2], 3), core(args[4], 3), links(args[8], 1);
    Array<Index> slots(args[3], 2), continuous(args[7], 1);
    const Index n = equations.shape(0), batch = equations.shape(1), points = equations.shape(2),
                inner = n * points;
    const Index count = slots.shape(1), cores = core.shape(2), width = scale.shape(1),
                inherited = continuous.shape(0);
    const Index origin = integer(args[9]), all_ties = ties.shape(0) * ties.shape(1);
    require_shapes(
        factors.has_shape({n, points}) &&
        core.has_shape({ties.shape(0), ties.shape(2), cores == 1 ? 1 : batch}) &&
        chain.has_shape({batch, width, 2}) && scale.shape(0) == batch &&
        links.shape(0) == inherited && slots.shape(0) == 2 && origin > 0 &&
        origin * inherited <= count &&
        std::all_of(slots.data, slots.data + 2 * count, [=](Index s) { return s < all_ties; }) &&
        std::all_of(continuous.data, continuous.data + inherited,
                    [=](Index j) { return j < width; }));
    Scratch<double> unknowns(core.shape(0) * core.shape(1) * cores), constraints(cores * count);
    fill_constraints(ties, slots, core, unknowns.data, constraints.data);
    Array<T> out({batch, inner + count});
    for (Index b = 0; b < batch; b++) {
        T *row = out.data + b * (inner + count), *jump = row + inner + (origin - 1) * inherited;
        for (Index i = 0; i < n; i++)
            for (Index point = 0; point < points; point++)
                row[point * n + i] =
                    equations[(i * batch + b) * points + point] * factors[i * points + point];
        std::copy_n(constraints.data + (cores > 1) * b * count, count, row + inner);
        for (Index k = 0; k < inherited; k++) {
            const Index j = b * width + continuous[k];
            jump[k] -= chain[2 * j] * inverse(scale[j]) * links[k];
        }
    }
    return out.result();
}

LOOP inline void fill_local(const Basis &basis, const double *slopes, const double *scale,
                            const double *factors, Index n, double *out) {
    const Index all = basis.count * basis.points, width = basis.width, size = basis.size;
    for (Index point = 0; point < all; point++)
        for (Index j = 0; j < width; j++)
            for (Index i = 0; i < n; i++)
                if (double slope = slopes[(i * width + j) * all + point]; slope != 0)
                    add_multiple(out + (point * n + i) * size,
                                 slope * scale[j] * factors[point * n + i],
                                 basis.table.data + (point * width + j) * size, size);
}

// (basis, slopes at [equation, jet, point], scale, the equations' factors) -> each element's
// matrix.
inline PyObject *local(Arguments args) {
    Basis basis(args[0]);
    Array<double> slopes(args[1], 3), scale(args[2], 1), factors(args[3], 3);
    const Index n = slopes.shape(0);
    require_shapes(slopes.has_shape({n, basis.width, basis.count * basis.points}) &&
                   scale.shape(0) == basis.width &&
                   factors.has_shape({basis.count, basis.points, n}));
    Array<double> out({basis.count, basis.points * n, basis.size});
    fill_local(basis, slopes.data, scale.data, factors.data, n, out.data);
    return out.result();
}

}  // namespace collocation
