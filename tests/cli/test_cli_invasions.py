"""The command `speed` on invasions of every form, and caveats in every command."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from invasions import COEXISTING, NEGATIVE, SPEED, logistic, plain, staged, unsteady
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._caveats import Caveat, warn
from pacopy_fronts._files.summary import as_json

# A warning that got past the command would end it with status 1.
pytestmark = pytest.mark.filterwarnings("error::pacopy_fronts.FrontWarning")

V1 = Path(__file__).parents[1] / "fixtures" / "v1"
ADDED = {
    "edge",
    "behind",
    "leaves",
    "frequency",
    "wavenumber",
    "evidence",
    "stages",
    "alternatives",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def answer(monkeypatch):
    """Make a function of the library issue these caveats, and return or raise this result."""

    def patch(name, result, caveats):
        def function(*arguments, **options):
            warn(caveats)
            if isinstance(result, Exception):
                raise result
            return result

        monkeypatch.setattr(pf, name, function)

    return patch


def test_speed_reads_as_a_front():
    text = command("speed nagumo mu=0.2 --out a.npz --out a.json --out a.csv").out
    front = pf.load("a.npz")
    assert type(front) is pf.Front and front.speed == approx(SPEED, abs=1e-9)
    assert np.load("a.npz")["version"] == 1
    assert text.startswith(repr(front) + "\n  evidence      a travelling front")
    data, own = json.loads(Path("a.json").read_text()), as_json(front)
    assert {key: data[key] for key in own} == own and data.keys() - own.keys() == ADDED
    assert (data["leaves"], data["stages"], data["evidence"]) == ({"u": 1}, [], "front")
    x, u = np.loadtxt("a.csv", delimiter=",", skiprows=1).T
    assert u == approx(logistic(x), abs=1e-9)


@pytest.mark.parametrize("option", ["--kind pushed", "--dx 0.05"])
def test_a_kind_or_a_grid_asks_for_a_front_alone(option, answer):
    answer("find_invasion", AssertionError(), [])
    data = command(f"speed nagumo mu=0.2 --json {option}").json
    assert data["speed"] == approx(SPEED, abs=1e-3) and not data.keys() & ADDED


def test_the_saved_front_has_the_caveats_of_its_invasion(answer):
    answer("find_invasion", replace(plain(), caveats=(NEGATIVE,)), [NEGATIVE])
    command("speed nagumo --out a.npz")
    assert type(front := pf.load("a.npz")) is pf.Front and front.caveats == (NEGATIVE,)


def test_speed_with_stages_and_alternatives(answer):
    answer("find_invasion", staged(), [COEXISTING])
    reply = command("speed nagumo --out a.npz --plot a.png --show split")
    assert reply.out.endswith(f"\nCaveat: {COEXISTING}\nCaveat: {NEGATIVE}\n")
    assert reply.out.count("Caveat") == 2 and reply.err == "Wrote a.npz\nWrote a.png\n"
    assert "stage         pulled, speed 0.2000" in reply.out and "alternative   pushed" in reply.out
    front = pf.load("a.npz")
    assert isinstance(front, pf.Front) and front([0.0])[:, 0] == approx([0, 0.5])
    assert abs(pf.spectrum(front).eigenvalues[0]) < 1e-8
    assert front.stages[0].speed == approx(0.2) and as_json(front.invasion) == as_json(staged())
    data = command("speed nagumo --json").json
    # This front was put together by hand, so no study has found that it outruns its follower.
    assert (data["type"], data["behind"], data["selected"]) == ("Front", "stages", False)
    assert data["caveats"] == [vars(COEXISTING), vars(NEGATIVE)]


def test_speed_without_a_front(answer):
    keys = command("speed nagumo --json").json.keys()
    answer("find_invasion", unsteady(), unsteady().caveats)
    data = command("speed nagumo --json").json
    assert data.keys() == keys and (data["type"], data["speed"]) == ("Invasion", 1.0021)
    reply = command("speed nagumo --out a.npz --plot a.png --show tail", status=2)
    assert reply.out == f"{unsteady()!r}\n" and "no 'tail'" in reply.err
    assert pf.load("a.npz").wavenumber == 1.25 and command("plot a.npz").err == "Wrote a.png\n"


def marked(branch):
    caveats = (Caveat("negative", f"Front {k} is negative.") for k in range(len(branch)))
    fronts = (replace(f, caveats=(caveat,)) for f, caveat in zip(branch, caveats, strict=True))
    return replace(branch, _fronts=tuple(fronts))


def test_a_scan_prints_each_code_once(answer):
    diagram = pf.load(V1 / "diagram.npz")
    diagram = replace(diagram, selected=marked(diagram.selected), pushed=marked(diagram.pushed))
    answer("scan", diagram, diagram.selected[1].caveats)
    reply = command("scan nagumo mu=0.1:1")
    assert reply.out.endswith("\nCaveat: Front 0 is negative.\n") and not reply.err
    assert reply.out.count("negative") == 1


def test_a_curve_prints_its_own_caveats_and_not_those_of_its_start(answer):
    answer("find_transition", pf.load(V1 / "transition.npz"), [NEGATIVE])
    answer("transition_curve", curve := marked(pf.load(V1 / "curve.npz")), curve[0].caveats)
    reply = command("curve keller-segel chi=1:3 sigma=1:2")
    assert reply.out.count("Caveat") == 1 and "Front 0" in reply.out and not reply.err


def test_a_spectrum_has_the_caveats_of_its_front(answer):
    answer("find_front", replace(plain().front, caveats=(NEGATIVE,)), [NEGATIVE])
    assert command("spectrum nagumo").out.count(f"Caveat: {NEGATIVE}") == 1
    assert command("spectrum nagumo --json").json["caveats"] == [vars(NEGATIVE)]


def test_a_map_counts_its_caveats(answer):
    answer("sweep", replace(pf.load(V1 / "map.npz"), caveats=["negative", "", ""]), [NEGATIVE])
    reply = command("map nagumo mu=1,2")
    assert reply.out.count("Caveat") == 1 and "at 3 of 9 points" in reply.out and not reply.err
    assert command("map nagumo mu=1,2 --json").json["caveats"] == [["negative", "", ""]] * 3


def test_a_warning_that_the_result_does_not_hold(answer):
    answer("simulate", pf.load(V1 / "simulation.npz"), [NEGATIVE])
    assert command("simulate nagumo").out.endswith(f"\nCaveat: {NEGATIVE}\n")
    (caveat,) = command("simulate nagumo --json").json["caveats"]
    assert caveat == {"code": "other", "message": NEGATIVE.message}
    answer("simulate", pf.FrontError("it blows up"), [NEGATIVE])
    assert command("simulate nagumo", status=1).err == f"Warning: {NEGATIVE}\nError: it blows up\n"


def test_a_slip_in_a_class_is_reported_in_plain_words():
    Path("mine.py").write_text("import pacopy_fronts as pf\nclass A(pf.models.Nagumo): muu = 0.2\n")
    reply = command("speed mine.py --json")
    assert reply.json["speed"] == approx(2)
    assert reply.err.startswith("Warning: A sets `muu`") and reply.err.count("\n") == 1


def test_other_warnings_go_their_usual_way(monkeypatch):
    def find_invasion(model):
        warnings.warn("from elsewhere", FutureWarning, stacklevel=1)
        return plain()

    monkeypatch.setattr(pf, "find_invasion", find_invasion)
    with pytest.warns(FutureWarning, match="elsewhere"):
        assert "elsewhere" not in command("speed nagumo").out
