"""The commands on equations whose fronts are modulated."""

from contextlib import nullcontext

import numpy as np
import pytest
import wave_fronts as known
from command_line import command
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._cli import execute


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_speed_and_plot(folder):
    line = "speed swift-hohenberg --tol 1e-8 --json --out a.npz --out a.csv"
    data = command(line, "--plot", "a.png", "--show", "spacetime").json
    assert [data[key] for key in ("speed", "frequency", "wavenumber")] == approx(known.STRIPES)
    assert (data["type"], data["selected"], data["wake"]) == ("Invasion", True, None)
    assert set(data["nu"]) == set(data["alpha"]) == {"re", "im"}
    assert set(command("speed nagumo --json").json) <= set(data)
    assert isinstance(pf.load("a.npz").front, pf.ModulatedFront)
    command("plot a.npz --show tail --out tail.svg")
    assert "spacetime" in command("plot a.npz --show split", status=2).err
    assert {path.name for path in folder.iterdir()} == {"a.npz", "a.csv", "a.png", "tail.svg"}


def test_an_interrupted_scan_keeps_its_points(monkeypatch):
    def stop(share):
        if share > 0.15:
            raise KeyboardInterrupt

    monkeypatch.setattr(execute, "progress_bar", lambda label: nullcontext(stop))
    line = "scan ginzburg-landau b=0.4:0.6 --out a.npz --out a.csv --plot a.png --show frequency"
    reply = command(line, status=130)
    kept = pf.load("a.npz").selected
    assert len(reply.rows) == len(kept) > 1 and kept.stop_reason == "interrupted"
    assert kept.speed == approx(known.linear_speed(1, kept["b"])) and "frequency" in reply.out
    assert kept.frequency == approx(kept["b"])


def test_a_map():
    data = command("map ginzburg-landau b=0.4,0.6 --tol 1e-6 --json --plot a.png").json
    assert data["speed"] == approx(known.linear_speed(1, np.array([0.4, 0.6])))
