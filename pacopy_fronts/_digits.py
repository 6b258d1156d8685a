"""Numbers printed with the digits that their errors support."""

from collections.abc import Mapping
from math import floor, isfinite, log10

# No value is printed beyond this share of its size, where the digits of a long computation end.
_ROUND_OFF = 1e-13
_TWO_UNITS = 0.7  # 1 - log10(2): an error of two units in a place moves on to the next place


def rounded(value: float, error: float) -> str:
    """The value down to the last decimal place in which it errs by under two units."""
    if not (isfinite(value) and isfinite(error)) or not (value or error):
        return f"{value:.6g}"
    place = floor(log10(max(error, _ROUND_OFF * abs(value))) + _TWO_UNITS)
    if abs(value) < 10.0**place:
        return f"{value:.1g}" if abs(value) > error / 10 else "0"
    return f"{value:#.{floor(log10(abs(value))) - place + 1}g}".replace(".e", "e").rstrip(".")


def with_error(value: float, error: float) -> str:
    return f"{rounded(value, error)} +/- {error:.1e}"


def equalities(values: Mapping[str, float], digits: int = 10) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in values.items())


def table(header: list[str], rows: list[list[str]], limit: int | None = None) -> str:
    """Aligned columns. With a `limit`, only that many evenly spread rows are shown."""
    if limit and len(rows) > limit:
        rows = [rows[round(k * (len(rows) - 1) / (limit - 1))] for k in range(limit)]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)


# The leading digits of round values in a decade, from the densest set to the sparsest.
_LEADS = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9), range(1, 10), (1, 2, 5)
# Over a wider ratio than this, even steps would skip the lower decade.
_GEOMETRIC = 30
# Values that are closer than this share of their size, or than the least number, are not round.
_CLOSEST, _LEAST = 1e-9, 1e-290


def round_values(low: float, high: float, most: int = 12) -> tuple[float, ...]:
    """The ends, and up to about `most` round values between them.

    A row at a rounded parameter would not hold to the digits of its speed, so a study lands on
    these. Zero is left out, because models tend to degenerate there.
    """
    if 0 < _GEOMETRIC * low <= high:
        decades = range(floor(log10(low)), floor(log10(high)) + 1)
        leads = next((own for own in _LEADS if high <= low * 10 ** (most / len(own))), (1,))
        inner = [float(f"{m}e{e}") for e in decades[:: len(decades) // most + 1] for m in leads]
    elif (least := high / most - low / most) > _CLOSEST * max(abs(low), abs(high), _LEAST):
        decade = floor(log10(least))
        lead = next(m for m in (1, 2, 5, 10) if m * 10.0**decade >= least)
        first = floor(low / (lead * 10.0**decade))
        inner = [float(f"{k * lead}e{decade}") for k in range(first, first + most + 2) if k]
    else:
        inner = []
    return low, *(value for value in inner if low < value < high), high
