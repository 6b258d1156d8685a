"""Numbers printed with the digits that their errors support."""

from math import floor, isfinite, log10


def rounded(value: float, error: float) -> str:
    """The value down to the last decimal place in which it errs by under two units."""
    if not (isfinite(value) and isfinite(error)) or not (value or error):
        return f"{value:.6g}"
    place = floor(log10(max(error, 1e-13 * abs(value))) + 0.7)
    if abs(value) < 10.0**place:
        return f"{value:.1g}" if abs(value) > error / 10 else "0"
    return f"{value:#.{floor(log10(abs(value))) - place + 1}g}".replace(".e", "e").rstrip(".")


def with_error(value: float, error: float) -> str:
    return f"{rounded(value, error)} +/- {error:.1e}"


def table(header: list[str], rows: list[list[str]], limit: int | None = None) -> str:
    """Aligned columns. With a `limit`, only that many evenly spread rows are shown."""
    if limit and len(rows) > limit:
        rows = [rows[round(k * (len(rows) - 1) / (limit - 1))] for k in range(limit)]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)
