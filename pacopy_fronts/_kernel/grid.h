// The twins are `Grid._stencils` in `_simulation/grid.py`, and `significance` in `window.py`.
#pragma once

#include "arrays.h"

namespace grid {

LOOP inline void correlate(const double *padded, const double *weights, Index taps, Index points,
                           double *out) {
    for (Index k = 0; k < taps; k++)
        if (weights[k] != 0) add_multiple(out, weights[k], padded + k, points);
}

// (a state, its values beyond the right end, rows of weights) -> (rows, n, points).
inline PyObject *stencils(Arguments args) {
    Array<double> w(args[0], 2), beyond(args[1], 1), weights(args[2], 2);
    const Index n = w.shape(0), points = w.shape(1), taps = weights.shape(1), half = taps / 2;
    require_shapes(beyond.shape(0) == n && taps % 2 && half <= points);
    Array<double> out({weights.shape(0), n, points});
    Scratch<double> padded(points + 2 * half, UNSET);
    for (Index i = 0; i < n; i++) {
        std::reverse_copy(&w[i * points], &w[i * points + half], padded.data);
        std::fill_n(std::copy_n(&w[i * points], points, padded.data + half), half, beyond[i]);
        for (Index k = 0; k < weights.shape(0); k++)
            correlate(padded.data, &weights[k * taps], taps, points, &out[(k * n + i) * points]);
    }
    return out.result();
}

// (rows of values, the fall from one cell to the next, the least size) -> one bound on all rows.
inline PyObject *bound(Arguments args) {
    Array<double> w(args[0], 2), out({w.shape(1)}, UNSET);
    const double fall = real_number(args[1]);
    const Index points = w.shape(1);
    double size = real_number(args[2]);
    for (Index x = points - 1; x >= 0; out[x--] = size)
        for (Index i = 0; i < w.shape(0); i++) size = greater(size, std::fabs(w[i * points + x]));
    for (Index x = 1; x < points; x++) out[x] = greater(out[x], fall * out[x - 1]);
    return out.result();
}

}  // namespace grid
