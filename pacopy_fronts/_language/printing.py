"""Expressions as text that the parser reads back."""

from decimal import Decimal

import sympy
from sympy import Expr, Mul, S

from .complex_parts import UNIT
from .supplied import Call

_NAMES = {sympy.Abs: "abs"}
# A fraction whose denominator is below this is clearer than its decimals.
_PLAIN_FRACTION = 10


def written(value: Expr) -> str:
    if value.is_Add:
        terms = [written(term) for term in sorted(value.as_ordered_terms(), key=_place)]
        rest = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
        return terms[0] + "".join(rest)
    if value.is_Mul or value.is_Rational or _is_inverse(value):
        return _product(value)
    if value.is_Pow:
        if value.exp is S.Half:
            return f"sqrt({written(value.base)})"
        return f"{_closed(value.base)}^{_closed(value.exp)}"
    if value.is_Atom:
        return "1j" if value == UNIT else "exp(1)" if value is S.Exp1 else str(value)
    if isinstance(value, Call):
        return _supplied(value)
    name = _NAMES.get(value.func, value.func.__name__)
    return f"{name}({', '.join(map(written, value.args))})"


def _supplied(call: Call) -> str:
    """Derivatives, which only a reader needs, are f''(u), or f_12(u, v) by arguments 1 and 2."""
    axes = "".join(str(k + 1) * order for k, order in enumerate(call.orders))
    marks = "'" * len(axes) if call.supplied.arity == 1 or not axes else f"_{axes}"
    return f"{call.label}{marks}({', '.join(map(written, call.args[: call.supplied.arity]))})"


def _place(term: Expr) -> tuple[bool, bool]:
    """Derivatives come first, and a sum does not begin with a minus if it need not."""
    return not any("_x" in s.name for s in term.free_symbols), term.could_extract_minus_sign()


def _is_inverse(value: Expr) -> bool:
    return bool(value.is_Pow and value.exp.is_Rational and value.exp < 0)


def _closed(value: Expr) -> str:
    bare = value.is_Symbol or value.is_Function or (value.is_Integer and value >= 0)
    return written(value) if bare else f"({written(value)})"


def _product(value: Expr) -> str:
    number, rest = value.as_coeff_Mul()
    factors = [] if rest is S.One else sorted(Mul.make_args(rest), key=sympy.default_sort_key)
    above = [_factor(f) for f in factors if not _is_inverse(f)]
    below = [_factor(f.base**-f.exp) for f in factors if _is_inverse(f)]
    p, q = abs(number.p), number.q
    decimal = Decimal(p) / Decimal(q)
    if max(p, q) >= _PLAIN_FRACTION and decimal.as_integer_ratio() == (p, q):
        whole = q == 1 and p < _PLAIN_FRACTION**_PLAIN_FRACTION
        above.insert(0, str(p) if whole else f"{decimal.normalize():g}".replace("e+", "e"))
    else:
        above = [str(p)] * (p != 1 or not above) + above
        below = [str(q)] * (q != 1) + below
    return "-" * bool(number < 0) + "/".join(["*".join(above), *below])


def _factor(value: Expr) -> str:
    return f"({written(value)})" if value.is_Add or value.is_Mul else written(value)
