"""The kernel's source files. `setup.py` runs this file too, before the package can be imported."""

import os
from zlib import crc32

_FOLDER = os.path.dirname(__file__)


def names() -> list[str]:
    return sorted(name for name in os.listdir(_FOLDER) if name.endswith((".h", ".cpp")))


def checksum() -> int:
    """Tells a module that was compiled from these sources from one that is left over."""
    total = 0
    for name in names():
        with open(os.path.join(_FOLDER, name), "rb") as file:
            total = crc32(file.read(), total)
    return total >> 1  # fits any C long
