// The twin is `largest` in `_arrays.py`.
#pragma once

#include "arrays.h"

namespace reductions {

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
    require(PyArray_Check(args[0]), "an array is needed", PyExc_TypeError);
    Array<double> values(args[0], PyArray_NDIM((PyArrayObject *)args[0]));
    return PyFloat_FromDouble(greatest(values.data, values.size()));
}

}  // namespace reductions
