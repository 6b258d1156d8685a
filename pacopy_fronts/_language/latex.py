"""LaTeX as plain text: commands become symbols, and what only sets the layout is dropped."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from .._errors import ModelError
from .algebra import FUNCTIONS
from .limits import MAX_NESTING
from .names import GREEK, Names, suggest
from .tokens import Source

_VARIANTS = {f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "sigma", "kappa")}
_WORDS = {**GREEK, **{name: name for name in (*FUNCTIONS, "Re", "Im")}, "ell": "l", "imath": "i"}
_SYMBOLS = {
    "partial": "∂",
    "nabla": "∇",
    "triangle": "∆",
    "cdot": "·",
    "times": "×",
    "ast": "*",
    "{": "{",
    "}": "}",
    "lbrace": "{",
    "rbrace": "}",
    "lbrack": "[",
    "rbrack": "]",
    "vert": "|",
    "lvert": " abs(",
    "rvert": ")",
    "_": "_",
    **dict.fromkeys((*",;:! ", "quad", "qquad", "displaystyle", "textstyle", "rm"), " "),
}
_SIZES = re.compile(r"left|right|[bB]igg?[lr]?")
_FONTS = "mathrm", "mathit", "mathsf", "text", "textrm", "textit", "operatorname"
_FRACTIONS = "frac", "dfrac", "tfrac", "cfrac"
# What each of these makes of its argument.
_ACCENTS = {"dot": "(∂_t(", "ddot": "(∂_tt("}
_COMMANDS = (*_WORDS, *_VARIANTS, *_SYMBOLS, *_FONTS, *_FRACTIONS, *_ACCENTS, "right", "begin")

_COMMAND = re.compile(r"\\([a-zA-Z]+|.?)", re.S)
_MARK = re.compile("[\\\\$]|\frac")
_LAYOUT = re.compile(
    r"\\(?:begin\{(?:array|alignat\*?)\}\{[^{}]*\}|(?:begin|end|label|tag)\*?\{[^{}]*\}"
    r"|nonumber|notag|[][()])|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right)\s*\.|[$&]"
)
_BREAK = re.compile(r"\\\\(?:\[[\d.]+[a-z]{2}\])?|,\s*\\q?quad\b")
_TRAILING = re.compile(r"(?:\\[,;:! ]|\\q?quad|[\s,.])+$")
_MOST_TRAILING = 40  # characters, since the search is quadratic in a run of punctuation
_SCRIPT = re.compile(r"\s*_")
# What Python and TOML make of a backslash and the first letter of a command.
_ESCAPES = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_SWALLOWED = {_ESCAPES[c[0]] + c[1:]: c for c in _COMMANDS if c[0] in _ESCAPES}
# A new line that begins with u is no \nu if it holds an equation.
_DAMAGE = re.compile("(?!\nu[^\n]*=)(" + "|".join(_SWALLOWED) + ")(?![a-zA-Z])")

_Piece = tuple[str, int]


def is_latex(text: str) -> bool:
    return _MARK.search(text) is not None


def latex_equations(text: str) -> list[str]:
    """The equations of a display, each of which is still LaTeX by itself."""
    if damage := _DAMAGE.search(text):
        raise ModelError(
            f"The LaTeX command \\{_SWALLOWED[damage[1]]} has lost its backslash, which was read "
            'as an escape. In Python, write r"..." with an r before the quotes. In a problem '
            "file, use single quotes."
        )
    text = _LAYOUT.sub(" ", _BREAK.sub("\n", re.sub(r"(?m)(?<!\\)%.*$", "", text)))
    equations: list[str] = []
    for statement in re.split(r"(?<!\\);", text):
        start = len(equations)
        for line in filter(None, map(str.strip, statement.splitlines())):
            if len(equations) > start and not ("=" in line and "=" in equations[-1]):
                equations[-1] += " " + line
            else:
                equations.append(line)
    bare = filter(None, map(_without_punctuation, equations))
    return [equation if is_latex(equation) else f"${equation}$" for equation in bare]


def _without_punctuation(equation: str) -> str:
    found = _TRAILING.search(equation, max(0, len(equation) - _MOST_TRAILING))
    return equation[: found.start()] if found else equation


def own_variants(texts: Iterable[str], parameters: Names) -> set[str]:
    """Such names as varphi, where they are not just another shape of phi."""
    used = {command for text in texts for command in _COMMAND.findall(text)}
    declared = {name.partition("_")[0] for name in parameters.names}
    return {name for name, plain in _VARIANTS.items() if plain in used or name in declared}


def translate(source: Source, variants: Collection[str] = ()) -> Source:
    """The plain text. Its errors still quote the LaTeX."""
    pieces = list(_Translator(source, variants).span(0, len(source.text), 0))
    places = (*(place for text, place in pieces for _ in text), len(source.text))
    text = "".join(text for text, _ in pieces)
    return replace(source, text=text, latex=source.text, places=places)


class _Translator:
    """Each method yields pieces of plain text, with the places that they come from."""

    def __init__(self, source: Source, variants: Collection[str]) -> None:
        self._source, self._text = source, source.text
        self._words = _WORDS | {v: v if v in variants else GREEK[p] for v, p in _VARIANTS.items()}

    def span(self, at: int, stop: int, depth: int) -> Iterator[_Piece]:
        if depth > MAX_NESTING:
            raise self._source.error(at, f"the text is nested beyond the limit of {MAX_NESTING}.")
        while at < stop:
            character = self._text[at]
            if character == "\\":
                pieces, at = self._command(at, stop, depth + 1)
                yield from pieces
            elif character == "_" and self._text[at + 1 : at + 2] in ("\\", "{"):
                inner, end = self._argument(at + 1, stop, depth + 1)
                yield "_{" + "".join(text for text, _ in inner).replace(" ", "") + "}", at
                at = end
            else:
                yield " " if character in "$~" else character, at
                at += 1

    def _argument(self, at: int, stop: int, depth: int) -> tuple[list[_Piece], int]:
        """A group in braces, a command or one character, and where it ends."""
        at = stop - len(self._text[at:stop].lstrip())
        if at == stop:
            raise self._source.error(at, "syntax error: a LaTeX command lacks its argument.")
        if self._text[at] == "\\" and depth <= MAX_NESTING:
            return self._command(at, stop, depth + 1)
        if self._text[at] != "{":
            return list(self.span(at, at + 1, depth)), at + 1
        level = 0
        for end in range(at, stop):
            level += (self._text[end] == "{") - (self._text[end] == "}")
            if not level:
                return self._balanced(list(self.span(at + 1, end, depth)), at), end + 1
        raise self._source.error(at, "syntax error: this '{' is never closed.")

    def _balanced(self, pieces: list[_Piece], at: int) -> list[_Piece]:
        """A bracket left open here would pair with one that stands for the braces."""
        level = 0
        for character in "".join(text for text, _ in pieces):
            if (level := level + (character in "([{") - (character in ")]}")) < 0:
                break
        if level:
            raise self._source.error(at, "syntax error: the brackets in this group do not pair.")
        return pieces

    def _command(self, at: int, stop: int, depth: int) -> tuple[list[_Piece], int]:
        match = _COMMAND.match(self._text, at, stop)
        assert match is not None
        name, end = match[1], match.end()
        if _SIZES.fullmatch(name):
            return [], end
        if name in _FRACTIONS:
            above, end = self._argument(end, stop, depth)
            below, end = self._argument(end, stop, depth)
            return [("((", at), *above, (")/(", at), *below, ("))", end - 1)], end
        if name == "sqrt":
            return self._root(at, end, stop, depth)
        if name in _ACCENTS:
            inner, end = self._argument(end, stop, depth)
            if script := re.compile(r"_(\w|\{\w+\})").match(self._text, end, stop):
                inner, end = [*inner, (script[0], end)], script.end()
            return [(_ACCENTS[name], at), *inner, ("))", end - 1)], end
        if name in _FONTS:
            inner, end = self._argument(end, stop, depth)
        elif name == "log" and (base := re.match(r"_(?:\{(2|10)\}|(2))", self._text[end:stop])):
            inner, end = [(f"log{base[1] or base[2]}", at)], end + base.end()
        elif name in self._words:
            inner = [(self._words[name], at)]
        elif name in _SYMBOLS:
            script = _SCRIPT.match(self._text, end, stop)
            return [(_SYMBOLS[name], at)], script.end() - 1 if script else end
        else:
            alike = (c for c in _COMMANDS if c[0].isupper() == name[:1].isupper())
            raise self._source.error(
                at,
                f"the LaTeX command \\{name} is not understood.{suggest(name, alike)} Give a "
                "symbol with an accent a plain name, and write conj(A) for a conjugate.",
            )
        # A command is a word by itself, but for its subscript.
        if script := _SCRIPT.match(self._text, end, stop):
            return [(" ", at), *inner], script.end() - 1
        return [(" ", at), *inner, (" ", end - 1)], end

    def _root(self, at: int, end: int, stop: int, depth: int) -> tuple[list[_Piece], int]:
        index = re.compile(r"\s*\[([^][]*)\]").match(self._text, end, stop)
        inner, end = self._argument(index.end() if index else end, stop, depth)
        if not index:
            return [(" sqrt(", at), *inner, (")", end - 1)], end
        order = self._balanced(list(self.span(*index.span(1), depth)), at)
        return [("((", at), *inner, (")^(1/(", at), *order, (")))", end - 1)], end
