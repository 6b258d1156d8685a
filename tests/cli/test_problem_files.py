"""Problem files: the ones that ship, and the ways in which people save and mistype them."""

import codecs
from math import sqrt
from pathlib import Path

import pytest
from command_line import command
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._cli.problem_file import read_problem
from pacopy_fronts.models import _BY_NAME

PROBLEMS = Path(__file__).parents[2] / "problems"

# Closed forms, and collocation by an independent program: the followed value, the transition.
TRANSITIONS = {
    "nagumo": {None: 0.5},
    "fisher-burgers": {None: 2},
    "extended-fisher-kpp": {0.01: 2.1932949851, 0.05: 1.9406043128, 0.08: 1.4209703674},
    "autocatalytic": {0.2: 10.9351902678, 0.5: 3.2384414868, 1: 2, 4: 1.4670778400},
    "keller-segel": {0.1: 1.9869683046, 1: 1.8710489310},
    "lotka-volterra": {0.5: 7.4170281573, 2: 4.0649434932, 20: 2.8767762273},
    "template-scalar": {None: 2},
}

TEXT = """\
# Größe in µm, ½ a day – “quoted”
equations = "u_t = u_xx + µ·u·(1 – u²)"
[parameters]
"µ" = "9/4"
[study]
command = "speed"
"""
FISHER = 'equations = "u_t = u_xx + r*u*(1 - u)"\n[parameters]\nr = 1\n'


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "problem.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize("name", TRANSITIONS)
def test_a_shipped_file_finds_the_known_transitions(name):
    data = command("run --json", PROBLEMS / f"{name}.toml").json
    along = data["parameter"] if data["type"] == "Branch" else None
    found = {point["parameters"].get(along): point["value"] for point in data["transitions"]}
    assert data["complete"]
    assert {key: found[key] for key in TRANSITIONS[name]} == approx(TRANSITIONS[name], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        ("porous-fisher", sqrt(0.5)),
        ("flame", 0.917607473192),
        ("cut-off", 1.64774535092),
        ("fitzhugh-nagumo", 0.548565262807),
        ("trigger-wave", 17.3327629368),
    ],
)
def test_a_shipped_file_has_its_known_speed(name, speed):
    assert command("speed --json", PROBLEMS / f"{name}.toml").json["speed"] == approx(speed, 1e-9)


@pytest.mark.parametrize("name", _BY_NAME)
def test_a_shipped_file_holds_its_built_in_model(name):
    assert read_problem(str(PROBLEMS / f"{name}.toml"))[0] == _BY_NAME[name]()


def test_the_system_template():
    path = PROBLEMS / "template-system.toml"
    assert command("run --json --tol 1e-6", path).json["complete"]
    # Without recovery and with equal diffusion, S + I = 1 leaves the cubic scalar equation.
    reply = command("speed --json --wake 0,1", path, "g=0", "b=8")
    assert reply.json["speed"] == approx(2.5, abs=1e-9)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "mark, encoding",
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(file, mark, encoding, newline):
    reply = command("run --json", file(mark + TEXT.replace("\n", newline).encode(encoding)))
    assert reply.json["speed"] == approx(3) and reply.json["parameters"] == {"µ": 2.25}
    assert ("Windows-1252" in reply.err) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "comment, encoding", [("скорость", "cp1251"), ("速度、表", "shift_jis"), ("Größe", "cp850")]
)
def test_any_code_page_serves_for_comments(file, comment, encoding):
    reply = command("speed --json", file(f"# {comment}\n{FISHER}".encode(encoding)))
    assert reply.json["speed"] == approx(2) and not reply.err


def test_a_comment_in_another_encoding_spoils_no_equation(file):
    reply = command("run --json", file(TEXT.encode() + "# café".encode("cp1252")))
    assert reply.json["speed"] == approx(3) and not reply.err


def test_the_command_line_overrides_the_file(file):
    path = file(
        'model = "nagumo"\n[parameters]\nmu = 4\n'
        '[study]\ncommand = "scan"\nranges = "mu=1:4"\nat = [1.5, "2:3:2"]\n'
    )
    assert command("speed --json", path).json["speed"] == approx(4)
    assert command("speed --json", path, "mu=9").json["speed"] == approx(6)
    assert [row[0] for row in command("run", path).rows] == ["1.5", "2", "3"]
    assert [row[0] for row in command("run --at 2.5", path).rows] == ["2.5"]
    last = command("run", path, "μ=5:6").rows[-1]
    assert (last[0], float(last[1])) == ("6", approx(2 * sqrt(6)))
    assert "does not apply" in command("run --jobs 2", path, status=2).err


@pytest.mark.parametrize(
    "content, cause",
    [
        (FISHER.replace("equations", "equation"), "Did you mean 'equations'?"),
        (FISHER.replace("parameters", "Paramters"), "Did you mean 'parameters'?"),
        (FISHER + '[study]\ncommand = "scan"\nrange = "r=1:2"', "Did you mean 'ranges'?"),
        (FISHER + '[study]\ncommand = "scna"', "Did you mean scan?"),
        (FISHER + '[study]\ncommand = "speed"\nat = 1', "does not apply to speed"),
        (FISHER + '[study]\ncommand = "speed"\nout = "a.csv"', "--out"),
        (FISHER + '[study]\ncommand = "speed"\ntol = true', "'tol' must be a finite"),
        (FISHER + '[study]\ncommand = "scan"\nranges = [1, 2]', "as on the command line"),
        (FISHER + '[study]\ncommand = "scan"\nranges = "r=1"', "has no range"),
        (FISHER + "[study]", "'command' in [study] is missing"),
        (FISHER, "no [study]"),
        ("tol = 1e-8\n" + FISHER, "belongs under [study]"),
        ("r = 1\n" + FISHER, "belongs under [parameters]"),
        ('[parameters]\nequations = "u_t = u_xx"', "top of the file"),
        ("wake = 1\n" + FISHER, "must be a table"),
        (FISHER + "[wake]\nv = 1", "not a field"),
        (FISHER + "K = 0,5", "with a point"),
        (FISHER + "K = 2/3", "in quotes"),
        (FISHER + "K = .5", "digit on each side"),
        (FISHER + "K = inf", "finite"),
        (FISHER + "μ = 1", '"μ" = 1'),
        (FISHER + "r = 2", "not valid TOML"),
        (r'equations = "\partial_t u = u_xx"', "single quotes"),
        ("equations = “u_t = u_xx”", "straight quotes"),
        ('model = "nagumo"\n' + FISHER, "either"),
        ('model = "nagumo"\n[parameters]\nnu = 1', "no parameter 'nu'"),
        ("", "either"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="nested"),
        ('name = "表"'.encode("shift_jis"), "not UTF-8"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(file, content, cause):
    err = command("run", file(content), status=2).err
    assert cause in err and "problem.toml" in err


def test_a_file_runs_no_code(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('ran', 'w')"
    Path("mine.py").write_text(code)
    for text in ('model = "mine.py:A"', f'equations = "u_t = {code}"', FISHER + f'K = "{code}"'):
        command("speed", file(text), status=2)
    assert not Path("ran").exists()


def test_any_value_under_any_key_is_read_or_refused(file):
    top = ["name", "model", "equations", "parameters", "parameters.r", "wake", "ahead.u", "study"]
    study = [f"study.{key}" for key in ("command", "ranges", "at", "tol", "order", "engine")]
    entries = ["1", "nan", "true", '"r"', '""', "[]", "[[1]]", "{a = 1}", "1979-05-27", "9" * 400]
    sound = {"equations": '"u_t = u_xx + u*(1 - u)"', "study.command": '"scan"'}

    @given(st.sampled_from(top + study), st.sampled_from(entries))
    def check(key, entry):
        path = file("\n".join(f"{k} = {v}" for k, v in {**sound, key: entry}.items()))
        try:
            model, job = read_problem(str(path))
        except pf.ModelError as error:
            assert str(path) in str(error)
        else:
            assert model.fields == ("u",) and job.command == "scan"

    check()
