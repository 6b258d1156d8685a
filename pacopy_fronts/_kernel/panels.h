// The twin is `_substitute` in `_modulated/elimination.py`.
#pragma once

#include "arrays.h"

namespace panels {

// Both matrices come transposed, so that each of their columns is in one piece.
template <class T>
struct Panel {
    Array<Index> order;
    Array<T> lu, upper;
    const Index size, rows;

    static PyObject *part(PyObject *panels, Index k, Index which) {
        return checked(PyTuple_GetItem(checked(PyList_GetItem(panels, k)), which));
    }
    Panel(PyObject *panels, Index k)
        : order(part(panels, k, 0), 1),
          lu(part(panels, k, 1), 2),
          upper(part(panels, k, 2), 2),
          size(lu.shape(0)),
          rows(lu.shape(1)) {
        require_shapes(size <= rows && order.shape(0) == rows && order.all_below(rows) &&
                       upper.shape(1) == size);
    }
};

template <class T>
LOOP void forwards(const Panel<T> &p, T *b, T *copy) {
    std::copy_n(b, p.rows, copy);
    for (Index i = 0; i < p.rows; i++) b[i] = copy[p.order[i]];
    for (Index j = 0; j < p.size; j++)
        add_multiple(b + j + 1, -b[j], &p.lu[j * p.rows + j + 1], p.rows - j - 1);
}

template <class T>
LOOP void backwards(const Panel<T> &p, T *b, const T *known) {
    for (Index j = 0; j < p.upper.shape(0); j++)
        add_multiple(b, -known[j], &p.upper[j * p.size], p.size);
    for (Index j = p.size - 1; j >= 0; j--) {
        b[j] = b[j] * inverse(p.lu[j * p.rows + j]);
        add_multiple(b, -b[j], &p.lu[j * p.rows], j);
    }
}

// (right-hand side, panels, the width of a node) -> the solution.
template <class T>
PyObject *substitute(Arguments args) {
    Array<T> rhs(args[0], 1), out({rhs.size()}, UNSET);
    const Index total = rhs.size(), count = PyList_Size(args[1]), width = integer(args[2]);
    Scratch<T> work(total, UNSET);
    std::copy_n(rhs.data, total, out.data);
    Index start = 0, scalars = 0;
    for (Index k = 0; k < count; k++) {
        const Panel<T> panel(args[1], k);
        require_shapes(start + panel.rows <= total && 0 <= width && width <= panel.size);
        forwards(panel, &out[start], work.data);
        start += panel.size, scalars = panel.size - width;
    }
    require_shapes(start == total);
    std::fill_n(work.data, total, T(0));
    for (Index k = count - 1; k >= 0; k--) {
        const Panel<T> panel(args[1], k);
        require_shapes(panel.upper.shape(0) <= width + scalars);
        backwards(panel, &out[start -= panel.size], work.data);
        std::copy_n(&out[start], k == count - 1 ? panel.size : width, work.data);
    }
    return out.result();
}

}  // namespace panels
