"""What a model's class sets in vain, although it looks meant to change the model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import takewhile
from typing import Any

from .._errors import ModelError
from .._language.names import Names, _loose
from .._language.pde import PDE
from .defaults import MEMBERS, attributes, is_number

_OTHERWISE = "If not, begin its name with an underscore."
# Shorter names that differ in one letter, as phi and psi do, are as a rule different names.
_LONG = 5
# difflib's ratio for one wrong letter in four, as in `wake`, the shortest of the members.
_SIMILAR = 0.75


def require_members_spelt(classes: Iterable[type]) -> None:
    """A misspelt `ahead` would otherwise be passed over, and another front computed."""
    for cls in classes:
        missing = [name for name in MEMBERS if name not in vars(cls)]
        for name, value in vars(cls).items():
            if name[0] == "_" or name in MEMBERS or not isinstance(value, Mapping | Sequence):
                continue
            if close := get_close_matches(name.lower(), missing, n=1, cutoff=_SIMILAR):
                raise ModelError(f"{_unread(cls, name)} Did you mean `{close[0]}`? {_OTHERWISE}")


def slips(cls: type, pde: PDE) -> Iterator[str]:
    """A sentence on each thing that is in doubt. It may be meant, so it is no error."""
    for parent in cls.__mro__:
        for name, value in attributes(parent).items():
            if advice := _advice(parent, name, value, pde):
                yield f"{_unread(parent, name)} {advice} {_OTHERWISE}"
    heirs = takewhile(lambda parent: "equations" not in vars(parent), cls.__mro__)
    yield from _idle_parameters(heirs, pde)


def _unread(cls: type, name: str) -> str:
    return f"{cls.__name__} sets `{name}`, which a model does not read."


def _listed(cls: type) -> list[str]:
    own = vars(cls).get("parameters")
    return [name for name in own if isinstance(name, str)] if isinstance(own, Mapping) else []


def _advice(cls: type, name: str, value: Any, pde: PDE) -> str | None:
    # A parent's attribute may have set a parameter of equations that its child has replaced.
    declared = (key for parent in cls.__mro__ for key in _listed(parent))
    if isinstance(value, bool) or Names({*pde.parameters, *declared}).find(name):
        return None
    members = [vars(cls)[member] for member in MEMBERS if member in vars(cls)]
    if member := _meant(name, MEMBERS):
        used = any(_is_part(value, whole) for whole in members)
        return None if used else f"Did you mean `{member}`?"
    if not is_number(value):
        return None
    tables = [table for table in members if isinstance(table, Mapping)]
    if any(_is_part(value, table) for table in tables):
        return None
    if field := Names(pde.components).find(name):
        return f'That is a field. Did you mean ahead = {{"{field}": {value}}}, or `wake`?'
    if parameter := _meant(name, pde.parameters):
        # A class that sets D itself may have computed it from d, as it may mu from MU.
        known = Names(pde.parameters)
        own = {known.find(other) for table in (*tables, attributes(cls)) for other in table}
        if not (parameter in own and (len(name) == 1 or name.isupper())):
            return f"Did you mean the parameter '{parameter}'?"
    return None


def _is_part(value: Any, whole: Any) -> bool:
    """Whether the value may have gone into a member, as in `parameters = {"D": d}`."""
    if value is whole:
        return value is not None
    if isinstance(value, Mapping):
        return isinstance(whole, Mapping) and value.keys() <= whole.keys()
    if isinstance(value, list | tuple):
        return all(_is_part(entry, whole) for entry in value)
    if isinstance(whole, Mapping):
        return any(_is_part(value, entry) for entry in (*whole, *whole.values()))
    if isinstance(whole, list | tuple):
        return any(_is_part(value, entry) for entry in whole)
    if isinstance(value, str):
        return isinstance(whole, str) and value in whole
    return is_number(value) and is_number(whole) and bool(value == whole)


def _idle_parameters(classes: Iterable[type], pde: PDE) -> Iterator[str]:
    """A misspelt key of `parameters` declares a new one, and leaves the old default as it was."""
    for cls in classes:
        listed = _listed(cls)
        for name in listed:
            others = [other for other in pde.parameters if other not in listed]
            if name not in pde.parameters or not (meant := _meant(name, others)):
                continue
            if not pde.depends_on(name, with_wake=True):
                yield (
                    f"{cls.__name__} adds the parameter '{name}', on which nothing depends. "
                    f"Did you mean '{meant}'?"
                )


def _meant(name: str, known: Iterable[str]) -> str | None:
    return next((other for other in known if _is_typo(name, other)), None)


def _is_typo(typed: str, meant: str) -> bool:
    """Whether they differ only in case and underscores, or by one slip of the finger.

    A digit or a subscript makes another name: mu0 and mu_c are no slips for mu.
    """
    a, b = sorted((_loose(name).lower() for name in (typed, meant)), key=len)
    if a.replace("_", "") == b.replace("_", ""):
        return True
    k = next((k for k, letter in enumerate(a) if letter != b[k]), len(a))
    if len(a) < len(b):
        doubled = b[k] == b[k - 1]
        return a == b[:k] + b[k + 1 :] and b[k].isalpha() and k > 0 and (doubled or len(a) > 1)
    if not (a[k] + b[k]).isalpha():
        return False
    swapped = a[k : k + 2] == b[k : k + 2][::-1] and a[k + 2 :] == b[k + 2 :]
    return swapped or (a[k + 1 :] == b[k + 1 :] and len(a) >= _LONG and "_" not in a[:k])
