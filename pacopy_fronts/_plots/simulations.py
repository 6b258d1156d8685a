"""A simulation in space and time."""

import numpy as np

from .._simulation.result import Simulation
from .style import Axes, colour_bar, label, legend, note, number


def solution(result: Simulation, ax: Axes) -> None:
    values = result.u[:, result.model.fields.index(result.field)]
    t = np.broadcast_to(result.t[:, None], result.x.shape)
    mesh = ax.pcolormesh(result.x, t, values, shading="gouraud", rasterized=True)
    ax.plot(result.position, result.t, color="white", label=f"$c = {number(result.speed)}$")
    ax.set(xlabel="$x$", ylabel="$t$")
    colour_bar(ax, mesh, label(result.field))
    if result.stop_reason != "converged":
        note(ax, f"Stopped: {result.stop_reason}")
    legend(ax)
