"""The smooth equations that hold between two places at which abs, max, min or a step switch."""

from dataclasses import replace
from functools import lru_cache

import sympy
from sympy import Expr

from .system import System


@lru_cache(maxsize=256)
def branch(system: System, signs: tuple[int, ...]) -> System:
    """The equations where each of `switch_arguments` has this sign. Zero leaves a switch as it is."""
    fixed = {z: sign for z, sign in zip(system.switch_arguments, signs, strict=True) if sign}
    if not fixed:
        return system

    def chosen(node: Expr) -> Expr:
        if not node.has(sympy.Abs, sympy.sign):
            return node
        args = [chosen(argument) for argument in node.args]
        if not isinstance(node, sympy.Abs | sympy.sign):
            return node.func(*args)
        if (sign := fixed.get(node.args[0])) is None:
            return node.func(*args, evaluate=False)
        return sign * args[0] if isinstance(node, sympy.Abs) else sympy.S(sign)

    pde = system.pde
    forcing = tuple(chosen(sympy.S(f)) for f in pde.forcing)
    mass = tuple(tuple(chosen(sympy.S(m)) for m in row) for row in pde.mass)
    return System(replace(pde, forcing=forcing, mass=mass))
