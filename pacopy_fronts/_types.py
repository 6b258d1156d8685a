"""Shared type aliases."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Block = tuple[int, ...]
"""The fields of one irreducible block of a symbol."""
