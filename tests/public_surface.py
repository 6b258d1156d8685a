"""The names, signatures and flags that a program can rely on, as plain data.

Run with a release on the path, it prints that release's record for `fixtures/`.
"""

import dataclasses
import inspect
import json

import pacopy_fronts as pf
from pacopy_fronts._cli import commands

_OPERATORS = "__call__", "__len__", "__iter__", "__getitem__"


def _public(name):
    return not name.startswith("_") or name in _OPERATORS


def _signature(function):
    """[name, kind, default] for each parameter."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _class(name, cls):
    members = {m: inspect.getattr_static(cls, m) for m in dir(cls) if _public(m)}
    members = {m: v for m, v in members.items() if not hasattr(Exception, m)}
    record = {
        f"{name}.{m}": _signature(v) if inspect.isfunction(v) else None for m, v in members.items()
    }
    if dataclasses.is_dataclass(cls):
        record |= {f"{name}.{f.name}": None for f in dataclasses.fields(cls) if _public(f.name)}
    record |= {f"{name} is a {base.__name__}": None for base in cls.__mro__[1:] if _is_named(base)}
    own = _signature(cls.__init__)[1:]
    # A constructor that needs a private value is not for users.
    usable = all(_public(p) or default is not None for p, _, default in own)
    return record | {name: [p for p in own if _public(p[0])] if usable else None}


def _is_named(cls):
    return cls.__name__ in pf.__all__ or not cls.__module__.startswith("pacopy_fronts")


def surface():
    record = {}
    models = {f"models.{n}": v for n, v in vars(pf.models).items() if inspect.isclass(v)}
    for name, value in ({n: getattr(pf, n) for n in pf.__all__} | models).items():
        if name.startswith("models."):
            record[name] = [[k, "KEYWORD_ONLY", repr(v)] for k, v in value.parameters.items()]
        elif inspect.isclass(value):
            record |= _class(name, value)
        else:
            record[name] = _signature(value) if callable(value) else None
    group = next(value for value in vars(commands).values() if hasattr(value, "add_command"))
    for name, command in group.commands.items():
        record |= {f"command {name} {o}": None for p in command.params for o in p.opts}
    return record


if __name__ == "__main__":
    rows = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface().items()))
    print("{\n" + ",\n".join(rows) + "\n}")
