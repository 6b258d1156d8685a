"""Turns expressions into straight-line functions, for the kernel or for numpy.

The source holds only numbers, names made here and the functions of `elementary`: nothing that a
user typed reaches it. `sympy.lambdify` would do, but costs more than the rest of a whole run.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import sympy

from .. import _kernel
from .._errors import ModelError
from .._language.supplied import Call
from .._types import Array
from .elementary import NAMESPACE
from .tape import Line, Operand, tape


def _negated(term: sympy.Expr) -> bool:
    return bool(term.is_Mul and term.args[0] is sympy.S.NegativeOne)


def _bare(term: sympy.Expr) -> sympy.Expr:
    """A negated term without its sign. Its factors stay as they are."""
    return sympy.Mul(*term.args[1:], evaluate=False)


class _Writer:
    """Gives each distinct subexpression one line."""

    def __init__(self, sources: Mapping[sympy.Symbol, str]) -> None:
        self.lines: list[Line] = []
        self.supplied: dict[str, Callable[..., Any]] = {}
        self._sources = sources
        self._places: dict[sympy.Expr, Operand] = {}
        self._costs: dict[sympy.Expr, int] = {}

    def place(self, expression: sympy.Expr) -> Operand:
        if expression not in self._places:
            self._places[expression] = self._write(expression)
        return self._places[expression]

    def _line(self, operation: str, *operands: Operand) -> Operand:
        self.lines.append(Line(operation, operands))
        return len(self.lines) - 1

    def _cost(self, expression: sympy.Expr) -> int:
        """Numbers are combined first, then parameters, and the long arrays of the fields last."""
        if expression not in self._costs:
            if expression.is_Symbol:
                self._costs[expression] = 2 if self._sources[expression].startswith("u") else 1
            else:
                self._costs[expression] = max(map(self._cost, expression.args), default=0)
        return self._costs[expression]

    def _product(self, factors: Iterable[sympy.Expr]) -> Operand:
        return reduce(partial(self._line, "*"), map(self.place, sorted(factors, key=self._cost)))

    def _write(self, expression: sympy.Expr) -> Operand:
        if expression.is_Symbol:
            return self._line(self._sources[expression])
        if expression.is_Atom:
            value = float(expression) if expression.is_extended_real else math.nan
            return value if math.isfinite(value) else self._line("divide", 0.0, 0.0)
        if expression.is_Pow and expression.exp.is_Integer:
            base, exponent = expression.base, int(expression.exp)
            if exponent < 0:
                return self._line("1/", self.place(sympy.Pow(base, -exponent)))
            half = self.place(sympy.Pow(base, exponent // 2))
            square = self._line("*", half, half)
            return self._line("*", square, self.place(base)) if exponent % 2 else square
        if expression.is_Mul:
            return self._product(expression.args)
        if expression.is_Add:
            terms = sorted(expression.args, key=lambda term: (self._cost(term), _negated(term)))
            total = self.place(terms[0])
            for term in terms[1:]:
                sign, term = ("-", _bare(term)) if _negated(term) else ("+", term)
                total = self._line(sign, total, self.place(term))
            return total
        args = [self.place(argument) for argument in expression.args]
        if isinstance(expression, Call):
            self.supplied[function := f"f{len(self.supplied)}"] = expression.numerical()
            return self._line(function, *args)
        function = "Power" if expression.is_Pow else type(expression).__name__
        if function not in NAMESPACE:
            raise ModelError(f"the function {function} is not supported in equations")
        return self._line(function, *args)


def _name(operand: Operand) -> str:
    return f"t{operand}" if isinstance(operand, int) else f"({operand!r})"


def _text(line: Line) -> str:
    names = list(map(_name, line.operands))
    if line.operation in ("+", "-", "*"):
        return f" {line.operation} ".join(names)
    if line.operation == "1/":
        return f"divide(1.0, {names[0]})"
    return f"{line.operation}({', '.join(names)})" if names else line.operation


def _in_numpy(
    writer: _Writer, outputs: Mapping[tuple[int, ...], Operand], shape: tuple[int, ...]
) -> Callable[..., Array]:
    body = [
        f"out = zeros({shape} + u.shape[2:], u.dtype)",
        *(f"t{place} = {_text(line)}" for place, line in enumerate(writer.lines)),
        *(f"out[{index}] = {_name(operand)}" for index, operand in outputs.items()),
        "return out",
    ]
    scope: dict[str, Any] = NAMESPACE | writer.supplied
    source = "\n    ".join(["def function(u, p, c=0.0, a=None):", *body])
    exec(compile(source, "<model>", "exec"), scope)
    return np.errstate(all="ignore")(scope["function"])


def generate(
    entries: Mapping[tuple[int, ...], sympy.Expr],
    shape: tuple[int, ...],
    sources: Mapping[sympy.Symbol, str],
) -> Callable[..., Array]:
    """A function of (u, p, c, a) whose value has the given entries, and zeros elsewhere.

    `sources` says where each symbol is read from, such as "u[1, 0]" or "p[2]". The value has the
    type of u, and after `shape` all of u's axes but the first two. If the kernel can run the
    function, its steps are the attribute `tape`.
    """
    writer = _Writer(sources)
    outputs = {index: writer.place(entry) for index, entry in entries.items() if entry != 0}
    plain = cache(partial(_in_numpy, writer, outputs, shape))
    if not (_kernel.compiled and (steps := tape(writer.lines, outputs, shape))):
        return plain()
    evaluate = partial(_kernel.compiled.evaluate, *steps)

    def function(u: Array, p: Any, c: Any = 0.0, a: Array | None = None) -> Array:
        values = evaluate(u, p, c, a)
        return plain()(u, p, c, a) if values is None else values

    vars(function)["tape"] = steps
    return function
