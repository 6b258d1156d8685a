"""The models of cases/selection.toml."""

import tomllib
from pathlib import Path

from pacopy_fronts._model.model import define

CASES = tomllib.loads((Path(__file__).parent / "cases" / "selection.toml").read_text("utf-8"))[
    "case"
]


def case_named(words):
    return next(case for case in CASES if words in case["name"])


def model_of(case):
    return define(*(case.get(key) for key in ("equations", "parameters", "ahead", "wake")))


def named(words):
    return model_of(case_named(words))
