"""Names and equations in LaTeX. The names are in the part of it that matplotlib reads too."""

import re
import unicodedata

import sympy

from .names import key
from .pde import PDE

_GREEK = re.compile(
    "alpha|beta|(var)?epsilon|zeta|eta|iota|kappa|mu|nu|(var)?rho|tau|chi|varphi|vartheta|"
    "[Gg]amma|[Dd]elta|[Tt]heta|[Ll]ambda|[Xx]i|[Pp]i|[Ss]igma|[Uu]psilon|[Pp]hi|[Pp]si|[Oo]mega"
)
# A fraction with a term from this size on shows as a decimal, if that has no more digits.
_LARGE, _DIGITS = 10, 12


def _word(word: str) -> str:
    if len(word) == 1 and not word.isascii():
        letter = unicodedata.name(word, "").lower().replace("lamda", "lambda").split()
        if letter[:1] == ["greek"] and len(letter) == 4:
            spelt = letter[-1].capitalize() if word.isupper() else letter[-1]
            word = spelt if _GREEK.fullmatch(spelt) else word
    if _GREEK.fullmatch(word):
        return rf"{{\{word}}}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def tex(name: str) -> str:
    """A field's or a parameter's name in mathtext: mu as a letter, a2 and D_u with subscripts."""
    if part := re.fullmatch(r"(Re|Im)\((.+)\)", name):
        return rf"\mathrm{{{part[1]}}}\,{tex(part[2])}"
    name = key(name)
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_([^\W_]+))?", name)
    if not parts:
        return r"\mathrm{" + re.sub(r"[^\w]", "", name).replace("_", r"\_") + "}"
    index = parts[2] or parts[3]
    return _word(parts[1]) + (f"_{{{_word(index)}}}" if index else "")


def equations(pde: PDE) -> str:
    """As they were read, with derivatives worked out, and a complex field as its two parts."""
    names = dict(zip(pde.symbols, map(tex, pde.parameters), strict=True))
    rates = [sympy.Dummy() for _ in pde.fields]
    for field, jets, rate in zip(pde.fields, pde.jets, rates, strict=True):
        own = f"({tex(field)})" if "(" in field else tex(field)
        names[rate] = f"{{{own}}}_{{t}}"
        names |= {jet: f"{{{own}}}_{{{'x' * k}}}" if k else own for k, jet in enumerate(jets)}
    rows = []
    for mass, forcing in zip(pde.mass, pde.forcing, strict=True):
        left = sympy.Add(*(entry * rate for entry, rate in zip(mass, rates, strict=True)))
        sides = (sympy.latex(_in_decimals(side), symbol_names=names) for side in (left, forcing))
        rows.append(" &= ".join(sides))
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def _in_decimals(term: sympy.Expr) -> sympy.Expr:
    large = (n for n in term.atoms(sympy.Rational) if n.q > 1 and max(abs(n.p), n.q) >= _LARGE)
    texts = {n: f"{sympy.Float(n):.{_DIGITS}g}" for n in large}
    return term.xreplace(
        {n: sympy.Float(text) for n, text in texts.items() if sympy.Rational(text) == n}
    )
