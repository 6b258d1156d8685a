"""Pattern-forming fronts by plain simulation, with no code of the package.

Fourier modes in space and exponential Runge-Kutta steps of fourth order, on a ring on which two
fronts run apart. Round-off would grow ahead of them, so the far tails are faded out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

# The tails are faded out where they have fallen to this share, over this many cells.
FADED, FADING = 1e-12, 12
# The front is placed by |u|^2, blurred over this length so that it has no crests to jump between.
BLUR = 4.0
# The weights of the stages are means over this many points of a circle, which do not cancel.
CONTOUR = 32


@dataclass
class Run:
    """The places of the right front at the times t, and the last solution on x."""

    t: np.ndarray
    places: np.ndarray
    x: np.ndarray
    u: np.ndarray

    def speed(self, since=0.6):
        """The slope of the places from this share of the run on."""
        late = self.t >= since * self.t[-1]
        return np.polyfit(self.t[late], self.places[late], 1)[0]

    def wavenumber(self, near, far):
        """Of the first field, between these distances behind the front."""
        behind = self.places[-1] - self.x
        x, u = (values[(near < behind) & (behind < far)] for values in (self.x, self.u[0].real))
        u = u - u.mean()
        k = np.flatnonzero((u[:-1] < 0) & (u[1:] >= 0))
        zeros = x[k] - u[k] * (x[k + 1] - x[k]) / (u[k + 1] - u[k])
        return 2 * np.pi / np.polyfit(np.arange(len(zeros)), zeros, 1)[0]


def _weights(rates, dt):
    z = dt * rates[..., None] + np.exp(2j * np.pi * (np.arange(CONTOUR) + 0.5) / CONTOUR)
    e = np.exp(z)
    terms = (
        (np.exp(z / 2) - 1) / z,
        (-4 - z + e * (4 - 3 * z + z**2)) / z**3,
        (2 + z + e * (z - 2)) / z**3,
        (-4 - 3 * z - z**2 + e * (4 - z)) / z**3,
    )
    return np.exp(dt * rates / 2), *(dt * term.mean(axis=-1) for term in terms)


def simulate(linear, reaction, initial, length, dx, dt, end, outer=lambda k: 1.0):
    """u_t = linear(k) u + outer(k) reaction(u), for the deviation u from the invaded state.

    The ring reaches `length` to each side. Arrays have one row for each field.
    """
    count = fft.next_fast_len(int(2 * length / dx))
    x, k = dx * (np.arange(count) - count // 2), 2 * np.pi * fft.fftfreq(count, dx)
    half, first, *stages = _weights(np.atleast_2d(linear(k)).astype(complex), dt)
    u, factor = np.atleast_2d(initial(x)), outer(k)
    real = not np.iscomplexobj(u)

    def values(v):
        return fft.ifft(v).real if real else fft.ifft(v)

    def forcing(v):
        return factor * fft.fft(reaction(values(v)))

    times, intensities, steps = [], [], max(round(0.5 / dt), 1)
    for number in range(1, round(end / dt / steps) + 1):
        v = fft.fft(u)
        for _ in range(steps):
            n = forcing(v)
            a = half * v + first * n
            na = forcing(a)
            nb = forcing(half * v + first * na)
            nc = forcing(half * a + first * (2 * nb - n))
            v = half**2 * v + stages[0] * n + 2 * stages[1] * (na + nb) + stages[2] * nc
        u = values(v)
        size = np.abs(u[0])
        reach = np.abs(x[size > FADED * size.max()]).max()
        u = u * np.exp(-(((np.abs(x) - reach).clip(0) / (FADING * dx)) ** 4))
        times.append(number * steps * dt)
        intensities.append(fft.ifft(fft.fft(size**2) * np.exp(-((BLUR * k) ** 2) / 2)).real)
    level, places = intensities[-1].max() / 2, []
    for intensity in intensities:
        j = min(np.flatnonzero(intensity > level).max(initial=0), count - 2)
        places.append(x[j] + dx * (intensity[j] - level) / (intensity[j] - intensity[j + 1]))
    return Run(np.array(times), np.array(places), x, u)
