"""Inner loops in C++, for any model. Each has a twin in numpy, which says what it computes.

`compiled` is None if the package was installed without a compiler, if the sources have changed
since, or if the environment variable PACOPY_FRONTS_PLAIN is set. Callers then take the twin.
"""

import os
from importlib import import_module
from typing import Any

from .sources import checksum


def _load() -> Any:
    try:
        loops = import_module(".loops", __name__)
    except ImportError:
        return None
    return loops if getattr(loops, "CHECKSUM", None) == checksum() else None


compiled: Any = None if os.environ.get("PACOPY_FRONTS_PLAIN") else _load()
