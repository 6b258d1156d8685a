"""pacopy as the corrector.

Its drivers have no bounds and cannot be stopped but by an exception, so each call takes one step.
"""

import contextlib
import io
import traceback
from typing import Any

import numpy as np

from .._errors import FrontError
from .._types import Array
from .corrector import slope
from .step_control import Corrector, Point, Problem, StepControl, StepFailed, length

# A step takes under ten evaluations. Beyond this many, pacopy is halving its step without end.
_MAX_EVALUATIONS = 60
# pacopy does not tell how its iteration contracted, so each evaluation counts as this much.
_CONTRACTION = 0.005


class _Arrived(Exception):
    pass


class _Rescaled:
    """The problem in s, where lmbda = origin + s * scale, with a budget of evaluations."""

    def __init__(self, problem: Problem, origin: float, scale: float) -> None:
        self.problem, self.origin, self.scale = problem, origin, scale
        self.inner, self.norm2_r = problem.inner, problem.norm2_r
        self.evaluations = 0

    def f(self, u: Array, s: float) -> Array:
        self.evaluations += 1
        if self.evaluations > _MAX_EVALUATIONS:
            raise StepFailed("pacopy's Newton iteration does not converge")
        return self.problem.f(u, self.origin + s * self.scale)

    def df_dlmbda(self, u: Array, s: float) -> Array:
        return self.problem.df_dlmbda(u, self.origin + s * self.scale) * self.scale

    def jacobian_solver(self, u: Array, s: float, rhs: Array) -> Array:
        return self.problem.jacobian_solver(u, self.origin + s * self.scale, rhs)


def _import() -> Any:
    quiet = io.StringIO()
    try:
        with contextlib.redirect_stdout(quiet), contextlib.redirect_stderr(quiet):
            import pacopy

            _ = pacopy.euler_newton, pacopy.natural
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # an unlicensed release may even exit
        raise FrontError(
            f"engine='pacopy' needs a usable pacopy, but importing it raised "
            f"{type(error).__name__}, so install a licensed or open release or use engine='builtin'"
        ) from None
    return pacopy


def pacopy_corrector() -> Corrector:
    pacopy = _import()

    @np.errstate(all="ignore")
    def correct(
        problem: Problem, control: StepControl, last: Point, u: Array, lmbda: float, fixed: bool
    ) -> tuple[Array, float, Array, float]:
        scale = control.scale(last.lmbda)
        rescaled = _Rescaled(problem, lmbda if fixed else last.lmbda, scale)
        found: list[tuple[Array, float]] = []

        def callback(k: int, s: float, state: Array) -> None:
            if fixed or s:
                found.append((state.copy(), rescaled.origin + s * scale))
                raise _Arrived

        options = {"max_steps": 3, "verbose": False, "max_newton_steps": 8}
        step = np.copysign(length(problem, u - last.u, lmbda - last.lmbda, scale), last.dlmbda)
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                if fixed:
                    pacopy.natural(rescaled, u.copy(), 0.0, callback, **options)
                else:
                    pacopy.euler_newton(
                        rescaled, last.u.copy(), 0.0, callback, stepsize0=step, **options
                    )
        except _Arrived:
            u, lmbda = found[0]
            return u, lmbda, slope(problem, u, lmbda), _CONTRACTION * rescaled.evaluations
        except FrontError:
            raise
        except Exception as error:  # its exceptions differ between releases
            inner = traceback.extract_tb(error.__traceback__)[1:]
            if any(frame.filename == __file__ for frame in inner):
                raise  # it came from the problem, and is no failure of pacopy's
            raise StepFailed(f"pacopy raised {type(error).__name__}: {error}") from None
        raise StepFailed("pacopy took no step")

    return correct
