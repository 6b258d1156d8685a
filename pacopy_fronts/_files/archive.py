"""The container: a .npz with a JSON header that names its arrays."""

import io
import json
import math
import os
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.lib import format as npy

from .._errors import ModelError
from .._types import Array

FORMAT = "pacopy-fronts"
VERSION = 2  # the latest that can be read

# We write without compression. A file that was packed again may grow this much, and no more.
_GROWTH, _ALLOWANCE = 20, 1 << 26
# An empty array takes no bytes, so its other lengths are held to what is harmless to loop over.
_EMPTY_EXTENT = 1 << 20

Json = dict[str, Any]
T = TypeVar("T")


def plain(value: Any, leaf: Callable[[Any], Any]) -> Any:
    """Data that strict JSON can hold. `leaf` gives the stand-in for an array, a nan or an inf."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, complex):
        value = {"re": value.real, "im": value.imag}
    if isinstance(value, Mapping):
        return {key: plain(entry, leaf) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, leaf) for entry in value]
    special = isinstance(value, float) and not math.isfinite(value)
    return leaf(value) if special or isinstance(value, np.ndarray) else value


def write(path: Path, header: Json, version: int) -> None:
    """Each array in `header` becomes a member of the file, and is replaced by that one's name."""
    arrays: dict[str, Any] = {}

    def leaf(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"a{len(arrays)}"] = value
            return name
        return repr(value)

    text = json.dumps(plain(header, leaf), allow_nan=False, separators=(",", ":")).encode("ascii")
    with zipfile.ZipFile(path, "w") as archive:
        for name, value in {"format": FORMAT, "version": version, "header": text, **arrays}.items():
            buffer = io.BytesIO()
            npy.write_array(buffer, np.asarray(value, order="C"), (1, 0), allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), buffer.getbuffer())


def read(path: Path) -> "Record":
    """The header of a file. Damage raises a ValueError, here and as the header is read."""
    try:
        return _unpack(path)
    except (ModelError, PermissionError, MemoryError):
        raise
    except Exception as error:  # zipfile, numpy and json each have many ways to report damage
        raise ValueError(f"{error} is missing" if type(error) is KeyError else error) from error


def _unpack(path: Path) -> "Record":
    with open(path, "rb") as stream:
        if (magic := stream.read(4)) != b"PK\x03\x04":
            raise ModelError("pf.save did not write it" if magic else "it is empty")
        with zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if "format.npy" not in archive.namelist():
                raise ModelError("pf.save did not write it")
            if size > _GROWTH * os.fstat(stream.fileno()).st_size + _ALLOWANCE:
                raise ModelError(f"it would unpack to {size:.1e} bytes, far beyond its own size")
            if _array(archive, "format").tolist() != FORMAT:
                raise ModelError("pf.save did not write it")
            version = _array(archive, "version").item()
            if type(version) is not int or version < 1:
                raise ValueError("its version is no positive whole number")
            if version > VERSION:
                raise ModelError(
                    f"it is newer than this release: its format has version {version}, and "
                    f"versions up to {VERSION} can be read. Upgrade pacopy-fronts"
                )
            names = {member.filename.removesuffix(".npy") for member in members}
            arrays = {name: _array(archive, name) for name in names}
    return Record(json.loads(arrays.pop("header").item()), arrays)


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    """Unlike np.load, this takes no more memory than the member holds, whatever shape it claims."""
    member = archive.getinfo(f"{name}.npy")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"'{name}' is compressed in a way that .npz does not use")
    with archive.open(member) as stream:
        buffer = io.BytesIO(stream.read(member.file_size))
    if npy.read_magic(buffer) != (1, 0):
        raise ValueError(f"'{name}' is no version-1.0 array")
    shape, fortran, dtype = npy.read_array_header_1_0(buffer)
    if dtype.kind not in "biufcSU":
        raise ValueError(f"'{name}' holds objects, which are never read")
    if math.prod(filter(None, shape)) > max(member.file_size, _EMPTY_EXTENT):
        raise ValueError(f"'{name}' claims more entries than it holds")
    return np.frombuffer(buffer.read(), dtype).reshape(shape, order="F" if fortran else "C")


class Record:
    """An object or list of the header. Each entry is checked as it is read."""

    def __init__(self, data: Any, arrays: dict[str, Array]) -> None:
        self.data, self._arrays = data, arrays

    def get(self, key: str | int, *types: type) -> Any:
        try:
            value = self.data[key]
        except (LookupError, TypeError):
            raise ValueError(f"{key!r} is missing") from None
        if types and type(value) not in types:
            raise ValueError(f"{key!r} has the wrong type")
        return value

    def has(self, key: str) -> bool:
        if not isinstance(self.data, dict):
            raise ValueError(f"{key!r} is sought in what is no object")
        return self.data.get(key) is not None

    def part(self, key: str | int) -> "Record":
        return Record(self.get(key, dict, list), self._arrays)

    def each(self, key: str | int, read: Callable[["Record", int], T]) -> list[T]:
        entries = self.part(key)
        return [read(entries, k) for k in range(len(entries.data))]

    def text(self, key: str | int, among: tuple[str, ...] | None = None) -> str:
        value: str = self.get(key, str)
        if among is not None and value not in among:
            raise ValueError(f"{key!r} is not one of {', '.join(among)}")
        return value

    def real(self, key: str | int) -> float:
        """A number that may be nan or infinite."""
        return float(self.get(key, float, int, str))

    def finite(self, key: str | int, least: float = -math.inf) -> float:
        if not (math.isfinite(value := self.real(key)) and value >= least):
            raise ValueError(f"{key!r} is out of range")
        return value

    def number(self, key: str) -> float | complex:
        if isinstance(self.get(key), dict):
            return complex(self.part(key).real("re"), self.part(key).real("im"))
        return self.real(key)

    def vector(self, key: str | int, size: int) -> Array:
        if len(entries := self.each(key, Record.finite)) != size:
            raise ValueError(f"{key!r} has the wrong length")
        return np.array(entries)

    def index(self, key: str | int, stop: int) -> int:
        if not 0 <= (value := int(self.get(key, int))) < stop:
            raise ValueError(f"{key!r} is out of range")
        return value

    def indices(self, key: str, stop: int) -> tuple[int, ...]:
        return tuple(self.each(key, lambda entries, k: entries.index(k, stop)))

    def array(
        self, key: str | int, *shape: int | None, kinds: str = "f", finite: bool = False
    ) -> Array:
        """None in `shape` stands for any length, and no shape for any at all."""
        # An array is handed out once, so that a small file cannot stand for a huge result.
        if (array := self._arrays.pop(name := self.text(key), None)) is None:
            raise ValueError(f"{name!r} is missing")
        fits = array.ndim == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
        )
        if array.dtype.kind not in kinds or (shape and not fits):
            raise ValueError(f"the array {key!r} has the wrong type or shape")
        if finite and not np.isfinite(array).all():
            raise ValueError(f"the array {key!r} is not finite")
        return array.astype({"f": float, "c": complex}.get(array.dtype.kind, int))
