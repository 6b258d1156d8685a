"""The symbols behind the names of one model, and derivatives in terms of them."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sympy import Expr, S, Symbol

from .algebra import CONSTANTS, FUNCTIONS, Refusal, chain_rule, check_cost, measure
from .complex_parts import UNIT
from .limits import MAX_ORDER
from .names import Names, factorise, part_names, suggest

_DERIVATIVE = re.compile(r"(.+)_([xt]+)|(.+_[0-9]+)([xt]+)")


def split_derivative(word: str, parameters: Names) -> tuple[str, str]:
    """u_1_xx is ("u_1", "xx"). A declared name such as D_x is not taken apart."""
    variables = ""
    while not parameters.find(word) and (match := _DERIVATIVE.fullmatch(word)):
        word, variables = match[1] or match[3], (match[2] or match[4]) + variables
    return word, variables


def explain_unknown(
    word: str, called: bool, fields: Sequence[str], parameters: Names, in_state: bool = False
) -> str:
    """Why `word` cannot be read, and the likeliest remedy. `called`: a bracket follows it."""
    name, variables = split_derivative(word, parameters)
    known = [*fields, *parameters.names]
    if word in ("x", "t"):
        return (
            f"explicit {word} is not allowed: a travelling front needs a model that is the same "
            "at every place and time. Write a field as u, not as u(x, t)."
        )
    if word.lower() in ("inf", "infinity", "oo", "nan"):
        return f"'{word}' is not a finite number."
    if factors := factorise(name, [*known, *FUNCTIONS, *CONSTANTS]):
        product = "*".join(factors) + word[len(name) :]
        if not any(factor in FUNCTIONS for factor in factors[:-1]):
            return (
                f"'{word}' is ambiguous: it could be a product or an unknown name. Write "
                f"{product}, or declare '{word}' in `parameters`."
            )
    if word[0] == "i" and name[1:] in known:
        return (
            f"unknown name '{word}'. If i is the imaginary unit, write i*{word[1:]}. If '{word}' "
            "is a parameter, give it a value in `parameters`."
        )
    for field in sorted(fields, key=len, reverse=True):
        if name.startswith(field) and (remedy := _remedy_for_suffix(field, word[len(field) :])):
            return f"unknown name '{word}'. {remedy}"
        if word == f"d{field}":
            return f"unknown name '{word}'. Write derivatives as {field}_t or d{field}/dx."
    if called and not variables:
        return (
            f"unknown function or name '{word}'.{suggest(word, [*FUNCTIONS, *known])} Define "
            f"a function of your own beside the equations, as in {word}(u) = u*(1 - u), or as a "
            f"method or a Table of the class. Declare a factor in `parameters`. The built-in "
            f"functions are {', '.join(FUNCTIONS)}."
        )
    listed = f"The parameters are: {', '.join(parameters.names) or 'none'}."
    if variables and not in_state:
        return (
            f"unknown name '{word}'.{suggest(name, known)} If '{name}' is a field, it needs an "
            f"equation of its own; if '{word}' is a parameter, declare it in `parameters`. {listed}"
        )
    return (
        f"unknown name '{word}'.{suggest(word, known)} If it is a parameter, give it a value in "
        f"`parameters`. {listed}"
    )


def _remedy_for_suffix(field: str, suffix: str) -> str:
    if re.fullmatch(r"[xt]+", suffix):
        return f"Did you mean '{field}_{suffix}'?"
    if re.fullmatch(r"[2-9]", suffix):
        return f"Write {field}^{suffix} for a power, or declare the name in `parameters`."
    if re.fullmatch(r"_([xXyzT]+|[0-9]+x|rr)", suffix):
        return f"The variables are x and t: write {field}_t, {field}_x, {field}_xx and so on."
    if match := re.fullmatch(r"(_[xt]+)(.+)", suffix):
        return f"Put * between {field}{match[1]} and the next factor."
    return ""


class Scope:
    """Parameters and fields by name, with the fields' derivatives as symbols of their own.

    `fields` are the names as typed. The symbols belong to their components: a real field is its own
    component, and a complex one has two.
    """

    def __init__(
        self,
        parameters: Names,
        fields: Sequence[str],
        complex_fields: Collection[str] = (),
        functions: Mapping[str, Any] | None = None,
    ) -> None:
        self.functions = dict(functions or {})
        self.function_names = Names(self.functions)
        self.calls_made = 0
        # The calls of tables and methods, each once, in the order in which they were met.
        self.calls: dict[tuple[str, Any, tuple[Expr, ...]], None] = {}
        self.parameters = parameters
        self.fields = Names(fields)
        self.complex_fields = set(complex_fields)
        # The field that each component belongs to.
        self.whole = {part: name for name in fields for part in self.components(name)}
        self.symbols = {name: Symbol(name, real=True) for name in (*parameters.names, *self.whole)}
        self.rates, self.accelerations = self._time_symbols("_t"), self._time_symbols("_tt")
        self._timed = {s: f for f, s in (*self.rates.items(), *self.accelerations.items())}
        # The field and the order of each x-derivative met so far.
        self.orders = {self.symbols[name]: (name, 0) for name in self.whole}
        self._spent = 0

    def _time_symbols(self, suffix: str) -> dict[str, Symbol]:
        return {
            part: Symbol(name, real=True)
            for field in self.fields.names
            for part, name in zip(
                self.components(field), self.components(field, suffix), strict=True
            )
        }

    def components(self, field: str, suffix: str = "") -> tuple[str, ...]:
        return part_names(field + suffix) if field in self.complex_fields else (field + suffix,)

    def value(self, name: str) -> Expr:
        """What the name of a parameter or a field stands for."""
        if name not in self.complex_fields:
            return self.symbols[name]
        real, imaginary = part_names(name)
        return self.symbols[real] + UNIT * self.symbols[imaginary]

    def find(self, name: str) -> str | None:
        return self.fields.exact(name) or self.parameters.find(name)

    def jet(self, field: str, order: int) -> Symbol:
        if order > MAX_ORDER:
            raise Refusal(f"the order of this derivative is beyond the limit of {MAX_ORDER}.")
        symbol = Symbol(f"{field}_{'x' * order}", real=True) if order else self.symbols[field]
        self.orders[symbol] = (field, order)
        return symbol

    def add_velocity(self, field: str) -> str:
        """Make the time derivative of a field a field of its own, and return its name."""
        velocity = f"{field}_t"
        self.fields = Names((*self.fields.names, velocity))
        if field in self.complex_fields:
            self.complex_fields.add(velocity)
        for part in self.components(field):
            symbol = self.rates.pop(part)
            self.symbols[symbol.name], self.orders[symbol] = symbol, (symbol.name, 0)
            self.rates[symbol.name], self.whole[symbol.name] = self.accelerations[part], velocity
        return velocity

    def charge(self, expression: Expr) -> None:
        """Count the derivative of an expression against the limit for the whole model."""
        self._spent += measure(expression).cost
        check_cost(self._spent)

    def varies(self, expression: Expr) -> bool:
        """Whether it holds a field."""
        return any(s in self.orders or s in self._timed for s in expression.free_symbols)

    def differentiate(self, expression: Expr, variables: str) -> Expr:
        if not self.varies(expression):
            raise Refusal("this differentiates a constant. Only fields depend on x and t.")
        for variable in variables:
            self.charge(expression)
            expression = chain_rule(expression, self._d_dx if variable == "x" else self._d_dt)
        return expression

    def _d_dx(self, symbol: Symbol) -> Expr:
        if field := self._timed.get(symbol):
            raise _mixed(self.whole[field])
        if symbol not in self.orders:
            return S.Zero
        field, order = self.orders[symbol]
        return self.jet(field, order + 1)

    def _d_dt(self, symbol: Symbol) -> Expr:
        if field := self._timed.get(symbol):
            if symbol == self.rates[field]:
                return self.accelerations[field]
            name = self.whole[field]
            raise Refusal(
                f"the third time derivative {name}_ttt is not supported. Lower the order with a "
                f"new field w: add the equation {name}_t = w, and write w_tt in place of "
                f"{name}_ttt."
            )
        if symbol not in self.orders:
            return S.Zero
        field, order = self.orders[symbol]
        if order:
            raise _mixed(self.whole[field])
        return self.rates[field]


def _mixed(field: str) -> Refusal:
    return Refusal(
        f"mixed derivatives such as {field}_xt are not supported. Give the x-derivative a field "
        f"of its own: add an equation such as w = {field}_x or w = {field}_xx, and write w_t."
    )
