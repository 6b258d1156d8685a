"""From the text of a model to the tokens of its equations and of its functions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._errors import ModelError
from .definition import Definition
from .fields import detach_greek
from .juxtaposition import separate_letters
from .latex import is_latex, own_variants, translate
from .limits import MAX_FIELDS
from .names import Names
from .notation import rewrite
from .tokens import Line, Source, tokenise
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
    parameters = Names(definition.parameters)
    stated = [name for name, _ in (*definition.ahead, *definition.wake)]
    variants = own_variants(definition.equations, parameters)
    lines = []
    for number, text in enumerate(definition.equations, 1):
        label = f"equation {number}" if len(definition.equations) > 1 else "the equation"
        lines.append(equation_tokens(Source(text, label), variants))

    def detached(lines: list[Line]) -> list[Line]:
        return [(source, detach_greek(tokens, parameters, stated)) for source, tokens in lines]

    literal = Reading(detached(lines), {})
    try:
        declared = Names(definition.parameters)
        lines = [(source, rewrite(source, tokens, declared)) for source, tokens in lines]
        heads = [f.name for f in map(as_function, lines) if f and len(f.name) > 1]
        lines = detached(separate_letters(lines, Names({*declared.names, *heads})))
        equations, typed = set_apart(lines, parameters, Names(()))
        if len(equations) > MAX_FIELDS:
            raise ModelError(
                f"There are {len(equations)} equations, where the limit is {MAX_FIELDS} fields."
            )
        full: Reading | ModelError = Reading(equations, typed)
    except ModelError as error:
        full = error
    plain = len(literal.lines) <= MAX_FIELDS and not any(
        source.latex or any(token.kind in _OTHER_NOTATION for token in tokens)
        for source, tokens in literal.lines
    )
    return [literal, full] if plain and literal != full else [full]


def equation_tokens(source: Source, variants: set[str]) -> Line:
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
