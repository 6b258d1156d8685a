"""Checks on a path, and writes that leave either the old file or the whole new one."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .._errors import FrontError, ModelError

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"expected the name of a file first, not a {type(path).__name__}")
    name = os.path.expanduser(os.fsdecode(path))
    if not name or "\0" in name:
        raise ModelError(f"{name!r} cannot name a file")
    return Path(name)


def require_target(path: object, suffixes: Collection[str]) -> Path:
    """Refuse a path to which a file with one of these suffixes cannot be written."""
    given = as_path(path)
    target = Path(os.path.realpath(given))
    if os.path.isdir(target):
        fault = "it is a folder"
    elif given.suffix.lower() not in suffixes:
        found = f"the suffix {given.suffix} is not known here" if given.suffix else "no suffix"
        fault = f"{found}; use {', '.join(suffixes)}"
    elif not os.path.isdir(target.parent):
        fault = f"there is no folder {target.parent}"
    elif not os.access(target.parent, os.W_OK | os.X_OK):
        fault = f"the folder {target.parent} is read-only"
    elif os.path.exists(target) and not (target.is_file() and os.access(target, os.W_OK)):
        fault = "it is read-only, or no ordinary file"
    else:
        try:
            target.stat()
        except FileNotFoundError:
            pass
        except OSError as error:
            raise ModelError(f"cannot write {given}: {error.strerror}") from None
        return given
    raise ModelError(f"cannot write {given}: {fault}")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A draft with the same name in a scratch folder, which replaces `path` if all goes well."""
    target = Path(os.path.realpath(path))
    try:
        with TemporaryDirectory(prefix=".draft-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            yield draft
            with open(draft, "rb+") as stream:
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise FrontError(f"cannot write {path}: {error.strerror or error}") from None
