"""Pictures of results. matplotlib is imported when the first one is drawn."""

from .dispatch import plot, save_plot

__all__ = ["plot", "save_plot"]
