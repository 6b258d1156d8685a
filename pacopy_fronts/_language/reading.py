"""From the text of a model to the tokens of its equations and of its functions."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import Dummy

from .._errors import ModelError
from .definition import Definition
from .fields import detach_greek
from .grammar import Parser
from .juxtaposition import separate_letters
from .latex import is_latex, own_variants, translate
from .limits import MAX_FIELDS
from .names import Names
from .notation import rewrite
from .scope import Scope, split_derivative
from .supplied import Supplied
from .tokens import CLOSING, OPENING, Line, Source, Token, tokenise
from .typed_functions import TypedFunction, as_function, set_apart

_OTHER_NOTATION = "∂", "∇", "∆"


class Reading(NamedTuple):
    lines: list[Line]
    functions: Mapping[str, Any]

    @property
    def bodies(self) -> list[Line]:
        typed = (f for f in self.functions.values() if isinstance(f, TypedFunction))
        return [(function.source, list(function.free_tokens())) for function in typed]


def readings(definition: Definition) -> list[Reading | ModelError]:
    """The ways to read the text, of which the first that gives a model counts.

    Words such as dt, Δn and laplace may be the names of fields, and f(u) = v may be an equation.
    So the text is first taken literally, and only then as notation.
    """
    parameters, supplied = Names(definition.parameters), dict(definition.functions)
    lines = _lines(definition)
    literal = Reading(_detached(lines, definition, parameters), {})
    try:
        for name in filter(parameters.find, supplied):
            raise ModelError(f"'{name}' is the name of a parameter and of a function. Rename one.")
        lines = _rewritten(lines, definition, supplied)
        equations, typed = set_apart(lines, parameters, Names(supplied))
        if len(equations) > MAX_FIELDS:
            raise ModelError(
                f"There are {len(equations)} equations, where the limit is {MAX_FIELDS} fields."
            )
        full: Reading | ModelError = Reading(equations, typed | _parsed(supplied))
    except ModelError as error:
        full = error
    plain = not supplied and len(literal.lines) <= MAX_FIELDS
    plain = plain and not any(
        source.latex or any(token.kind in _OTHER_NOTATION for token in tokens)
        for source, tokens in literal.lines
    )
    return [literal, full] if plain and literal != full else [full]


def _lines(definition: Definition) -> list[Line]:
    variants = own_variants(definition.equations, Names(definition.parameters))
    several = len(definition.equations) > 1
    return [
        _equation_tokens(Source(text, f"equation {k}" if several else "the equation"), variants)
        for k, text in enumerate(definition.equations, 1)
    ]


def _detached(lines: list[Line], definition: Definition, declared: Names) -> list[Line]:
    stated = [*(name for name, _ in (*definition.ahead, *definition.wake)), *declared.names]
    parameters = Names(definition.parameters)
    return [(source, detach_greek(tokens, parameters, stated)) for source, tokens in lines]


def _rewritten(lines: list[Line], definition: Definition, functions: Iterable[str]) -> list[Line]:
    declared = Names({*definition.parameters, *functions})
    lines = [(source, rewrite(source, tokens, declared)) for source, tokens in lines]
    heads = [f.name for f in map(as_function, lines) if f and len(f.name) > 1]
    declared = Names({*declared.names, *heads})
    return _detached(separate_letters(lines, declared), definition, declared)


def _parsed(functions: Mapping[str, Supplied | str]) -> dict[str, Supplied | TypedFunction]:
    found: dict[str, Supplied | TypedFunction] = {}
    for name, own in functions.items():
        if isinstance(own, Supplied):
            found[name] = own
        elif typed := as_function(_equation_tokens(Source(own, f"the method {name}"), set())):
            found[name] = replace(typed, name=name, traced=True)
        else:
            raise ModelError(f"The formula of '{name}' defines no function.")
    return found


def is_readable(name: str, functions: Mapping[str, Supplied | str], known: Sequence[str]) -> bool:
    """Whether the formula of this name is within the language's limits, given these parameters."""
    with suppress(ModelError):
        parsed = _parsed(functions)
        if isinstance(own := parsed[name], TypedFunction):
            scope = Scope(Names(known), (), (), parsed)
            bound = {name: Dummy(real=True) for name in own.arguments.names}
            Parser(own.source, own.body, scope).body(bound)
            return True
    return False


@lru_cache(maxsize=256)
def call_counts(definition: Definition, names: tuple[str, ...]) -> tuple[tuple[str, int], ...]:
    """Those of the names that the equations only ever call, each with its number of arguments."""
    counts: dict[str, int] = {}
    offered, otherwise = Names(names), set()
    for _, tokens in _rewritten(_lines(definition), definition, names):
        for k, token in enumerate(tokens):
            if token.kind != "name":
                continue
            name = offered.find(token.text)
            if name and tokens[k + 1].kind in (*OPENING, "^") and (count := _count(tokens, k)):
                counts.setdefault(name, count)
            else:
                otherwise.add(name or offered.find(split_derivative(token.text, Names(()))[0]))
    return tuple((name, count) for name, count in counts.items() if name not in otherwise)


def _count(tokens: list[Token], name: int) -> int:
    """The arguments in the bracket after a name or its power, as in f^2(u). Zero if it has none."""
    start = name + 1
    if tokens[start].kind == "^":
        start += 4 if tokens[start + 1].kind in OPENING else 2
    depth, count = 0, 1
    for token in tokens[start:]:
        if not (depth := depth + (token.kind in OPENING) - (token.kind in CLOSING)):
            return count if token.kind in CLOSING else 0
        count += depth == 1 and token.kind == ","
    return count


def _equation_tokens(source: Source, variants: set[str]) -> Line:
    source = translate(source, variants) if is_latex(source.text) else source
    tokens = tokenise(source)
    equals = [token for token in tokens if token.kind == "="]
    if not equals:
        raise source.error(
            len(source.text),
            "syntax error: there is no '='. Write it like u_t = u_xx + u*(1 - u).",
        )
    if len(equals) > 1:
        raise source.error(
            equals[1].start,
            "syntax error: one '=' too many. Separate equations with ';' or a new line.",
        )
    return source, tokens


def entry_tokens(source: Source, definition: Definition) -> Line:
    """Those of an entry of a rest state."""
    parameters = Names(definition.parameters)
    if is_latex(source.text):
        source = translate(source, own_variants(definition.equations, parameters))
    ((source, tokens),) = separate_letters([(source, tokenise(source))], parameters)
    return source, detach_greek(tokens, parameters, ())
