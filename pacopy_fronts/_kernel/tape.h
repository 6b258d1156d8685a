// Runs a list of arithmetic steps over arrays. The twin is the source that `_model/codegen.py`
// writes.
#pragma once

#include "arrays.h"

namespace tape {

// In the order of `_OPERATIONS` in `_model/tape.py`.
enum Operation { FIELD, PARAMETER, SPEED, AHEAD, NUMBER, ADD, SUBTRACT, MULTIPLY, INVERT, STORE };

// Step i writes register i. A store copies register a to entry b of the result.
struct Step {
    Index operation, a, b;
};

// Points are taken so many at a time, which keeps the registers in the cache.
constexpr Index CHUNK = 64;
constexpr int MOST_AXES = 5;

struct Shape {
    int axes;
    const Index *lengths;
    Index size;
};

// What a step loads: one value, or else an array with strides that broadcast it.
struct Source {
    Complex value;
    const char *data;
    bool complex, varies;
    Index strides[MOST_AXES];
};

// Reads object[leading]. False for anything that is better left to numpy.
inline bool read(PyObject *object, std::initializer_list<Index> leading, const Shape &shape,
                 Source &source) {
    if (!leading.size() && PyFloat_Check(object)) {
        source.value = PyFloat_AS_DOUBLE(object);
        return true;
    }
    if (!leading.size() && PyComplex_Check(object)) {
        source.value = {PyComplex_RealAsDouble(object), PyComplex_ImagAsDouble(object)};
        return source.complex = true;
    }
    if (!leading.size() && PyLong_Check(object)) {
        source.value = real_number(object);
        return true;
    }
    if (!PyArray_CheckExact(object)) return false;
    auto array = (PyArrayObject *)object;
    int type = PyArray_TYPE(array), axis = 0, own = PyArray_NDIM(array) - (int)leading.size();
    if ((type != NPY_DOUBLE && type != NPY_CDOUBLE) || !PyArray_ISBEHAVED_RO(array)) return false;
    if (own < 0 || own > shape.axes) return false;
    source.complex = type == NPY_CDOUBLE, source.data = PyArray_BYTES(array);
    for (Index index : leading) {
        if (index >= PyArray_DIM(array, axis)) return false;
        source.data += index * PyArray_STRIDE(array, axis++);
    }
    for (int k = shape.axes - own; k < shape.axes; k++, axis++) {
        if (PyArray_DIM(array, axis) == 1) continue;
        if (PyArray_DIM(array, axis) != shape.lengths[k]) return false;
        source.strides[k] = PyArray_STRIDE(array, axis), source.varies = true;
    }
    if (!source.varies)
        source.value = source.complex ? *(Complex *)source.data : *(double *)source.data;
    return true;
}

template <bool complex>
inline void load(const Source &source, const Shape &shape, Index start, Index count, double *re,
                 double *im) {
    if (!source.varies) {
        std::fill(re, re + count, source.value.re);
        if (complex) std::fill(im, im + count, source.value.im);
        return;
    }
    Index last = shape.lengths[shape.axes - 1], stride = source.strides[shape.axes - 1];
    for (Index done = 0; done < count;) {
        Index rest = start + done, run = count - done;
        const char *at = source.data;
        if (shape.axes > 1) run = std::min(run, last - rest % last);
        for (int k = shape.axes - 1; k > 0; rest /= shape.lengths[k--])
            at += rest % shape.lengths[k] * source.strides[k];
        at += rest * source.strides[0];
        if (!complex && stride == sizeof(double))
            std::memcpy(re + done, at, run * sizeof(double));
        else
            for (Index i = 0; i < run; i++) {
                auto value = (const double *)(at + i * stride);
                re[done + i] = value[0];
                if (complex) im[done + i] = source.complex ? value[1] : 0;
            }
        done += run;
    }
}

// A complex register holds its real parts, and then its imaginary ones.
template <bool complex>
LOOP void run(const Step *steps, Index count, const Source *sources, const Shape &shape,
              double *registers, double *out) {
    const Index chunk = std::min(CHUNK, shape.size), pitch = chunk << complex;
    for (Index start = 0; start < shape.size; start += chunk) {
        const Index size = std::min(chunk, shape.size - start), used = complex * chunk + size;
        for (Index s = 0; s < count; s++) {
            if (start && !sources[s].varies) continue;
            const Step step = steps[s];
            double *__restrict y = registers + s * pitch;
            if (step.operation <= NUMBER) {
                load<complex>(sources[s], shape, start, size, y, y + chunk);
                continue;
            }
            const double *a = registers + step.a * pitch;
            const double *b = step.operation < INVERT ? registers + step.b * pitch : a;
            if (step.operation == ADD)
                for (Index i = 0; i < used; i++) y[i] = a[i] + b[i];
            else if (step.operation == SUBTRACT)
                for (Index i = 0; i < used; i++) y[i] = a[i] - b[i];
            else if (step.operation == STORE) {
                double *__restrict entry = out + ((step.b * shape.size + start) << complex);
                for (Index i = 0; i < size; i++) {
                    entry[i << complex] = a[i];
                    if (complex) entry[2 * i + 1] = a[chunk + i];
                }
            } else if (!complex && step.operation == MULTIPLY)
                for (Index i = 0; i < size; i++) y[i] = a[i] * b[i];
            else if (!complex)
                for (Index i = 0; i < size; i++) y[i] = 1 / a[i];
            else if (step.operation == MULTIPLY)
                for (Index i = 0; i < size; i++) {
                    Complex z = Complex(a[i], a[chunk + i]) * Complex(b[i], b[chunk + i]);
                    y[i] = z.re, y[chunk + i] = z.im;
                }
            else
                for (Index i = 0; i < size; i++) {
                    Complex z = inverse(Complex(a[i], a[chunk + i]));
                    y[i] = z.re, y[chunk + i] = z.im;
                }
        }
    }
}

template <class T>
PyObject *evaluate_as(Arguments args) {
    constexpr bool complex = std::is_same_v<T, Complex>;
    Array<Index> code(args[0], 2), leading(args[2], 1);
    Array<double> numbers(args[1], 1);
    PyObject *u = args[3], *p = args[4];
    auto fields = (PyArrayObject *)u;
    Shape shape{PyArray_NDIM(fields) - 2, PyArray_DIMS(fields) + 2, 1};
    Index lengths[2 * MOST_AXES], axes = leading.shape(0), count = code.shape(0), entries = 1;
    require_shapes(code.shape(1) == 3 && axes <= MOST_AXES);
    for (Index k = 0; k < axes; k++) entries *= lengths[k] = leading[k];
    for (int k = 0; k < shape.axes; k++) shape.size *= lengths[axes++] = shape.lengths[k];

    auto steps = (const Step *)code.data;
    Scratch<Source> sources(count);
    for (Index s = 0; s < count; s++) {
        auto [operation, a, b] = steps[s];
        Source &source = sources[s];
        bool known = true, listed = PyList_Check(p) || PyTuple_Check(p);
        if (operation == FIELD)
            known = read(u, {a, b}, shape, source);
        else if (operation == PARAMETER && listed)
            known = a < PySequence_Fast_GET_SIZE(p) &&
                    read(PySequence_Fast_GET_ITEM(p, a), {}, shape, source);
        else if (operation == PARAMETER)
            known = read(p, {a}, shape, source);
        else if (operation == SPEED)
            known = read(args[5], {}, shape, source);
        else if (operation == AHEAD)
            known = read(args[6], {a}, shape, source);
        else if (operation == NUMBER) {
            require_shapes(a < numbers.shape(0));
            source.value = numbers[a];
        } else {
            require_shapes(a < s && b < (operation == STORE ? entries : s));
            source.varies = operation == STORE || sources[a].varies ||
                            (operation < INVERT && sources[b].varies);
        }
        if (!known || (source.complex && !complex)) Py_RETURN_NONE;
    }
    Array<T> out((int)axes, lengths);
    Scratch<double> registers(count * std::min(CHUNK, shape.size) << complex, UNSET);
    run<complex>(steps, count, sources.data, shape, registers.data, (double *)out.data);
    return out.result();
}

// (steps, numbers, shape, u, p, c, a) -> the values, or None if the arguments are of an unusual
// type.
inline PyObject *evaluate(Arguments args) {
    auto u = (PyArrayObject *)args[3];
    if (!PyArray_CheckExact(args[3]) || PyArray_NDIM(u) < 2 || PyArray_NDIM(u) > MOST_AXES + 2)
        Py_RETURN_NONE;
    if (PyArray_TYPE(u) == NPY_DOUBLE) return evaluate_as<double>(args);
    if (PyArray_TYPE(u) == NPY_CDOUBLE) return evaluate_as<Complex>(args);
    Py_RETURN_NONE;
}

}  // namespace tape
