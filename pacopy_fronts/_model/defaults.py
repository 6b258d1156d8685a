"""The default values that a model's class and its parents give to its parameters."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Number
from typing import Any

from .._arguments import finite_number, shorten
from .._errors import ModelError
from .._language.names import Names

MEMBERS = ("equations", "parameters", "ahead", "wake")


def is_number(value: object) -> bool:
    """Of any kind: it need not be real or finite."""
    with suppress(ModelError):
        finite_number(value, "")
        return True
    return isinstance(value, Number) and not isinstance(value, bool)


def attributes(cls: type) -> dict[str, Any]:
    """The public data that a class statement sets, beyond what every model has."""
    return {
        name: value
        for name, value in vars(cls).items()
        if not (name.startswith("_") or name in (*MEMBERS, "fields"))
        and not (callable(value) or hasattr(type(value), "__get__"))
    }


def read_defaults(cls: type) -> Any:
    """Each class overrides its parents, by `parameters` or by an attribute of a parameter's name.

    One that keeps its parent's equations keeps its defaults too. What is not a mapping is
    returned as it is, for `read_definition` to refuse.
    """
    defaults: Any = {}
    for parent in reversed(cls.__mro__):
        if (own := vars(parent).get("parameters")) is not None:
            both = isinstance(own, Mapping) and isinstance(defaults, Mapping)
            defaults = {**defaults, **own} if both and "equations" not in vars(parent) else own
        if isinstance(defaults, Mapping) and attributes(parent):
            names = Names(name for name in defaults if isinstance(name, str))
            defaults = {**defaults, **_set_by_attributes(parent, names, own or {})}
    return defaults


def _set_by_attributes(cls: type, names: Names, listed: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    places = dict.fromkeys(listed, "in `parameters`")
    for spelling, value in attributes(cls).items():
        name = names.find(spelling)
        # Beside its own entry in `parameters`, a list or a label may well have served to build it.
        if name is None or (name in listed and not is_number(value)):
            continue
        earlier = values.get(name, listed.get(name))
        if name in places and _value(earlier, name) != _value(value, name):
            raise ModelError(
                f"{cls.__name__} gives the parameter '{name}' two defaults: {shorten(earlier)} "
                f"{places[name]}, and `{spelling} = {shorten(value)}`. Keep one. If the attribute "
                "means something else, begin its name with an underscore."
            )
        values[name], places[name] = value, f"as `{spelling}`"
    return values


def _value(value: Any, name: str) -> float:
    return finite_number(value, f"The parameter '{name}'")


def aliases(cls: type, parameters: tuple[str, ...]) -> dict[str, str]:
    """The parameter that each attribute stands for. On an instance, it has the current value."""
    spellings = {spelling for parent in cls.__mro__ for spelling in attributes(parent)}
    names = Names(parameters if spellings else ())
    return {s: name for s in spellings if (name := names.find(s)) and is_number(getattr(cls, s))}
