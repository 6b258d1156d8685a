"""Checks on the arguments that the studies share."""

from collections.abc import Callable, Iterable
from typing import Any

from .._equations.definition import finite_number
from .._errors import ModelError

TOL = 1e-10

Progress = Callable[[float], object]
"""Called with the share of the work that is done."""


def tolerance(tol: Any) -> float:
    value = finite_number(tol, "tol")
    if not 0 < value < 1:
        raise ModelError(f"tol must lie between 0 and 1, but is {value:g}")
    if value < 1e-14:
        raise ModelError(f"tol={value:g} cannot be met: round-off limits it to about 1e-13")
    return value


def one_of(value: Any, name: str, choices: Iterable[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        listed = " or ".join(repr(choice) for choice in choices if choice)
        raise ModelError(f"{name} must be {listed}, not {value!r}")
