"""Invasions, caveats and fronts of some of the fields: saved, exported and drawn."""

import copy
import json
import pickle
from dataclasses import replace
from math import isnan
from pathlib import Path

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from invasions import (
    ANOMALOUS,
    COEXISTING,
    NEGATIVE,
    SPEED,
    alone,
    first_stage,
    logistic,
    plain,
    staged,
    unsteady,
)
from matplotlib.figure import Figure
from pytest import approx
from test_files import header_of, members, places

import pacopy_fronts as pf
from pacopy_fronts._branches import grid_path
from pacopy_fronts._files.summary import as_json
from pacopy_fronts._model.model import define
from pacopy_fronts._results.leading import leading_front

pytestmark = pytest.mark.filterwarnings("error::pacopy_fronts.FrontWarning")

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
X = np.linspace(-20, 20, 41)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("invasions") / "result.npz"


def again(result, file, version):
    pf.save(file, result)
    assert members(file)["version"] == version
    return pf.load(file)


def bare():
    return replace(unsteady(), _snapshot=None)


def drawn(result, show="profile"):
    return result.plot(Figure().add_subplot(), show)


@pytest.mark.parametrize("make", [plain, staged, unsteady, bare, lambda: leading_front(staged())])
def test_an_invasion_survives_saving_pickling_and_copying(make, file):
    result = make()
    for other in again(result, file, 2), pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert type(other) is type(result) and repr(other) == repr(result)
        assert as_json(other) == as_json(result) and other.caveats == result.caveats


def test_each_stage_keeps_its_own_model_and_front(file):
    invasion = again(staged(), file, 2)
    (stage,), (other,) = invasion.stages, invasion.alternatives
    assert (invasion.model.ahead, invasion.front.caveats) == ({}, (NEGATIVE,))
    assert stage.model.ahead == stage.front.model.ahead == {"v": 1}
    assert pf.find_front(stage.front.model).speed == approx(0.2) == stage.speed
    assert other.stages[0].front is stage.front and other.caveats == (COEXISTING,)
    assert other.front is None and other.leaves is None


def test_a_snapshot_is_kept(file):
    invasion = again(unsteady(), file, 2)
    assert isnan(invasion.frequency) and invasion.wavenumber == 1.25
    assert np.array_equal(invasion._snapshot.u, unsteady()._snapshot.u)


def test_a_front_of_some_of_the_fields(file):
    front = again(first_stage(), file, 2)
    assert header_of(members(file))["fronts"][0]["present"] == [1]
    assert front(X) == approx(np.array([0 * X, logistic(X)]), abs=1e-9)
    assert front.wake == approx({"u": 0, "v": 1})
    assert abs(pf.spectrum(front).eigenvalues[0]) < 1e-8


def test_the_wake_is_linearised_at_its_approach(file):
    solution = plain().front._solution
    found = replace(solution.asymptotics, approach=np.array([0.9]))
    front = pf.Front(plain().model, replace(solution, known=found))
    found = again(front, file, 2)._solution.asymptotics
    assert (found.approach.tolist(), found.wake.tolist()) == ([0.9], [1])
    slope = 0.2 + 1.6 * 0.9 - 3 * 0.9**2
    assert found.behind.temporal(np.zeros(1), 0.0).ravel() == approx([slope])


@pytest.mark.parametrize("path", sorted(V1.glob("*.npz")), ids=lambda path: path.stem)
def test_what_version_1_can_hold_is_written_as_before(path, file):
    again(pf.load(path), file, 1)
    old, new = (header_of(members(name)) for name in (path, file))
    assert new["result"].keys() == old["result"].keys()
    assert [list(front) for front in new["fronts"]] == [list(front) for front in old["fronts"]]


def test_the_caveats_of_fronts_within_other_results(file):
    diagram, listed = pf.load(V1 / "diagram.npz"), [vars(NEGATIVE)]
    marked = (replace(front, caveats=(NEGATIVE,)) for front in diagram.pushed[1:])
    branch = replace(diagram.pushed, _fronts=(diagram.pushed[0], *marked))
    transition = pf.Transition(replace(diagram.transitions[0].front, caveats=(NEGATIVE,)))
    for result in branch[1], branch, transition, replace(diagram, pushed=branch):
        data = as_json(again(result, file, 2))
        assert data == as_json(result) and data["caveats"] == listed
    assert [front["caveats"] for front in data["pushed"]["fronts"][:2]] == [[], listed]
    assert as_json(diagram)["caveats"] == []


def test_a_map_keeps_and_counts_its_caveats(monkeypatch, tmp_path):
    codes, outcome = ["", "negative", "negative coexisting"], grid_path._outcome
    model, axes, path = pf.models.Nagumo(), {"mu": [1, 2, 3]}, tmp_path / "map.npz"
    assert pf.sweep(model, {"mu": [1]}).caveats.tolist() == [""]
    with monkeypatch.context() as patch:
        patch.setattr(
            grid_path, "_outcome", lambda *a: (o := outcome(*a))._replace(caveats=codes[o[0]])
        )
        with pytest.warns(pf.FrontWarning, match="of the map's points"):
            grid = pf.sweep(model, axes, checkpoint=path)
    assert members(path)["version"] == 2
    with pytest.warns(pf.FrontWarning, match="of the map's points"):
        resumed = pf.sweep(model, axes, checkpoint=path)
    for other in grid, resumed, pf.load(path), pickle.loads(pickle.dumps(grid)):
        assert other.caveats.tolist() == as_json(other)["caveats"] == codes
    assert '"coexisting" at 1 of 3 points\nCaveat: "negative" at 2 of 3' in repr(grid)
    pf.export(table := tmp_path / "map.csv", grid)
    assert table.read_text().splitlines()[0] == "mu,speed,error,kind,reason"


def test_a_map_with_caveats_is_drawn_by_its_middle_slice():
    model, speed = pf.models.LotkaVolterra(), np.arange(27.0).reshape(3, 3, 3)
    axes = {name: [1, 2, 3] for name in ("a2", "r", "sigma")}
    kind, reason, caveats = (np.full(speed.shape, word) for word in ("pulled", "", "negative"))
    ax = pf.Map(model, axes, 1e-8, speed, 0 * speed, kind, reason, caveats).plot(
        Figure().add_subplot()
    )
    assert sorted(ax.collections[0].get_array().flat) == sorted(speed[..., 1].flat)


@settings(max_examples=100)
@given(st.sampled_from([staged, unsteady]), st.data())
def test_a_faulty_header_raises_nothing_but_a_model_error(file, make, draws):
    pf.save(file, make())
    data = members(file)
    options = list(places(header := header_of(data)))
    node, key = options[draws.draw(st.integers(0, len(options) - 1))]
    node[key] = draws.draw(st.sampled_from([None, True, -1, 0, 10**30, "nan", "a0", [], {}]))
    np.savez(file, **data | {"header": json.dumps(header)})
    try:
        assert type(pf.load(file)) is pf.Invasion
    except pf.ModelError as error:
        assert str(file) in str(error)


def test_json_has_every_key_of_a_front():
    front, data = as_json(plain().front), as_json(plain())
    assert {key: data[key] for key in front} == front | {"type": "Invasion"}
    assert as_json(unsteady()).keys() == as_json(bare()).keys() == data.keys()
    data = as_json(staged(), bulky=False)
    assert data["caveats"] == [vars(COEXISTING), vars(NEGATIVE)] and "profile" not in str(data)
    assert data["stages"][0]["ahead"] == {"u": 0, "v": 1} == approx(data["leaves"])
    data = as_json(unsteady())
    assert [data[key] for key in ("selected", "nu", "wake", "frequency")] == [None] * 4
    assert (data["linear_speed"], data["ahead"]) == (approx(1), {"u": 0, "v": 1})
    assert data["caveats"] == [vars(ANOMALOUS)] and as_json(bare())["profile"] is None


@pytest.mark.parametrize("make, v", [(staged, logistic), (unsteady, lambda x: 1 - logistic(x))])
def test_the_profile_is_exported(make, v, tmp_path):
    for suffix in "csv", "vtu", "json":
        pf.export(tmp_path / f"a.{suffix}", make())
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    mesh, data = meshio.read(tmp_path / "a.vtu"), json.loads((tmp_path / "a.json").read_text())
    assert table.dtype.names == ("x", "u", "v")
    for x, u in (
        (table["x"], table),
        (mesh.points[:, 0], mesh.point_data),
        (data["x"], data["profile"]),
    ):
        assert u["v"] == approx(v(x), abs=1e-9)


def test_what_is_not_there_is_refused(tmp_path):
    for name in "a.csv", "a.vtu":
        with pytest.raises(pf.ModelError, match="no profile"):
            pf.export(tmp_path / name, bare())
    assert not list(tmp_path.iterdir())
    for result, show, cause in [
        (bare(), "profile", "nothing to draw"),
        (unsteady(), "tail", "no steady front, so it has no 'tail'"),
        (plain(), "speed", "'profile' or 'split' or 'tail'"),
    ]:
        with pytest.raises(pf.ModelError, match=cause):
            result.plot(show=show)


@pytest.mark.parametrize("show", ["profile", "split", "tail"])
def test_an_invasion_is_drawn_as_its_front_with_a_title(show):
    ax, own = drawn(plain(), show), drawn(plain().front, show)
    assert ax.get_title() == f"Pushed invasion, $c = {SPEED:.6f}$\nevidence: travelling front"
    assert np.array_equal(ax.lines[0].get_xydata(), own.lines[0].get_xydata())


def test_the_tail_of_some_of_the_fields_is_that_of_the_field_that_leads():
    text = "v_t = v_xx + v*(1 - v)"
    ax = drawn(alone(define(f"u_t = u_xx - u; {text}"), text, (1,)), "tail")
    own = drawn(pf.find_front(define(text)), "tail")
    assert ax.get_ylabel() == own.get_ylabel() == r"$v \, e^{-\nu x}$"
    assert ax.lines[0].get_xydata() == approx(own.lines[0].get_xydata())


def test_a_snapshot_is_drawn_with_its_whole_pattern():
    ax = drawn(unsteady())
    x, v = ax.lines[1].get_data()
    assert x[0] == -90 and 8 < x[-1] < 30 and v == approx(1 - logistic(x))
    assert ax.get_title() == "Pulled invasion, $c = 1.002 \\pm 0.004$\nevidence: simulation"
