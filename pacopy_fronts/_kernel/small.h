// The twins are `largest` and `inverses` in `_arrays.py`.
#pragma once

#include "arrays.h"

namespace small {

// Without their signs, numbers have the order of their bits, and nan comes last.
LOOP inline double greatest(const double *values, Index size) {
    npy_int64 most = 0, bits;
    for (Index i = 0; i < size; i++) {
        std::memcpy(&bits, values + i, sizeof bits);
        most = std::max<npy_int64>(most, bits & NPY_MAX_INT64);
    }
    double value;
    std::memcpy(&value, &most, sizeof value);
    return value;
}

// (an array) -> the greatest absolute value.
inline PyObject *largest(Arguments args) {
    Array<double> values(args[0], axes_of(args[0]));
    return PyFloat_FromDouble(greatest(values.data, values.size()));
}

// (a square matrix, or an array of them) -> their inverses.
template <class T>
PyObject *inverses(Arguments args) {
    const int axes = axes_of(args[0]);
    require_shapes(axes >= 2);
    Array<T> matrices(args[0], axes), out(axes, PyArray_DIMS((PyArrayObject *)args[0]), UNSET);
    const Index size = matrices.shape(axes - 1), all = matrices.size();
    require_shapes(matrices.shape(axes - 2) == size);
    Scratch<Index> swaps(size);
    std::copy_n(matrices.data, all, out.data);
    for (Index first = 0; first < all; first += size * size)
        require(invert<T>(&out[first], size, size, swaps.data), "Singular matrix", singular_error);
    return out.result();
}

}  // namespace small
