// The twin is `_slopes` in `_start/phase_plane.py`.
#pragma once

#include "arrays.h"

namespace phase_plane {

// (theta, growth, bend and damping as rows, the first slope) -> the slopes until they meet zero.
inline PyObject *orbit(Arguments args) {
    Array<double> table(args[0], 2);
    const Index points = table.shape(1);
    require_shapes(table.shape(0) == 4 && points > 0);
    const double *theta = table.data, *growth = theta + points, *bend = growth + points,
                 *damping = bend + points;
    Scratch<double> slopes(points, UNSET);
    double slope = slopes[0] = real_number(args[1]);
    Index count = 1;
    for (Index i = 0; count < points; i++, slopes[count++] = slope) {
        const double h = theta[i] - theta[count];
        const double old = h > 0 && damping[i] > 0 ? std::min(h, slope / damping[i]) : h,
                     now = 2 * h - old;
        const double known = slope * slope +
                             old * (growth[i] + slope * (bend[i] * slope - damping[i])) +
                             now * growth[count];
        const double a = 1 - now * bend[count], b = now * damping[count],
                     square = b * b + 4 * a * known;
        if (!(a > 0 && square > 0 && (known > 0 || b < 0))) break;
        slope = b > 0 ? 2 * known / (b + std::sqrt(square)) : (std::sqrt(square) - b) / (2 * a);
    }
    Array<double> out({count}, UNSET);
    std::copy_n(slopes.data, count, out.data);
    return out.result();
}

}  // namespace phase_plane
