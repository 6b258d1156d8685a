"""Results on disk: our own format, and exports for other programs."""

from .summary import as_json

__all__ = ["as_json"]
