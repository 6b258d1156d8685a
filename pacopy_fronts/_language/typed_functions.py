"""Functions that are typed beside the equations, such as f(u) = u*(1 - u)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .algebra import FUNCTIONS, STEPS
from .complex_parts import PROJECTIONS
from .names import Names, key
from .scope import split_derivative
from .tokens import Line, Source, Token


@dataclass(frozen=True, eq=False)
class TypedFunction:
    """The body is read anew at each call, with the values of that call for the `arguments`."""

    name: str
    arguments: Names
    source: Source
    body: list[Token]
    traced: bool = False
    """Whether this is the formula of a method, which may have no value where the formula has."""

    def free_tokens(self) -> Iterator[Token]:
        """Those of the body that are not its arguments."""
        for token in self.body:
            stem = split_derivative(token.text, self.arguments)[0]
            bound = token.kind == "name" and self.arguments.find(stem)
            yield Token("number", "1", token.start, token.stop) if bound else token


def is_free(name: str) -> bool:
    """Whether a model may define a function of this name."""
    return name in STEPS or not (name in FUNCTIONS or name in PROJECTIONS)


def as_function(line: Line) -> TypedFunction | None:
    """The function that a line defines, if its left side is a name with names in brackets."""
    source, tokens = line
    equals = next(k for k, token in enumerate(tokens) if token.kind == "=")
    kinds = [token.kind for token in tokens[:equals]]
    count = (len(kinds) - 2) // 2
    if count < 1 or kinds != ["name", "(", *["name", ","] * (count - 1), "name", ")"]:
        return None
    arguments = [token.text for token in tokens[2:equals:2]]
    if not is_free(tokens[0].text) or {"x", "t"} <= {*arguments}:
        return None
    if len({*map(key, arguments)}) < count:
        raise source.error(tokens[2].start, "the arguments of a function need different names.")
    return TypedFunction(tokens[0].text, Names(arguments), source, tokens[equals + 1 :])


def set_apart(
    lines: Iterable[Line], parameters: Names, taken: Names
) -> tuple[list[Line], dict[str, TypedFunction]]:
    """The equations and the functions. `taken` are the functions that are defined otherwise."""
    equations, functions = [], dict[str, TypedFunction]()
    for line in lines:
        if (function := as_function(line)) is None:
            equations.append(line)
            continue
        name, place = function.name, line[1][0].start
        if parameters.find(name):
            if any(split_derivative(a, parameters)[1] for a in function.arguments.names):
                equations.append(line)  # the product tau(u_t)
                continue
            raise function.source.error(
                place,
                f"'{name}' is ambiguous: it is declared as a parameter, and defined here as a "
                f"function. Rename one of the two, or write {name}*(...) for a product.",
            )
        if name in functions or taken.find(name):
            raise function.source.error(place, f"the function '{name}' is defined twice.")
        functions[name] = function
    return equations, functions
