"""Turns expressions into straight-line numpy functions.

The source holds only numbers, names made here and the functions of `elementary`: nothing that a
user typed reaches it. `sympy.lambdify` would do, but costs more than the rest of a whole run.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from .._errors import ModelError
from .._language.supplied import Call
from .._types import Array
from .elementary import NAMESPACE


def _negated(term: sympy.Expr) -> bool:
    return bool(term.is_Mul and term.args[0] is sympy.S.NegativeOne)


def _bare(term: sympy.Expr) -> sympy.Expr:
    """A negated term without its sign. Its factors stay as they are."""
    return sympy.Mul(*term.args[1:], evaluate=False)


class _Writer:
    """Names each distinct subexpression once."""

    def __init__(self, sources: Mapping[sympy.Symbol, str]) -> None:
        self.lines: list[str] = []
        self.supplied: dict[str, Callable[..., Any]] = {}
        self._sources = sources
        self._names: dict[sympy.Expr, str] = {}
        self._costs: dict[sympy.Expr, int] = {}

    def name(self, expression: sympy.Expr) -> str:
        if expression.is_Atom and not expression.is_Symbol:
            value = float(expression) if expression.is_extended_real else math.nan
            return f"({value!r})" if math.isfinite(value) else "divide(0.0, 0.0)"
        if expression not in self._names:
            code = self._code(expression)
            self._names[expression] = f"t{len(self._names)}"
            self.lines.append(f"{self._names[expression]} = {code}")
        return self._names[expression]

    def _cost(self, expression: sympy.Expr) -> int:
        """Numbers are combined first, then parameters, and the long arrays of the fields last."""
        if expression not in self._costs:
            if expression.is_Symbol:
                self._costs[expression] = 2 if self._sources[expression].startswith("u") else 1
            else:
                self._costs[expression] = max(map(self._cost, expression.args), default=0)
        return self._costs[expression]

    def _code(self, expression: sympy.Expr) -> str:
        if expression.is_Symbol:
            return self._sources[expression]
        if expression.is_Pow and expression.exp.is_Integer:
            base, exponent = expression.base, int(expression.exp)
            if exponent < 0:
                return f"divide(1.0, {self.name(sympy.Pow(base, -exponent))})"
            half = self.name(sympy.Pow(base, exponent // 2))
            return f"{half} * {half}" + (f" * {self.name(base)}" if exponent % 2 else "")
        if expression.is_Mul:
            return " * ".join(map(self.name, sorted(expression.args, key=self._cost)))
        if expression.is_Add:
            terms = sorted(expression.args, key=lambda term: (self._cost(term), _negated(term)))
            code = self.name(terms[0])
            for term in terms[1:]:
                code += (
                    f" - {self.name(_bare(term))}" if _negated(term) else f" + {self.name(term)}"
                )
            return code
        args = [self.name(argument) for argument in expression.args]
        if isinstance(expression, Call):
            self.supplied[function := f"f{len(self.supplied)}"] = expression.numerical()
            return f"{function}({', '.join(args)})"
        function = "Power" if expression.is_Pow else type(expression).__name__
        if function not in NAMESPACE:
            raise ModelError(f"the function {function} is not supported in equations")
        return f"{function}({', '.join(args)})"


def generate(
    entries: Mapping[tuple[int, ...], sympy.Expr],
    shape: tuple[int, ...],
    sources: Mapping[sympy.Symbol, str],
) -> Callable[..., Array]:
    """A function of (u, p, c, a) whose value has the given entries, and zeros elsewhere.

    `sources` says where each symbol is read from, such as "u[1, 0]" or "p[2]". The value has the
    type of u, and after `shape` all of u's axes but the first two.
    """
    writer = _Writer(sources)
    for index, expression in entries.items():
        if expression != 0:
            name = writer.name(expression)
            writer.lines.append(f"out[{index}] = {name}")
    body = [f"out = zeros({shape} + u.shape[2:], u.dtype)", *writer.lines, "return out"]
    scope: dict[str, Any] = NAMESPACE | writer.supplied
    source = "\n    ".join(["def function(u, p, c=0.0, a=None):", *body])
    exec(compile(source, "<model>", "exec"), scope)
    return np.errstate(all="ignore")(scope["function"])
