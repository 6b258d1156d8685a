"""The selected front over a grid of parameters, on any number of workers."""

from .pools import executor_for

__all__ = ["executor_for"]
