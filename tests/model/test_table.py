"""Tables: their curves, their files, and the fronts of models that call them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from command_line import command
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import pacopy_fronts as pf
from pacopy_fronts._model.model import with_states

pytestmark = pytest.mark.filterwarnings("error::pacopy_fronts.FrontWarning")

X = np.linspace(0, 1, 11)


def cubic(u):
    return u * (1 - u) * (1 + 8 * u)


def tabulated(table, equations="u_t = u_xx + f(u)", **more):
    return type("Measured", (pf.Model,), {"equations": equations, "f": table, **more})()


def test_the_curves():
    x, at = np.array([3, 0, 1, 1.5, 7, 1]), np.linspace(0, 7, 50)
    assert pf.Table(x, 1 + x**3)(at) == approx(1 + at**3, rel=1e-13)
    assert pf.Table(x, x**2, kind="linear")(at) == approx(np.interp(at, sorted(x), sorted(x**2)))
    assert pf.Table([0, 2], [1, 5])(0.5) == 2 and pf.Table(X, X) == pf.Table(X[::-1], X[::-1])


@pytest.mark.parametrize("a", [0.0, 0.3, 0.35, 1.0])
def test_a_remainder_keeps_its_digits(a):
    d = np.array([1e-200, -1e-30, 1e-9, -1e-3, 0.008])
    exact = (7 - 24 * a) * d**2 - 8 * d**3
    assert pf.Table(X, cubic(X))._curve.bend((0,), a, d) == approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_a_tabulated_cubic_has_its_exact_speed(size):
    front = pf.find_front(tabulated(pf.Table(size * X, size * cubic(X))))
    assert abs(front.speed - 2.5) <= front.error < 1e-9


@pytest.mark.parametrize(
    ("kind", "count"), [("linear", 6), ("linear", 30), ("smooth", 30), ("linear", 70)]
)
def test_noisy_data_agree_with_shooting(kind, count):
    x = np.linspace(0, 1, count)
    y = x * (1 - x) * (x - 0.25) * np.random.default_rng(0).normal(1, 0.05, count)
    front = pf.find_front(tabulated(pf.Table(x, y, kind)))
    f = CubicSpline(x, y) if kind == "smooth" else lambda u: np.interp(u, x, y)

    def slope(c, points):
        """-u' as a function of u, from a rest state on, with a fresh start at each knot."""
        start = points[0] + 1e-6 * (inward := np.sign(0.5 - points[0]))
        rate = inward * c / 2 + np.sqrt(c * c / 4 - f(start) / (start - points[0]))
        p, options = 1e-6 * rate, {"method": "DOP853", "rtol": 1e-12, "atol": 1e-16}
        for span in zip([start, *points[1:]], points[1:], strict=False):
            p = solve_ivp(lambda u, p: c - f(u) / p, span, [p], **options).y[0, -1]
        return p

    bounds, half = front.speed + np.array([-1, 1]) * (front.error + 1e-11), count // 2
    low, high = (slope(c, x[: half + 1]) - slope(c, x[: half - 1 : -1]) for c in bounds)
    assert low < 0 < high and front.error < 1e-9


def test_a_tabulated_diffusivity_may_vanish():
    model = tabulated(pf.Table(X, X), "u_t = (f(u)*u_x)_x + u*(1 - u)")
    assert pf.find_front(model).speed == approx(0.5**0.5, abs=1e-9)
    assert "f'(u)" in str(model)


def test_a_scan_passes_its_transition():
    table = pf.Table(X, X * (1 - X))
    model = tabulated(table, "u_t = u_xx + f(u)*(1 + b*u)", parameters={"b": 1})
    diagram = pf.scan(model, "b", (1.5, 2.5), tol=1e-7)
    assert diagram.transitions[0].value == approx(2, abs=1e-6)
    assert all(front.error < 1e-5 for front in diagram.pulled)


def test_a_table_is_saved_and_pickled_as_data(tmp_path):
    model = tabulated(pf.Table(X, cubic(X)))
    pf.save(path := tmp_path / "front.npz", front := pf.find_front(model))
    loaded = pf.load(path)
    assert (
        loaded.model == model == pickle.loads(pickle.dumps(model)) and np.load(path)["version"] == 2
    )
    assert (loaded.speed, loaded.error) == (front.speed, approx(front.error))
    assert pickle.loads(pickle.dumps(loaded)).selected
    assert pf.find_front(with_states(loaded.model, None, {"u": 1})).speed == approx(2.5, abs=1e-9)
    assert model != tabulated(pf.Table(X, 2 * cubic(X)))


@pytest.mark.parametrize(
    ("x", "study", "cause"),
    [
        (
            X[:9],
            pf.find_invasion,
            "'f' covers only the range from 0 to 0.8, but the solution needs",
        ),
        (X[1:], pf.linear_speed, "from 0.1 to 1, but the solution needs 0"),
        (X[:9], pf.find_front, "from 0 to 0.8"),
        (X[:4], pf.find_invasion, "from 0 to 0.3"),
        (X[:9], lambda model: pf.simulate(model, duration=2, tol=1e-2), "from 0 to 0.8"),
    ],
)
def test_a_table_must_cover_the_front(x, study, cause):
    with pytest.raises(pf.ModelError, match=cause):
        study(tabulated(pf.Table(x, cubic(x))))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1, 2, 1], [0, 1, 2, 3]), "1 in row 2, and 3 in row 4"),
        (([0, 1], [0, 1, 2]), "2 values of x, but 3"),
        (([0, 1], [0, np.nan]), "Row 2"),
        (([0, "1"], [0, 1]), "Row 2"),
        (([1, 1], [0, 0]), "different points"),
        (([0, 1e-200, 1], [0, 1, 0]), "too close"),
        ((np.eye(2), [0, 1]), "flat list"),
        (([0, 1],), "two lists"),
        (([0, 1], [0, 1], "cubic"), "'smooth' or 'linear'"),
        (("absent.csv",), "absent.csv: there is no such file"),
    ],
)
def test_faulty_tables(arguments, cause):
    with pytest.raises(pf.ModelError, match=cause):
        pf.Table(*arguments)


def test_faulty_uses():
    table = pf.Table([0, 1, 2], [1, 0, -3], "linear")
    for equations, cause in [("u_t = u_xx + f(u, u)", "1 argument"), ("u_t = f(u)_xx", "jump")]:
        with pytest.raises(pf.ModelError, match=cause):
            tabulated(table, equations)
    with pytest.raises(pf.ModelError, match="not differentiable at the invaded state"):
        pf.linear_speed(tabulated(table, ahead={"u": 1}))


def test_a_spline_that_invents_a_threshold_gets_a_warning():
    with pytest.warns(pf.FrontWarning, match="changes sign between 0 and 1"):
        pf.Table([0, 1, 2, 3, 4], [0, 0.1, 2, 2, 0])


ROWS = [(0, 0), (0.5, 1250.25), (1.5, -2e-3)]
SAVED = {
    "plain": "0,0\n0.5,1250.25\n1.5,-2e-3",
    "European": "Wachstum;\n\nDichte;Rate\n0;0\n;\n0,5;1.250,25\n1,5;-2,0E-03\n\nQuelle: Labor\n",
    "quoted": 'sep=,\r\n"n","rate"\r\n"0","0"\r\n"0,5","1\xa0250,25"\r\n"1,5","−0,002"\r\n',
    "tabs": "# growth\n\tn\trate\n\t1.5\t-.002\n\t0\t0\n\t0.5\t1,250.25\n",
    "aligned": " n     rate\n 0     0\n 0,5   1250,25\n 1,5  -0,002\n",
    "from R": '"","n","rate"\n"1",0,0\n"2",0.5,1250.25\n"3",1.5,-0.002\n',
    "with notes": "site,n,rate,note\na,0,0,\nb,0.5,1250.25,wet\nc,1.5,-0.002,\n",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, form, encoding):
    (path := tmp_path / "t.csv").write_bytes(SAVED[form].encode(encoding))
    assert pf.Table(path, kind="linear") == pf.Table(*zip(*ROWS, strict=True), "linear")


def test_columns_are_chosen_by_heading_or_number(tmp_path):
    (path := tmp_path / "t.csv").write_text("Rate,sd,N\n5,1,0\n7,,2\n")
    for columns in ("N", "rate"), (3, 1):
        assert pf.Table(path, columns=columns) == pf.Table([0, 2], [5, 7])
    with pytest.raises(pf.ModelError, match="no column is headed 'n2'"):
        pf.Table(path, columns=("n2", "Rate"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n;r\n0;n/a\n1;2\n2;3", "row 2 has 'n/a'"),
        ("0;\n1;2\n2;3", "row 1 has nothing"),
        ("n,r\n0,0\n\n1,2\n1,3", "2 in row 4, and 3 in row 5"),
        ("0;0\n1,200;2\n3;4", "could be 1200 or 1.2"),
        ("0;0,5\n1.5;2\n3;4", "row 2 has '1.5'"),
        ("0,0,0,0\n0,5,0,25\n1,0,0,0", "4 columns"),
        ("a,0,0\nb,1,2\nTotal,1,2", "row 3 is a total"),
        ("0,0\n3,1\n4,2\n3.5,3\n-1,4", r"columns=\[2, 1\]"),
        ("n,r\n", "no two columns"),
    ],
)
def test_a_faulty_file_is_named_with_its_row(tmp_path, text, cause):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(pf.ModelError, match=f"t.csv: .*{cause}"):
        pf.Table(path)


def test_tables_in_problem_files(tmp_path):
    shipped = Path(__file__).parents[2] / "problems" / "measured-growth.toml"
    assert command("run --json", shipped).json["speed"] == approx(2.5, abs=1e-9)
    assert command("speed --json --wake N=1200", shipped, "D=10").json["speed"] == approx(5)
    path, head = tmp_path / "p.toml", 'equations = "u_t = u_xx + f(u)"\n[tables]\nf = '
    path.write_text(head + '{x = [0, "1/2", 1], y = [0, 2, 0], kind = "linear"}')
    assert command("speed --json", path).json["speed"] == approx(4)
    for entry, cause in [
        ('"model.py"', "must end in"),
        ('"absent.csv"', "no such file"),
        ("{x = [0, 1]}", "the lists x and y"),
        ('{file = "a.csv", colums = [1, 2]}', "Did you mean 'columns'"),
        ("3", "give either"),
    ]:
        path.write_text(head + entry)
        assert cause in command("speed", path, status=2).err
