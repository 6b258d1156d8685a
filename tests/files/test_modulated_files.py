"""Modulated fronts in saved files and exports. Expected values are closed forms."""

import csv
import json
import pickle
from dataclasses import replace
from math import pi

import meshio
import numpy as np
import pytest
import wave_fronts as known
from numpy.polynomial import Legendre
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._files.summary import as_json
from pacopy_fronts._modulated.equations import ModulatedEquations

X = np.linspace(-300, 300, 601)
RESULTS = {
    "stripes": known.stripes,
    "front": lambda: known.waves().front,
    "transition": lambda: known.diagram().transitions[0],
    "diagram": known.diagram,
    "mixed diagram": known.mixed,
    "mixed branch": lambda: known.mixed().selected,
}


@pytest.fixture
def again(tmp_path):
    def through_a_file(result):
        pf.save(tmp_path / "again.npz", result)
        return pf.load(tmp_path / "again.npz")

    return through_a_file


def contents(result, path):
    pf.save(path, result)
    with np.load(path) as file:
        data = dict(file)
    return data, json.loads(data["header"].item())


def table(result, folder):
    pf.export(folder / "out.csv", result)
    with open(folder / "out.csv", newline="", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    return {name: np.array([row[k] for row in rows]) for k, name in enumerate(header)}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_to_the_last_bit_without_a_solve(name, again, tmp_path, monkeypatch):
    result = RESULTS[name]()
    whole, text = as_json(result), repr(result)
    json.dumps(whole, allow_nan=False)
    monkeypatch.delattr(ModulatedEquations, "linearise")
    for copy in again(result), pickle.loads(pickle.dumps(result)):
        assert type(copy) is type(result) and as_json(copy) == whole
        assert repr(copy).splitlines()[:2] == text.splitlines()[:2]
    assert contents(result, tmp_path / "a.npz")[0]["version"] == 2


def test_a_steady_part_stays_in_version_1(tmp_path):
    branch = known.mixed().selected
    assert contents(replace(branch, _fronts=branch[:1]), tmp_path / "a.npz")[0]["version"] == 1


def test_a_saved_transition_holds_its_verdict_and_expansion(again, monkeypatch):
    transition = pf.Transition(replace(known.diagram().transitions[0].front))
    loaded = again(transition)
    monkeypatch.delattr(ModulatedEquations, "linearise")
    assert (loaded.sort, loaded.direction, loaded.c1) == ("crossing", -1, transition.c1)
    assert loaded.front.selected and abs(loaded.value - known.CROSSING) <= loaded.error


def test_loaded_fronts_are_continued(again):
    pulled = again(known.waves().front)
    assert np.array_equal(pulled(X, 1.5), known.waves().front(X, 1.5))
    assert known.continued(pf.PulledProblem(pulled, "b"), 0.55).frequency == approx(0.55, abs=1e-9)
    diagram = again(known.diagram())
    pushed = known.continued(pf.PushedProblem(diagram.selected[0], "eps"), 0.12, 0.08, 0.05)
    assert pushed.speed == approx(known.PUSHED_SPEED, abs=1e-7)
    corner = known.continued(pf.TransitionProblem(diagram.transitions[0], "b"), 0.31)
    assert corner.speed == approx(known.linear_speed(**corner.parameters), abs=1e-7)
    assert corner.parameters["eps"] != approx(known.CROSSING, abs=1e-4)


def test_the_documented_formula_gives_the_front(tmp_path):
    front = known.stripes().front
    data, header = contents(front, tmp_path / "a.npz")
    part = header["fronts"][0]["modulated"]
    state, (order,) = part["solution"], part["orders"]
    mesh, nodes, series = (data[state[key]] for key in ("mesh", "nodes", "series"))
    assert part["signs"] == [-1]
    k, s, t = len(mesh) // 2, 0.3, 0.7
    half = (mesh[k + 1] - mesh[k]) / 2
    xi = (mesh[k] + half * (1 + s)) / -state["nu"]["re"]
    values = []
    for start, own in zip(
        nodes[k].reshape(-1, order), series[k].reshape(-1, state["points"]), strict=True
    ):
        polynomial = Legendre(own)
        for q in reversed(range(order)):
            polynomial = polynomial.integ(k=start[q] * half**q, lbnd=-1)
        values.append(polynomial(s))
    m, theta = np.arange(1, state["highest"] + 1, 2), state["kappa"] * xi + state["omega"] * t
    expected = (np.array(values).view(complex) @ np.exp(1j * m * theta)).real
    assert front(xi + state["c"] * t, t)[0] == approx([expected], abs=1e-12)


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node:
        yield node, key
        if isinstance(node[key], list | dict):
            yield from places(node[key])


@pytest.mark.parametrize("name", ["stripes", "transition", "mixed branch"])
def test_a_faulty_header_raises_nothing_but_a_model_error(name, tmp_path):
    data, header = contents(RESULTS[name](), path := tmp_path / "a.npz")
    faults = [None, True, -1, 0, 10**30, "nan", "a0", [], {}]
    for k, (node, key) in enumerate(list(places(header))):
        kept, node[key] = node[key], faults[k % len(faults)]
        np.savez(path, **data | {"header": json.dumps(header)})
        try:
            assert type(pf.load(path)).__name__ == header["type"]
        except pf.ModelError as error:
            assert str(path) in str(error)
        node[key] = kept


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda part: part.update(generator=[[0, -1.5], [1.5, 0]]), "no rotation"),
        (lambda part: part.update(generator=None, signs=[1, 1]), "'signs'"),
        (lambda part: part.update(behind=[3, 1]), "out of range"),
        (lambda part: part["solution"]["nu"].update(re=0.5), "does not decay"),
        (lambda part: part["solution"]["parameters"].update(b=2), "not those of the solution"),
        (lambda part: part["base"].update(points=3), "wrong type or shape"),
    ],
)
def test_what_makes_no_front_is_refused(change, words, tmp_path):
    data, header = contents(known.waves().front, path := tmp_path / "a.npz")
    change(header["fronts"][0]["modulated"])
    np.savez(path, **data | {"header": json.dumps(header)})
    with pytest.raises(pf.ModelError, match=f"damaged.*{words}"):
        pf.load(path)


def test_a_front_as_csv_and_json(tmp_path):
    front = known.waves().front
    columns, data = table(known.waves(), tmp_path), as_json(front)
    assert list(columns) == ["x", "Re(A)", "Im(A)"]
    x, real, imaginary = (column.astype(float) for column in columns.values())
    assert np.array_equal(real + 1j * imaginary, front(x)[0])
    assert np.hypot(real[0], imaginary[0]) == approx(known.wave_train(front))
    assert data["profile"]["Im(A)"] == imaginary.tolist()
    assert (data["type"], data["wake"], data["frequency"]) == ("ModulatedFront", None, approx(0.5))
    assert data["alpha"] == {"re": front.alpha.real, "im": front.alpha.imag}
    assert set(as_json(known.mixed().selected[0])) < set(data)


def test_branches_as_csv_and_json(tmp_path):
    columns = table(known.diagram(), tmp_path)
    pulled = columns["branch"] == "pulled"
    eps, speed, frequency = (
        columns[k][pulled].astype(float) for k in ("eps", "speed", "frequency")
    )
    assert speed == approx(known.linear_speed(eps, 0.3)) and frequency == approx(0.3 * eps)
    alpha = columns["alpha"].astype(float) + 1j * columns["alpha_imag"].astype(float)
    assert np.array_equal(alpha[pulled], known.diagram().pulled.alpha)
    assert columns["sort"][columns["branch"] == "transition"].tolist() == ["crossing"]
    columns = table(known.mixed().selected, tmp_path)
    assert columns["evidence"].tolist() == ["front", "linear", "linear"]
    assert columns["frequency"].tolist() == ["0.0", "0.02", "0.53"]
    assert columns["wavenumber"].tolist() == ["0.0", "nan", "nan"]
    fronts = as_json(known.mixed().selected)["fronts"]
    assert [front["wavenumber"] for front in fronts] == [0, None, None]


def test_stripes_on_a_mesh_in_space_and_time(tmp_path):
    speed, frequency, wavenumber = known.STRIPES
    pf.export(tmp_path / "a.vtu", known.stripes())
    mesh = meshio.read(tmp_path / "a.vtu")
    x, t, u = (values.reshape(65, -1) for values in (*mesh.points.T[:2], mesh.point_data["u"]))
    assert t[-1] == approx(4 * pi / frequency) and x[-1] - x[0] == approx(4 * pi / wavenumber)
    assert u[32] == approx(u[0], abs=1e-9) and u[16] == approx(-u[0], abs=1e-9)
    assert len(mesh.cells_dict["quad"]) == 64 * (x.shape[1] - 1)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf", ".msh", ".med"])
def test_a_complex_field_in_every_mesh_format(suffix, tmp_path):
    if suffix in (".xdmf", ".med"):
        pytest.importorskip("h5py")
    front = known.waves().front
    pf.export(path := tmp_path / f"a{suffix}", front)
    mesh = meshio.read(path, "gmsh" if suffix == ".msh" else None)
    last = mesh.points[:, 1] == mesh.points[-1, 1]
    values = (mesh.point_data["Re(A)"] + 1j * mesh.point_data["Im(A)"])[last]
    assert np.array_equal(values, front(mesh.points[last, 0], mesh.points[-1, 1])[0])


def test_a_mesh_of_a_branch_leaves_out_what_is_not_known(tmp_path):
    pf.export(tmp_path / "a.vtu", known.mixed())
    mesh = meshio.read(tmp_path / "a.vtu")
    x, u = mesh.points[:, 0].reshape(3, -1)[0], mesh.point_data["u"].reshape(3, -1)
    assert np.isfinite(u).tolist() == [[True] * len(x), (abs(x) <= 20).tolist(), [False] * len(x)]
    with pytest.raises(pf.ModelError, match="no profiles"):
        pf.export(
            tmp_path / "a.vtu", replace(known.mixed().selected, _fronts=known.mixed().selected[2:])
        )


def test_a_spectrum_is_refused():
    with pytest.raises(pf.ModelError, match="takes a steady front, and this one is modulated"):
        pf.spectrum(known.waves().front)
