"""The ways in which a computation can fail."""

from typing import Any


class FrontError(Exception):
    """A front, speed or transition could not be computed. The message says why."""

    partial: Any = None
    """What was computed before the failure, where there is something to keep."""


class ModelError(FrontError):
    """The input is at fault: the equations, a state, a parameter, an option or a file."""


class Degenerate(ModelError):
    """The highest derivative drops out at a rest state."""


class Inexcitable(FrontError):
    """The medium has no pulse, though it would with a slower recovery."""


class NoSteadyFrontError(FrontError):
    """The selected invasion is not a steady front.

    `case` is "oscillatory", "anomalous" or "unstable". `linear_speed` and `frequency` are those
    of the linear invasion, and are nan where the invaded state is stable.
    """

    def __init__(self, message: str, case: str, linear_speed: float, frequency: float) -> None:
        super().__init__(message, case, linear_speed, frequency)
        self.case = case
        self.linear_speed = linear_speed
        self.frequency = frequency

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a long run. `partial` is the result so far."""

    def __init__(self, partial: Any = None) -> None:
        super().__init__("interrupted; the result so far is this exception's .partial")
        self.partial = partial
