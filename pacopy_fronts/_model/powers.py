"""Roots of expressions in the parameters, which must be real."""

from functools import lru_cache

import sympy

from .._errors import ModelError
from .._language.pde import PDE
from .functions import Values


@lru_cache(maxsize=256)
def _roots(pde: PDE) -> list[sympy.Pow]:
    terms = sympy.Tuple(*pde.forcing, *(m for row in pde.mass for m in row))
    powers = (power for power in terms.atoms(sympy.Pow) if not power.exp.is_Integer)
    return [power for power in powers if power.free_symbols <= set(pde.symbols)]


def require_real_powers(pde: PDE, p: Values) -> None:
    """The generated functions take a power's real part, since a field's tail may dip below zero."""
    for power in _roots(pde):
        values = {symbol: sympy.Float(v) for symbol, v in zip(pde.symbols, p, strict=True)}
        base, exponent = (sympy.N(part.xreplace(values)) for part in power.args)
        if base.is_negative and exponent.is_real and float(exponent) % 1:
            raise ModelError(
                f"The term {power} is not real, as {power.base} is {float(base):g}. Check the "
                "parameters."
            )
