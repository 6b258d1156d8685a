"""Each export is read back by another program, and compared with closed forms."""

import csv
import json
import os
import sys
from dataclasses import replace
from functools import cache
from math import sqrt
from pathlib import Path

import meshio
import numpy as np
import pytest

import pacopy_fronts as pf
from pacopy_fronts._files.exports import require_writable
from pacopy_fronts._files.summary import as_json

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
MESHES = [".vtu", ".vtk", ".xdmf", ".xmf", ".msh", ".med"]


@cache
def result(name):
    return pf.load(V1 / f"{name}.npz")


def logistic(x):
    return 1 / (1 + np.exp(x / sqrt(2)))


@pytest.fixture
def read(tmp_path):
    """Exports, and returns CSV as columns, JSON as data and anything else as a mesh."""

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    def column(texts):
        try:
            return np.array([float(text or "nan") for text in texts])
        except ValueError:
            return np.array(texts)

    def export(value, suffix):
        if suffix in (".xdmf", ".xmf", ".med"):
            pytest.importorskip("h5py")
        pf.export(path := tmp_path / f"out{suffix}", value)
        if suffix == ".json":
            return json.loads(path.read_text(), parse_constant=refuse)
        if suffix != ".csv":
            return meshio.read(path, "gmsh" if suffix == ".msh" else None)
        with open(path, newline="", encoding="utf-8") as stream:
            header, *rows = csv.reader(stream)
        assert len(set(header)) == len(header) and all(len(row) == len(header) for row in rows)
        return {name: column([row[k] for row in rows]) for k, name in enumerate(header)}

    return export


@pytest.mark.parametrize("name", sorted(path.stem for path in V1.glob("*.npz")))
def test_every_result_has_csv_and_strict_json(name, read):
    assert all(len(column) for column in read(result(name), ".csv").values())
    whole, brief = read(result(name), ".json"), as_json(result(name), bulky=False)
    assert whole["type"] == brief["type"] == type(result(name)).__name__
    assert not any(f'"{key}": [' in json.dumps(brief) for key in ("x", "u", "t", "ahead_weighted"))


def test_a_front_at_full_precision(read):
    front = result("front-in-other-variables")
    table, data = read(front, ".csv"), read(front, ".json")
    assert list(table) == ["x", "p", "q"]
    for x, profile in (table["x"], table), (data["x"], data["profile"]):
        assert np.array_equal(x, front.x)
        assert np.array_equal([profile["p"], profile["q"]], front(x))
        assert np.add(profile["p"], profile["q"]) == pytest.approx(
            logistic(sqrt(0.8) * front.x), abs=1e-9
        )
    keys = "speed error kind selected linear_speed nu alpha beta parameters wake"
    for key in keys.split():
        assert data[key] == getattr(front, key)


def test_numbers_that_json_lacks(read):
    assert read(result("front-bistable"), ".json")["linear_speed"] is None
    front, linear = result("front-oscillating-tail"), result("linear-speed")
    data = read(front, ".json")
    assert data["beta"] is None and data["nu"] == {"re": front.nu.real, "im": front.nu.imag}
    table = read(linear, ".csv")
    assert table["nu"] + 1j * table["nu_imag"] == linear.nu
    lost = read(replace(result("simulation"), speed=np.nan, error=np.inf), ".json")
    assert lost["speed"] is None and lost["error"] is None


def test_parameters_called_speed_and_alpha_keep_their_own_place(read):
    table, data = read(result("curve"), ".csv"), read(result("curve"), ".json")
    mu = table["μ"]
    assert list(table)[:4] == ["μ", "parameter:speed", "parameter:alpha", "speed"]
    assert table["parameter:speed"] == pytest.approx(mu / 2, abs=1e-10)
    assert table["speed"] == pytest.approx(np.sqrt(2 * mu), abs=1e-10)
    assert (table["parameter:alpha"] == 1).all() and (table["alpha"] == 0).all()
    assert table["c2"] == pytest.approx(sqrt(0.5) * mu**-1.5)
    assert (abs(table["parameter:speed"] - mu / 2) <= table["value_error"]).all()
    last = data["fronts"][-1]
    assert (last["parameters"]["speed"], last["speed"]) == pytest.approx((1, 2))
    assert [t["value"] for t in data["transitions"]] == table["parameter:speed"].tolist()
    assert read(result("transition"), ".csv")["parameter:speed"] == pytest.approx([0.5])


def test_a_diagram(read):
    table, data = read(result("diagram"), ".csv"), read(result("diagram"), ".json")
    mu, speed, branch = table["mu"], table["speed"], table["branch"]
    pulled, pushed = 2 * np.sqrt(mu), sqrt(2) * (mu + 0.5)
    exact = {"pulled": pulled, "pushed": pushed, "selected": np.where(mu < 0.5, pushed, pulled)}
    for name, speeds in exact.items():
        assert speed[branch == name] == pytest.approx(speeds[branch == name], abs=1e-10)
        assert [front["speed"] for front in data[name]["fronts"]] == speed[branch == name].tolist()
    assert table["selected"][branch == "pulled"][[0, -1]].tolist() == ["False", "True"]
    (transition,) = data["transitions"]
    assert abs(transition["value"] - 0.5) <= transition["error"] < 1e-10
    assert transition["c2"] == pytest.approx(sqrt(0.5))
    assert table["c2"][branch == "transition"].tolist() == [transition["c2"]]


def test_a_spectrum_and_a_path(read):
    spectrum = result("spectrum")
    table, data = read(spectrum, ".csv"), read(spectrum, ".json")
    lam = table["re"] + 1j * table["im"]
    assert lam[table["part"] == "eigenvalue"] == pytest.approx([0.0666851669**2], abs=1e-8)
    wake = lam[table["part"] == "wake"]
    assert wake.real == pytest.approx(-1.4 - (wake.imag / spectrum.speed) ** 2)
    assert [complex(z["re"], z["im"]) for z in data["essential"]["wake"][0]] == wake.tolist()
    assert (data["stable"], data["gamma"]) == (False, spectrum.gamma)
    table = read(result("path"), ".csv")
    assert table["lmbda"] ** 2 + table["u0"] ** 2 == pytest.approx(1)
    assert table["lmbda"][table["zero"] == "True"] == pytest.approx([0.6])


def test_a_simulation_of_two_fields(read):
    t, x = np.arange(3.0), np.arange(4.0) + np.arange(3.0)[:, None] / 7
    u = np.stack([x + 10 * t[:, None], x * t[:, None]], axis=1)
    simulation = pf.Simulation(pf.models.KellerSegel(), "u", 1.0, 0.1, "converged", t, t, x, u)
    table, mesh = read(simulation, ".csv"), read(simulation, ".vtu")
    assert read(simulation, ".json")["u"] == {"u": u[:, 0].tolist(), "v": u[:, 1].tolist()}
    assert mesh.cells_dict["quad"].shape == (6, 4)
    for xs, ts, data in (table["x"], table["t"], table), (*mesh.points.T[:2], mesh.point_data):
        assert np.array_equal(xs, x.ravel())
        assert np.array_equal(data["u"], xs + 10 * ts) and np.array_equal(data["v"], xs * ts)


def test_a_map(read):
    table, mesh = read(result("map"), ".csv"), read(result("map"), ".vtu")
    assert list(table) == ["parameter:speed", "alpha", "speed", "error", "kind", "reason"]
    assert "ill-posed" in table["reason"][2]
    columns = table["parameter:speed"], table["alpha"], table["speed"]
    for mu, d, speed in columns, (*mesh.points.T[:2], mesh.point_data["speed"]):
        exact = np.where(mu < 0.5, sqrt(2) * (mu + 0.5), 2) * np.sqrt(np.where(d > 0, d, np.nan))
        assert speed == pytest.approx(exact, abs=1e-9, nan_ok=True)
    assert mesh.point_data["kind"].tolist() == [3, 1, 1, 3, 1, 1, 3, 0, 0]
    # The axes were given out of order, and the cells tile the rectangle all the same.
    assert abs(areas(mesh)).sum() == pytest.approx(0.8 * 5)
    data = read(result("map"), ".json")
    assert data["axes"][1] == {"parameter": "alpha", "values": [4, 1, -1]}
    assert data["speed"][1] == [pytest.approx(4), pytest.approx(2), None]


@pytest.mark.parametrize(
    "shape, cell, count",
    [((1,), "vertex", 1), ((3,), "line", 2), ((1, 3), "line", 2), ((2, 3, 4), "hexahedron", 6)],
)
def test_maps_of_other_shapes(shape, cell, count, read):
    axes = dict(zip(("speed", "alpha", "μ"), map(np.arange, shape), strict=False))
    total, words = np.indices(shape).sum(axis=0), np.full(shape, "pulled")
    mesh = read(pf.Map(result("map").model, axes, 1e-8, total, total, words, words), ".vtu")
    assert [(block.type, len(block)) for block in mesh.cells] == [(cell, count)]
    assert np.array_equal(mesh.point_data["speed"], mesh.points.sum(axis=1))


def areas(mesh):
    x, y, _ = mesh.points[mesh.cells_dict["quad"]].T
    return (x * np.roll(y, -1, 0) - y * np.roll(x, -1, 0)).sum(axis=0) / 2


@pytest.mark.parametrize("suffix", MESHES)
def test_lines_and_surfaces(suffix, read, capsys):
    front = result("transition").front
    line, count = read(result("transition"), suffix), len(front.x)
    assert np.array_equal(line.points[:, 0], front.x) and not line.points[:, 1:].any()
    assert np.array_equal(line.point_data["ψ"], front(front.x)[0])
    assert line.cells_dict["line"].tolist() == [[k, k + 1] for k in range(count - 1)]
    surface = read(result("curve"), suffix)
    x, mu, _ = surface.points.T
    assert surface.point_data["ψ"] == pytest.approx(logistic(x * np.sqrt(mu)), abs=1e-9)
    assert (areas(surface) > 0).all() and areas(surface).sum() == pytest.approx(1.5 * np.ptp(x))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("suffix", [".vtu", ".json"])
def test_greek_names_do_not_depend_on_the_locale(suffix, read, tmp_path):
    read(result("transition"), suffix)
    assert (tmp_path / f"out{suffix}").read_bytes().isascii()


def test_no_cell_bridges_a_gap(read):
    curve = result("curve")
    mesh = read(replace(curve, _gaps=(1,)), ".vtu")
    assert areas(mesh).sum() == pytest.approx(np.ptp(mesh.points[:, 0]))  # from 1 to 2 only
    for branch in replace(curve, _gaps=(1, 2)), replace(curve, _fronts=curve[:1]):
        mesh = read(branch, ".vtu")
        assert not np.diff(mesh.points[mesh.cells_dict["line"], 1]).any()
    diagram = read(result("diagram"), ".vtu")
    assert set(diagram.points[:, 1]) == set(result("diagram").selected["mu"])


def test_an_empty_branch(read):
    empty = replace(result("curve"), _fronts=(), stop_reason="interrupted")
    assert len(read(empty, ".csv")["speed"]) == 0
    data = read(empty, ".json")
    assert (data["fronts"], data["complete"], data["stop_reason"]) == ([], False, "interrupted")
    with pytest.raises(pf.ModelError, match="without fronts"):
        read(empty, ".vtu")


@pytest.mark.parametrize(
    "name, words",
    [
        ("a.stl", "suffix .stl.*use .csv"),
        ("a.npz", "pf.save"),
        ("missing/a.csv", "no folder"),
        ("a.vtu", "Spectrum has no mesh"),
    ],
)
def test_what_cannot_be_exported(name, words, tmp_path):
    with pytest.raises(pf.ModelError, match=words):
        pf.export(tmp_path / name, result("spectrum"))
    assert not os.listdir(tmp_path)


def test_xdmf_names_the_package_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(pf.ModelError, match="pip install h5py"):
        require_writable(tmp_path / "a.xdmf")
    with pytest.raises(pf.ModelError, match="pip install h5py"):
        pf.export(tmp_path / "a.xdmf", result("front-pushed"))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".vtu", ".xdmf"])
def test_a_failed_export_keeps_the_old_files(suffix, read, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left")

    read(result("front-pushed"), suffix)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pf.FrontError, match=f"out{suffix}: No space left"):
        read(result("curve"), suffix)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
