"""The ways in which people write derivatives, rewritten as the parser's own.

Those are du/dt and ∂²u/∂x², ∇ and Δ, and calls such as dx(u) and laplace(u). A declared name keeps
its meaning.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from .limits import MAX_NESTING, MAX_ORDER
from .names import Names
from .tokens import CLOSING, OPENING, Source, Token, is_name

_CALLS = {
    **{f"d{variables}": variables for variables in ("t", "tt", "x", "xx", "xxx", "xxxx")},
    **dict.fromkeys(("d_dx", "grad", "gradient", "div", "divergence"), "x"),
    **dict.fromkeys(("d2_dx2", "lap", "laplace", "laplacian", "Laplacian"), "xx"),
}
# What follows the first gradient in ∇u·∇v, which so does not reach the second.
_DOT_GRADIENT = [f"{dot}∇" for dot in "·⋅∙•*"]
_NUMERATOR = re.compile(r"d([2-9]?)(.*)")
_DENOMINATOR = re.compile(r"d([xt])([2-9]?)")


class _Match(NamedTuple):
    """What stands for the tokens up to `stop`."""

    tokens: list[Token]
    stop: int


class _Head(NamedTuple):
    """The d² of d²u/dx². `glued` is the u of a word such as du."""

    order: int
    glued: list[Token]
    stop: int


def rewrite(source: Source, tokens: list[Token], declared: Names) -> list[Token]:
    """The same tokens, if there is nothing to rewrite."""
    result = _Rewriter(source, _detach_laplacians(tokens, declared), declared, 0).tokens()
    return _without_coordinates(result, declared) if source.latex or result != tokens else result


def _like(token: Token, kind: str, text: str = "") -> Token:
    return Token(kind, text or kind, token.start, token.stop)


def _detach_laplacians(tokens: Sequence[Token], declared: Names) -> list[Token]:
    """Δ is a letter, so DΔu is one word at first."""
    result: list[Token] = []
    for token in tokens:
        after = token.kind == "name" and result and result[-1].text == "Δ"
        if after and declared.find(joined := f"Δ{token.text}"):
            result[-1] = replace(result[-1], text=joined, stop=token.stop)
            continue
        words = list(filter(None, re.split("(Δ)(?:_x(?![a-z]))?", token.text)))
        plain = token.kind != "name" or declared.find(token.text) or declared.find("Δ")
        if plain or "Δ" not in words or not all(map(is_name, words)):
            result.append(token)
            continue
        start = token.start
        for word in words:
            result.append(Token("name", word, start, start := start + len(word)))
    free = not declared.find("Δ")
    return [_like(t, "∆") if free and (t.kind, t.text) == ("name", "Δ") else t for t in result]


def _without_coordinates(tokens: list[Token], declared: Names) -> list[Token]:
    """A field may show what it depends on, as in u(x, t)."""
    result, skipped = [], 0
    for k, token in enumerate(tokens):
        if k >= skipped:
            result.append(token)
            spelt = "".join(t.text for t in tokens[k + 1 : k + 6])
            if token.kind == "name" and spelt in ("(x,t)", "(t,x)"):
                skipped = 0 if declared.find(token.text) else k + 6
    return result


class _Rewriter:
    def __init__(self, source: Source, tokens: Sequence[Token], names: Names, depth: int) -> None:
        self._source, self._tokens, self._names, self._depth = source, tokens, names, depth
        if depth > MAX_NESTING:
            message = f"the text is nested beyond the limit of {MAX_NESTING}."
            raise source.error(tokens[0].start, message)
        self._partner: dict[int, int] = {}
        opened = []
        for k, token in enumerate(tokens):
            if token.kind in OPENING:
                opened.append(k)
            elif token.kind in CLOSING and opened:
                self._partner[opened.pop()] = k

    def tokens(self) -> list[Token]:
        result, k = [], 0
        rules: tuple[Callable[[int], _Match | None], ...] = self._leibniz, self._call, self._symbol
        while k < len(self._tokens):
            match = next(filter(None, (rule(k) for rule in rules)), None)
            tokens, k = match or ([self._tokens[k]], k + 1)
            result += tokens
        return result

    def _at(self, k: int) -> Token:
        return self._tokens[k] if 0 <= k < len(self._tokens) else Token("end", "", 0, 0)

    def _derivative(self, first: Token, variables: str, operand: Sequence[Token]) -> list[Token]:
        """It is closed: no power or factor that follows is differentiated."""
        if not operand:
            return [_like(first, "partial", variables)]
        inner = _Rewriter(self._source, operand, self._names, self._depth + 1).tokens()
        inner = _without_coordinates(inner, self._names)
        word = f"{inner[0].text}_{variables}"
        if len(inner) == 1 and inner[0].kind == "name" and not self._names.find(word):
            return [Token("name", word, first.start, inner[0].stop)]
        opening, closing = _like(first, "("), _like(operand[-1], ")")
        return [opening, _like(first, "partial", variables), opening, *inner, closing, closing]

    def _order(self, k: int, glued: bool = False) -> tuple[int, int]:
        """The power that begins at k, or 1, and its end. A copy from print has x2 for x²."""
        stop = k + 1
        if self._at(k).kind == "^":
            bracketed = self._partner.get(k + 1) == k + 3
            number, stop = self._at(k + 1 + bracketed), k + 2 + 2 * bracketed
        elif glued and self._at(k).start == self._at(k - 1).stop:
            number = self._at(k)
        else:
            return 1, k
        if number.kind != "number" or number.value.denominator != 1 or not number.value:
            return 1, k
        if number.value > MAX_ORDER:
            message = f"the order of this derivative is beyond the limit of {MAX_ORDER}."
            raise self._source.error(number.start, message)
        return int(number.value), stop

    def _head(self, k: int) -> _Head | None:
        token, following = self._at(k), self._at(k + 1)
        if token.kind == "∂" or (token.kind, token.text) == ("name", "d"):
            order, stop = self._order(k + 1, glued=True)
            return _Head(order, [], stop)
        if token.kind == "partial" and following.kind == "name" and following.start == token.stop:
            word = self._source.text[token.start + 1 : token.stop] + following.text  # ∂theta
            return _Head(1, [replace(following, text=word)], k + 2) if is_name(word) else None
        if token.kind == "name" and (match := _NUMERATOR.fullmatch(token.text)):
            glued = [replace(token, text=match[2])] if match[2] else []
            return _Head(int(match[1] or 1), glued, k + 1) if is_name(match[2] or "u") else None
        return None

    def _differential(self, k: int) -> tuple[str, int] | None:
        """The variables of one dx² or ∂t, and its end."""
        token, following = self._at(k), self._at(k + 1)
        if token.kind == "partial":
            variables, k = token.text, k + 1
        elif token.kind == "name" and (match := _DENOMINATOR.fullmatch(token.text)):
            variables, k = match[1] * int(match[2] or 1), k + 1
        elif token.text in ("d", "∂") and following.text in ("x", "t"):
            variables, k = following.text, k + 2
        else:
            return None
        order, k = self._order(k, glued=True)
        return variables * order, k

    def _denominator(self, k: int, order: int) -> tuple[str, int] | None:
        closing, variables = self._partner.get(k), ""
        k += closing is not None
        while (closing or len(variables) < order) and (found := self._differential(k)):
            variables, k = variables + found[0], found[1]
        if not variables or closing not in (None, k):
            return None
        return variables, k + (closing is not None)

    def _operand_end(self, k: int, named: bool) -> int:
        """Of u, f(u) or (u*v), with any power."""
        k += not named and self._at(k).kind == "name"
        k = self._partner.get(k, k - 1) + 1
        return self._partner.get(k + 1, k + 1) + 1 if self._at(k).kind == "^" else k

    def _leibniz(self, k: int) -> _Match | None:
        closing = self._partner.get(k)
        start = k + (closing is not None)
        if (head := self._head(start)) is None:
            return None
        end = closing or self._operand_end(head.stop, bool(head.glued))
        slash = end + (closing is not None)
        if self._at(slash).kind != "/" or not (below := self._denominator(slash + 1, head.order)):
            return None
        first, (variables, stop) = self._at(start), below
        operand = [*head.glued, *self._tokens[head.stop : end]]
        if first.kind == "name" and self._is_quotient(start, slash, stop):
            return None
        if self._is_sum(operand):
            raise self._source.error(
                first.start, "it is ambiguous what is differentiated here. Add brackets."
            )
        if len(variables) != head.order:
            raise self._source.error(
                first.start,
                f"this derivative has the order {head.order} above and {len(variables)} below. "
                "Write d^2u/dx^2 for the second derivative, and (du/dx)^2 for a square.",
            )
        return _Match(self._derivative(first, variables, operand), stop)

    def _is_sum(self, operand: Sequence[Token]) -> bool:
        """Whether a sum stands unbracketed above the line, as in (du + v)/dx."""
        depth = 0
        for token in operand:
            depth += (token.kind in OPENING) - (token.kind in CLOSING)
            if not depth and token.kind in ("+", "-"):
                return True
        return False

    def _is_quotient(self, start: int, slash: int, stop: int) -> bool:
        """Whether declared names account for it, as they may for d*u/dt or the d of d du/dx."""
        find, word = self._names.find, self._at(start).text
        if word == "d" and find("d") and self._at(start + 1).text[:1] == "d":
            return True
        below = [t.text for t in self._tokens[slash:stop] if t.kind == "name"]
        return bool(below) and all(map(find, below)) and bool(find(word) or find("d"))

    def _call(self, k: int) -> _Match | None:
        token, closing = self._at(k), self._partner.get(k + 1)
        if token.kind != "name" or closing in (None, k + 2) or self._names.find(token.text):
            return None
        assert closing is not None
        inside = self._tokens[k + 2 : closing]
        if token.text in _CALLS:
            return _Match(self._derivative(token, _CALLS[token.text], inside), closing + 1)
        if token.text == "gradient_squared":
            two = replace(_like(token, "number", "2"), value=token.value + 2)
            slope = self._derivative(token, "x", inside)
            squared = [_like(token, "("), *slope, _like(token, "^"), two, _like(token, ")")]
            return _Match(squared, closing + 1)
        if token.text == "diff":
            ending = re.search(r"((?: , [xt])+)(?: , ([1-9]))?$", " ".join(t.text for t in inside))
            if ending and (operand := inside[: -2 * ending[0].count(",")]):
                variables = ending[1].replace(" , ", "")
                variables += variables[-1] * (int(ending[2] or 1) - 1)
                return _Match(self._derivative(token, variables, operand), closing + 1)
        return None

    def _symbol(self, k: int) -> _Match | None:
        token = self._at(k)
        if token.kind not in ("partial", "∂", "∇", "∆"):
            return None
        order, stop = self._order(k + 1)
        variables = {"partial": token.text, "∇": "x", "∆": "xx"}.get(token.kind)
        if variables is None:
            if self._at(stop).kind != "subscript":
                raise self._source.error(
                    token.start,
                    "syntax error: write a derivative as u_x, ∂_x u or ∂u/∂x. The variables are x "
                    "and t.",
                )
            variables, stop = self._at(stop).text, stop + 1
        following, beyond = self._at(stop), self._at(stop + 1).text + self._at(stop + 2).text
        if token.kind == "∇" and following.text == "×":
            raise self._source.error(token.start, "there is one space variable, and so no curl.")
        if token.kind == "∇" and following.kind == "*":
            stop += 1
        elif (token.kind, order, following.kind) == ("∇", 1, "name") and beyond in _DOT_GRADIENT:
            return _Match(self._derivative(token, "x", [following]), stop + 1)
        return _Match([_like(token, "partial", variables * order)], stop)
