"""Numbers, ranges and rest states, as they are typed on the command line."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from .._errors import ModelError
from . import slips
from .outcome import remark

MOST_VALUES = 100_000  # on one range: more is likelier a slip than a wish
_ROUND_OFF = 1e-15  # of a value between two ends, relative to the larger one

State = dict[str, float | str] | tuple[float | str, ...]


@dataclass(frozen=True)
class Span:
    """The values of a parameter. `values` are just its two ends unless it is `sampled`."""

    name: str
    values: tuple[float, ...]
    sampled: bool

    @property
    def ends(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    @property
    def middle(self) -> float:
        return self.values[0] / 2 + self.values[-1] / 2


def number(text: str, where: str) -> float:
    """A finite decimal number, or a fraction such as 2/3."""
    top, slash, bottom = re.sub("[−–]", "-", text).partition("/")
    try:
        value = float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        hint = " Write decimals with a point." if re.search(r"\d,\d", text) else ""
        if re.search(r"\d(\.\.+|-)\d", text):
            hint = " Write a range as low:high."
        raise ModelError(f"In {where}, {text.strip()!r} is not a number.{hint}") from None
    if not math.isfinite(value):
        raise ModelError(f"In {where}, {text.strip()!r} is not a finite number.")
    return value


def _points_instead(spelt: str, where: str) -> ModelError:
    right = _respelt(spelt, where)
    return ModelError(f"In {where}, a comma separates values. Write decimals with a point: {right}")


def _respelt(text: str, where: str) -> str:
    name, equals, _ = where.partition("=")
    return f"{name}={text}" if equals else f"{where} {text}"


def samples(text: str, where: str, lists: bool = True) -> tuple[float, ...]:
    """Values between commas, each a number, low:high:count or low:high:count:log.

    Commas that may be decimal ones are refused, unless `lists` are expected and this is a good one.
    """
    spelt = slips.with_points(text)
    if spelt and not (lists and ":" in text and text.rindex(",") < text.index(":")):
        raise _points_instead(spelt, where)
    values: list[float] = []
    try:
        for part in text.split(","):
            values += _spaced(part, where) if ":" in part else [number(part, where)]
    except ModelError:
        if not spelt:
            raise
        values = []
    if spelt and not (values and slips.is_ordered(values)):
        raise _points_instead(spelt, where)
    if spelt:
        remark(
            f"Note: in {where}, the comma separates values. If it is a decimal comma, write "
            f"{_respelt(spelt, where)}"
        )
    return tuple(values)


def _spaced(text: str, where: str) -> list[float]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ModelError(f"In {where}, write evenly spaced values as low:high:count[:log].")
    first, last, count = (number(part, where) for part in parts[:3])
    stepped = None if parts[3:] else slips.from_steps(first, last, count, MOST_VALUES)
    hint = ""
    if stepped:
        hint = f" For steps of {parts[1]} up to {parts[2]}, write {_respelt(stepped[0], where)}"
    if count != int(count) or not 2 <= count <= MOST_VALUES:
        raise ModelError(
            f"In {where}, the count in low:high:count must be a whole number from 2 to "
            f"{MOST_VALUES}, not {parts[2]}.{hint}"
        )
    if first == last:
        raise ModelError(f"In {where}, low:high:count needs two different ends.{hint}")
    # These are valid, but few would ask for just the two ends, or for falling positive values.
    if stepped and stepped[1] and (count == 2 or 0 < last < first):
        remark(f"Note: in {where}, {text} is {count:g} values from {first:g} to {last:g}.{hint}")
    shares = [k / (count - 1) for k in range(1, int(count) - 1)]
    if not parts[3:]:
        inner = [first * (1 - share) + last * share for share in shares]
    elif min(first, last) > 0 or max(first, last) < 0:
        inner = [first * (last / first) ** share for share in shares]
    else:
        raise ModelError(f"In {where}, a logarithmic range cannot include zero.")
    # Round-off is removed, so that -0.1:0.5:7 holds 0 and 0.3 as they would be typed.
    least = 0 if parts[3:] else _ROUND_OFF * max(abs(first), abs(last))
    return [first, *(float(f"{v:.15g}") if abs(v) > least else 0.0 for v in inner), last]


def settings(words: Iterable[str], lists: bool) -> tuple[dict[str, float], list[Span]]:
    """The name=value and the name=low:high among the words. `lists` allows name=1,2,5."""
    values: dict[str, float] = {}
    spans: dict[str, Span] = {}
    for word in words:
        name, equals, text = map(str.strip, word.partition("="))
        if not (name and equals and text):
            raise ModelError(
                f"Expected name=value or name=low:high, without spaces, but got {word!r}. "
                "Equations go in one pair of quotes."
            )
        if re.search(r"_\{?x", word) and re.search(r"_\{?t\b|^0$", name):
            raise ModelError("Put all the equations in one pair of quotes, with ';' between them.")
        ranged = ":" in text or (lists and "," in text)
        if name in (spans if ranged else values):
            raise ModelError(f"The parameter '{name}' is given twice.")
        if ranged:
            spans[name] = _span(name, text, word, lists)
        else:
            values[name] = number(text, word)
    return values, list(spans.values())


def _span(name: str, text: str, word: str, lists: bool) -> Span:
    if text.count(":") != 1:
        return Span(name, samples(text, word, lists), sampled=True)
    if spelt := slips.with_points(text):
        raise _points_instead(spelt, word)
    first, last = (number(part, word) for part in text.split(":"))
    if first == last:
        raise ModelError(f"The range {word} is empty: give two different ends.")
    return Span(name, (first, last), sampled=False)


def state(texts: Iterable[str], option: str) -> State | None:
    """A rest state, from "u=0,v=K", or from "0,K" in the order of the equations."""
    # Commas inside brackets, as in max(a, b) and u_{1,2}, separate nothing.
    text, entries, depth = ",".join(texts), [""], 0
    for character in re.sub(r"(?<=[^\s,;])\s+(?=[^\s,;=]+=)", ",", text):
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth <= 0:
            entries.append("")
        else:
            entries[-1] += character
    if not text:
        return None
    pairs = [tuple(map(str.strip, entry.split("="))) for entry in entries]
    if not all(map(all, pairs)) or set(map(len, pairs)) not in ({1}, {2}):
        raise ModelError(f"{option} takes field=value, as in u=0,v=1, but got {text!r}.")
    if "=" not in text:
        return tuple(_entry(value) for (value,) in pairs)
    if len(named := {name: _entry(value) for name, value in pairs}) < len(pairs):
        raise ModelError(f"{option} gives a field twice, in {text!r}.")
    return named


def _entry(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
