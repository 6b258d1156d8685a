"""The models of the files in cases/."""

import tomllib
from pathlib import Path

from pacopy_fronts._model.model import define


def cases_in(name):
    path = Path(__file__).parent / "cases" / f"{name}.toml"
    return tomllib.loads(path.read_text("utf-8"))["case"]


CASES = cases_in("selection")


def case_named(words):
    return next(case for case in CASES if words in case["name"])


def model_of(case):
    return define(*(case.get(key) for key in ("equations", "parameters", "ahead", "wake")))


def named(words):
    return model_of(case_named(words))
