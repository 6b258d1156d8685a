"""Inner loops in C++, for any model. Each has a twin in numpy, which says what it computes.

`compiled` is None if the package was installed without a compiler, or if the environment variable
PACOPY_FRONTS_PLAIN is set. Callers then take the twin.
"""

import os
from contextlib import suppress
from importlib import import_module
from typing import Any

compiled: Any = None
if not os.environ.get("PACOPY_FRONTS_PLAIN"):
    with suppress(ImportError):
        compiled = import_module(".loops", __name__)
