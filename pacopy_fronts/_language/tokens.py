"""Cut text into tokens that remember where they stand."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from .._errors import ModelError
from .limits import MAX_DECADE, MAX_DIGITS, MAX_NAME
from .names import flatten, has_form

_OPERATORS = {
    **{sign: sign for sign in "+-*/^=,|()[]{}∆"},
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅×∗∙•", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    "∣": "|",
}
_REMEDIES = {
    character: remedy
    for characters, remedy in {
        "'′″’": "A prime could be a derivative in x or in t: write u_x or u_t.",
        "\a\b": 'A LaTeX command has lost its backslash: in Python, write r"..." with an r.',
        "<>≤≥": "There are no conditions, but there are max, min and abs.",
        "_": "A subscript follows a name or a closing bracket directly: u_xx, (u*v_x)_x.",
        ".": "Write products with * and functions by their bare names, as in exp(u).",
        "∞": "Every number must be finite.",
    }.items()
    for character in characters
}
OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_INVISIBLE = "\ufeff\u200b\u2060"
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+−]?[0-9]+))?")
_BRACED = re.compile(r"_\{[\w, ]*\w *\}")
_PARTIAL = re.compile(r"∂(?:_?([xt]+)|_\{([xt]+)\}|([ₓₜ]+))(?:\^([1-9])(?![0-9.])|([²³⁴⁵⁶⁷⁸⁹]))?")
_NABLA = re.compile(r"∇(?:_x|_\{x\})?(\s*\.(?![0-9]))?")
# The subscript of ∂²ₓu or ∂^2_xu, which the field may follow directly.
_SCRIPTED, _LONGEST_POWER = re.compile(r"_(?:([xt]+)|\{([xt]+)\})|([ₓₜ]+)"), len("∂^{12}")
_PARTIAL_POWER = re.compile(r"∂(?:\^\{?[0-9]+\}?|[²³⁴⁵⁶⁷⁸⁹])$")
# Characters quoted before and after a mistake, so that the quotation fits a line of 100.
_BEFORE, _AFTER = 60, 30


@dataclass(frozen=True)
class Source:
    """A piece of text, and what to call it in a message ("equation 2").

    If it was translated from `latex`, then `places` says where each character stood in that.
    """

    text: str
    label: str
    latex: str = ""
    places: tuple[int, ...] = ()

    def error(self, position: int, message: str) -> ModelError:
        """The message, then the text around `position` with a caret under it."""
        if self.latex:
            place = self.places[min(position, len(self.text))]
            return Source(self.latex, self.label).error(place, message)
        start, stop = max(0, position - _BEFORE), position + _AFTER
        shown = "".join(c if c.isprintable() else " " for c in self.text[start:stop])
        column = sum(not unicodedata.combining(c) for c in shown[: position - start])
        before, after = "..." * (start > 0), "..." * (stop < len(self.text))
        caret = " " * (len(before) + column) + "^"
        return ModelError(f"In {self.label}: {message}\n    {before}{shown}{after}\n    {caret}")


@dataclass(frozen=True)
class Token:
    """`kind` is "name", "number", "subscript", "partial", "end", or the operator itself.

    The text of a subscript or a partial is the variables of differentiation, such as "xx".
    """

    kind: str
    text: str
    start: int
    stop: int
    value: Fraction = Fraction(0)


Line = tuple[Source, list[Token]]


def is_imaginary_suffix(before: Token, token: Token) -> bool:
    """Whether the token is written like the j of 0.5j."""
    return before.kind == "number" and token.text == "j" and token.start == before.stop


def _is_letter(character: str) -> bool:
    return character.isalpha() and not has_form(character, "super")


def _continues_name(character: str) -> bool:
    if character.isascii():
        return character.isalnum()
    return (
        _is_letter(character)
        or unicodedata.category(character) == "Mn"
        or (character.isdigit() and has_form(character, "sub"))
    )


def _end_of_name(text: str, position: int) -> int:
    while position < len(text):
        if braced := _BRACED.match(text, position):
            position = braced.end()
            if not text.startswith("_", position):
                break
        elif _continues_name(text[position]) or (
            text[position] == "_" and _continues_name(text[position + 1 : position + 2] or " ")
        ):
            position += 1
            following = text[position : position + 1] or "_"
            lowered = following == "_" or has_form(following, "sub")
            if has_form(text[position - 1], "sub") and not lowered:
                break
        else:
            break
    return position


def is_name(text: str) -> bool:
    return 0 < len(text) <= MAX_NAME and _is_letter(text[0]) and _end_of_name(text, 0) == len(text)


def _number(source: Source, match: re.Match[str]) -> Token:
    digits, exponent = match[1], (match[2] or "0").replace("−", "-")
    if len(match[0]) > MAX_DIGITS:
        raise source.error(match.start(), f"this number is over the limit of {MAX_DIGITS} digits.")
    if abs(int(exponent)) <= MAX_DECADE + MAX_DIGITS:
        value = Fraction(digits) * Fraction(10) ** int(exponent)
        if not value or max(value, 1 / value) <= 10**MAX_DECADE:
            return Token("number", match[0], match.start(), match.end(), value)
    raise source.error(
        match.start(),
        f"this number is too large or too small to stay finite in a computation. The limits are "
        f"1e-{MAX_DECADE} and 1e{MAX_DECADE}.",
    )


def _superscript(source: Source, start: int) -> list[Token]:
    """u⁻¹ is u^(-1)."""
    stop = start
    while stop < len(source.text) and has_form(source.text[stop], "super"):
        stop += 1
    plain = unicodedata.normalize("NFKC", source.text[start:stop])
    inner = tokenise(Source(plain, f"a superscript in {source.label}"))[:-1]
    return [
        Token("^", "^", start, stop),
        Token("(", "(", start, stop),
        *(Token(token.kind, token.text, start, stop, token.value) for token in inner),
        Token(")", ")", start, stop),
    ]


def _word(source: Source, start: int, stop: int) -> Token:
    if stop - start > MAX_NAME:
        raise source.error(start, f"this name is over the limit of {MAX_NAME} characters.")
    word = flatten(source.text[start:stop])
    if not word.startswith("_"):
        return Token("name", word, start, stop)
    variables = word.replace("_", "")
    if variables.strip("xt"):
        raise source.error(
            start,
            f"'{word}' is not a derivative: the variables are x and t. Put * or a space between "
            "a derivative and the next factor.",
        )
    return Token("subscript", variables, start, stop)


def _next_tokens(source: Source, start: int) -> list[Token]:
    text, character = source.text, source.text[start]
    if number := _NUMBER.match(text, start):
        return [_number(source, number)]
    if text.startswith("**", start):
        return [Token("^", "**", start, start + 2)]
    if nabla := _NABLA.match(text, start):
        dot = [Token("*", ".", nabla.end() - 1, nabla.end())] if nabla[1] else []
        return [Token("∇", "∇", start, nabla.end()), *dot]
    if character in _OPERATORS:
        return [Token(_OPERATORS[character], character, start, start + 1)]
    if has_form(character, "super"):
        return _superscript(source, start)
    if has_form(character, "fraction") and character != "⅟":
        value = Fraction(unicodedata.numeric(character)).limit_denominator(10)
        return [Token("number", character, start, start + 1, value)]
    if character == "√":
        return [Token("name", "sqrt", start, start + 1)]
    if partial := _PARTIAL.match(text, start):
        variables = unicodedata.normalize("NFKC", partial[1] or partial[2] or partial[3])
        times = int(unicodedata.digit(partial[4] or partial[5] or "1"))
        return [Token("partial", variables * times, start, partial.end())]
    if character == "∂":
        return [Token("∂", "∂", start, start + 1)]
    scripted = _SCRIPTED.match(text, start)
    if scripted and _PARTIAL_POWER.search(text, max(0, start - _LONGEST_POWER), start):
        variables = unicodedata.normalize("NFKC", scripted[1] or scripted[2] or scripted[3])
        return [Token("subscript", variables, start, scripted.end())]
    if (character == "_" or _is_letter(character)) and (stop := _end_of_name(text, start)) > start:
        return [_word(source, start, stop)]
    remedy = _REMEDIES.get(character, "")
    if not character.isascii() and not remedy:
        remedy = f"It is U+{ord(character):04X} {unicodedata.name(character, '')}".strip() + "."
    raise source.error(start, f"syntax error: unexpected character {character!r}. {remedy}".strip())


def tokenise(source: Source) -> list[Token]:
    tokens: list[Token] = []
    position, text = 0, source.text
    while position < len(text):
        if text[position].isspace() or text[position] in _INVISIBLE:
            position += 1
        else:
            tokens += _next_tokens(source, position)
            position = tokens[-1].stop
    return [*tokens, Token("end", "", len(text), len(text))]
