"""A model: equations as text, with values for their parameters."""

import math
import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import MappingProxyType
from typing import Any, NoReturn, Self

import numpy as np

from .._arguments import finite_number, shorten
from .._caveats import FrontWarning
from .._errors import ModelError
from .._language import typeset
from .._language.assemble import assemble
from .._language.definition import Definition, read_definition
from .._language.names import Names, suggest
from .._language.pde import PDE
from .._types import Array
from .cold_boundary import with_cold_boundary
from .defaults import aliases, read_defaults
from .domains import prepare
from .members import describe, identity, own_functions, rebuild
from .method import Method
from .misspellings import require_members_spelt, slips
from .powers import require_real_powers
from .system import System, compile_system


class Model:
    """A PDE in x and t, typed as in a paper. Subclass it, and set the attributes below.

    A function that the equations call is typed among them, as in "f(u) = u*(1 - u)", or is a
    method of the class that takes arrays, or is an attribute that holds a `Table`.

    An instance is an immutable value. Its `parameters` are the current values, and its `fields`
    are the names of the unknowns in the order of the equations. An equation that holds the
    imaginary unit, `i` or `1j`, makes its field complex.

    Attributes:
        equations: One string or several. `;` or a new line also separates equations.
        parameters: The default value of each parameter. Keywords override them: `MyModel(mu=2)`.
            In a subclass, an attribute with a parameter's name sets its default too: `mu = 0.2`.
        ahead: The invaded state, at x = +∞, by field. Entries are numbers, or text in the
            parameters. Fields that are left out are zero.
        wake: The state at x = −∞. It chooses among fronts that coexist, and is otherwise best left
            out.
    """

    equations: str | Sequence[str] = ()
    parameters: Mapping[str, float] = MappingProxyType({})
    ahead: Mapping[str, float | str] | None = None
    wake: Mapping[str, float | str] | None = None

    fields: tuple[str, ...]
    _text: Definition
    _pde: PDE
    _methods: tuple[Method, ...]
    _values: tuple[float, ...]
    _aliases: Mapping[str, str]

    def __init__(self, /, *unnamed: NoReturn, **values: float) -> None:
        if unnamed:
            raise ModelError(f"Give parameters by name, as in {type(self).__name__}(name=value).")
        text, defaults, methods = _read_class(type(self))
        pde = assemble(text)
        vars(self).update(
            equations=text.equations,
            ahead=MappingProxyType(dict(text.ahead)),
            wake=MappingProxyType(dict(text.wake)) if text.wake else None,
            fields=tuple(pde.components),
            _text=text,
            _pde=pde,
            _methods=methods,
            _aliases=aliases(type(self), text.parameters),
        )
        self._set_values(_checked(self, {**defaults, **_checked(self, values)}))
        for slip in slips(type(self), pde):
            warnings.warn(slip, FrontWarning, stacklevel=2)

    def _set_values(self, values: dict[str, float]) -> None:
        vars(self).update(parameters=MappingProxyType(values), _values=tuple(values.values()))
        vars(self).update({alias: values[name] for alias, name in self._aliases.items()})

    def with_parameters(self, /, **values: float) -> Self:
        """A copy of the model with some parameters changed."""
        changed = dict(self.parameters)
        changed.update(_checked(self, values))
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        copy._set_values(changed)
        return copy

    @property
    def _system(self) -> System:
        require_real_powers(self._pde, self._values)
        system = compile_system(self._pde)
        if self._pde.calls:
            prepare(system, self._methods, self._values)
        return with_cold_boundary(system, self._values)

    def _joined(self, values: Array) -> Array:
        """The fields as typed, from an array whose first axis runs over their components."""
        if not self._pde.complex_fields:
            return values
        rows = self._pde.components.values()
        return np.array([values[j] + (1j * values[k[0]] if k else 0) for j, *k in rows])

    def _definition(self) -> dict[str, Any]:
        """The arguments of `define` that give an equal model, fit for JSON."""
        return {
            "name": type(self).__name__,
            "equations": list(self.equations),
            "parameters": dict(self.parameters),
            "ahead": dict(self._text.ahead),
            "wake": dict(self._text.wake) or None,
        } | ({"functions": describe(self._text.functions)} if self._text.functions else {})

    def _identity(self) -> tuple[object, ...]:
        parts = self.parameters.items(), self._text.ahead, self._text.wake
        return (self.equations, identity(self._text.functions), *map(frozenset, parts))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({values})"

    def _repr_latex_(self) -> str:
        return f"$${typeset.equations(self._pde)}$$"

    def __str__(self) -> str:
        """The name and the parameters, and the equations as they were read."""
        return "\n  ".join([repr(self), *self._pde.as_read()])

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A model is immutable: with_parameters(...) returns a changed copy.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A model is immutable.")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        definition = self._definition() | {"functions": dict(self._text.functions)}
        return _restore, (type(self).__module__, type(self).__qualname__, definition)


def _read_class(cls: type[Model]) -> tuple[Definition, Mapping[str, float], tuple[Method, ...]]:
    """A class's text, its defaults, and the methods that its equations call."""
    require_members_spelt(cls.__mro__[: cls.__mro__.index(Model)])
    defaults = read_defaults(cls)
    text = read_definition(cls.equations, defaults, cls.ahead, cls.wake)
    functions, methods = own_functions(cls, Model, text)
    return text._replace(functions=functions), defaults, tuple(methods)


def _checked(model: Model, values: Mapping[str, Any]) -> dict[str, float]:
    result = {}
    for spelling, value in values.items():
        name = require_parameter(model, spelling)
        if name in result:
            raise ModelError(f"The parameter '{name}' is given twice, once as '{spelling}'.")
        if type(value) is not float or not math.isfinite(value):
            value = finite_number(value, f"The parameter '{name}'")
        result[name] = value
    return result


def _restore(module: str, qualified_name: str, definition: dict[str, Any]) -> Model:
    """Unpickle a model: as its own class if that is here and unchanged, else from its text."""
    model = define(**definition)
    try:
        cls: Any = import_module(module)
        for part in qualified_name.split("."):
            cls = getattr(cls, part)
        if not issubclass(cls, Model) or (read := _read_class(cls))[0] != model._text:
            return model
    except Exception:  # importing a user's module can raise anything
        return model
    restored: Model = object.__new__(cls)
    vars(restored).update(vars(model), _aliases=aliases(cls, model._text.parameters))
    vars(restored)["_methods"] = read[2]
    restored._set_values(dict(model.parameters))
    return restored


def define(
    equations: str | Sequence[str],
    parameters: Mapping[str, float] | None = None,
    ahead: Mapping[str, float | str] | None = None,
    wake: Mapping[str, float | str] | None = None,
    name: str = "Model",
    functions: Mapping[str, Any] | None = None,
) -> Model:
    """A model without a class statement. `functions` are tables, or as `_definition` has them."""
    if not isinstance(name, str) or not name.isprintable():
        raise ModelError(f"A model's name must be printable text, not {shorten(name)}.")
    attributes = {"equations": equations, "parameters": parameters, "ahead": ahead, "wake": wake}
    private = {"__module__": __name__, "_functions": rebuild(functions or {})}
    model: Model = type(name, (Model,), attributes | private)()
    return model


def with_states(
    model: Model, ahead: Mapping[str, float | str] | None, wake: Mapping[str, float | str] | None
) -> Model:
    """The model with other rest states. It keeps its tables and methods."""
    if (ahead or {}, wake or None) == (model.ahead, model.wake):
        return model
    functions, name = dict(model._text.functions), type(model).__name__
    other = define(model.equations, model.parameters, ahead, wake, name, functions)
    vars(other)["_methods"] = model._methods
    return other


def with_equations(model: Model, pde: PDE, *more: float) -> Model:
    """A stand-in for the model, with other equations in the same fields. It is never shown.

    They may have further parameters, with the values `more`.
    """
    other = object.__new__(type(model))
    vars(other).update(vars(model), _pde=pde, _values=(*model._values, *more))
    return other


def require_model(obj: object) -> Model:
    if isinstance(obj, Model):
        return obj
    if isinstance(obj, type) and issubclass(obj, Model):
        name = obj.__name__
        raise ModelError(f"Expected a model, but {name} is a class. Pass an instance: {name}().")
    for holder, path in ((obj, ".model"), (getattr(obj, "front", None), ".front.model")):
        if isinstance(getattr(holder, "model", None), Model):
            raise ModelError(f"Expected a model, not a {type(obj).__name__}. Pass its `{path}`.")
    raise ModelError(
        f"Expected a model, not {shorten(obj)}. Subclass Model with your equations, or take one "
        "from pacopy_fronts.models, and pass an instance."
    )


def require_parameter(model: Model, name: object) -> str:
    """The parameter's name as the model declares it."""
    known = model._text.parameters
    hint = ""
    if isinstance(name, str):
        if found := name if name in known else Names(known).find(name):
            return found
        hint = " That is a field." if name in model.fields else suggest(name, known)
    listed = f"Its parameters are: {', '.join(known)}." if known else "It has no parameters."
    raise ModelError(f"{type(model).__name__} has no parameter {shorten(name)}.{hint} {listed}")
