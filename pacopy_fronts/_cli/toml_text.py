"""Read TOML as editors on any system save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from .._errors import ModelError
from .outcome import remark

_MOST_BYTES = 1_000_000  # far beyond any problem that is typed
_QUOTED = 200  # characters of a faulty line, so that a file without line ends is not printed whole

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_HINTS = (
    (r"[“”‘’„]", 'Use straight quotes, ".'),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point."),
    (r"=\s*[−–]", "Write a number's minus as -."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side, as in 0.5."),
    (r"^\s*[^\s\"'=]*[^\x00-\x7f]", 'Put a name that is not plain ASCII in quotes: "μ" = 1.'),
    (r"^[^=]*=\s*([^\s\"'\[{\d.+-]|[\d.]+/)", "Put text and fractions in quotes."),
    (r"^\s*\w+\s*:", "Write key = value."),
)


def read_toml(path: str) -> dict[str, Any]:
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ModelError(f"it cannot be read: {error.strerror}.") from None
    if len(raw) > _MOST_BYTES:
        raise ModelError("it is too large for a problem file.")
    text, guessed = _decode(raw)
    # Marks repeat where files were joined, and DOS ends a file with Ctrl-Z.
    text = re.sub("[\ufeff\u200b]", "", text).rstrip("\x1a\0")
    text = re.sub("[\xa0\u202f]", " ", re.sub(r"\r+\n|\r", "\n", text))
    if "\0" in text:
        raise ModelError("it is not a text file.")
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = "\nThe file is not UTF-8, and may have been misread." if guessed else ""
        raise ModelError(_explain(str(error), text) + advice) from None
    if doubtful := sorted(c for c in set(guessed) & set(repr(data)) if not c.isascii()):
        remark(
            f"Note: {path} is not UTF-8, and was read as Windows-1252. If it should not hold "
            f"{' '.join(doubtful)}, save it as UTF-8."
        )
    return data


def _decode(raw: bytes) -> tuple[str, str]:
    """The text, and the part of it whose code page is a guess."""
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


def _explain(message: str, text: str) -> str:
    place = re.search(r"at line (\d+)", message)
    if not place:
        return f"it is not valid TOML: {message}."
    line = text.split("\n")[int(place[1]) - 1].strip()
    code = line.partition("#")[0]
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, code)), "")
    shown = "".join(c if c.isprintable() else " " for c in line[:_QUOTED])
    return f"it is not valid TOML: {message}.{hint}\n    {shown}"
