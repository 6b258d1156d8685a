"""A result's model in a file, which holds its tables and formulas, but never its code."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from .._errors import FrontError, ModelError
from .._language.supplied import Supplied
from .._model.members import identity, rebuild
from .._model.model import Model, define, require_model, with_states
from .._model.numerical import Coded
from .._model.recorded import Recorded, Recorder
from .._results.front import Front
from .._results.modulated_front import ModulatedFront
from .archive import Json, Record

_KEYS = "equations", "parameters", "ahead", "wake", "name"


def is_coded(model: Model | None) -> bool:
    return model is not None and any(isinstance(own, Coded) for _, own in model._text.functions)


def settle_verdicts(model: Model | None, fronts: Iterable[Front | ModulatedFront]) -> None:
    """Whether a front is selected cannot be worked out later without the methods."""
    for front in fronts if is_coded(model) else ():
        _ = front.selected


class ModelReader:
    """Makes the models of one file, all with the same functions: the file's, or those `given`."""

    def __init__(self, header: Record, given: Model | None) -> None:
        self._header, self._given = header, given and require_model(given)
        saved = header.part("model") if header.has("model") else None
        described = saved.get("functions", dict) if saved and saved.has("functions") else {}
        self.functions: dict[str, Supplied | str] = dict(rebuild(described))
        if given is not None:
            self._require_same(given, saved)
            return
        for name, own in self.functions.items():
            if isinstance(own, Recorded):
                _fill(own, header.part("methods").part(name))

    def _require_same(self, given: Model, saved: Record | None) -> None:
        if saved is None:
            raise ModelError("it holds no model, so `model` does not apply")
        name, own = type(given).__name__, dict(identity(given._text.functions))
        if list(given.equations) != saved.get("equations"):
            raise ModelError(f"it has other equations than {name}: {saved.get('equations')}")
        if set(given.parameters) != set(saved.get("parameters", dict)):
            raise ModelError(f"it has other parameters than {name}")
        theirs = dict(identity(tuple(self.functions.items())))
        for function in sorted(own.keys() | theirs.keys()):
            if own.get(function) != theirs.get(function):
                raise ModelError(
                    f"it was computed with another function '{function}' than {name}'s"
                )

    def model(self, record: Record) -> Model:
        equations, parameters, ahead, wake, name = map(record.part("model").get, _KEYS)
        if self._given is None:
            return define(equations, parameters, ahead, wake, name, self.functions)
        saved = record.part("model").part("parameters")
        values = {key: saved.finite(key) for key in self._given.parameters}
        return with_states(self._given, ahead, wake).with_parameters(**values)

    def finish(self, fronts: list[Front | ModulatedFront]) -> None:
        """Give the fronts what only the methods could tell, and end the use of nearby values."""
        if self._header.has("methods"):
            errors = self._header.part("method_errors")
            for k, front in enumerate(fronts):
                vars(front)["_function_error"] = errors.finite(k, 0)
        for own in self.functions.values():
            if isinstance(own, Recorded):
                own.sealed = True


def _fill(function: Recorded, record: Record) -> None:
    count = function.arity + len(function.hidden)
    function.zeros, function.sealed = set(record.each("zeros", Record.text)), False
    for part in record.each("samples", Record.part):
        role = part.text("role", ("value", "bend"))
        orders = tuple(part.each("orders", lambda entries, k: entries.get(k, int)))
        function.samples[role, orders] = part.array(
            "rows", None, count * (1 + (role == "bend")) + 1
        )


def record_methods(
    model: Model, fronts: Iterable[Front | ModulatedFront], read: Callable[[Model], Any]
) -> Json:
    """The keys that let `read` do without the methods: it is run once, and their answers kept."""
    functions = dict(model._text.functions)
    recorders = {name: Recorder(own) for name, own in functions.items() if isinstance(own, Coded)}
    errors = [front._function_error for front in fronts]
    listening = define(**{**model._definition(), "functions": functions | recorders})
    _ = model._system  # which gives the methods their steps
    read(listening)
    with suppress(FrontError):  # the picture of a linear speed needs this
        system, p = listening._system, listening._values
        system.symbol(system.ahead(p), p)
    methods = {
        name: {
            "zeros": sorted(recorder.zeros),
            "samples": [
                {"role": role, "orders": orders, "rows": rows}
                for (role, orders), rows in recorder.samples().items()
            ],
        }
        for name, recorder in recorders.items()
    }
    return {"methods": methods, "method_errors": errors}
