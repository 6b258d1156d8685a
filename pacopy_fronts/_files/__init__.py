"""Results on disk: our own format, and exports for other programs."""

from .exports import EXPORTS, export, require_writable
from .native import SUFFIX, load, save
from .paths import atomic
from .summary import as_json

__all__ = ["EXPORTS", "SUFFIX", "as_json", "atomic", "export", "load", "require_writable", "save"]
