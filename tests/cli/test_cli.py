"""The commands, against closed forms and values from independent programs."""

import csv
import io
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from math import sqrt

import numpy as np
import pytest
from command_line import command
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._cli import execute, main, progress, values
from pacopy_fronts._cli.commands import cli
from pacopy_fronts._cli.job import VIEWS
from pacopy_fronts._digits import round_values

ALLEE = "'n_t = n_xx + n*(1-n)*(1+B*n)'"
PNG = b"\x89PNG"


def nagumo(mu):
    return sqrt(2) * (0.5 + mu) if mu < 0.5 else 2 * sqrt(mu)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_scan_prints_only_digits_that_hold(folder):
    reply = command("scan nagumo μ=1:−0.4 --out a.npz --out a.csv")
    value, error, c2 = re.search(r"mu = (\S+) \+/- (\S+), c2 = (\S+),", reply.out).groups()
    assert float(value) == 0.5 and float(error) < 1e-9 and float(c2) == approx(sqrt(0.5))
    assert [row[0] for row in reply.rows] == ["-0.4", "-0.2", "0.2", "0.4", "0.6", "0.8", "1"]
    assert [row[3] for row in reply.rows] == ["bistable"] * 2 + ["pushed"] * 2 + ["pulled"] * 3
    for mu, speed, *_ in reply.rows:
        decimals = len(speed.partition(".")[2])
        assert decimals >= 8 and abs(float(speed) - nagumo(float(mu))) <= 1.5 * 10.0**-decimals
    assert reply.err == "Wrote a.npz\nWrote a.csv\n"
    assert pf.load("a.npz").transitions[0].value == approx(0.5, abs=1e-9)
    assert command("plot a.npz --json").json == {"written": ["a.png"]}
    assert (folder / "a.png").read_bytes().startswith(PNG)


def test_a_scan_of_typed_equations_as_json():
    data = command(f"scan {ALLEE} B=1:4 --at 3 --at 1.5,3.5 --json").json
    (transition,) = data["transitions"]
    assert abs(transition["value"] - 2) <= transition["error"] < 1e-9
    assert transition["c2"] == approx(1 / 16)
    speeds = {front["parameters"]["B"]: front["speed"] for front in data["selected"]["fronts"]}
    assert [speeds[1.5], speeds[3]] == approx([2, sqrt(3 / 2) + sqrt(2 / 3)], abs=1e-9)


def test_a_scan_that_falls_short_prints_what_it_has():
    reply = command("scan 'u_t = (1 - a)*u_xx + u*(1 - u)' a=0:1.5", status=1)
    assert float(reply.rows[0][1]) == approx(2, abs=1e-9)
    assert float(reply.rows[-1][0]) == approx(1, abs=1e-3)
    assert "does not cover its range" in reply.err


@pytest.mark.parametrize(
    "line, speed, kind",
    [
        ("keller-segel sigma=3.5 chi=3", 2.0342600461, "pushed"),
        ("LotkaVolterra a1=1/2 r=2 a₂=8", 1.4583090427, "pushed"),
        ("nagumo mu=0.25 --kind pulled", 1, "pulled"),
        ("nagumo mu=-0.3 --ahead u=1 --wake u=0", -nagumo(-0.3), "bistable"),
        ("'-u_t = -D*u_xx - u*(K - u)' D=4 K=9 --wake K", 12, "pulled"),
        ("'S_t = -S*I; I_t = I_xx + S*I - r*I' r=0.75 --ahead 1,0", 1, "pulled"),
    ],
)
def test_speed(line, speed, kind):
    data = command(f"speed {line} --json").json
    assert (data["speed"], data["kind"]) == (approx(speed, abs=1e-9), kind)


def test_the_papers_grid_has_the_order_asked_for():
    line = "speed nagumo mu=0.25 --order 2 --half-length 30 --json --dx"
    coarse, fine = (command(line, dx).json["speed"] - nagumo(0.25) for dx in (0.1, 0.05))
    assert coarse / fine == approx(4, rel=0.1)


@pytest.mark.parametrize(
    "line, case, speed",
    [
        ("extended-fisher-kpp gamma=0.1", "oscillatory", 1.8498957463),
        ("'u_t = u_xx/2 + 2*u*(1 - u) + v; v_t = v_xx + v*(1 - v)'", "anomalous", 3 / sqrt(2)),
    ],
)
def test_a_fixed_grid_needs_a_steady_front(line, case, speed):
    reply = command(f"speed {line} --dx 0.1 --json", status=1)
    failure = reply.json["failure"]
    assert (failure["case"], failure["linear_speed"]) == (case, approx(speed, abs=1e-9))
    assert "speed" not in reply.json and case in reply.err and f"{speed:.10g}" in reply.err


def test_a_curve_starts_elsewhere_if_its_own_value_has_no_transition():
    reply = command("curve lotka-volterra a2=2:3.5 r=0.5:20 --at 0.5,2,20 --out c.csv")
    expected = [7.4170281573, 4.0649434932, 2.8767762273]
    assert [float(row[1]) for row in reply.rows] == approx(expected, abs=2e-9)
    with open("c.csv", encoding="utf-8") as file:
        found = {float(row["r"]): float(row["a2"]) for row in csv.DictReader(file)}
    assert [found[0.5], found[2], found[20]] == approx(expected, abs=1e-9)


def test_a_curve_that_ends_early_is_a_result():
    reply = command("curve extended-fisher-kpp mu=1:3 gamma=0.05:0.1 --tol 1e-6")
    assert "ends early" in reply.out and "oscillat" in reply.out
    assert float(reply.rows[-1][0]) == approx(1 / 12, abs=1e-3)


def test_a_curve_without_a_start():
    equation = "'n_t = D*n_xx + n*(1-n)*(1+B*n)'"
    reply = command(f"curve {equation} B=0.9:1 D=1:1.2 D=1.13 --tol 1e-4", status=1)
    assert "At D = 1.13" in reply.err and "pulled throughout" in reply.err


def test_spectrum():
    data = command("spectrum nagumo mu=0.4 --kind pulled --json").json
    assert data["gamma"] == approx(0.0666851669, abs=1e-8) and data["stable"] is False


def test_the_spectrum_shows_why_a_front_is_not_selected():
    # v rides on the exact pushed front, in a Poschl-Teller well of depth 8 u (1 - u).
    equations = "u_t = u_xx + u*(1 - u)*(u + 1/4); v_t = v_xx + (8*u*(1 - u) - 1)*v"
    refusal = command("speed --dx 0.1 --json", equations, status=1)
    assert refusal.json["failure"]["case"] == "unstable"
    data = command("spectrum --json", equations).json
    growth = ((sqrt(65) - 1) / 2) ** 2 / 8 - nagumo(0.25) ** 2 / 4 - 1
    assert (data["kind"], data["eigenvalues"][0]["re"]) == ("pushed", approx(growth, abs=1e-8))


def test_simulate():
    data = command("simulate nagumo mu=0.25 --tol 1e-3 --field u --json").json
    assert abs(data["speed"] - nagumo(0.25)) <= data["error"] < 2e-3


def test_map_in_two_processes():
    data = command(f"map {ALLEE} B=2:32:3:log --jobs 2 --json").json
    assert data["speed"] == approx([2, 2.5, 4.25], abs=1e-9)


def test_a_small_map_prints_its_points_and_survives_a_failure():
    rows = command("map extended-fisher-kpp gamma=0.05,-0.1 mu=1,2.6").rows
    assert [(row[0], row[1], row[4]) for row in rows[:3]] == [
        ("0.05", "1", "pulled"),
        ("0.05", "2.6", "pushed"),
        ("-0.1", "1", "failed"),
    ]
    assert [float(row[2]) for row in rows[:2]] == approx([1.9425137541, 1.9514151143], abs=2e-9)
    assert "ill-posed" in command("map extended-fisher-kpp gamma=-0.1,-0.2 mu=0", status=1).out


def test_a_model_from_python_cannot_spoil_the_json(folder):
    (folder / "mine.py").write_text(
        "import pacopy_fronts as pf\nprint('loading')\n"
        "class Fisher(pf.Model):\n"
        "    equations = 'u_t = u_xx + r*u*(1 - u)'\n    parameters = {'r': 1}\n"
        "if __name__ == '__main__':\n    raise SystemExit(3)\n"
    )
    for source in ("mine.py:Fisher", "mine.py"):
        assert command(f"speed {source} r=4 --json").json["speed"] == approx(4)
    assert "Did you mean 'Fisher'?" in command("speed mine.py:Fischer", status=2).err
    (folder / "bad.py").write_text("\n1 / 0\n")
    assert "bad.py, line 2: ZeroDivisionError" in command("speed bad.py:A", status=2).err


def test_models():
    listed = {entry["name"]: entry for entry in command("models --json").json["models"]}
    assert len(listed) == 9 and listed["keller-segel"]["parameters"] == {"sigma": 1, "chi": 1}
    assert "u_t + mu*u*u_x = u_xx + u - u^2" in command("models").out


@pytest.mark.parametrize(
    "line", ["speed nagumo", "scan fisher-burgers mu=0:1", "curve keller-segel chi=1:3 sigma=1:1.1"]
)
def test_each_view_that_is_offered_can_be_drawn(line, folder):
    views = [view for view in VIEWS[line.split()[0]] if view != "spacetime"]  # these are steady
    command(f"{line} --tol 1e-4 --out a.npz --plot a.png --show {views[-1]}")
    assert (folder / "a.png").read_bytes().startswith(PNG)
    offered = command("plot a.npz --show other", status=2).err
    assert re.findall(r"'(\w+)'", offered) == [*views, "other"]


@pytest.mark.parametrize(
    "line, cause",
    [
        ("sped nagumo", "sped"),
        ("scan", "MODEL"),
        ("speed nagmo", "Did you mean 'nagumo'?"),
        ("speed nagumo nu=1", "no parameter 'nu'"),
        ("speed nagumo mu=0,5", "with a point"),
        ("speed nagumo mu=1/0", "not a number"),
        ("speed nagumo mu=nan", "finite"),
        ("speed nagumo mu = 1", "without spaces"),
        ("speed nagumo mu=1 mu=2", "twice"),
        ("speed nagumo mu=0:1", "single values"),
        ("speed nagumo --tol 0", "tol"),
        ("speed nagumo --dx -1", "dx"),
        ("speed nagumo --kind fast", "pulled"),
        ("speed nagumo --wake v=1", "not a field"),
        ("speed nagumo --wake 1,0", "one value for each field"),
        ("speed nagumo --wake u=1,0", "field=value"),
        ("speed nagumo --wake u=1 --wake u=2", "twice"),
        ("speed 'u_t = u_xx + r*u*(1 - u)'", "name=value"),
        ("speed 'u_t = u_xx + u*(1 - u)' r=2", "do not depend"),
        ("speed 'u_t = u_xx + u*(1 - u'", "^"),
        ("speed 'u_t = u_xx + v' 'v_t = v_xx'", "';'"),
        ("speed absent.py:Model", "no file"),
        ("scan nagumo mu=0.5", "one range"),
        ("scan nagumo mu=1:1", "empty"),
        ("scan nagumo mu=0.1-1", "low:high"),
        ("scan nagumo mu=0.1:1 μ=2", "twice"),
        ("scan nagumo mu=0.1:1 --at 2", "outside"),
        ("curve nagumo mu=0.1:1", "two ranges"),
        ("curve nagumo mu=0.1:1 μ=1:2", "twice"),
        ("curve autocatalytic k=1:3:5 sigma=1:2", "brackets"),
        ("map nagumo mu=0.1:1", "count"),
        ("map nagumo mu=0.1:1:2.5", "whole number"),
        ("map nagumo mu=0.1:1:1e9", "whole number"),
        ("map nagumo mu=0:1:3:log", "zero"),
        ("map nagumo mu=0.1:1:3 --jobs 0", "--jobs"),
        ("plot absent.npz", "absent.npz"),
        ("plot nagumo", "--plot"),
    ],
)
def test_faulty_input(line, cause):
    plain = command(line, status=2)
    assert cause in plain.err and not plain.out
    assert cause in command(line, "--json", status=2).json["failure"]["message"]


@pytest.mark.parametrize(
    "option, cause",
    [
        ("--out absent/a.csv", "no folder"),
        ("--out a.doc", ".doc"),
        ("--out a.png", "--plot"),
        ("--plot absent/a.png", "no folder"),
        ("--plot a.csv", ".png"),
        ("--plot a.png --show split", "speed or tail"),
        ("--show tail", "--plot"),
    ],
)
def test_outputs_are_checked_before_any_work(option, cause, monkeypatch):
    monkeypatch.setattr(pf, "scan", lambda *args, **options: pytest.fail("the scan began"))
    assert cause in command(f"scan nagumo mu=0.1:1 {option}", status=2).err


def after_progress(monkeypatch, action, share=0.3):
    def report(done):
        if done > share:
            action()

    monkeypatch.setattr(execute, "progress_bar", lambda label: nullcontext(report))


def ctrl_c():
    raise KeyboardInterrupt


def test_ctrl_c_keeps_the_branch(monkeypatch):
    after_progress(monkeypatch, ctrl_c)
    reply = command("scan nagumo mu=0.1:0.4 --out a.npz", status=130)
    kept = pf.load("a.npz").selected
    assert reply.rows and "Interrupted" in reply.err and not kept.complete
    assert len(kept) > 1 and kept.speed == approx([nagumo(mu) for mu in kept["mu"]], abs=1e-9)


def test_an_interrupted_map_resumes(monkeypatch):
    line = "map nagumo mu=0.1:1:40 --out map.npz --json"
    with monkeypatch.context() as patch:
        after_progress(patch, ctrl_c, share=0)
        done = 40 - command(line, status=130).json["kind"].count("pending")
    assert 0 < done < 40
    shares = []
    monkeypatch.setattr(execute, "progress_bar", lambda label: nullcontext(shares.append))
    speeds = command(line).json["speed"]
    assert speeds == approx([nagumo(mu) for mu in np.linspace(0.1, 1, 40)], abs=1e-9)
    assert shares[0] == done / 40


def test_a_file_that_fails_late_costs_nothing_else(monkeypatch, folder):
    (folder / "gone").mkdir()
    after_progress(monkeypatch, lambda: os.path.isdir("gone") and os.rmdir("gone"))
    reply = command("scan nagumo mu=0.6:1 --out gone/a.csv --out b.csv", status=2)
    assert reply.rows and "gone" in reply.err and (folder / "b.csv").exists()


def test_an_unexpected_exception_is_a_message(monkeypatch):
    monkeypatch.setattr(pf, "find_invasion", lambda model: 1 / 0)
    assert (
        "ZeroDivisionError" in command("speed nagumo --json", status=1).json["failure"]["message"]
    )


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    assert main(["scan", "nagumo", "mu=0.6:1"]) == 0
    assert "%|" in stream.getvalue() if terminal else not stream.getvalue()


def test_a_terminal_that_knows_only_ascii(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["speed", "u_t = u_xx + μ*u*(1 - u)", "μ=1"]) == 0
    assert b"\\u03bc=1" in stream.buffer.getvalue()


@pytest.mark.parametrize("name", cli.commands)
def test_help_has_examples_that_parse(name):
    examples = command(f"{name} --help").out.partition("For example:")[2].strip().splitlines()
    assert examples
    for program, own, *words in map(shlex.split, examples):
        assert (program, own) == ("pacopy-fronts", name)
        cli.commands[name].make_context(name, words)


def modules_after(*commands):
    script = f"import sys; from pacopy_fronts._cli import main; [main(c) for c in {commands!r}]"
    script += "; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert not done.returncode and not done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_help_imports_nothing_numerical():
    helps = [[name, "--help"] for name in cli.commands]
    assert not modules_after([], ["--version"], *helps) & {"numpy", "scipy", "sympy"}


def test_a_scan_imports_only_what_it_needs():
    unneeded = {"matplotlib", "tqdm", "meshio", "distributed", "scipy.optimize"}
    assert not modules_after(["scan", "nagumo", "mu=0.49:0.51", "--json"]) & unneeded


@contextmanager
def process(*words, **streams):
    line = [sys.executable, "-m", "pacopy_fronts", *words]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, **streams) as child:
        try:
            yield child
        finally:
            child.kill()


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    with process("--help", stdout=writer) as child:
        os.close(writer)
        assert child.communicate(timeout=60) == (None, "") and child.returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_a_real_ctrl_c(folder):
    (folder / "slow.py").write_text("import time\nprint('ready', flush=True)\ntime.sleep(60)\n")

    def listen():  # a test runner in the background hands down an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with process("speed", "slow.py", preexec_fn=listen) as child:
        assert child.stderr.readline() == "ready\n"
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130 and child.stderr.read() == "Interrupted.\n"


FINITE = st.floats(allow_nan=False, allow_infinity=False)


@given(FINITE, FINITE)
def test_ranges_are_read_exactly_and_get_a_short_table(first, last):
    if first != last:
        _, (span,) = values.settings([f"a={first!r}:{last!r}"], lists=False)
        assert span.ends == (first, last)
        at = round_values(*sorted(span.ends))
        assert list(at) == sorted(set(at)) and {first, last} <= set(at) and len(at) <= 15


@settings(max_examples=300)
@given(st.text("ab=:,;/-−.019e log()", max_size=12))
def test_any_word_is_read_or_refused(word):
    try:
        values.state([word], "--wake")
    except pf.ModelError as error:
        assert "--wake" in str(error)
    try:
        fixed, spans = values.settings([f"a={word}"], lists=True)
    except pf.ModelError as error:
        assert "a=" in str(error)
    else:
        assert np.isfinite(spans[0].values if spans else fixed["a"]).all()


def test_spaced_values_are_those_that_one_would_type():
    assert values.samples("-0.1:0.5:7", "") == (-0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5)
    assert values.samples("1e-3:10:5:log,20", "") == (0.001, 0.01, 0.1, 1, 10, 20)


def test_states_keep_their_expressions_whole():
    state = values.state(["u=max(a, b), v = 1 - a", "w=2 z=3"], "--wake")
    assert state == {"u": "max(a, b)", "v": "1 - a", "w": 2, "z": 3}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("speed 'S_t = -S*I; I_t = I_xx + S*I - r*I' r=0.5 S=1", "--ahead S=1;"),
        ("speed nagumo u=0.5", "--ahead u=0.5;"),
    ],
)
def test_a_value_for_a_field_suggests_ahead(line, advice):
    message = command(line, status=2).err
    assert advice in message and "Rename" not in message


def test_advice_on_initial_data_says_that_it_needs_python():
    fading = "S_t = -S*I*(1 + 8*I); I_t = I_xx + S*I*(1 + 8*I) - 1.1*I"
    message = command(f"simulate '{fading}' --ahead S=1 --tol 1e-2", status=1).err
    assert "`initial`" in message and "Only Python" in message
