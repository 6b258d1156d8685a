"""When two spellings are the same name, and what a misspelt one may have meant."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SPELT_OUT = {
    ord(case(letter)): case(word[0]) + word[1:]
    for letter, word in zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True)
    for case in (str.lower, str.upper)
}
GREEK = {name: chr(code) for code, name in _SPELT_OUT.items()}
# Matching is quadratic in a name's length, so it is cut, beyond that of any valid name. Half its
# letters must match, so that a name of two letters can have one wrong.
_MOST_COMPARED, _SIMILAR = 100, 0.5


def has_form(character: str, form: str) -> bool:
    """Whether the character is a "sub", "super" or "fraction" form of others."""
    return not character.isascii() and unicodedata.decomposition(character).startswith(f"<{form}>")


def is_greek(character: str) -> bool:
    return any(ord(c) in _SPELT_OUT for c in unicodedata.normalize("NFKC", character))


def flatten(name: str) -> str:
    """Write all subscripts alike: a_{12} and a₁₂ become a_12, and u_{1,xx} becomes u_1_xx."""
    if name.isascii() and name.isalnum():
        return name
    pieces, lowered = [], False
    for character in name:
        was_lowered, lowered = lowered, has_form(character, "sub")
        if lowered:
            character = ("" if was_lowered else "_") + unicodedata.normalize("NFKC", character)
        pieces.append(character)
    plain = re.sub(r"[{}\s]", "", "".join(pieces)).replace(",", "_")
    return re.sub(r"_+", "_", plain)


def key(name: str) -> str:
    """The identity of a name. Python applies NFKC to keywords, so µ and μ have to be one."""
    return unicodedata.normalize("NFKC", flatten(name))


def part_names(field: str) -> tuple[str, str]:
    """The two real fields that make up a complex one. No declared name can equal them."""
    return f"Re({field})", f"Im({field})"


def spelt_out(name: str) -> str:
    return name.translate(_SPELT_OUT)


def _loose(name: str) -> str:
    return re.sub(r"_(?=[0-9])", "", spelt_out(key(name)))


class Names:
    """Known names. Also finds mu under μ and a1 under a₁, where only one name fits."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = {key(name): name for name in self.names}
        self._similar: dict[str, list[str]] = {}
        for name in self.names:
            self._similar.setdefault(_loose(name), []).append(name)

    def exact(self, spelling: str) -> str | None:
        return self._exact.get(key(spelling))

    def find(self, spelling: str) -> str | None:
        if name := self.exact(spelling):
            return name
        similar = self._similar.get(_loose(spelling), [])
        return similar[0] if len(similar) == 1 else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space, or nothing."""
    by_spelling = {_loose(other).lower(): other for other in known}
    spelling = _loose(name[:_MOST_COMPARED]).lower()
    close = get_close_matches(spelling, by_spelling, n=1, cutoff=_SIMILAR)
    return f" Did you mean '{by_spelling[close[0]]}'?" if close else ""


def factorise(name: str, known: Collection[str]) -> list[str] | None:
    """Two or more known names that spell `name` when run together."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in list(splits):
            if name[start:end] != name and name[start:end] in known:
                splits[end] = [*splits[start], name[start:end]]
                break
    return splits.get(len(name))
