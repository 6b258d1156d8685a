"""What a file keeps of a method: the few values that it takes to put a result together again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sympy import Expr, S

from .._errors import ModelError
from .._language.supplied import Orders
from .._types import Array
from .numerical import Coded

# A point is a recorded one within this share, which allows for another machine's round-off. A
# coordinate below the second share of the largest in its place counts as zero.
_SAME, _ZERO = 1e-7, 1e-6

Samples = dict[tuple[str, Orders], Array]
"""For "value" and "bend", and each derivative: rows that hold the arguments and then the result."""


def _rows(points: Sequence[Any]) -> Array:
    return np.column_stack([x.ravel() for x in np.broadcast_arrays(*map(np.real, points))])


def _pattern(orders: Orders, arguments: Sequence[Expr]) -> str:
    return " ".join([*map(str, orders), *(str(x) if x.is_Rational else "*" for x in arguments)])


class Recorder(Coded):
    """Passes each question on, and keeps the answer."""

    def __init__(self, source: Coded) -> None:
        super().__init__()
        self.arity, self.hidden, self.fingerprint = source.arity, source.hidden, source.fingerprint
        self._source = source
        self._seen: dict[tuple[str, Orders], list[Array]] = {}
        self.zeros: set[str] = set()

    def _kept(self, role: str, orders: Orders, points: Sequence[Any]) -> Any:
        if isinstance(self._source, Recorded):
            result = self._source.nearest(role, orders, points, False)
        else:
            result = getattr(self._source, role)(orders, *points)
        self._seen.setdefault((role, orders), []).append(_rows([*points, result]))
        return result

    def value(self, orders: Orders, *points: Any) -> Any:
        return self._kept("value", orders, points)

    def bend(self, orders: Orders, *points_and_steps: Any) -> Any:
        return self._kept("bend", orders, points_and_steps)

    def exact(self, orders: Orders, arguments: Sequence[Expr]) -> Expr | None:
        if (found := self._source.exact(orders, arguments)) is not None:
            self.zeros.add(_pattern(orders, arguments))
        return found

    def samples(self) -> Samples:
        return {key: np.unique(np.vstack(rows), axis=0) for key, rows in self._seen.items()}


class Recorded(Coded):
    """Once it is `sealed`, it refuses every point that was not recorded.

    Until then the nearest serves: a file's reader replaces what it computes by the file's numbers.
    """

    def __init__(self, name: str, arity: int, hidden: Sequence[str], marks: Sequence[str]) -> None:
        super().__init__()
        self.name, self.arity, self.hidden, self.fingerprint = name, arity, (*hidden,), (*marks,)
        self.samples: Samples = {}
        self.zeros: set[str] = set()
        self.sealed = True

    def nearest(self, role: str, orders: Orders, points: Sequence[Any], strict: bool) -> Array:
        """The results at the nearest recorded points, which if `strict` must be those asked for."""
        shape, asked = np.broadcast_shapes(*map(np.shape, points)), _rows(points)
        rows = self.samples.get((role, orders), np.zeros((0, len(points) + 1)))
        known, found = rows[:, :-1], np.zeros(len(asked))
        scale = np.abs(known) + _ZERO * np.abs(known).max(axis=0, initial=0) + np.finfo(float).tiny
        for k, point in enumerate(asked):
            distances = np.nan_to_num((np.abs(known - point) / scale).max(axis=1), nan=np.inf)
            if strict and distances.min(initial=np.inf) > _SAME:
                raise self.refusal()
            found[k] = rows[distances.argmin(), -1] if len(rows) else 0.0
        return found.reshape(shape)

    def value(self, orders: Orders, *points: Any) -> Any:
        return self._answer("value", orders, points)

    def bend(self, orders: Orders, *points_and_steps: Any) -> Any:
        return self._answer("bend", orders, points_and_steps)

    def _answer(self, role: str, orders: Orders, points: Sequence[Any]) -> Array:
        if self.sealed and any(map(np.iscomplexobj, points)):
            raise self.refusal()
        return self.nearest(role, orders, points, self.sealed)

    def refusal(self) -> ModelError:
        return ModelError(
            f"This needs the method `{self.name}`, and a file holds no code. Load the file with "
            "its model, as in pf.load(path, model=MyModel())."
        )

    def exact(self, orders: Orders, arguments: Sequence[Expr]) -> Expr | None:
        return S.Zero if _pattern(orders, arguments) in self.zeros else None
