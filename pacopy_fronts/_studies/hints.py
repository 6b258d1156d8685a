"""What may be missing from a model whose study has failed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .._dispersion.small_disturbances import small_disturbances
from .._errors import FrontError
from .._model.model import Model, with_states

# A host's density is tried at these powers of ten, which cover shares and counts of individuals.
_DENSITIES = [10.0**power for power in range(13)]


@np.errstate(all="ignore")
def _is_invaded(model: Model) -> bool:
    system, p = model._system, model._values
    return small_disturbances(system, p).fastest.case not in ("stable", "marginal")


def missing_ahead(model: Model) -> str | None:
    """Nothing invades the empty state of an epidemic: it needs hosts, at rest at any density."""
    if model._text.ahead or len(model.fields) < 2:
        return None
    with suppress(FrontError):
        if _is_invaded(model):
            return None
    for field in model.fields:
        for density in _DENSITIES:
            try:
                invaded = _is_invaded(with_states(model, {field: density}, None))
            except FrontError:
                break  # the field is not at rest by itself
            if invaded:
                return (
                    f'The model probably needs an invaded state, such as ahead = {{"{field}": '
                    f"{density:g}}}, or --ahead {field}={density:g} on the command line: {field} "
                    "alone is at rest there, and can be invaded."
                )
    return None


@contextmanager
def hinted(model: Model) -> Iterator[None]:
    """Adds to a failure that blames `ahead` the state that the model probably lacks."""
    try:
        yield
    except FrontError as error:
        if "`ahead`" in str(error) and (hint := missing_ahead(model)):
            error.args = (f"{error.args[0]} {hint}", *error.args[1:])
        raise
