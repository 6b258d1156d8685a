"""The tutorial notebook runs, and its numbers are those of the cubic that its data come from."""

import json
from math import sqrt
from pathlib import Path

from matplotlib import pyplot
from pytest import approx

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"
CODE = [c for c in json.loads(NOTEBOOK.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]


def exact(D, a, m):
    """The kinetics are k u (high - u) (u - low) in u = N / 100, whose front is a logistic curve."""
    k = 3.2 * a
    half_gap = ((7 / 16) ** 2 + (0.4 * a - m) / k) ** 0.5
    high, low = 7 / 16 + half_gap, 7 / 16 - half_gap
    return (D * k / 2) ** 0.5 * (high - 2 * low)


def test_it_is_stored_without_outputs():
    assert not any(cell["outputs"] or cell["execution_count"] for cell in CODE)


def test_its_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "tutorial"}
    for cell in CODE:
        exec(compile("".join(cell["source"]), f"cell {cell['id']}", "exec"), names)
    pyplot.close("all")

    invasion, values = names["invasion"], {"D": 2.5, "a": 1, "m": 0.1}
    speed = exact(**values)
    assert invasion.kind == "pushed" and abs(invasion.speed - speed) <= invasion.error < 1e-9
    assert invasion.front.linear_speed == approx(2 * sqrt(2.5 * 0.3), abs=1e-10)
    for name, value in values.items():
        slope = exact(**values | {name: value + 1e-20j}).imag / 1e-20
        assert invasion.sensitivity[name] == approx(slope, abs=1e-7)
        assert names["elasticity"][name] == approx(slope * value / speed, abs=1e-7)

    branch = names["diagram"].selected
    assert branch.complete and branch.speed == approx(exact(2.5, 1, branch["m"]), abs=1e-9)
    assert pyplot.imread(tmp_path / "beetle.png").std() > 0.05
