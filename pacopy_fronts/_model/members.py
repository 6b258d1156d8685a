"""The functions that a model's class supplies to its equations: its tables and its methods."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from .._arguments import shorten
from .._errors import ModelError
from .._language.algebra import CONSTANTS, FUNCTIONS
from .._language.assemble import assemble
from .._language.definition import Definition, OwnFunctions
from .._language.limits import MAX_FUNCTIONS, MAX_LENGTH, MAX_PARAMETERS
from .._language.names import Names
from .._language.printing import written
from .._language.reading import call_counts, is_readable
from .._language.supplied import Call, Supplied
from .._language.tokens import is_name
from .._language.typed_functions import is_free
from .method import Method
from .numerical import Coded, Numerical, generic_points
from .recorded import Recorded
from .table import Table, curve_through
from .tracing import Traced, lifted

# A formula is its method if they agree to this share of each value.
_AGREES = 1e-9


def own_functions(cls: type, base: type, text: Definition) -> tuple[OwnFunctions, list[Method]]:
    """Those that the equations call, and the methods among them. `base` has none to offer."""
    functions: dict[str, Supplied | str] = dict(getattr(cls, "_functions", ()))
    parameters, methods, switches = Names(text.parameters), [], {}
    offered = [
        name
        for name in sorted({name for parent in cls.__mro__ for name in vars(parent)} - {*dir(base)})
        if is_name(name) and is_free(name) and not parameters.find(name) and _is_function(cls, name)
    ]
    for name, count in call_counts(text, tuple(offered)) if offered else ():
        member = inspect.getattr_static(cls, name)
        if isinstance(member, Table):
            functions[name] = member._curve
            continue
        methods.append(method := Method(cls, name, count, text.parameters))
        formula, switches[name] = _formula(method, text.parameters) or ({}, [])
        functions |= formula or {name: Numerical(method)}
    if any(switches.values()):
        guarded = _guarded(text._replace(functions=tuple(sorted(functions.items()))), switches)
        functions |= {m.name: Numerical(m) for m in methods if m.name in guarded}
    return tuple(sorted(functions.items())), methods


def _guarded(text: Definition, switches: Mapping[str, list[int]]) -> set[str]:
    """The methods that switch where a density is zero, as np.maximum(u, 0) does.

    A formula has no slope there, but differences can take it from above.
    """
    pde = assemble(text)
    absent = {jets[0] for jets, value in zip(pde.jets, pde.ahead, strict=True) if value == 0}
    return {name for name, _, x in pde.calls if any(x[k] in absent for k in switches.get(name, ()))}


def _is_function(cls: type, name: str) -> bool:
    member = inspect.getattr_static(cls, name)
    return not isinstance(member, type) and callable(getattr(cls, name, None))


def _formula(
    method: Method, parameters: tuple[str, ...]
) -> tuple[dict[str, Supplied | str], list[int]] | None:
    """The method as a typed function, with the tables that it calls. None if it is not one.

    The list has the places of the arguments at whose zero it switches.
    """
    if any(name in FUNCTIONS for name in parameters):
        return None
    names = method.argument_names()
    taken = Names({*method.hidden, *FUNCTIONS, *CONSTANTS})
    if not all(is_name(name) and "_" not in name and not taken.find(name) for name in names):
        names = [f"argument{k + 1}" for k in range(method.arity)]
    points = generic_points(method.arity + len(method.hidden))
    symbols = [sympy.Symbol(name, real=True) for name in (*names, *method.hidden)]
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            traced = lifted(
                method.call([Traced(*pair) for pair in zip(symbols, points, strict=True)])
            )
            values = np.asarray(method.call(list(points.copy())), float)
            if not np.allclose(traced.values, values, rtol=_AGREES, atol=0, equal_nan=True):
                return None
    except Exception:  # whatever stops a trace, the method's faults show when it is called
        return None
    formula, tables = traced.formula, dict[str, Supplied | str]()
    for node in sorted(formula.atoms(Call), key=lambda node: repr(node.supplied.description())):
        if node.supplied not in tables.values():
            tables[name := f"{method.name}_table{len(tables) + 1}"] = node.supplied
            formula = formula.replace(node.func, node.supplied.symbolic(name))
    text = f"{method.name}({', '.join(names)}) = {written(formula)}"
    found = {method.name: text, **tables}
    if len(text) > MAX_LENGTH or not is_readable(method.name, found, parameters):
        return None
    zeros = {node.args[0].as_coeff_Mul()[1] for node in formula.atoms(sympy.Abs, sympy.sign)}
    return found, [k for k, symbol in enumerate(symbols[: method.arity]) if symbol in zeros]


def describe(functions: OwnFunctions) -> dict[str, Any]:
    return {
        name: {"formula": own} if isinstance(own, str) else own.description()
        for name, own in functions
    }


def identity(functions: OwnFunctions) -> tuple[Any, ...]:
    """A method is the same as what a file keeps of it."""
    return tuple(
        (name, own.fingerprint if isinstance(own, Coded) else own) for name, own in functions
    )


def rebuild(functions: Any) -> OwnFunctions:
    """From functions by name, or from what `describe` gave."""
    if not isinstance(functions, Mapping) or len(functions) > MAX_FUNCTIONS:
        raise ModelError(f"A model has at most {MAX_FUNCTIONS} functions, each with a name.")
    for name in functions:
        if not (isinstance(name, str) and is_name(name) and is_free(name)):
            raise ModelError(f"{shorten(name)} cannot name a function of your own.")
    return tuple((name, _rebuilt(name, functions[name])) for name in sorted(functions))


def _rebuilt(name: str, given: Any) -> Supplied | str:
    match given:
        case Table():
            return given._curve
        case Supplied() | str():
            return given
        case {"formula": str(text)} if len(text) <= MAX_LENGTH:
            return text
        case {"x": list(x), "y": list(y), "kind": str(kind)}:
            return curve_through(x, y, kind)
        case {"arguments": int(arity), "hidden": list(hidden), "fingerprint": list(marks)}:
            if 0 < arity <= MAX_PARAMETERS and all(isinstance(s, str) for s in (*hidden, *marks)):
                return Recorded(name, arity, hidden, marks)
    raise ModelError(f"The function '{name}' is neither a table, a formula nor a method.")
