"""Results in the containers of pandas and xarray, which are optional."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

from .._caveats import Caveat, distinct
from .._errors import ModelError
from .._model.model import Model
from .._types import Array


class MissingExtra(ModelError, ImportError):
    """An optional package is not installed."""


def optional(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise MissingExtra(
            f"to_{package} needs the package {package}. Run `pip install {package}`"
        ) from None


def headings(names: Iterable[str], own: Iterable[str], role: str = "parameter") -> list[str]:
    """The model's names, and then our own, which stay as they are. None of its has a colon."""
    own = list(own)
    return [*(f"{role}:{name}" if name in own else name for name in names), *own]


def attributes(
    model: Model, varied: Iterable[str] = (), caveats: Iterable[Caveat] = (), **own: float | str
) -> dict[str, Any]:
    """The fixed parameters, and what else says where the numbers come from."""
    moving = set(varied)
    fixed = {name: value for name, value in model.parameters.items() if name not in moving}
    own = {"model": type(model).__name__, "equations": "; ".join(model.equations), **own}
    if sentences := " ".join(map(str, distinct(caveats))):
        own["caveats"] = sentences
    return dict(zip(headings(fixed, own), [*fixed.values(), *own.values()], strict=True))


def by_field(model: Model, names: Iterable[str], values: Array) -> dict[str, Array]:
    """The rows of an array. Beside a complex field, a real one is made real again."""
    pairs = zip(names, values, strict=True)
    return {name: u if name in model._pde.complex_fields else u.real for name, u in pairs}


def data_frame(columns: Mapping[str, Array | list[Any]], attrs: Mapping[str, Any]) -> Any:
    frame = optional("pandas").DataFrame(dict(columns), copy=True)
    frame.attrs.update(attrs)
    return frame


def dataset(
    variables: Mapping[str, Any], coordinates: Mapping[str, Any], attrs: Mapping[str, Any]
) -> Any:
    """A copy, since a result's own arrays are read-only."""
    return optional("xarray").Dataset(variables, coordinates, dict(attrs)).copy(deep=True)
