"""Functions that are known by their values and not by a formula: tables and methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import sympy
from sympy import Expr

Orders = tuple[int, ...]
"""How often a function is differentiated by each of its arguments."""


class Supplied(ABC):
    """A function of `arity` typed arguments, followed by the parameters that are `hidden`.

    Its methods take numbers or arrays, which may carry complex steps.
    """

    arity = 1
    hidden: tuple[str, ...] = ()
    corners: tuple[float, ...] = ()
    """Where the slope of a function of one argument jumps."""

    def __init__(self) -> None:
        self._classes: dict[tuple[str, str, Orders], type[Call]] = {}

    @abstractmethod
    def value(self, orders: Orders, *points: Any) -> Any:
        """The derivative of these orders."""

    @abstractmethod
    def bend(self, orders: Orders, *points_and_steps: Any) -> Any:
        """g(a + d) - g(a) - g'(a) d for that derivative g, however small d is."""

    def doubt(self, orders: Orders, *points: Any) -> Any:
        """How far `value` may be wrong, beyond round-off."""
        return 0.0

    @abstractmethod
    def exact(self, orders: Orders, arguments: Sequence[Expr]) -> Expr | None:
        """The value as a symbolic number, where the arguments decide it."""

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """What a file holds of it, fit for JSON."""

    def symbolic(self, name: str, orders: Orders = (), role: str = "value") -> type["Call"]:
        """The sympy function that stands for the method `role`."""
        orders = orders or (0,) * (self.arity + len(self.hidden))
        if (key := (name, role, orders)) not in self._classes:
            members = {"supplied": self, "label": name, "role": role, "orders": orders}
            title = f"{name}_{role}_{'_'.join(map(str, orders))}"
            self._classes[key] = type(sympy.Function)(title, (Call,), members)
        return self._classes[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_classes": {}}


def raised(orders: Orders, axis: int) -> Orders:
    return tuple(order + (k == axis) for k, order in enumerate(orders))


class Call(sympy.Function):
    """A supplied function, or one of its derivatives, at some arguments."""

    supplied: ClassVar[Supplied]
    label: ClassVar[str]
    role: ClassVar[str]
    orders: ClassVar[Orders]
    is_real = True

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        return cls.supplied.exact(cls.orders, arguments) if cls.role == "value" else None

    @classmethod
    def numerical(cls) -> Callable[..., Any]:
        return partial(getattr(cls.supplied, cls.role), cls.orders)

    @classmethod
    def in_role(cls, role: str) -> type["Call"]:
        return cls.supplied.symbolic(cls.label, cls.orders, role)

    def fdiff(self, argindex: int = 1) -> Expr:
        return self.supplied.symbolic(self.label, raised(self.orders, argindex - 1))(*self.args)

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        return sympy.Float(float(self.numerical()(*map(float, self.args))), precision=precision)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        """Its class is made on demand, so pickle could not find it by name."""
        return _call, (self.supplied, self.label, self.orders, self.role, self.args)


def _call(supplied: Supplied, name: str, orders: Orders, role: str, args: Sequence[Expr]) -> Expr:
    return supplied.symbolic(name, orders, role)(*args, evaluate=False)
