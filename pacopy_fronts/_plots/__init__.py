"""Pictures of results. matplotlib is imported when the first one is drawn."""

from .dispatch import check_plot_path, plot, save_plot

__all__ = ["check_plot_path", "plot", "save_plot"]
