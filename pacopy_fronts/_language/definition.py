"""What a user wrote in a model class, checked for type and frozen."""

from collections.abc import Mapping, Sequence
from numbers import Rational
from typing import Any, NamedTuple

from .._arguments import finite_number, shorten
from .._errors import ModelError
from .latex import is_latex, latex_equations
from .limits import MAX_FIELDS, MAX_FUNCTIONS, MAX_LENGTH, MAX_NAME, MAX_PARAMETERS
from .names import key
from .supplied import Supplied
from .tokens import is_name

State = tuple[tuple[str, float | str], ...]
OwnFunctions = tuple[tuple[str, Supplied | str], ...]
"""By name: a table, a method, or the formula of a method, as in "f(u) = u*(1 - u)"."""

# A fraction stays exact, unless its denominator has more digits than a float could tell.
_MOST_DENOMINATOR = 10**20


class Definition(NamedTuple):
    """All that decides a model's symbolic form: the parameters' names, but not their values."""

    equations: tuple[str, ...]
    parameters: tuple[str, ...]
    ahead: State
    wake: State
    functions: OwnFunctions = ()


def read_definition(equations: Any, parameters: Any, ahead: Any, wake: Any) -> Definition:
    return Definition(
        _equations(equations), _parameters(parameters), _state("ahead", ahead), _state("wake", wake)
    )


def _equations(given: Any) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise ModelError(
            f"`equations` must be a string or a list of strings, not {shorten(given)}."
        )
    if (length := sum(map(len, texts))) > MAX_LENGTH:
        raise ModelError(
            f"The equations are too long: {length} characters, where the limit is {MAX_LENGTH}."
        )
    equations = [
        equation
        for text in texts
        for equation in (latex_equations if is_latex(text) else _plain_equations)(text)
    ]
    if not equations:
        raise ModelError(
            "The model has no equations. Subclass Model and set, for example, "
            'equations = "u_t = u_xx + u*(1 - u)".'
        )
    if len(equations) > MAX_FIELDS + MAX_FUNCTIONS:
        raise ModelError(
            f"There are {len(equations)} equations, where the limit is {MAX_FIELDS} fields and "
            f"{MAX_FUNCTIONS} functions."
        )
    return tuple(equations)


def _plain_equations(text: str) -> list[str]:
    equations: list[str] = []
    for statement in text.split(";"):
        start = len(equations)
        for line in filter(None, map(str.strip, statement.splitlines())):
            if len(equations) > start and line[0] in "+-−" and "=" not in line:
                equations[-1] += " " + line
            else:
                equations.append(line)
    return equations


def _parameters(given: Any) -> tuple[str, ...]:
    if not isinstance(given, Mapping):
        raise ModelError(
            f'`parameters` must map names to values, like {{"mu": 1.0}}, not {shorten(given)}.'
        )
    if len(given) > MAX_PARAMETERS:
        raise ModelError(f"There are {len(given)} parameters, where the limit is {MAX_PARAMETERS}.")
    seen: dict[str, str] = {}
    for name in given:
        if not isinstance(name, str) or not is_name(name):
            raise ModelError(
                f"{shorten(name)} cannot name a parameter. A name is a letter followed by letters, "
                f"digits and subscripts, {MAX_NAME} characters at most."
            )
        if key(name) in ("x", "t"):
            raise ModelError(
                f"'{name}' cannot name a parameter: x and t are the coordinates, and a model may "
                "not depend on them explicitly. Choose another name."
            )
        if (other := seen.setdefault(key(name), name)) != name:
            raise ModelError(f"The parameters '{other}' and '{name}' are one name. Rename one.")
    return tuple(map(str, given))


def _state(label: str, given: Any) -> State:
    if given is None:
        return ()
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise ModelError(
            f'`{label}` must map the names of fields to values, like {{"u": 1}} or {{"u": "K"}}, '
            f"not {shorten(given)}."
        )
    return tuple((name, _entry(f"{label}[{shorten(name)}]", v)) for name, v in given.items())


def _entry(what: str, value: Any) -> float | str:
    if isinstance(value, str):
        if len(value) > MAX_LENGTH:
            raise ModelError(f"{what} is too long: the limit is {MAX_LENGTH} characters.")
        return value
    number = finite_number(value, f"{what}, unless it is text in the parameters,")
    if isinstance(value, Rational) and 1 < int(value.denominator) < _MOST_DENOMINATOR:
        return f"{value.numerator}/{value.denominator}"
    return number
