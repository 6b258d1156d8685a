"""Straight-line arithmetic as a list of steps that the kernel runs."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._types import Array

_OPERATIONS = "u", "p", "c", "a", "number", "+", "-", "*", "1/", "store"
_INDEX = re.compile(r"\d+")

Operand = int | float
"""The place of an earlier line, or a number."""


class Line(NamedTuple):
    """`operation` is a source such as "u[1, 0]", one of + - * 1/, or the name of a function."""

    operation: str
    operands: tuple[Operand, ...] = ()


def tape(
    lines: Sequence[Line], outputs: Mapping[tuple[int, ...], Operand], shape: tuple[int, ...]
) -> tuple[Array, Array, Array] | None:
    """The steps, the numbers and the shape, or None if a line is more than arithmetic."""
    steps: list[tuple[int, ...]] = []
    numbers: list[float] = []
    registers: list[int] = []

    def step(operation: str, *operands: int) -> int:
        steps.append((_OPERATIONS.index(operation), *operands, 0, 0)[:3])
        return len(steps) - 1

    def register(operand: Operand) -> int:
        if isinstance(operand, int):
            return registers[operand]
        numbers.append(operand)
        return step("number", len(numbers) - 1)

    for operation, operands in lines:
        if not operands:
            registers.append(step(operation[0], *map(int, _INDEX.findall(operation))))
        elif operation in _OPERATIONS:
            registers.append(step(operation, *map(register, operands)))
        else:
            return None
    for index, operand in outputs.items():
        step("store", register(operand), int(np.ravel_multi_index(index, shape)))
    return np.array(steps, np.intp).reshape(-1, 3), np.array(numbers), np.array(shape, np.intp)
