"""A result in a notebook: what it prints, as HTML tables under its typeset equations."""

import re
from html import escape
from itertools import groupby

from .._language.typeset import equations
from .._model.model import Model

# Printed columns are at least two spaces apart, and the words within one are not.
_GAP = re.compile(" {2,}")
# Versions 2 and 3 of MathJax leave text in these classes alone, dollars and backslashes included.
_PLAIN = 'class="tex2jax_ignore mathjax_ignore"'


class Shown:
    """A base of the results that have a model."""

    def _repr_html_(self) -> str:
        model = getattr(self, "model", None) or vars(self)["front"].model
        return as_html(repr(self), model)


def as_html(text: str, model: Model) -> str:
    title, *lines = text.split("\n")
    parts = []
    for form, group in groupby(lines, _form):
        own = [line.strip() for line in group]
        if form == "text":
            parts += [f"<p>{escape(line)}</p>" for line in own if line]
        else:
            parts.append(_table([_GAP.split(line) for line in own], form))
    return (
        f"<div><p {_PLAIN}><strong>{escape(title)}</strong></p>"
        f"<p>$${escape(equations(model._pde), quote=False)}$$</p>"
        f"<div {_PLAIN}>{''.join(parts)}</div></div>"
    )


def _form(line: str) -> str:
    """An indented table has a name in each row, and any other has a row of names."""
    if not _GAP.search(line.strip()):
        return "text"
    return "rows" if line.startswith(" ") else "columns"


def _table(rows: list[list[str]], form: str) -> str:
    def cell(i: int, j: int) -> str:
        tag = "td" if (j if form == "rows" else i) else "th"
        return f'<{tag} style="text-align: left">{escape(rows[i][j])}</{tag}>'

    lines = ("".join(cell(i, j) for j in range(len(row))) for i, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
