// The other loops in a row. The twins are methods of `BoundaryValueProblem` in `_bvp/equations.py`,
// and `_bvp/whole.py` lists the arguments.
#pragma once

#include "collocation.h"
#include "condensation.h"
#include "far_field.h"
#include "jets.h"
#include "tape.h"

namespace whole {

struct Release {
    void operator()(PyObject *object) const { Py_DECREF(object); }
};
using Owned = std::unique_ptr<PyObject, Release>;

inline PyObject *item(PyObject *tuple, Index k) { return checked(PyTuple_GetItem(tuple, k)); }

// Calls a loop. A tuple among the arguments stands for its items.
template <Index count>
Owned call(PyObject *(*loop)(Arguments), std::initializer_list<PyObject *> given) {
    PyObject *args[count];
    Index used = 0;
    for (PyObject *object : given) {
        const bool several = PyTuple_Check(object);
        const Index more = several ? PyTuple_GET_SIZE(object) : 1;
        require_shapes(used + more <= count);
        for (Index k = 0; k < more; k++)
            args[used++] = several ? PyTuple_GET_ITEM(object, k) : object;
    }
    require_shapes(used == count);
    return Owned(checked(loop(args)));
}

// An array on memory that outlives it.
template <class T>
Owned view(T *data, std::initializer_list<Index> shape) {
    return Owned(
        checked(PyArray_SimpleNewFromData((int)shape.size(), shape.begin(), type_number<T>, data)));
}

struct Problem {
    PyObject *edge, *remainder, *change, *tail, *outside, *map, *below, *factors, *ties, *slots,
        *jump, *ends, *ahead;

    explicit Problem(PyObject *parts) {
        Index k = 0;
        for (PyObject **part : {&edge, &remainder, &change, &tail, &outside, &map, &below, &factors,
                                &ties, &slots, &jump, &ends, &ahead})
            *part = item(parts, k++);
    }
};

constexpr Index SCALARS = 4;

// The speed and the parameters of a batch. One that all members share is a plain number.
struct Values {
    Owned c, p;

    template <class T>
    Values(T *values, Index count, Index batch, Index stride)
        : c(of(values, batch)), p(checked(PyList_New(0))) {
        for (Index k = SCALARS; k < count; k++)
            if (PyList_Append(p.get(), of(values + k * stride, batch).get()) < 0) throw Raised{};
    }
    template <class T>
    static Owned of(T *row, Index batch) {
        const double first = Complex(row[0]).re;
        const bool shared = (std::is_same_v<T, double> && batch == 1) ||
                            std::all_of(row, row + batch,
                                        [=](T value) { return magnitude(value - T(first)) == 0; });
        return shared ? Owned(checked(PyFloat_FromDouble(first))) : view(row, {batch, 1});
    }
};

// `values` has a column for each member, and `u` a row for each, or one for all.
template <class T>
struct Evaluation {
    Owned far, both, rows;
    Index n, depth, points;

    Evaluation(const Problem &problem, T *values, Index count, Index batch,
               const Array<double> &u) {
        const Array<double> ties(problem.ties, 3);
        const Index cores = u.shape(0), size = ties.shape(0) * ties.shape(2);
        require_shapes(count >= SCALARS && batch > 0 && u.shape(1) >= size);
        Array<double> core({cores, ties.shape(0), ties.shape(2)}, UNSET);
        for (Index k = 0; k < cores; k++) std::copy_n(&u[k * u.shape(1)], size, &core[k * size]);
        const Values own(values, count, batch, batch);
        auto evaluate = [&](PyObject *steps, const Owned &jets) {
            return call<7>(tape::evaluate,
                           {steps, jets.get(), own.p.get(), own.c.get(), problem.ahead});
        };
        const Owned terms = evaluate(problem.edge, view(values, {0, 0, batch, 1}));
        far = call<9>(far_field::tables<T>,
                      {terms.get(), view(values, {SCALARS, batch}).get(), problem.tail});
        const Owned shapes = call<6>(jets::shapes, {problem.map, core.object(), problem.below});
        both = call<5>(far_field::expand<T>,
                       {edge(), shapes.get(), scale(), chain(), problem.outside});
        const Array<T> expanded(both.get(), 3);
        n = Array<T>(edge(), 3).shape(1), depth = expanded.shape(0) / n - 1,
        points = expanded.shape(2);
        const Array<T> rest(
            evaluate(problem.remainder, view(expanded.data, {depth, n, batch, points})).get(), 3);
        require_shapes(rest.shape(0) == n);
        add_multiple(rest.data, 1.0, &expanded[depth * rest.size()], rest.size());
        rows = call<10>(collocation::rows<T>,
                        {rest.object(), problem.factors, problem.ties, problem.slots, core.object(),
                         chain(), scale(), problem.jump});
    }

    PyObject *edge() const { return item(far.get(), 0); }
    PyObject *scale() const { return item(far.get(), 1); }
    PyObject *dispersion() const { return item(far.get(), 2); }
    PyObject *chain() const { return item(far.get(), 3); }
};

// (problem, values, u, the number of conditions on the dispersion relation) -> the residuals.
inline PyObject *residuals(Arguments args) {
    const Array<double> values(args[1], 2), u(args[2], 2);
    const Index batch = values.shape(1), conditions = integer(args[3]);
    require_shapes(0 <= conditions && conditions <= 2);
    const Evaluation<double> found(Problem(args[0]), values.data, values.shape(0), batch, u);
    const Array<double> rows(found.rows.get(), 2), dispersion(found.dispersion(), 2);
    Array<double> out({batch, rows.shape(1) + conditions}, UNSET);
    for (Index b = 0; b < batch; b++)
        std::copy_n(&dispersion[2 * b], conditions,
                    std::copy_n(&rows[b * rows.shape(1)], rows.shape(1), &out[b * out.shape(1)]));
    return out.result();
}

// The derivative of the equations by the jets, less `shifted` in the fields: (n, jets, points).
inline Owned slopes_of(const Problem &problem, const Evaluation<Complex> &found,
                       const Array<double> &values, const Array<double> &jets, PyObject *shifted) {
    const Values own(values.data, values.size(), 1, 1);
    const Array<double> change(call<7>(tape::evaluate, {problem.change, jets.object(), own.p.get(),
                                                        own.c.get(), problem.ahead})
                                   .get(),
                               4);
    const Index n = found.n, width = found.depth * n, points = found.points;
    const Array<double> mass(shifted, 2);
    const Array<Complex> edge(found.edge(), 3);
    require_shapes(change.has_shape({found.depth, n, n, points}) &&
                   (!mass.size() || mass.has_shape({n, n})));
    Array<double> slopes({n, width, points}, UNSET);
    for (Index i = 0; i < n; i++)
        for (Index j = 0; j < width; j++) {
            const double *varying = &change[((j / n * n + i) * n + j % n) * points];
            const double constant =
                edge[i * width + j].re - (j < n && mass.size() ? mass[i * n + j] : 0);
            for (Index x = 0; x < points; x++)
                slopes[(i * width + j) * points + x] = varying[x] + constant;
        }
    return Owned(slopes.result());
}

// (problem, values, u, conditions, the rows of values that are stepped, all units, the size of a
// step, the number of scalar unknowns, the shifted mass or an empty matrix)
// -> (residual, drift, border, factors, the far field's arrays, jets, slopes).
inline PyObject *linearise(Arguments args) {
    const Problem problem(args[0]);
    const Array<double> values(args[1], 1), u(args[2], 2), units(args[5], 1);
    const Array<Index> stepped(args[4], 1);
    const Index count = values.size(), batch = stepped.size(), conditions = integer(args[3]),
                free = integer(args[7]);
    const double step = real_number(args[6]);
    require_shapes(units.size() == count && stepped.all_below(count) && 0 < free && free <= batch &&
                   0 <= conditions && conditions <= 2);
    Scratch<Complex> members(count * batch, UNSET);
    for (Index k = 0; k < count; k++)
        for (Index b = 0; b < batch; b++)
            members[k * batch + b] = {values[k], stepped[b] == k ? step * units[k] : 0};
    const Evaluation<Complex> found(problem, members.data, count, batch, u);

    const Array<Complex> rows(found.rows.get(), 2), dispersion(found.dispersion(), 2),
        both(found.both.get(), 3), scales(found.scale(), 2);
    const Index own = rows.shape(1), total = own + conditions, width = found.depth * found.n;
    auto entry = [&](Index b, Index i) {
        return i < own ? rows[b * own + i] : dispersion[2 * b + i - own];
    };
    Array<double> residual({total}, UNSET), drift({total}, UNSET), border({total, free}, UNSET);
    const double by_step = 1 / step, by_unit = 1 / units[stepped[batch - 1]];
    for (Index i = 0; i < total; i++) {
        residual[i] = entry(0, i).re, drift[i] = entry(batch - 1, i).im * by_step * by_unit;
        for (Index b = 0; b < free; b++) border[i * free + b] = entry(b, i).im * by_step;
    }
    Array<double> jets({found.depth, found.n, found.points}, UNSET), scale({width}, UNSET);
    for (Index j = 0; j < width; j++) {
        scale[j] = scales[j].re;
        for (Index x = 0; x < found.points; x++)
            jets[j * found.points + x] = both[j * batch * found.points + x].re;
    }
    const Owned slopes = slopes_of(problem, found, values, jets, args[8]);
    const Owned local =
        call<7>(jets::chained, {problem.map, slopes.get(), scale.object(), problem.factors});
    const Owned factors =
        call<6>(condensation::factor, {local.get(), border.object(), problem.ties, problem.ends});
    return PyTuple_Pack(7, residual.object(), drift.object(), border.object(), factors.get(),
                        found.far.get(), jets.object(), slopes.get());
}

}  // namespace whole
