// The twin is `_greatest` in `_schemes/collocation/meshing.py`.
#pragma once

#include "arrays.h"

namespace indicators {

// From an element's unknowns to the four sums of each field.
LOOP inline void add_sums(const Array<double> &table, const Array<double> &sums,
                          const double *unknowns, Index n, double *parts) {
    const Index terms = sums.shape(1), size = table.shape(1);
    for (Index row = 0; row < terms * n; row++) {
        const double term = std::fabs(dot(&table[row * size], unknowns, size));
        for (Index k = 0; k < 4; k++) parts[k * n + row % n] += sums[k * terms + row / n] * term;
    }
}

// (table, sums, unknowns, origin, rates, scale, envelope) -> three rows, with a column for each
// element.
inline PyObject *greatest(Arguments args) {
    Array<double> table(args[0], 2), sums(args[1], 2), core(args[2], 2), rates(args[4], 1),
        envelope(args[6], 2);
    const Index count = core.shape(0), size = core.shape(1), n = rates.shape(0),
                origin = integer(args[3]);
    require_shapes(sums.shape(0) == 4 && table.has_shape({sums.shape(1) * n, size}) &&
                   envelope.has_shape({count, n}));
    Scratch<double> parts(count * 4 * n);
    double scale = real_number(args[5]), seen = 1;
    for (Index e = 0; e < count; e++) {
        double *own = &parts[e * 4 * n];
        add_sums(table, sums, &core[e * size], n, own);
        for (Index j = 0; j < n && e >= origin; j++) {
            own[n + j] += own[j];
            if (rates[j] < 0) seen = greater(seen, own[n + j]);
        }
    }
    scale = scale ? scale : seen;
    Array<double> out({3, count});
    for (Index e = 0; e < count; e++)
        for (Index j = 0; j < n; j++) {
            const double unit = envelope[e * n + j] * (e >= origin && rates[j] < 0 ? scale : 1);
            for (Index k = 0; k < 3; k++)
                out[k * count + e] =
                    greater(out[k * count + e], parts[(e * 4 + k + 1) * n + j] / unit);
        }
    return out.result();
}

}  // namespace indicators
