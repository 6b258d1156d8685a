"""What steady and modulated fronts share: their fields by name, and as tables."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from .._arguments import shorten
from .._errors import ModelError
from .._language.names import Names, suggest
from .._model.model import Model
from .._types import Array
from .frames import attributes, by_field, data_frame, dataset
from .notebook import Shown
from .sensitivity import of_front


class Profile(Shown):
    """A base of the fronts, which have `x`, `fields` and the rest, and can be called."""

    # Or else Python would iterate by asking for the fields 0, 1, ...
    __iter__ = None

    _template: Model
    _solution: Any

    @cached_property
    def model(self) -> Model:
        """The model at this front's parameters."""
        return self._template.with_parameters(**self.parameters)

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter."""
        state = self._solution.state
        return dict(zip(state.system.parameters, state.p, strict=True))

    def __getitem__(self: Any, field: str) -> Array:
        """A field on the points `x`."""
        names = self.fields
        if not isinstance(field, str) or (name := Names(names).find(field)) is None:
            hint = suggest(field, names) if isinstance(field, str) else ""
            raise ModelError(
                f"The front has no field {shorten(field)}.{hint} Its fields are: "
                f"{', '.join(names)}. Its numbers are attributes, as in front.speed and front.x."
            )
        return by_field(self._template, names, self(self.x))[name]

    @cached_property
    def _sensitivity(self: Any) -> dict[str, float]:
        return of_front(self._solution)

    @property
    def sensitivity(self) -> Mapping[str, float]:
        """The derivative of the speed by each parameter."""
        return dict(self._sensitivity)

    def _attributes(self: Any, **more: float) -> dict[str, Any]:
        numbers = {"speed": self.speed, "error": self.error, "kind": self.kind, **more}
        return attributes(self.model, (), self.caveats, **numbers)

    def to_pandas(self: Any) -> Any:
        """A DataFrame with `x` and the fields. Its `attrs` hold the speed and the parameters."""
        x = self.x
        return data_frame(
            {"x": x, **by_field(self._template, self.fields, self(x))}, self._attributes()
        )

    def to_xarray(self: Any) -> Any:
        """A Dataset of the fields over `x`. Its `attrs` hold the speed and the parameters."""
        x = self.x
        fields = {
            name: ("x", u) for name, u in by_field(self._template, self.fields, self(x)).items()
        }
        return dataset(fields, {"x": x}, self._attributes())
