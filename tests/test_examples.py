"""The examples run, and their numbers are the exact ones or those found by other methods."""

import runpy
import sys
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from travelling_wave import nagumo_tail, residual

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")

    yield run
    pyplot.close("all")


def pictures(folder):
    """The names of the pictures there that are not blank."""
    return {path.stem for path in folder.glob("*.png") if pyplot.imread(path).std() > 0.05}


def test_every_example_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in EXAMPLES.glob("*.py"))


def test_new_model(run, tmp_path):
    names = run("new_model")
    assert names["front"].speed == approx(1 / sqrt(2) + 0.2 * sqrt(2), abs=1e-9)
    assert [t.value for t in names["diagram"].transitions] == approx([0.5], abs=1e-9)
    assert pictures(tmp_path) == {"crowding"}


def test_physical_units(run, tmp_path):
    names = run("physical_units", "new/folder")
    unit = sqrt(2e-13 * 1.2e-5)
    assert names["transition"].value * 1.5e9 == approx(2, rel=1e-9)
    assert (names["pulled"].kind, names["pushed"].kind) == ("pulled", "pushed")
    assert names["pulled"].speed / unit == approx(2, rel=1e-9)
    assert names["pulled"].alpha > 0 and residual(names["pulled"]) < 1e-6
    assert names["pushed"].speed / unit == approx(2.5, rel=1e-9)
    assert pictures(tmp_path / "new" / "folder") == {"cell-sheet"}


def test_beyond_the_paper(run, tmp_path):
    names = run("beyond_the_paper")
    curves = names["curves"]
    assert all(curve.complete for curve in curves.values())
    # By shooting.
    for name, sigma, known in (("k", 0.5, 3.2384414868), ("chi", 1.0, 1.8710489310)):
        assert curves[name][name][curves[name]["sigma"] == sigma] == approx([known], abs=1e-9)
    assert names["limit"] == approx(2.6603411380, abs=2e-6)
    assert pictures(tmp_path) == {"beyond-the-paper"}


def test_pattern_transition(run, tmp_path):
    names = run("pattern_transition")
    curve = names["curve"]
    assert curve.complete and all(t.sort == "crossing" for t in curve.transitions)
    # The amplitude equation's limit is approached as the square root of eps.
    limit = np.polyfit(np.sqrt(curve["eps"][:4]), curve["b"][:4], 2)[-1]
    assert limit == approx(sqrt(27 / 38), abs=2e-3)
    assert [invasion.kind for invasion, _ in names["checks"].values()] == ["pulled", "pushed"]
    assert all(abs(a.speed - run.speed) <= run.error < 0.04 for a, run in names["checks"].values())
    assert pictures(tmp_path) == {"pattern-transition"}


def test_classic_curves(run, tmp_path):
    names = run("classic_curves")
    flames, cut = names["flames"], names["cut"]
    assert flames.complete and flames.speed[flames["Le"] == 2] == approx([0.850272034914], abs=1e-9)
    assert cut.complete and cut.speed[cut["eps"] == 1e-4] == approx([1.8822401219], abs=1e-9)
    assert cut.speed[0] == approx(1.9863561405, abs=1e-9)
    assert names["law"][0] == approx((np.pi / (12 * np.log(10))) ** 2)
    assert names["fold"].value == approx(0.01031177041786, abs=1e-11)
    assert pictures(tmp_path) == {"classic-curves"}


def alpha_by_shooting(mu):
    """Of Nagumo's pulled front, pinned as in the paper by a Gaussian mean of 1/2."""
    c = 2 * sqrt(mu)
    rate = sqrt(c**2 / 4 + 1 + mu) - c / 2

    def slope(x, y):
        return [y[1], -c * y[1] - y[0] * (1 - y[0]) * (mu + y[0])]

    options = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-40, "dense_output": True}
    orbit = solve_ivp(slope, (0, 110), [1 - 1e-8, -1e-8 * rate], **options).sol
    z = np.linspace(-6, 6, 241)
    origin = brentq(lambda x: np.exp(-(z**2)) @ (orbit(x + z)[0] - 0.5), 8, 40)
    u, du = orbit(origin + 60)
    return (du + c / 2 * u) * np.exp(c / 2 * 60)


def test_paper_figures(run, tmp_path):
    found = run("paper_figures", "figures")["found"]
    assert len(pictures(tmp_path / "figures")) == 9
    # Exact values, then ones from shooting, solve_bvp, AUTO-07p or another collocation code.
    for name, known, error in (
        ("Nagumo transition", 0.5, 1e-9),
        ("slope of order 2", 2, 0.05),
        ("slope of order 4", 4, 0.1),
        ("Nagumo pushed speed at mu = 0.2", 0.7 * sqrt(2), 1e-9),
        ("Nagumo pushed speed at mu = 0.8", 1.3 * sqrt(2), 1e-9),
        ("Fisher-Burgers transition", 2, 1e-5),
        ("Fisher-Burgers largest error of the speed", 0, 1e-5),
        ("extended Fisher-KPP mu as gamma -> 0", sqrt(5), 1e-5),
        ("autocatalytic k at sigma = 1", 2, 1e-8),
        ("extended Fisher-KPP mu at gamma = 0.01", 2.1932949851, 1e-8),
        ("extended Fisher-KPP mu at gamma = 0.05", 1.9406043128, 1e-8),
        ("extended Fisher-KPP mu at gamma = 0.08", 1.4209703674, 1e-8),
        ("autocatalytic k at sigma = 0.2", 10.9351902678, 1e-8),
        ("Keller-Segel chi at sigma = 3.5", 1.6039341048, 1e-8),
        ("Keller-Segel chi at sigma = 0.1", 1.9869683046, 1e-8),
        ("Lotka-Volterra a2 at r = 2", 4.0649434932, 1e-8),
        ("Lotka-Volterra a2 at r = 20", 2.8767762273, 1e-8),
    ):
        assert found[name] == approx(known, abs=error), name
    for alpha in (0.1, -0.75):
        assert alpha_by_shooting(found[f"mu at alpha = {alpha}"]) == approx(alpha, rel=2e-3)
    assert found["least distance from the bound"] > 0

    # L grows in steps of 3. The error falls as e^(nu L), until that of the differences remains.
    second, fourth = (np.array(found[f"errors against L, order {order}"]) for order in (2, 4))
    assert np.diff(np.log(fourth[:6])) / 3 == approx(-1 / sqrt(2), rel=0.05)
    assert second[-1] == approx(second[-3], rel=0.01)


def assert_nagumos_branches(names):
    assert names["bracket"][1] < 0.5 < names["bracket"][0]
    for front in names["pulled"]:
        assert (front.alpha, front.beta) == approx(nagumo_tail(front.parameters["mu"]), abs=1e-7)
    mu = np.array([front.parameters["mu"] for front in names["pushed"]])
    assert mu[0] == approx(0.5, abs=1e-9) and mu[-1] < 0.2
    assert [front.speed for front in names["pushed"]] == approx(sqrt(2) * (0.5 + mu), abs=1e-9)


def test_with_pacopy(run):
    try:
        import pacopy  # noqa: F401
    except (Exception, SystemExit):
        pytest.skip("needs a usable pacopy")
    names = run("with_pacopy")
    assert_nagumos_branches(names)
    assert (names["r"], names["a2"]) == approx((2, 7 / 3), abs=1e-9)


def test_with_bice(run):
    pytest.importorskip("bice")
    names = run("with_bice")
    assert_nagumos_branches(names)
    assert len(names["curve"]) > 3 and max(map(residual, names["curve"])) < 1e-6
    assert names["a2"] == approx(7 / 3, abs=1e-9)


@pytest.mark.parametrize("engine", ["pacopy", "bice"])
def test_without_its_engine_an_example_says_so(run, monkeypatch, capsys, engine):
    monkeypatch.setitem(sys.modules, engine, None)
    with pytest.raises(SystemExit) as exit:
        run(f"with_{engine}")
    (line,) = capsys.readouterr().out.splitlines()
    assert not exit.value.code and "needs" in line and engine in line
