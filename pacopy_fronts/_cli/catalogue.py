"""The built-in models, by their command-line names."""

from .._arguments import shorten
from .._errors import ModelError
from .._language.names import suggest
from .._model.model import Model
from ..models import _BY_NAME
from .outcome import Outcome


def built_in(name: str) -> Model:
    for known, cls in _BY_NAME.items():
        if name.lower().replace("_", "-").replace("–", "-") in (known, cls.__name__.lower()):
            return cls()
    raise ModelError(
        f"There is no model {shorten(name)}.{suggest(name, _BY_NAME)} The built-in ones are "
        f"{', '.join(_BY_NAME)}. Give your own as equations in quotes, such as "
        '"u_t = u_xx + u*(1 - u)", as FILE.toml or as FILE.py:Class.'
    )


def catalogue() -> Outcome:
    entries, blocks = [], []
    for name, cls in _BY_NAME.items():
        model = cls()
        entries.append({**model._definition(), "name": name, "description": cls.__doc__})
        defaults = " ".join(f"{key}={value:g}" for key, value in model.parameters.items())
        lines = [f"{name}: {cls.__doc__}", *model.equations, f"defaults: {defaults}"]
        blocks.append("\n    ".join(lines))
    return Outcome(text="\n\n".join(blocks), data={"models": entries})
