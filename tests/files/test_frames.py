"""Results by name, in pandas, in xarray and in notebooks. Expected values are closed forms."""

import csv
import subprocess
import sys
from dataclasses import replace
from functools import cache
from math import pi, sqrt
from pathlib import Path
from xml.etree import ElementTree

import invasions
import numpy as np
import pytest
import wave_fronts as known
from command_line import command
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._language.typeset import equations
from pacopy_fronts._model.model import define

pandas, xarray = pytest.importorskip("pandas"), pytest.importorskip("xarray")
V1 = Path(__file__).parents[1] / "fixtures" / "v1"
HOSTILE = "=1+1 <script>$x$</script>\r& more"


@cache
def result(name):
    return pf.load(V1 / f"{name}.npz")


def test_a_front():
    front = replace(invasions.plain().front, caveats=(invasions.NEGATIVE,))
    frame, data = front.to_pandas(), front.to_xarray()
    assert list(frame) == ["x", "u"] and data["u"].dims == ("x",)
    for x, u in (front.x, front["u"]), (frame["x"], frame["u"]), (data["x"], data["u"]):
        assert np.asarray(u) == approx(invasions.logistic(x), abs=1e-9)
    assert frame.attrs == data.attrs and data.attrs["speed"] == approx(invasions.SPEED)
    assert (data.attrs["mu"], data.attrs["caveats"]) == (0.2, invasions.NEGATIVE.message)


def test_names_are_spelt_freely_and_wrong_ones_are_named():
    front = result("transition").front
    assert np.array_equal(front["psi"], front["ψ"])
    for key in "speed", 0:
        with pytest.raises(pf.ModelError, match="no field .* fields are: ψ"):
            front[key]
    with pytest.raises(TypeError, match="not iterable"):
        list(front)
    with pytest.raises(pf.ModelError, match="parameters are: mu. The other columns are: speed"):
        result("diagram").selected["c2"]


def test_a_modulated_front():
    front = known.waves().front
    frame, data = front.to_pandas(), front.to_xarray()
    assert abs(front["A"][0]) == approx(known.wave_train(front))
    assert np.array_equal(frame["A"], front["A"]) and np.array_equal(data["A"][0], front["A"])
    assert data["t"][-1].item() == approx(4 * pi) and data.attrs["frequency"] == approx(0.5)
    # Behind the front, a wave train turns at the frequency c (1 - k^2) + b k^2.
    k, turn = front.wavenumber, (data["A"][1, 0] / data["A"][0, 0]).item()
    assert -np.angle(turn) / data["t"][1].item() == approx(0.3 * (1 - k**2) + 0.5 * k**2)


def test_a_diagram_gives_its_selected_branch():
    frame = result("diagram").to_pandas()
    mu = frame["mu"].to_numpy()
    assert frame["mu"].is_unique and frame["selected"].all() and "mu" not in frame.attrs
    exact = np.where(mu < 0.5, sqrt(2) * (mu + 0.5), 2 * np.sqrt(mu))
    assert frame["speed"].to_numpy() == approx(exact, abs=1e-9)
    assert not result("diagram").selected["frequency"].any()


@pytest.mark.parametrize(
    "branch",
    [
        lambda: result("diagram").pulled,
        lambda: result("curve"),
        lambda: known.diagram().selected,
        lambda: known.mixed().selected,
        lambda: known.mixed().pushed,
    ],
)
def test_a_branch_gives_each_column_of_its_table_and_its_csv(branch, tmp_path):
    branch = branch()
    pf.export(tmp_path / "a.csv", branch)
    frame = branch.to_pandas()
    read = pandas.read_csv(tmp_path / "a.csv")
    pandas.testing.assert_frame_equal(frame, read, rtol=1e-12, atol=0, check_dtype=bool(branch))
    for name in frame:
        own = f"parameter:{name}" if f"parameter:{name}" in frame else name
        np.testing.assert_array_equal(branch[name], frame[own].tolist())


def test_a_map_whose_axis_is_called_speed():
    frame, data = result("map").to_pandas(), result("map").to_xarray()
    assert list(frame) == ["parameter:speed", "alpha", *data.data_vars]
    assert data["speed"].dims == ("parameter:speed", "alpha")
    mu, d = frame["parameter:speed"], frame["alpha"]
    exact = np.where(mu < 0.5, sqrt(2) * (mu + 0.5), 2) * np.sqrt(d.where(d > 0).to_numpy())
    assert frame["speed"].to_numpy() == approx(exact, abs=1e-9, nan_ok=True)
    assert data["speed"].sel({"parameter:speed": 1, "alpha": 4}).item() == approx(4)
    assert (data["kind"].sel(alpha=-1) == "failed").all()
    data["speed"][:] = 0
    assert np.nanmax(result("map").speed) == approx(4)


def test_a_spectrum():
    spectrum = result("spectrum")
    wake = spectrum.to_pandas().query("part == 'wake'")
    assert wake["re"].to_numpy() == approx(-1.4 - (wake["im"].to_numpy() / spectrum.speed) ** 2)


def test_a_simulation_is_saved_and_keeps_its_fields_apart_from_our_names(tmp_path):
    model = define("A_t = A + (1 + i)*A_xx; position_t = position_xx - position")
    t, x = np.arange(3.0), np.arange(4.0) + np.arange(3.0)[:, None] / 7
    u = np.stack([x, 2 * x, x * t[:, None]], axis=1)
    pf.save(tmp_path / "a.npz", pf.Simulation(model, "Re(A)", np.nan, np.inf, "", t, 3 * t, x, u))
    data = pf.load(tmp_path / "a.npz").to_xarray()
    assert (data["A"] == (1 + 2j) * data["x"]).all() and (data["position"] == 3 * data["t"]).all()
    assert data["field:position"].dtype == float
    assert (data["field:position"] == data["x"] * data["t"]).all()


@pytest.mark.parametrize("package", ["pandas", "xarray"])
def test_a_missing_extra_names_the_pip_command(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    for error in pf.ModelError, ImportError:
        with pytest.raises(error, match=f"pip install {package}"):
            getattr(result("map"), f"to_{package}")()


def test_the_extras_are_imported_on_demand():
    code = f"import sys, pacopy_fronts as pf; pf.load({str(V1 / 'map.npz')!r})._repr_html_()"
    code += "; assert not {'pandas', 'xarray'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


def cells(html):
    return [[cell.text for cell in row] for row in ElementTree.fromstring(html).iter("tr")]


def test_a_notebook_shows_all_that_is_printed():
    names = ["front-pushed", "transition", "curve", "diagram", "map", "spectrum", "simulation"]
    for own in *map(result, names), invasions.staged(), known.stripes().front, known.mixed():
        title, typeset, rest = ElementTree.fromstring(own._repr_html_())
        assert " ".join([*title.itertext(), *rest.itertext()]).split() == repr(own).split()
        assert typeset.text.startswith(r"$$\begin{aligned}")
    assert cells(invasions.plain()._repr_html_())[1] == ["linear speed", "0.894427191"]
    assert cells(result("diagram")._repr_html_())[0] == ["mu", "speed", "error", "kind"]


def test_equations_are_typeset():
    model = define("tau*u1_t = 2e-9*u1_xx + rate*u1_x^2 + v/3; 0 = v_xx - v", {"tau": 1, "rate": 2})
    first, second = equations(model._pde).split(r"\\")
    left, right = first.split("&=")
    assert r"{\tau}" in left and "{u_{1}}_{t}" in left and second.startswith(" 0 &=")
    for term in r"\mathrm{rate} {u_{1}}_{x}^{2}", r"10^{-9} {u_{1}}_{xx}", r"\frac{v}{3}":
        assert term in right


def test_text_stays_text(tmp_path):
    own = result("map")
    model = define(**own.model._definition() | {"name": "<b>$"})
    own = replace(own, model=model, reason=np.full(own.speed.shape, HOSTILE))
    page = ElementTree.fromstring(own._repr_html_())
    assert not {"script", "b"} & {element.tag for element in page.iter()}
    assert all("mathjax_ignore" in page[k].get("class") for k in (0, 2))
    pf.export(tmp_path / "a.csv", own)
    with open(tmp_path / "a.csv", newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["reason"] for row in rows] == ["'" + HOSTILE.replace("\r", "\n")] * 9
    assert rows[2]["alpha"] == "-1.0"


def test_the_command_converts_a_saved_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pf.save("a.npz", invasions.unsteady())
    reply = command("export a.npz a.csv a.vtu --json")
    assert reply.json == {"written": ["a.csv", "a.vtu"]}
    assert invasions.ANOMALOUS.message in reply.err
    frame = pandas.read_csv("a.csv")
    assert frame["v"].to_numpy() == approx(1 - invasions.logistic(frame["x"]))
    for line, words in [
        ("a.csv a.npz", "file first"),
        ("a.npz", "Missing argument"),
        ("b.npz b.csv", "no such file"),
        ("a.npz b.csv b.png", "plot a.npz --out b.png"),
        ("a.npz b.csv a.npz", "use .csv"),
    ]:
        assert words in command(f"export {line}", status=2).err
    assert {path.name for path in tmp_path.iterdir()} == {"a.npz", "a.csv", "a.vtu"}
