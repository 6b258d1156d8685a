"""What is drawn is checked against exact fronts, speeds, spectra and transition curves."""

import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from math import sqrt
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._plots import style
from pacopy_fronts._results.map import Map
from pacopy_fronts._studies.plot import plot, save_plot
from pacopy_fronts.models import ExtendedFisherKPP, Nagumo


class Cubic(pf.Model):
    """Pushed for 0 < mu < b/2, whatever idle is. At idle = 0, c = sqrt(2 b) (1/2 + mu/b)."""

    equations = "u_t = (1 + idle)*u_xx + u*(1 - u)*(mu + b*u)"
    parameters = {"mu": 1.0, "b": 1.0, "idle": 0.0}
    wake = {"u": 1}


class Disc(pf.Model):
    """Pushed within the unit circle."""

    equations = "u_t = u_xx + u*(1 - u)*(1 + (3 - a^2 - Ω^2)*u)"
    parameters = {"a": 1.0, "Ω": 0.0}
    wake = {"u": 1}


def model(equations, **attributes):
    return type("Typed", (pf.Model,), {"equations": equations, **attributes})()


def drawn(result, **options):
    ax = Figure().add_subplot()
    assert result.plot(ax, **options) is ax
    return ax


def line(ax, label):
    (found,) = (line for line in ax.lines if line.get_label().startswith(label))
    return found


def exactly(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def words(ax):
    return {text.get_text(): text.get_position() for text in ax.texts}


@cache
def front(mu, kind=None):
    return pf.find_front(Nagumo(mu=mu), kind=kind)


@cache
def diagram():
    return pf.scan(Nagumo(), "mu", (0.1, 0.8), tol=1e-8)


def test_profile_is_the_exact_front_and_fills_the_picture():
    ax = drawn(front(0.2))
    x, u = ax.lines[0].get_data()
    assert u == approx((1 - np.tanh(x / sqrt(8))) / 2, abs=1e-8)
    left, right = ax.get_xlim()
    assert -12 < left < -7 and 7 < right < 12


def test_split_adds_up():
    ax = drawn(front(1.0), show="split")
    whole, far, core = (each.get_ydata() for each in ax.lines[:3])
    assert far + core == approx(whole, abs=1e-12)
    assert np.abs(core).max() > 0.1 > 10 * np.abs(core[[0, -1]]).max()


@pytest.mark.parametrize("mu", [1.0, 0.3])
def test_tail_has_slope_alpha(mu):
    pulled = front(mu, "pulled")
    x, y = line(drawn(pulled, show="tail"), "front").get_data()
    assert (y[-1] - y[-2]) / (x[-1] - x[-2]) == approx(pulled.alpha, rel=0.02)
    assert np.sign(pulled.alpha) == np.sign(mu - 0.5)


def test_tail_of_a_falling_field_is_drawn_rising():
    falling = pf.find_front(model("u_t = u_xx - u*(1 - u)", ahead={"u": 1}))
    ax = drawn(falling, show="tail")
    y, asymptote = (each.get_ydata() for each in ax.lines[:2])
    assert y.min() > 0 and y[-1] == approx(asymptote[-1], rel=1e-3)
    assert ax.get_ylabel().startswith("$-(")


def test_oscillating_tail_is_drawn_on_a_logarithmic_scale():
    ax = drawn(pf.find_front(ExtendedFisherKPP(gamma=0.05, mu=6), tol=1e-8), show="tail")
    y = ax.lines[0].get_ydata()
    assert ax.get_yscale() == "log" and np.nanmin(y) < 1e-8 and (np.diff(y) > 0).any()


def test_fields_of_unlike_size_in_extreme_units_are_both_visible():
    equations = "N_t = 1e-12*N_xx + 1e-4*N*(1 - N/1e12); c_t = 1e-12*c_xx + 1e-4*(1e-18*N - c)"
    ax = drawn(pf.find_front(model(equations), tol=1e-6))
    assert [each.get_ydata().max() for each in ax.lines] == approx([1, 1], rel=1e-3)
    assert "10^{12}" in ax.lines[0].get_label() and "10^{-6}" in ax.lines[1].get_label()
    assert 5e-4 < np.ptp(ax.get_xlim()) < 1e-2


def test_diagram_is_solid_where_selected_and_dashed_elsewhere():
    ax = drawn(diagram())
    for name, look, side, speed in (
        ("pulled", "-", 1, lambda mu: 2 * np.sqrt(mu)),
        ("pulled, not selected", "--", -1, lambda mu: 2 * np.sqrt(mu)),
        ("pushed", "-", -1, lambda mu: sqrt(2) * (0.5 + mu)),
        ("pushed, not selected", "--", 1, lambda mu: sqrt(2) * (0.5 + mu)),
    ):
        (found,) = exactly(ax, name)
        mu, c = found.get_data()
        assert found.get_linestyle() == look and len(mu) > 3
        assert (side * (mu - 0.5)).min() == approx(0, abs=1e-7)
        assert c == approx(speed(mu), abs=1e-7)
    assert line(ax, "transition").get_xydata()[0] == approx([0.5, sqrt(2)])
    mu, c = line(ax, "$c_").get_data()
    assert mu.min() < 0.4 and mu.max() > 0.6
    assert c == approx(2 * np.sqrt(mu) + (mu - 0.5) ** 2 / sqrt(2), abs=2e-3)


def test_growing_coefficients_do_not_flatten_the_selected_ones():
    ax = drawn(diagram(), show="tail")
    (selected,), (other,) = exactly(ax, r"$\alpha$"), exactly(ax, r"$\alpha$, not selected")
    assert selected.get_ydata().min() == approx(0, abs=1e-7) == other.get_ydata().max()
    assert np.ptp(ax.get_ylim()) < 20 * selected.get_ydata().max()


def test_a_branch_alone_knows_its_selected_part_and_breaks_at_gaps():
    pulled = diagram().pulled
    (solid,) = exactly(drawn(pulled), "pulled")
    assert solid.get_xdata()[[0, -1]] == approx([0.5, 0.8])
    first, last = exactly(drawn(replace(pulled, _gaps=(len(pulled) - 1,))), "pulled")
    assert first.get_xdata()[-1] == pulled["mu"][-2]
    assert list(last.get_xdata()) == [0.8] and last.get_marker() == "."


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("show", ["speed", "tail"])
def test_short_and_empty_branches_say_why(count, show):
    short = replace(
        diagram().selected, _fronts=diagram().selected[:count], stop_reason="a $ reason"
    )
    empty = replace(short, _fronts=())
    for result in (short, pf.Diagram(short, empty, short, [])):
        assert "reason" in drawn(result, show=show).get_title("left")


def test_a_wide_range_is_logarithmic_and_round_off_is_not_magnified():
    flat = pf.scan(Cubic(mu=1), "b", (1e-3, 1), tol=1e-6)
    ax = drawn(flat)
    assert ax.get_xscale() == "log" and np.ptp(ax.get_ylim()) > 0.1
    ax = Figure().add_subplot()
    ax.plot([0, 1], [2, 2])
    assert flat.plot(ax).get_xscale() == "linear"


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(("own", "other"), [("mu", "b"), ("b", "mu")])
def test_sides_of_a_curve(own, other, inverted):
    ax = Figure().add_subplot()
    ax.yaxis.set_inverted(inverted)
    straight_curve(own, other).plot(ax)
    x, y = ax.lines[0].get_data()
    assert y == approx(x / 2 if own == "mu" else 2 * x, rel=1e-5)
    for kind, place in words(ax).items():
        at = dict(zip((other, own), place, strict=True))
        assert kind == ("pushed" if at["mu"] < at["b"] / 2 else "pulled")
    assert len(ax.texts) == 2


@cache
def straight_curve(own, other):
    start = pf.find_transition(Cubic(), own, (0.2, 3), tol=1e-6)
    return pf.transition_curve(start, other, (0.5, 2), tol=1e-6)


def test_sides_of_a_closed_curve():
    start = pf.find_transition(Disc(), "a", (0.5, 1.5), tol=1e-6)
    ax = drawn(pf.transition_curve(start, "Ω", (-2, 2), tol=1e-6))
    assert np.hypot(*words(ax)["pushed"]) < 1 < np.hypot(*words(ax)["pulled"])
    assert ax.get_xlabel() == r"${\Omega}$" and not ax.get_title("left")


def test_spectrum():
    ax = drawn(pf.spectrum(front(0.4, "pulled")))
    (re,), _ = line(ax, "eigenvalues").get_data()
    assert re == approx(0.0666851669**2, rel=1e-6)  # by shooting
    re, im = line(ax, "wake").get_data()
    assert re == approx(-1.4 - im**2 / 1.6)
    left, right = ax.get_xlim()
    assert -10 < left < -1.4 and 0.4 < right < 4
    assert "Unstable" in ax.get_title("left")
    resonance = line(drawn(pf.spectrum(front(0.55))), "resonance")
    assert resonance.get_xdata() == approx([0.0362015437**2], rel=1e-6)


def travelling(end, speed):
    """A front of speed 2, as a simulation would hold it."""
    t = np.linspace(0, end, 30)
    x = np.linspace(-20, 20, 81) + 2 * t[:, None]
    u = 1 / (1 + np.exp(x - 2 * t[:, None]))
    return pf.Simulation(Nagumo(), "u", speed, 1e-6, "interrupted", t, 2 * t, x, u[:, None])


@pytest.mark.parametrize(
    ("end", "speed", "frame", "name"),
    [(10, 2.0, 0, "$x$"), (1e4, 2.0, 2, "$x - ct$"), (1e4, np.nan, 2, r"$x - 2 \, t$")],
)
def test_a_long_simulation_is_drawn_in_the_frame_of_its_front(end, speed, frame, name):
    ax = drawn(travelling(end, speed))
    x, t = line(ax, "front").get_data()
    assert x == approx((2 - frame) * t, abs=1e-8) and ax.get_xlabel() == name
    assert ax.collections[0].get_clim() == approx((0, 1), abs=1e-6)
    assert "interrupted" in ax.get_title("left")


def exact_map(**axes):
    grids = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    mu, b = grids["mu"], grids.get("b", 1.0)
    kind = np.where(mu >= b / 2, "pulled", np.where(mu < 0, "bistable", "pushed"))
    speed = np.where(mu >= b / 2, 2 * np.sqrt(np.abs(mu)), np.sqrt(2 * b) * (0.5 + mu / b))
    return Map(Cubic(), axes, 1e-8, speed, 0 * speed, kind, np.full(kind.shape, ""))


def failing(result, index):
    kind, speed = result.kind.copy(), result.speed.copy()
    kind[index], speed[index] = "failed", np.nan
    return replace(result, kind=kind, speed=speed)


def test_map_of_one_parameter_solves_for_its_transition():
    ax = drawn(failing(exact_map(mu=np.array([1.2, 0.9, 0.1, 0.3, -0.1, 0.6])), 0))
    assert line(ax, "transition").get_xydata()[0] == approx([0.5, sqrt(2)], abs=1e-6)
    mu, c = line(ax, "pushed").get_data()
    assert mu[np.isfinite(c)] == approx([0.1, 0.3, 0.5], abs=1e-6)
    assert list(line(ax, "failed").get_xdata()) == [1.2] and ax.get_xlim()[1] > 1.2


def test_map_of_two_parameters_has_the_computed_curve():
    result = failing(exact_map(mu=np.linspace(1.1, -0.1, 6), b=np.geomspace(0.3, 2, 5)), (0, 1))
    ax = drawn(result)
    mu, b = line(ax, "transition").get_data()
    assert mu == approx(b / 2, abs=1e-5) and b[[0, -1]] == approx([0.3, 2])
    assert not exactly(ax, "pulled and pushed cells meet") and ax.get_yscale() == "log"
    shown = ax.collections[0].get_array().filled(np.nan)
    assert shown == approx(result.speed[::-1].T, nan_ok=True)
    assert line(ax, "failed").get_xydata()[0] == approx([1.1 - 0.24 / 4, result.axes["b"][1]])
    for kind, side in (("pulled", 1), ("pushed", -1)):
        assert side * (words(ax)[kind][0] - words(ax)[kind][1] / 2) > 0


@pytest.mark.parametrize("layout", ["constrained", None])
def test_a_maps_legend_is_in_the_figure_and_covers_nothing(layout):
    result = failing(exact_map(mu=np.array([-0.1, 0.2]), b=np.array([1.0, 2.0])), (0, 0))
    ax = result.plot(Figure(layout=layout).add_subplot())
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert box.y0 >= 0 and box.y1 < ax.xaxis.label.get_window_extent().y0
    assert line(ax, "failed").get_xydata()[0] == approx([-0.025, 1.25])


@pytest.mark.parametrize("sign", [1, -1])
def test_colour_and_parabola_respect_the_end_of_the_linear_speed(sign):
    nagumo = model(f"u_t = u_xx + u*(1 - u)*({sign}*m + u)", parameters={"m": 0}, wake={"u": 1})
    ax = drawn(pf.scan(nagumo, "m", sorted((-0.23 * sign, 0.6 * sign)), tol=1e-6))
    (pushed,), (bistable,) = exactly(ax, "pushed"), exactly(ax, "bistable")
    assert min(sign * pushed.get_xdata()) == approx(0, abs=1e-9)
    assert max(sign * bistable.get_xdata()) == approx(0, abs=1e-9)
    m, c = line(ax, "$c_").get_data()
    assert c == approx(sqrt(2) * (0.5 + sign * m), abs=0.04) and min(sign * m) > 0.1


def test_map_falls_back_on_its_cells_where_no_transition_is_found():
    result = exact_map(mu=np.array([0.2, 0.8]), idle=np.array([0.0, 1.0]))
    ax = drawn(replace(result, model=Cubic(b=0.1)))
    x, y = line(ax, "pulled and pushed").get_data()
    assert set(x[np.isfinite(x)]) == {0.5} and (np.nanmin(y), np.nanmax(y)) == (0, 1)
    assert not exactly(ax, "transition")


def test_map_of_three_parameters_shows_its_middle_slice():
    axes = {"mu": np.array([0.2, 0.9]), "idle": np.array([0.0, 1.0]), "b": np.array([3, 0.5, 1.5])}
    ax = drawn(exact_map(**axes))
    assert ax.get_title("right") == "at $b = 1.5$"
    assert line(ax, "transition").get_xdata() == approx(0.75, abs=1e-5)


@pytest.mark.parametrize("shape", [(1,), (1, 1), (3,), (3, 2)])
def test_map_without_a_single_front(shape):
    result = exact_map(
        **{n: np.arange(1.0, k + 1) for n, k in zip(("mu", "b"), shape, strict=False)}
    )
    ax = drawn(replace(result, speed=np.full(shape, np.nan), kind=np.full(shape, "pending")))
    assert f"{result.speed.size} points are pending" in ax.get_title("left")


def test_linear_speed_lies_where_two_envelope_speeds_cross():
    anomalous = model("u_t = u_xx/2 + 2*u*(1 - u) + v; v_t = v_xx + v*(1 - v)")
    ax = drawn(pf.linear_speed(anomalous))
    eta, c = line(ax, "$u$").get_data()
    assert c == approx(eta / 2 + 2 / eta) and line(ax, "$v$").get_ydata() == approx(eta + 1 / eta)
    assert line(ax, "$c_").get_xydata()[0] == approx([sqrt(2), 3 / sqrt(2)])
    assert "equations" in drawn(pf.LinearSpeed(2.0, -1.0, 0.0, 0.0, "steady")).get_title("left")


def test_path():
    ax = drawn(pf.Path(np.array([0.0, 1.0]), np.array([[1.0, -2.0], [3.0, 0.0]]), (1,), "ended"))
    assert [each.get_xydata().tolist() for each in ax.lines] == [[[0, 2], [1, 3]], [[1, 3]]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mu", r"{\mu}"),
        ("λ", r"{\lambda}"),
        ("a2", "a_{2}"),
        ("a₁₂", "a_{12}"),
        ("D_u", "D_{u}"),
        ("k_on_max", r"\mathrm{k\_on\_max}"),
        ("Alpha", r"\mathrm{Alpha}"),
        ("frac", r"\mathrm{frac}"),
    ],
)
def test_names_are_typeset(name, expected):
    assert style.tex(name) == expected


@settings(max_examples=25)
@given(st.lists(st.sampled_from([*"aZ_1₂μΩοéд'{}", "mu", "Pi", "sqrt"]), min_size=1, max_size=5))
def test_any_name_is_valid_mathtext(pieces):
    name = style.tex("u" * (pieces[0] in "_1₂'{}") + "".join(pieces))
    assert MathTextParser("path").parse(f"${name} - {{{name}}}_*$").width > 0


def test_no_global_state_changes(tmp_path):
    before, figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    drawn(diagram())
    save_plot(travelling(10, 2.0), tmp_path / "a.png")
    assert pyplot.get_fignums() == figures
    ax = diagram().transitions[0].plot()
    assert pyplot.get_fignums() == [*figures, ax.figure.number]
    pyplot.close(ax.figure)
    assert {**matplotlib.rcParams, "backend": None} == {**before, "backend": None}


def test_faulty_requests_open_no_figure():
    figures = pyplot.get_fignums()
    for request, message in (
        (lambda: front(1.0).plot(show="speed"), "'profile' or 'split' or 'tail'"),
        (lambda: diagram().selected.plot(show="curve"), "'speed' or 'tail'"),
        (lambda: diagram().plot(show=["tail"]), "'speed' or 'tail'"),
        (lambda: front(1.0).plot("tail"), "show='tail'"),
        (lambda: front(1.0).plot(Figure().subplots(2)), "one matplotlib Axes"),
        (lambda: plot(Nagumo()), "not Nagumo"),
    ):
        with pytest.raises(pf.ModelError, match=message):
            request()
    assert pyplot.get_fignums() == figures


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml")])
def test_save_plot_takes_the_format_from_the_suffix(tmp_path, monkeypatch, name, start):
    monkeypatch.delattr(matplotlib, "pyplot")
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    save_plot(front(1.0), str(tmp_path / name), show="tail")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.csv", ".png"), ("a", ".png"), ("no/a.png", "no folder"), ("d.png", "is a folder")],
)
def test_save_plot_names_a_bad_path(tmp_path, name, message):
    (tmp_path / "d.png").mkdir()
    with pytest.raises(pf.ModelError, match=message):
        save_plot(front(1.0), tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["d.png"]


def test_plots_and_exports_reach_no_solver_nor_a_front_s_solution():
    root = Path(pf.__file__).parent
    exports = (root / "_files" / f"{name}.py" for name in ("summary", "tables", "meshes"))
    for path in [*(root / "_plots").glob("*.py"), *exports]:
        assert not re.search(
            r"\._(solution|system|dispersion|stability|bvp)\b", path.read_text("utf-8")
        )


def test_matplotlib_is_imported_on_demand(tmp_path):
    code = """if True:
        import sys, pacopy_fronts._studies.plot
        assert "matplotlib" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=120)
