"""Saving and loading. Expected values are closed forms, or come from independent programs."""

import copy
import io
import json
import os
import pickle
import stat
import subprocess
import sys
import zipfile
from dataclasses import replace
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Legendre

import pacopy_fronts as pf
from pacopy_fronts._files import archive, fronts, native
from pacopy_fronts._files.exports import require_writable
from pacopy_fronts._files.summary import as_json
from pacopy_fronts.models import Autocatalytic, ExtendedFisherKPP, KellerSegel, Nagumo

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
NAMES = sorted(path.stem for path in V1.glob("*.npz"))
WORDS = ["", "nan", "a0", 'μ "𝜈"\n\0']
X = np.linspace(-60, 60, 241)


class Clash(pf.Model):
    """Pushed at sqrt(2 alpha μ) (1/2 + speed / μ) below speed = μ / 2, where c2 is known too."""

    equations = "ψ_t = alpha*ψ_xx + ψ*(1 - ψ)*(speed + μ*ψ)"
    parameters = {"speed": 1.0, "alpha": 1.0, "μ": 1.0}


def old(name):
    return pf.load(V1 / f"{name}.npz")


def logistic(x, rate):
    return 1 / (1 + np.exp(rate * x))


def again(result, folder):
    pf.save(folder / "again.npz", result)
    return pf.load(folder / "again.npz")


def members(path):
    with np.load(path, allow_pickle=False) as data:
        return dict(data)


def header_of(data):
    return json.loads(data["header"].item())


def refused(path, words):
    with pytest.raises(pf.ModelError, match=words) as caught:
        pf.load(path)
    assert str(path) in str(caught.value)


@pytest.fixture(scope="module")
def diagram():
    return pf.scan(Clash(), "speed", (-0.2, 0.8))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "scratch.npz"


# Round trips


@pytest.mark.parametrize(
    "model, options",
    [
        (Nagumo(mu=1), {}),
        (Nagumo(mu=0.4), {"kind": "pulled"}),
        (Nagumo(mu=0.6), {"kind": "pushed", "tol": 1e-7}),
        (ExtendedFisherKPP(gamma=0.05, mu=6), {}),
        (Autocatalytic(sigma=2, k=6), {}),
        (KellerSegel(sigma=3.5, chi=3), {"grid": pf.FiniteDifferences(order=2, dx=0.05)}),
    ],
    ids=repr,
)
def test_a_front_comes_back_to_the_last_bit(model, options, tmp_path):
    front = pf.find_front(model, **options)
    loaded = again(front, tmp_path)
    assert type(loaded) is pf.Front and loaded.model == model
    assert as_json(loaded) == as_json(front) and repr(loaded) == repr(front)
    for part in (pf.Front.__call__, pf.Front.core, pf.Front.far_field):
        assert np.array_equal(part(loaded, X), part(front, X))


def test_a_diagram_comes_back_with_each_front_stored_once(diagram, tmp_path):
    loaded = again(diagram, tmp_path)
    assert as_json(loaded) == as_json(diagram) and repr(loaded) == repr(diagram)
    assert set(loaded.selected.kind) == {"bistable", "pushed", "pulled"}
    distinct = {*diagram.selected, *diagram.pulled, *diagram.pushed, diagram.transitions[0].front}
    assert len(header_of(members(tmp_path / "again.npz"))["fronts"]) == len(distinct)


@pytest.mark.parametrize("name", NAMES)
def test_every_result_survives_saving_pickling_and_copying(name, tmp_path):
    result = old(name)
    for other in again(result, tmp_path), pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert type(other) is type(result) and repr(other) == repr(result)
        assert as_json(other) == as_json(result)


def test_empty_broken_and_interrupted_branches(diagram, tmp_path):
    empty = again(replace(diagram.pushed, _fronts=(), stop_reason="none — ø"), tmp_path)
    assert (len(empty), empty.stop_reason, empty.model) == (0, "none — ø", diagram.model)
    assert as_json(again(replace(diagram.pushed, _gaps=(2, 5)), tmp_path))["gaps"] == [2, 5]

    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(pf.Interrupted) as caught:
        pf.transition_curve(diagram.transitions[0], "μ", (1, 3), progress=interrupt)
    curve = again(caught.value.partial, tmp_path)
    assert curve.stop_reason == "interrupted" and 1 < curve["μ"].max() < 3
    assert curve["speed"] == pytest.approx(curve["μ"] / 2, abs=1e-9)


@settings(max_examples=25)
@given(st.floats(), st.floats(), st.floats() | st.complex_numbers(), st.sampled_from(WORDS))
def test_any_number_and_text_is_kept(scratch, speed, error, nu, kind):
    pf.save(scratch, pf.LinearSpeed(speed, nu, 0.0, error, kind))
    loaded = pf.load(scratch)
    assert repr((loaded.speed, loaded.error, loaded.nu, loaded.kind)) == repr(
        (speed, error, nu, kind)
    )


def test_another_process_needs_no_class_and_resumes(diagram, tmp_path):
    pf.save(tmp_path / "t.npz", diagram.transitions[0])
    (tmp_path / "t.pickle").write_bytes(pickle.dumps(old("front-in-other-variables")))
    script = (
        "import pickle, pacopy_fronts as pf\n"
        "print(pf.transition_curve(pf.load('t.npz'), 'μ', (1, 1.5))['speed'][-1])\n"
        "print(pickle.load(open('t.pickle', 'rb'))([0])[0, 0])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx([0.75, 0.375], abs=1e-9)


# Files of version 1


@pytest.mark.parametrize(
    "name, kind, speed",
    [
        ("front-pushed", "pushed", 0.7 * sqrt(2)),
        ("front-bistable", "bistable", 0.25 * sqrt(2)),
        ("front-oscillating-tail", "pushed", 2.2329478854),
        ("front-in-other-variables", "pushed", 1.2 / sqrt(1.6)),
        ("front-coupled-edge", "pulled", 2),
        ("front-wide", "pushed", 2.897632663),
    ],
)
def test_old_fronts_open_and_still_solve_their_equations(name, kind, speed):
    front = old(name)
    assert (front.kind, front.selected) == (kind, True) and 0 < front.error < 1e-9
    assert front.speed == pytest.approx(speed, abs=1e-9)
    if not front.parameters:
        assert pf.spectrum(front).stable
        return
    problem = pf.PushedProblem(front, next(iter(front.parameters)))
    solved = problem.front(problem.u0, problem.lmbda0)
    assert solved.speed == pytest.approx(speed, abs=1e-9)
    assert solved(X) == pytest.approx(front(X), abs=1e-7)


def test_old_profiles():
    for name in ("front-pushed", "front-bistable", "transition"):
        front = getattr(old(name), "front", old(name))
        assert front(X)[0] == pytest.approx(logistic(X, sqrt(0.5)), rel=1e-8, abs=0)
    s, mixed = logistic(X, sqrt(0.4)), np.array([[1, 1], [1, -1]]) / 2
    assert old("front-in-other-variables")(X) == pytest.approx(mixed @ [s, (1 - s) ** 2], abs=1e-9)


def test_a_front_opens_where_other_variables_would_be_chosen(monkeypatch):
    expected = old("front-in-other-variables")(X)
    monkeypatch.setattr(fronts, "working_system", lambda system: system)
    monkeypatch.setattr(fronts, "_in_basis", fronts._in_basis.__wrapped__)
    front = old("front-in-other-variables")
    assert front(X) == pytest.approx(expected, abs=1e-14)
    assert abs(pf.spectrum(front).eigenvalues[0]) < 1e-8


def test_an_old_front_on_a_grid_stays_on_it():
    front = old("front-on-grid")
    assert abs(front.speed - 0.7 * sqrt(2)) == pytest.approx(front.error, abs=1e-9)
    problem = pf.PushedProblem(front, "mu")
    assert problem.front(problem.u0, 0.2).speed == pytest.approx(front.speed, abs=1e-11)


def test_old_transitions_start_curves():
    transition, curve = old("transition"), old("curve")
    assert (transition.parameter, transition.direction) == ("speed", -1)
    assert abs(transition.value - 0.5) <= transition.error < 1e-10
    assert transition.c2 == pytest.approx(sqrt(0.5), rel=1e-9)
    assert curve.complete and curve["speed"] == pytest.approx([0.25, 0.5, 1], abs=1e-10)
    assert [t.c2 for t in curve.transitions] == pytest.approx(sqrt(0.5) * curve["μ"] ** -1.5)
    for start in transition, curve[-1]:
        found = pf.transition_curve(start, "μ", (1, 3), tol=1e-11)
        assert found.complete and found["speed"] == pytest.approx(found["μ"] / 2, abs=1e-10)
    assert pf.switch_to_pushed(transition).direction == -1


def test_an_old_diagram_and_work_from_its_fronts():
    diagram = old("diagram")
    pulled, pushed = diagram.pulled, diagram.pushed
    assert diagram.transitions[0].value == pytest.approx(0.5, abs=1e-10)
    assert pulled.speed == pytest.approx(2 * np.sqrt(pulled["mu"]), abs=1e-10)
    assert pushed.speed == pytest.approx(sqrt(2) * (pushed["mu"] + 0.5), abs=1e-10)
    ends = pulled[0], pulled[-1], pushed[0], pushed[-1]
    assert [front.selected for front in ends] == [False, True, True, False]
    problem = pf.PulledProblem(pulled[-1], "mu")
    path = pf.continuation(problem, problem.u0, problem.lmbda0, (0.5, 0.7), direction=-1)
    assert problem.front(path.u[-1], 0.5).alpha == pytest.approx(0, abs=1e-8)


def test_a_loaded_front_has_the_right_pole(tmp_path):
    front = again(pf.find_front(Nagumo(mu=0.4), kind="pulled"), tmp_path)
    assert pf.spectrum(front).gamma == pytest.approx(0.0666851669, abs=1e-8)


def test_the_other_old_results():
    linear, spectrum, simulation = old("linear-speed"), old("spectrum"), old("simulation")
    assert (linear.speed, linear.frequency) == pytest.approx((1.8498957463, 0.0246418089), abs=1e-9)
    assert linear.kind == "oscillatory" and linear.nu.imag
    assert not spectrum.stable and spectrum.gamma == pytest.approx(0.0666851669, abs=1e-8)
    assert spectrum.eigenvalues == pytest.approx([0.0666851669**2], abs=1e-8)
    assert spectrum.essential["wake"].real.max() <= -1.4 + 1e-9
    assert abs(simulation.speed - 0.7 * sqrt(2)) < simulation.error < 1e-5
    x, u = simulation.x[-1], simulation.u[-1, 0]
    k = np.abs(u - 0.5).argmin()
    middle = x[k] - sqrt(2) * np.log(1 / u[k] - 1)
    assert u == pytest.approx(logistic(x - middle, sqrt(0.5)), abs=1e-3)
    grid, path = old("map"), old("path")
    assert [(k, v.tolist()) for k, v in grid.axes.items()] == [
        ("speed", [0.2, 1, 0.3]),
        ("alpha", [4, 1, -1]),
    ]
    assert grid.speed[:, :2] == pytest.approx(np.outer([0.7 * sqrt(2), 2, 0.8 * sqrt(2)], [2, 1]))
    assert grid.kind[1].tolist() == ["pulled", "pulled", "failed"]
    assert np.isnan(grid.speed[:, 2]).all() and "ill-posed" in grid.reason[0, 2]
    assert path.u[:, 0] == pytest.approx(np.sqrt(1 - path.lmbda**2))
    assert path.lmbda[list(path.zeros)] == pytest.approx([0.6])


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("front")])
def test_the_documented_formulas_give_the_profile(name, tmp_path):
    pf.save(tmp_path / "new.npz", front := old(name))
    data = members(tmp_path / "new.npz")
    (f,) = header_of(data)["fronts"]
    tail, core = f["tail"], data[f["core"]]
    if grid := f.get("grid"):
        x = (np.arange(core.shape[1]) - (core.shape[1] - 1) / 2) * grid["dx"]
        cut = logistic(x, -grid["steepness"])
        z = core + np.outer(f["jump"], 1 - cut)
    else:
        t, mesh, z, first = 0.3, data[f["mesh"]], [], 0
        xi = mesh[:-1] + np.diff(mesh) * (1 + t) / 2
        x = xi / -tail["nu"] if tail else xi * f["length"]
        cut = x >= 0
        for m, weight in zip(f["orders"], f["weights"], strict=True):
            rows, first = core[:, first : first + m + f["points"]], first + m + f["points"]
            values = [Legendre(row[m:]).integ(m, list(row[:m][::-1]), -1)(t) for row in rows]
            z.append(values * np.exp(weight * np.maximum(xi, 0)))
    u = np.c_[f["ahead"]] + np.c_[f["amplitudes"]] * z
    if tail:
        u += cut * (np.c_[tail["constant"]] + np.outer(tail["slope"], x)) * np.exp(tail["nu"] * x)
    assert (f["basis"] or np.eye(len(u))) @ u == pytest.approx(front(x - front._origin), abs=1e-12)


# Faulty files


def test_missing_foreign_and_newer_files(tmp_path):
    path = tmp_path / "result.npz"
    refused(path, "no such file")
    refused(tmp_path, "no ordinary file")
    path.write_bytes(b"")
    refused(path, "empty")
    path.write_text("mu,speed\n1,2\n")
    refused(path, "did not write it")
    for arrays in {"u": X}, {"format": "csr", "version": 1}:
        np.savez(path, **arrays)
        refused(path, "did not write it")
    np.savez(path, format="pacopy-fronts", version=3, anything=np.array([{}]))
    refused(path, "newer.*version 3")
    with pytest.raises(pf.ModelError, match="name of a file"):
        pf.load(3)


def test_a_file_that_numpy_packed_again_opens(tmp_path):
    np.savez_compressed(tmp_path / "packed.npz", **members(V1 / "diagram.npz"))
    assert as_json(pf.load(tmp_path / "packed.npz")) == as_json(old("diagram"))


def test_a_cut_file_is_refused_and_a_flipped_bit_changes_no_number(scratch):
    whole, expected = (V1 / "front-pushed.npz").read_bytes(), as_json(old("front-pushed"))
    for end in [*range(4, len(whole), 41), len(whole) - 1]:
        scratch.write_bytes(whole[:end])
        refused(scratch, "cut short")
    for at in range(0, len(whole), 13):
        scratch.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        try:
            assert as_json(pf.load(scratch)) == expected
        except pf.ModelError as error:
            assert str(scratch) in str(error)


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    data, path = members(V1 / "front-pushed.npz"), tmp_path / "trap.npz"
    np.savez(path, **data | {"a0": np.array([Trap()])})
    refused(path, "objects")
    header = header_of(data)
    header["model"]["equations"] = [f"u_t = __import__('os').mkdir({str(tmp_path / 'sprung')!r})"]
    np.savez(path, **data | {"header": json.dumps(header)})
    refused(path, "cannot load")
    assert not (tmp_path / "sprung").exists()


def test_absurd_sizes_are_refused(tmp_path, monkeypatch):
    data, path = members(V1 / "front-pushed.npz"), tmp_path / "huge.npz"
    for shape in (10**13,), (10**13, 0):
        np.savez(path, **{name: data[name] for name in data if name != "a0"})
        claim = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), claim)
        with zipfile.ZipFile(path, "a") as packed:
            packed.writestr("a0.npy", buffer.getvalue())
        refused(path, "claims more")
    np.savez_compressed(path, **data, padding=np.zeros(10**6))
    monkeypatch.setattr(archive, "_ALLOWANCE", 10**6)
    refused(path, "would unpack")


def test_a_fault_of_ours_is_not_called_damage(monkeypatch):
    monkeypatch.setattr(native, "rebuild_front", lambda model, record: {}["slip"])
    with pytest.raises(KeyError, match="slip"):
        pf.load(V1 / "front-pushed.npz")


@pytest.mark.parametrize("name", NAMES)
def test_no_result_nor_its_copy_takes_an_assignment(name):
    result = old(name)
    for other in result, pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        with pytest.raises(AttributeError):
            other.model = None


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node:
        yield node, key
        if isinstance(node[key], list | dict):
            yield from places(node[key])


@settings(max_examples=100)
@given(st.sampled_from(sorted(set(NAMES) - {"diagram"})), st.data())
def test_a_faulty_header_raises_nothing_but_a_model_error(scratch, name, draws):
    data = members(V1 / f"{name}.npz")
    header = header_of(data)
    options = list(places(header))
    node, key = options[draws.draw(st.integers(0, len(options) - 1))]
    node[key] = draws.draw(st.sampled_from([None, True, -1, 0, 10**30, "nan", "a0", [], {}]))
    np.savez(scratch, **data | {"header": json.dumps(header)})
    try:
        assert type(pf.load(scratch)).__name__ == header["type"]
    except pf.ModelError as error:
        assert str(scratch) in str(error)


# Writing


@pytest.mark.parametrize(
    "name, words",
    [
        ("missing/a.npz", "no folder"),
        ("a.txt", "suffix .txt.*use .npz"),
        ("a", "no suffix"),
        ("", "is a folder"),
        ("a" * 300 + ".npz", "cannot write"),
    ],
    ids=range(5),
)
def test_a_bad_path_is_refused_before_and_at_writing(name, words, tmp_path):
    with pytest.raises(pf.ModelError, match=words):
        require_writable(tmp_path / name)
    with pytest.raises(pf.ModelError, match=words):
        pf.save(tmp_path / name, old("path"))
    assert not os.listdir(tmp_path)


def test_only_results_are_saved(tmp_path):
    with pytest.raises(pf.ModelError, match="expected a result.*not Nagumo"):
        pf.save(tmp_path / "a.npz", Nagumo())
    with pytest.raises(pf.ModelError, match="name of a file first"):
        pf.save(old("path"), tmp_path / "a.npz")


@pytest.mark.parametrize(
    "fault, raised",
    [(OSError(28, "No space left"), pf.FrontError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_keeps_the_old_file(fault, raised, tmp_path, monkeypatch):
    def write_half(path, header, version):
        path.write_bytes(b"PK")
        raise fault

    (path := tmp_path / "a.npz").write_bytes(b"old")
    monkeypatch.setattr(archive, "write", write_half)
    with pytest.raises(raised):
        pf.save(path, old("path"))
    assert path.read_bytes() == b"old" and os.listdir(tmp_path) == ["a.npz"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_modes_are_kept(tmp_path):
    real, link = tmp_path / "real.npz", tmp_path / "link.NPZ"
    real.touch(0o640)
    link.symlink_to(real)
    pf.save(str(link), old("path"))
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == 0o640
    assert isinstance(pf.load(real), pf.Path)
