"""In LaTeX a run of letters is a product: ru(1 - u) is r u (1 - u)."""

from collections.abc import Sequence
from dataclasses import replace

from .algebra import CONSTANTS, FUNCTIONS
from .complex_parts import PROJECTIONS
from .names import Names, factorise, spelt_out
from .scope import split_derivative
from .tokens import Line, Token


def separate_letters(lines: Sequence[Line], declared: Names) -> list[Line]:
    """A word is taken apart if all its letters are names in the model. Greek ones are spelt out."""
    words = (token.text for _, tokens in lines for token in tokens if token.kind == "name")
    stems = {split_derivative(word, declared)[0] for word in words}
    known = {stem for stem in stems if len(stem.partition("_")[0]) == 1} | {"e", "i"}

    def separated(token: Token) -> list[Token]:
        stem = split_derivative(token.text, declared)[0]
        if declared.find(stem) or stem in (*FUNCTIONS, *PROJECTIONS, *CONSTANTS):
            return [token]
        parts = (stem[a:b] for a in range(len(stem)) for b in range(a + 1, len(stem) + 1))
        factors = factorise(stem, known | set(filter(declared.find, parts))) or [stem]
        factors[-1] += token.text[len(stem) :]
        result, start = [], token.start
        for factor in factors:
            text = factor if declared.find(factor) else spelt_out(factor)
            result.append(
                replace(token, text=text, start=start, stop=(start := start + len(factor)))
            )
        return result

    return [
        (source, [new for t in tokens for new in (separated(t) if t.kind == "name" else [t])])
        if source.latex
        else (source, tokens)
        for source, tokens in lines
    ]
