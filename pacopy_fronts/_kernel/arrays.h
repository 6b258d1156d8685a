// numpy's arrays, scratch memory and errors, as the loops use them.
#pragma once

#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <memory>
#include <type_traits>

#include "numbers.h"

// A loop is also compiled for AVX2, and the processor chooses. Such a function must not throw.
#if defined(__GNUC__) && __GNUC__ >= 12 && defined(__x86_64__) && defined(__GLIBC__)
#define LOOP __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define LOOP
#endif

using Index = npy_intp;
using Arguments = PyObject *const *;

// Thrown once Python's error is set.
struct Raised {};

inline PyObject *singular_error;

inline void require(bool holds, const char *message, PyObject *type = PyExc_ValueError) {
    if (!holds) {
        PyErr_SetString(type, message);
        throw Raised{};
    }
}

inline void require_shapes(bool fit) { require(fit, "the shapes of the arrays do not fit"); }

inline PyObject *checked(PyObject *object) {
    if (!object) throw Raised{};
    return object;
}

inline Index integer(PyObject *object) {
    Index value = PyNumber_AsSsize_t(object, PyExc_OverflowError);
    if (value == -1 && PyErr_Occurred()) throw Raised{};
    return value;
}

inline double real_number(PyObject *object) {
    double value = PyFloat_AsDouble(object);
    if (value == -1 && PyErr_Occurred()) throw Raised{};
    return value;
}

inline int axes_of(PyObject *object) {
    require(PyArray_Check(object), "an array is needed", PyExc_TypeError);
    return PyArray_NDIM((PyArrayObject *)object);
}

inline bool is_complex(PyObject *object) {
    return PyArray_Check(object) && PyArray_ISCOMPLEX((PyArrayObject *)object);
}

template <class T>
constexpr int type_number = std::is_same_v<T, double>    ? NPY_DOUBLE
                            : std::is_same_v<T, Complex> ? NPY_CDOUBLE
                                                         : NPY_INTP;

enum Entries { ZEROS, UNSET };

// A reference to an array in C order.
template <class T>
class Array {
    PyArrayObject *array;

  public:
    T *data;

    // An argument with so many axes, copied only if its type or its order is another.
    Array(PyObject *object, int axes) {
        array = (PyArrayObject *)object;
        if (PyArray_Check(object) && PyArray_TYPE(array) == type_number<T> &&
            PyArray_NDIM(array) == axes && PyArray_ISCARRAY_RO(array))
            Py_INCREF(object);
        else
            array = (PyArrayObject *)checked(
                PyArray_FROMANY(object, type_number<T>, axes, axes, NPY_ARRAY_IN_ARRAY));
        data = (T *)PyArray_DATA(array);
    }
    // A new one.
    Array(int axes, const Index *shape, Entries entries = ZEROS) {
        array = (PyArrayObject *)checked(PyArray_SimpleNew(axes, shape, type_number<T>));
        data = (T *)PyArray_DATA(array);
        if (entries == ZEROS) std::memset((void *)data, 0, PyArray_NBYTES(array));
    }
    Array(std::initializer_list<Index> shape, Entries entries = ZEROS)
        : Array((int)shape.size(), shape.begin(), entries) {}
    Array(const Array &) = delete;
    ~Array() { Py_DECREF(array); }

    Index shape(int axis) const { return PyArray_DIM(array, axis); }
    bool has_shape(std::initializer_list<Index> shape) const {
        return std::equal(shape.begin(), shape.end(), PyArray_DIMS(array));
    }
    Index size() const { return PyArray_MultiplyList(PyArray_DIMS(array), PyArray_NDIM(array)); }
    // Whether these are valid indices.
    bool all_below(Index bound) const {
        return std::all_of(data, data + size(), [=](Index i) { return 0 <= i && i < bound; });
    }
    T &operator[](Index i) const { return data[i]; }
    PyObject *object() const { return (PyObject *)array; }
    PyObject *result() const { return Py_NewRef(object()); }
};

template <class... Arrays>
PyObject *results(const Arrays &...arrays) {
    return PyTuple_Pack(sizeof...(arrays), arrays.object()...);
}

// Hands an object over to Python, which can only pass it back.
template <class T>
PyObject *capsule(std::unique_ptr<T> object) {
    auto destroy = [](PyObject *own) { delete (T *)PyCapsule_GetPointer(own, T::NAME); };
    PyObject *wrapped = checked(PyCapsule_New(object.get(), T::NAME, destroy));
    object.release();
    return wrapped;
}

template <class T>
const T &within(PyObject *capsule) {
    return *(const T *)checked((PyObject *)PyCapsule_GetPointer(capsule, T::NAME));
}

// Memory from numpy, which keeps small blocks at hand and asks for huge pages for large ones. It
// begins on a line of the cache, so that no pack straddles two.
template <class T>
class Scratch {
    static constexpr std::uintptr_t LINE = 64;
    Array<double> block;

  public:
    T *data;

    explicit Scratch(Index size, Entries entries = ZEROS)
        : block({Index((size * sizeof(T) + LINE) / sizeof(double))}, entries),
          data((T *)(((std::uintptr_t)block.data + LINE - 1) / LINE * LINE)) {}
    T &operator[](Index i) const { return data[i]; }
};
