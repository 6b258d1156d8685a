// The twins are methods of `Collocation` in `_schemes/collocation/scheme.py`.
#pragma once

#include "arrays.h"

namespace collocation {

// The constraints of each core: (cores, constraints).
LOOP inline void fill_constraints(const Array<double> &ties, const Array<Index> &slots,
                                  const Array<double> &core, double *out) {
    const Index cores = core.shape(0), elements = core.shape(1), size = core.shape(2),
                count = slots.shape(1);
    for (Index s = 0; s < 2 * count; s++) {
        const double *tie = &ties[slots[s] * size],
                     *unknowns = &core[slots[s] / ties.shape(1) * size];
        for (Index k = 0; k < cores; k++)
            out[k * count + (s < count ? s : s - count)] +=
                dot(tie, unknowns + k * elements * size, size);
    }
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
    const Index count = slots.shape(1), cores = core.shape(0), width = scale.shape(1),
                inherited = continuous.shape(0);
    const Index origin = integer(args[9]), all_ties = ties.shape(0) * ties.shape(1);
    require_shapes(factors.has_shape({n, points}) &&
                   core.has_shape({cores == 1 ? 1 : batch, ties.shape(0), ties.shape(2)}) &&
                   chain.has_shape({batch, width, 2}) && scale.shape(0) == batch &&
                   links.shape(0) == inherited && slots.shape(0) == 2 && origin > 0 &&
                   origin * inherited <= count && slots.all_below(all_ties) &&
                   continuous.all_below(width));
    Scratch<double> constraints(cores * count);
    fill_constraints(ties, slots, core, constraints.data);
    Array<T> out({batch, inner + count}, UNSET);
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

// Legendre's recurrence at each point, within its element.
LOOP inline void sum_series(const Array<double> &mesh, const Array<double> &series,
                            const Array<double> &xi, double *polynomials, double *out) {
    const Index count = series.shape(0), rows = series.shape(1), terms = series.shape(2),
                points = xi.shape(0);
    for (Index i = 0; i < points; i++) {
        const Index e = std::upper_bound(mesh.data + 1, mesh.data + count, xi[i]) - mesh.data - 1;
        const double t = std::clamp(2 * (xi[i] - mesh[e]) / (mesh[e + 1] - mesh[e]) - 1, -1.0, 1.0);
        double before = 0, now = 1;
        for (Index k = 0; k < terms; k++) {
            polynomials[k] = now;
            now = t * now + k / (k + 1.0) * (t * now - before), before = polynomials[k];
        }
        for (Index r = 0; r < rows; r++)
            out[r * points + i] =
                dot(&series[(e * rows + r) * terms], polynomials, terms) * (xi[i] <= mesh[count]);
    }
}

// (mesh, Legendre series at [element, row, term], points) -> the values, (rows, points).
inline PyObject *series_at(Arguments args) {
    Array<double> mesh(args[0], 1), series(args[1], 3), xi(args[2], 1);
    require_shapes(series.shape(0) > 0 && mesh.shape(0) == series.shape(0) + 1);
    Array<double> out({series.shape(1), xi.shape(0)});
    Scratch<double> polynomials(series.shape(2));
    sum_series(mesh, series, xi, polynomials.data, out.data);
    return out.result();
}

}  // namespace collocation
