// The twins are `FarField` in `_bvp/far_field.py`, and `Tail.solve` in `_bvp/leading_edge.py`.
#pragma once

#include "arrays.h"

namespace far_field {

struct Tail {
    const Index *fields;
    const double *border;
    Index size, pivot;
    double sign, length;
};

// The dispersion relation and the far field's jets, for one member. `work` holds 2 m (m + 1)
// numbers.
template <class T>
bool solve_tail(const Tail &tail, const T *edge, Index n, Index width, T nu, T alpha, T beta,
                T *dispersion, T *chain, T *work, Index *swaps) {
    const Index m = tail.size, stride = m + 1;
    T *symbol = work, *slope = symbol + m * stride, *u0 = slope + m * m, *u1 = u0 + m;
    std::fill(work, work + 2 * m * stride + m, T(0));
    T wave = 1, by_nu = 0;
    for (Index first = 0; first < width; first += n, by_nu = by_nu * nu + wave, wave = wave * nu)
        for (Index i = 0; i < m; i++)
            for (Index j = 0; j < m; j++) {
                T entry = edge[tail.fields[i] * width + first + tail.fields[j]];
                symbol[i * stride + j] += entry * wave, slope[i * m + j] += entry * by_nu;
            }
    for (Index i = 0; i < m; i++) {
        T *row = symbol + i * stride;
        double size = 0;
        row[m] = row[tail.pivot], row[tail.pivot] = tail.border[i];
        for (Index j = 0; j < m; j++) size = std::max(size, magnitude(row[j]));
        for (Index j = 0; j <= m; j++) row[j] = row[j] * (1 / size);
        for (Index j = 0; j < m; j++) slope[i * m + j] = slope[i * m + j] * (1 / size);
    }
    if (!invert<T>(symbol, m, stride, swaps)) return false;
    for (Index i = 0; i < m; i++) u0[i] = -symbol[i * stride + m];
    dispersion[0] = u0[tail.pivot], u0[tail.pivot] = 1;
    for (Index k = 0; k < m; k++) {
        T force = 0;
        for (Index j = 0; j < m; j++) force += slope[k * m + j] * u0[j];
        for (Index i = 0; i < m; i++) u1[i] -= symbol[i * stride + k] * force;
    }
    dispersion[1] = u1[tail.pivot] * (1 / tail.length), u1[tail.pivot] = 0;
    wave = 1, by_nu = 0;
    for (Index first = 0; first < width; first += n, by_nu = by_nu * nu + wave, wave = wave * nu)
        for (Index j = 0; j < m; j++) {
            T constant = (alpha * u1[j] + beta * u0[j]) * tail.sign,
              rise = alpha * u0[j] * tail.sign;
            T *jet = chain + 2 * (first + tail.fields[j]);
            jet[0] = wave * constant + by_nu * rise, jet[1] = wave * rise;
        }
    return true;
}

// (linear terms, scalars, pattern, amplitudes, length, fields, border, pivot, sign)
// -> (edge, scale, dispersion, chain). No fields stand for no tail.
template <class T>
PyObject *tables(Arguments args) {
    Array<T> terms(args[0], 5), scalars(args[1], 2);
    Array<double> pattern(args[2], 1), amplitudes(args[3], 1), border(args[6], 1);
    Array<Index> fields(args[5], 1);
    const Index n = terms.shape(0), width = terms.shape(1) * n, batch = scalars.shape(1),
                m = fields.shape(0);
    Tail tail{fields.data,      border.data,          m,
              integer(args[7]), real_number(args[8]), real_number(args[4])};
    require_shapes(terms.has_shape({n, terms.shape(1), n, batch, 1}) && scalars.shape(0) == 4 &&
                   pattern.shape(0) == n * width && amplitudes.shape(0) == width &&
                   border.shape(0) == m && (!m || tail.pivot < m) && fields.all_below(n));
    Array<T> edge({batch, n, width}), scale({batch, width}), dispersion({batch, 2}),
        chain({batch, width, 2});
    Scratch<T> work(2 * m * (m + 1) + m);
    Scratch<Index> swaps(m);
    for (Index b = 0; b < batch; b++) {
        T *own = edge.data + b * n * width, nu = scalars[batch + b], power = 1;
        for (Index k = 0; k < n * width; k++) own[k] = terms[k * batch + b] * pattern[k];
        for (Index first = 0; first < width;
             first += n, power = power * (m ? -nu : T(1 / tail.length)))
            for (Index j = first; j < first + n; j++) scale[b * width + j] = power * amplitudes[j];
        bool regular = !m || solve_tail(tail, own, n, width, nu, scalars[2 * batch + b],
                                        scalars[3 * batch + b], dispersion.data + 2 * b,
                                        chain.data + 2 * b * width, work.data, swaps.data);
        require(regular, "the far field's Jordan chain is singular", singular_error);
    }
    return results(edge, scale, dispersion, chain);
}

// The rows of `both` for one member, `pitch` apart: the jets, and then the linear terms.
template <class T>
LOOP void expand_member(const double *shapes, const T *edge, const T *scale, const T *chain,
                        const double *outside, Index n, Index width, Index points, Index pitch,
                        T *both) {
    const double *decay = shapes + width * points, *rising = decay + points;
    const T length = scale[0] * inverse(scale[n]);
    for (Index j = 0; j < width; j++) {
        const T own = scale[j], constant = chain[2 * j], rise = chain[2 * j + 1] * length;
        T *__restrict row = both + j * pitch;
        for (Index i = 0; i < points; i++)
            row[i] = own * shapes[j * points + i] + constant * decay[i] + rise * rising[i];
    }
    for (Index i = 0; i < n; i++) {
        T *row = both + (width + i) * pitch, constant = 0, rise = 0;
        std::fill_n(row, points, T(0));
        for (Index j = 0; j < width; j++) {
            const T entry = edge[i * width + j];
            if (magnitude(entry) != 0)
                add_multiple(row, entry * scale[j], shapes + j * points, points);
            constant += entry * chain[2 * j], rise += entry * chain[2 * j + 1];
        }
        if (outside[i] == 0) continue;
        add_multiple(row, constant, decay, points);
        add_multiple(row, rise * length, rising, points);
    }
}

// (edge, shapes, scale, chain, outside) -> the jets and the linear terms, (width + n, batch,
// points).
template <class T>
PyObject *expand(Arguments args) {
    Array<T> edge(args[0], 3), scale(args[2], 2), chain(args[3], 3);
    Array<double> shapes(args[1], 3), outside(args[4], 2);
    const Index batch = edge.shape(0), n = edge.shape(1), width = edge.shape(2),
                points = shapes.shape(2);
    const bool shared = shapes.shape(0) == 1;
    require_shapes(shapes.has_shape({shared ? 1 : batch, width + 2}) &&
                   scale.has_shape({batch, width}) && chain.has_shape({batch, width, 2}) &&
                   outside.has_shape({n, 1}) && width > n);
    Array<T> both({width + n, batch, points}, UNSET);
    for (Index b = 0; b < batch; b++)
        expand_member(shapes.data + !shared * b * (width + 2) * points, edge.data + b * n * width,
                      scale.data + b * width, chain.data + 2 * b * width, outside.data, n, width,
                      points, batch * points, both.data + b * points);
    return both.result();
}

}  // namespace far_field
