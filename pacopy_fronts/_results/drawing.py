"""How a result asks for its picture without depending on the code that draws it."""

from collections.abc import Callable
from typing import Any

draw: Callable[..., Any]
"""(result, ax, show) -> ax. The package sets it when it is imported."""
