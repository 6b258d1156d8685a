"""A method of a model's class, called on arrays."""

import dis
import inspect
import pickle
import sys
from collections.abc import Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import Any

import numpy as np

from .._errors import ModelError
from .._types import Array
from .defaults import aliases

# Values that are computed alone and among others agree to this share, even from an iteration.
_SAME = 1e-6


class Method:
    """It takes `arity` arguments. The `hidden` parameters follow them, and reach it by `self`."""

    def __init__(self, cls: type, name: str, arity: int, parameters: tuple[str, ...]) -> None:
        self.cls, self.name, self.arity = cls, name, arity
        self.hidden = parameters if _reads_self(inspect.getattr_static(cls, name)) else ()
        self._aliases = aliases(cls, self.hidden)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_pickled(self.cls, self.title), self.name, self.arity, self.hidden)

    def call(self, arguments: Sequence[Any]) -> Any:
        """Its `self` has the parameters of the moment, which a scan or a derivative has moved."""
        model: Any = object.__new__(self.cls)
        values = dict(zip(self.hidden, arguments[self.arity :], strict=True))
        vars(model).update({alias: values[name] for alias, name in self._aliases.items()})
        vars(model)["parameters"] = MappingProxyType(values)
        return getattr(model, self.name)(*arguments[: self.arity])

    def values(self, arguments: Sequence[Array]) -> Array:
        """nan where it raises: solvers try points far from any front, and may be refused there."""
        shape = np.broadcast_shapes(*(x.shape for x in arguments))
        size = int(np.prod(shape))

        def flat(x: Array) -> Array:
            return x.flatten() if x.shape == shape else np.broadcast_to(x, shape).flatten()

        # A parameter may have to be a number, and a field may have to be an array.
        for arrays in (0, self.arity):
            given = [flat(x) if x.ndim or k < arrays else float(x) for k, x in enumerate(arguments)]
            try:
                result = self.call(given)
            except Exception:  # a user's code can raise anything
                continue
            if np.ndim(result) == 0 and not any(np.ndim(x) for x in given[: self.arity]):
                result = np.full(size, result)  # it has not used the parameter that varies
            return self._checked(result, given, size).reshape(shape)
        values = np.full(size, np.nan)
        for k, point in enumerate(zip(*(flat(x).tolist() for x in arguments), strict=True)):
            with suppress(Exception):
                values[k] = self._alone(point)
        return values.reshape(shape)

    def _alone(self, point: Sequence[float]) -> float:
        try:
            result = self.call(point)
        except Exception:
            result = self.call(
                [np.array([x]) for x in point[: self.arity]] + [*point[self.arity :]]
            )
        return float(self._checked(result, point, 1).item())

    def _checked(self, result: Any, given: Sequence[Any], size: int) -> Array:
        try:
            array = np.ma.filled(result, np.nan) if np.ma.isMA(result) else np.asarray(result)
        except (TypeError, ValueError):
            array = np.array(None)
        if array.dtype.kind in "biufc" and array.size == size and array.ndim <= 1:
            return np.where(array.imag == 0, array.real, np.nan).astype(float)
        found = f"the shape {array.shape}" if array.dtype.kind in "biufc" else f"{result!r:.60}"
        raise ModelError(
            f"{self.title} returned {found} for {self.named(given)}. It must return one number "
            f"for each point, here in the shape ({size},)."
        )

    @property
    def title(self) -> str:
        return f"The method {self.cls.__name__}.{self.name}"

    def argument_names(self) -> list[str]:
        names = []
        with suppress(TypeError, ValueError):
            bound = getattr(object.__new__(self.cls), self.name)
            names = [p.name for p in inspect.signature(bound).parameters.values()]
        return [*names, *(f"x{k + 1}" for k in range(len(names), self.arity))][: self.arity]

    def named(self, arguments: Sequence[Any]) -> str:
        def shown(x: Any) -> str:
            if np.size(x) == 1:
                return f"{np.ravel(x)[0]:.6g}"
            return f"{np.size(x)} values from {np.min(x):.6g} to {np.max(x):.6g}"

        pairs = zip((*self.argument_names(), *self.hidden), arguments, strict=True)
        return ", ".join(f"{name} = {shown(x)}" for name, x in pairs)

    @np.errstate(all="ignore")
    def fault(self, point: Sequence[float]) -> ModelError | None:
        """What goes wrong at one point, with the method's own exception as its cause."""
        try:
            value = self._alone(point)
        except ModelError as error:
            return error
        except Exception as error:
            cause = error.__context__ or error
            fault = ModelError(
                f"{self.title} raised {type(cause).__name__} for {self.named(point)}: {cause}"
            )
            fault.__cause__ = cause
            return fault
        if np.isfinite(value):
            return None
        return ModelError(f"{self.title} returned {value} for {self.named(point)}.")

    @np.errstate(all="ignore")
    def require_pointwise(self, points: Array) -> None:
        """`points` has a row for each argument. A method such as u / u.max() is no function."""
        together = self.values(list(points))
        alone = np.array([self.values(list(point[:, None]))[0] for point in points.T])
        slack = _SAME * np.abs(np.nan_to_num(together, posinf=0, neginf=0)).max()
        for k in np.flatnonzero(np.abs(together - alone) > slack):
            raise ModelError(
                f"{self.title} returned {alone[k]:.6g} for {self.named(list(points[:, k]))}, but "
                f"{together[k]:.6g} when it got other points too. Its value at a point must depend "
                "on that point alone."
            )


def _pickled(cls: type, title: str) -> bytes:
    """Another process cannot import a class from a notebook or from within a function."""
    with suppress(ImportError):
        import cloudpickle

        return bytes(cloudpickle.dumps(cls))
    if hasattr(sys.modules.get(cls.__module__), "__file__"):
        with suppress(pickle.PicklingError, AttributeError):
            return pickle.dumps(cls)
    raise ModelError(
        f"{title} cannot be sent to other processes. Define its class in a module that they can "
        "import, or run: pip install cloudpickle"
    )


def _restore(cls: bytes, name: str, arity: int, hidden: tuple[str, ...]) -> Method:
    return Method(pickle.loads(cls), name, arity, hidden)


def _reads_self(member: Any) -> bool:
    """Whether it may. What is not bound to the model cannot."""
    if isinstance(member, staticmethod | classmethod) or not hasattr(type(member), "__get__"):
        return False
    if not inspect.isfunction(member) or not (code := member.__code__).co_argcount:
        return True
    first, used = code.co_varnames[0], (step.argval for step in dis.get_instructions(code))
    names = {
        name
        for value in used
        for name in (value if type(value) is tuple else [value])
        if isinstance(name, str)
    }
    return bool(names & {first, "super", "locals"})
