// The twins are `Evans._determinant` in `_stability/evans.py`, and `Elements.log_pade` in
// `gauss.py`. Their logarithms agree up to multiples of 2 pi i.
#pragma once

#include "arrays.h"

namespace evans {

// A product that neither overflows nor underflows, and takes one logarithm in all.
class Product {
    Complex value = 1;
    double twos = 0;

  public:
    void operator*=(Complex factor) {
        value = value * factor;
        if (double size = magnitude(value); size > 0x1p64 || size < 0x1p-64) {
            int exponent = 0;
            std::frexp(size, &exponent);
            value = {std::ldexp(value.re, -exponent), std::ldexp(value.im, -exponent)},
            twos += exponent;
        }
    }
    Complex log() const {
        return {std::log(std::hypot(value.re, value.im)) + twos * std::log(2.0),
                std::atan2(value.im, value.re)};
    }
};

// Gauss's method in the first `steps` columns, with pivots from the first `candidates` rows.
inline void eliminate(Complex *matrix, Index rows, Index columns, Index candidates, Index steps,
                      Product &determinant) {
    for (Index k = 0; k < steps; k++) {
        const bool swapped = pivot(matrix, candidates, columns, k) != k;
        const Complex *top = matrix + k * columns + k, scale = -inverse(*top);
        determinant *= swapped ? -*top : *top;
        for (Index i = k + 1; i < rows && magnitude(*top) != 0; i++) {
            Complex *row = matrix + i * columns + k;
            if (magnitude(*row) != 0) add_multiple(row + 1, *row * scale, top + 1, columns - k - 1);
        }
    }
}

struct Problem {
    Array<double> stiffness, mass, step;
    const Index count, own, size, width, left;

    explicit Problem(Arguments args)
        : stiffness(args[0], 3),
          mass(args[1], 3),
          step(args[2], 3),
          count(stiffness.shape(0)),
          own(stiffness.shape(1)),
          size(stiffness.shape(2)),
          width(size - own),
          left(integer(args[3])) {
        require_shapes(mass.has_shape({count, own, size}) && step.has_shape({count, width, size}) &&
                       0 <= left && left <= width);
    }
};

// An element's own columns come first, so that eliminating them leaves its transfer matrix. A stage
// holds the rows that are carried over and those of that matrix, on the states at both of its ends.
LOOP inline Complex determinant(const Problem &p, Complex lam, const Complex *conditions,
                                Complex *local, Complex *stage) {
    const Index w = p.width, columns = 2 * w;
    Product product;
    std::copy_n(conditions, p.left * columns, stage);
    for (Index e = 0; e < p.count; e++) {
        for (Index i = 0; i < p.size; i++) {
            const Index first = (e * p.own + i) * p.size;
            Complex *row = local + i * p.size;
            auto fill = [&](Index from, Index to, Index shift) {
                if (i < p.own)
                    for (Index j = from; j < to; j++)
                        row[j + shift] = p.stiffness[first + j] - lam * p.mass[first + j];
                else
                    for (Index j = from; j < to; j++)
                        row[j + shift] = p.step[(e * w + i - p.own) * p.size + j];
            };
            fill(0, w, p.own), fill(w, p.size, -w);
        }
        eliminate(local, p.size, p.size, p.own, p.own, product);
        std::fill_n(stage + p.left * columns, w * columns, Complex());
        for (Index i = 0; i < w; i++) {
            std::copy_n(local + (p.own + i) * p.size + p.own, w, stage + (p.left + i) * columns);
            stage[(p.left + i) * columns + w + i] = -1;
        }
        eliminate(stage, p.left + w, columns, p.left + w, w, product);
        for (Index i = 0; i < p.left; i++) {
            std::copy_n(stage + (w + i) * columns + w, w, stage + i * columns);
            std::fill_n(stage + i * columns + w, w, Complex());
        }
    }
    for (Index i = p.left; i < w; i++)
        std::copy_n(conditions + i * columns + w, w, stage + i * columns);
    eliminate(stage, w, columns, w, w, product);
    return product.log();
}

// (stiffness, mass, step, conditions at the left end, lambdas, the rows of all conditions) -> log
// E.
inline PyObject *log_determinants(Arguments args) {
    Problem problem(args);
    Array<Complex> lam(args[4], 1), conditions(args[5], 3), out({lam.shape(0)});
    const Index w = problem.width;
    require_shapes(conditions.has_shape({lam.shape(0), w, 2 * w}));
    Scratch<Complex> local(problem.size * problem.size), stage(4 * w * w);
    for (Index k = 0; k < lam.shape(0); k++)
        out[k] = determinant(problem, lam[k], &conditions[k * 2 * w * w], local.data, stage.data);
    return out.result();
}

// (coefficients, rows of roots, widths) -> for each row, log of the product over roots and widths.
inline PyObject *log_pade(Arguments args) {
    Array<double> terms(args[0], 1), widths(args[2], 1);
    Array<Complex> roots(args[1], 2), out({roots.shape(0)});
    for (Index k = 0; k < roots.shape(0); k++) {
        Product product;
        for (Index j = 0; j < roots.shape(1); j++)
            for (Index e = 0; e < widths.shape(0); e++) {
                Complex z = roots[k * roots.shape(1) + j] * widths[e], value;
                for (Index m = 0; m < terms.shape(0); m++) value = value * z + terms[m];
                product *= value;
            }
        out[k] = product.log();
    }
    return out.result();
}

}  // namespace evans
