"""The pulse of u_t = u_xx - u + H(u - a) - w, w_t = b u, in closed form.

In s = -z, a pulse that is above the threshold for 0 < s < width is G(s) - G(s - width), where G
is the bounded function whose Laplace transform is -1/P, with P(r) = r^3 - c r^2 - r - b/c.
"""

import mpmath as mp

DIGITS = 30


def _misses(a: float, b: mp.mpf, c: mp.mpf, width: mp.mpf) -> tuple[mp.mpf, mp.mpf]:
    """The values of u - a at the two switches."""
    roots = sorted(mp.polyroots([1, -c, -1, -b / c], extraprec=100), key=mp.re)

    def G(s: mp.mpf) -> mp.mpf:
        terms = [mp.exp(r * s) / (3 * r * r - 2 * c * r - 1) for r in roots]
        return mp.re(terms[2] if s <= 0 else -terms[0] - terms[1])

    return G(0) - G(-width) - a, G(width) - G(0) - a


def speed(a: float, b: float, guess: tuple[float, float]) -> float:
    """The speed of the pulse that is nearest to a guess of its speed and width."""
    with mp.workdps(DIGITS):
        return float(mp.findroot(lambda c, width: _misses(a, b, c, width), guess)[0])


def fold(a: float, guess: tuple[float, float, float]) -> tuple[float, float]:
    """The greatest b that has a pulse, and the speed there, from a guess of b, speed and width."""

    def equations(b: mp.mpf, c: mp.mpf, width: mp.mpf) -> tuple[mp.mpf, ...]:
        step = mp.mpf(10) ** (-DIGITS // 2)
        here = mp.matrix(_misses(a, b, c, width))
        by_c = (mp.matrix(_misses(a, b, c + step, width)) - here) / step
        by_width = (mp.matrix(_misses(a, b, c, width + step)) - here) / step
        return here[0], here[1], by_c[0] * by_width[1] - by_c[1] * by_width[0]

    with mp.workdps(2 * DIGITS):  # The Jacobian is a difference quotient.
        b, c, _ = mp.findroot(equations, guess, tol=10.0**-DIGITS)
    return float(b), float(c)
