"""Read text as editors and spreadsheets on any system save it."""

import codecs
import re
from pathlib import Path

from .._errors import ModelError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, most_bytes: int, kind: str) -> tuple[str, str]:
    """The text, and the part of it whose code page is a guess."""
    try:
        with path.expanduser().open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise ModelError(f"it cannot be read: {error.strerror}.") from None
    if len(raw) > most_bytes:
        raise ModelError(f"it is too large for {kind}.")
    text, guessed = _decode(raw)
    # Marks repeat where files were joined, and DOS ends a file with Ctrl-Z.
    text = re.sub("[\ufeff\u200b]", "", text).rstrip("\x1a\0")
    text = re.sub("[\xa0\u202f]", " ", re.sub(r"\r+\n|\r", "\n", text))
    if "\0" in text:
        raise ModelError("it is not a text file.")
    return text, guessed


def _decode(raw: bytes) -> tuple[str, str]:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if not encoding and b"\0" in raw.rstrip(b"\0"):  # UTF-16 has a zero in each ASCII character
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    if encoding not in (None, "utf-8"):
        try:
            return raw.decode(str(encoding)), ""
        except UnicodeDecodeError:
            raise ModelError("it is damaged, or not a text file. Save it as UTF-8.") from None
    # Line by line, so that a comment added in another editor spoils no equation.
    lines, guessed = [], []
    for line in raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))
            guessed.append(lines[-1])
    return "".join(lines), "".join(guessed)
