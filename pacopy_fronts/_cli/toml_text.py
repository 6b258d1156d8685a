"""Read TOML as editors on any system save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from .._errors import ModelError
from .._model.text_files import read_text
from .outcome import remark

_MOST_BYTES = 1_000_000  # far beyond any problem that is typed
_QUOTED = 200  # characters of a faulty line, so that a file without line ends is not printed whole

_HINTS = (
    (r"[“”‘’„]", 'Use straight quotes, ".'),
    (r'"[^"]*\\', "Put LaTeX, or a path with backslashes, in single quotes."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point."),
    (r"=\s*[−–]", "Write a number's minus as -."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side, as in 0.5."),
    (r"^\s*[^\s\"'=]*[^\x00-\x7f]", 'Put a name that is not plain ASCII in quotes: "μ" = 1.'),
    (r"^[^=]*=\s*([^\s\"'\[{\d.+-]|[\d.]+/)", "Put text and fractions in quotes."),
    (r"^\s*\w+\s*:", "Write key = value."),
)


def read_toml(path: str) -> dict[str, Any]:
    text, guessed = read_text(Path(path), _MOST_BYTES, "a problem file")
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


def _explain(message: str, text: str) -> str:
    place = re.search(r"at line (\d+)", message)
    if not place:
        return f"it is not valid TOML: {message}."
    line = text.split("\n")[int(place[1]) - 1].strip()
    code = line.partition("#")[0]
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, code)), "")
    shown = "".join(c if c.isprintable() else " " for c in line[:_QUOTED])
    return f"it is not valid TOML: {message}.{hint}\n    {shown}"
