// The extension module: each loop under its name.
#include "banded.h"
#include "collocation.h"
#include "condensation.h"
#include "evans.h"
#include "far_field.h"
#include "grid.h"
#include "indicators.h"
#include "jets.h"
#include "panels.h"
#include "phase_plane.h"
#include "small.h"
#include "tape.h"
#include "whole.h"

using Loop = PyObject *(*)(Arguments);

// The loop for complex numbers is taken if the first argument holds such.
template <Py_ssize_t count, Loop real, Loop complex = real>
static PyMethodDef method(const char *name) {
    PyObject *(*call)(PyObject *, Arguments, Py_ssize_t) = [](PyObject *, Arguments args,
                                                              Py_ssize_t given) -> PyObject * {
        try {
            require(given == count, "wrong number of arguments", PyExc_TypeError);
            return is_complex(args[0]) ? complex(args) : real(args);
        } catch (const Raised &) {
            return nullptr;
        } catch (const std::bad_alloc &) {
            return PyErr_NoMemory();
        }
    };
    return {name, (PyCFunction)(void (*)())call, METH_FASTCALL, nullptr};
}

static PyMethodDef methods[] = {
    method<1, small::largest>("largest"),
    method<1, small::inverses<double>, small::inverses<Complex>>("inverses"),
    method<7, tape::evaluate>("evaluate"),
    method<9, far_field::tables<double>, far_field::tables<Complex>>("far_field"),
    method<5, far_field::expand<double>, far_field::expand<Complex>>("expand"),
    method<6, jets::shapes>("shapes"),
    method<7, jets::chained>("chained"),
    method<10, collocation::rows<double>, collocation::rows<Complex>>("rows"),
    method<3, collocation::series_at>("series_at"),
    method<7, indicators::greatest>("indicators"),
    method<6, condensation::factor>("condense"),
    method<2, condensation::solve>("solve_condensed"),
    method<6, evans::log_determinants>("evans"),
    method<3, evans::log_pade>("log_pade"),
    method<2, phase_plane::orbit>("orbit"),
    method<3, grid::stencils>("stencils"),
    method<3, grid::bound>("bound"),
    method<3, banded::factor>("factor_band"),
    method<2, banded::solve>("solve_band"),
    method<3, panels::substitute<double>, panels::substitute<Complex>>("substitute"),
    method<4, whole::residuals>("residuals"),
    method<9, whole::linearise>("linearise"),
    {},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "loops", nullptr, -1, methods};

PyMODINIT_FUNC PyInit_loops() {
    import_array();
    PyObject *linalg = PyImport_ImportModule("numpy.linalg");
    singular_error = linalg ? PyObject_GetAttrString(linalg, "LinAlgError") : nullptr;
    Py_XDECREF(linalg);
    PyObject *module = singular_error ? PyModule_Create(&definition) : nullptr;
    if (module && PyModule_AddIntMacro(module, CHECKSUM) < 0) Py_CLEAR(module);
    return module;
}
