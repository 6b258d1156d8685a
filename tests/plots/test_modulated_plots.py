"""Pictures of modulated fronts are checked against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import wave_fronts as known
from matplotlib.figure import Figure
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._studies import map_section


def drawn(result, **options):
    ax = Figure().add_subplot()
    result.plot(ax, **options)
    ax.figure.draw_without_rendering()
    return ax


def lines(ax, label):
    return [line.get_xydata().T for line in ax.lines if line.get_label() == label]


def test_a_complex_field_shows_its_modulus_and_real_part():
    front = known.waves().front
    ax = drawn(known.waves())
    ((x, modulus),), ((_, real),) = lines(ax, "$|A|$"), lines(ax, r"$\mathrm{Re}\,A$")
    assert modulus[[0, -1]] == approx([known.wave_train(front), 0], abs=5e-3)
    assert real == approx(front(x)[0].real) and "modulated front" in ax.get_title()


def test_stripes_fill_their_envelope():
    ax = drawn(known.stripes().front)
    ((x, u),), band = lines(ax, "$u$"), ax.collections[0].get_paths()[0].vertices
    top = band[band[:, 1] > 0]
    height = np.interp(x, *top[top[:, 0].argsort()].T)
    assert (abs(u) - height).max() == approx(0, abs=1e-3)
    assert height[0] == approx(np.sqrt(4 * 0.25 / 3), rel=0.02)


def test_stripes_stand_still_in_space_and_time():
    ax = drawn(known.stripes(), show="spacetime")
    values, (x, t) = ax.collections[0].get_array(), ax.lines[0].get_xydata().T
    assert values[0, :20].data == approx(values[-1, :20].data, abs=0.02)
    assert abs(values[0, -200:]).max() < 1e-3 < abs(values[-1, -200:]).max()
    assert x == approx(known.STRIPES[0] * t)


def test_a_tail_swings_between_two_lines():
    ax = drawn(known.stripes(), show="tail")
    (x, tail), (ahead, size) = (line.get_xydata().T for line in ax.lines[:2])
    far = ahead > ahead[-1] / 2
    assert (abs(tail[x > 0][far]) / size[far]).max() == approx(1, abs=1e-2)


def test_views_that_do_not_exist_are_named():
    with pytest.raises(pf.ModelError, match="spacetime"):
        known.waves().plot(show="split")
    with pytest.raises(pf.ModelError, match="show its 'profile'"):
        known.mixed().selected[1].plot(show="spacetime")


def test_the_speed_is_continuous_at_a_crossing_and_the_frequency_is_not():
    ax = drawn(known.diagram())
    (pushed,), (pulled,) = lines(ax, "pushed"), lines(ax, "pulled")
    corner = known.CROSSING, known.linear_speed(known.CROSSING, 0.3)
    assert pushed[:, -1] == approx(corner) and pulled[:, 0] == approx(corner)
    assert any("c_1" in line.get_label() for line in ax.lines)
    ax = drawn(known.diagram(), show="frequency")
    (pushed,), (pulled,) = lines(ax, "pushed"), lines(ax, "pulled")
    assert pulled[0, 0] == pushed[0, -1] and pulled[1] == approx(0.3 * pulled[0])
    assert abs(pulled[1, 0] - pushed[1, -1]) > 0.01
    (alone,) = lines(drawn(known.diagram().selected, show="frequency"), "pulled")
    assert np.isnan(alone[1, 0]) and alone[1, 1:] == approx(0.3 * alone[0, 1:])


def test_complex_coefficients_show_as_moduli():
    drawn_parts = lines(drawn(known.diagram(), show="tail"), r"$|\alpha|$")
    assert drawn_parts[0][1, -1] == approx(abs(known.diagram().pulled.alpha[-1]))


@pytest.mark.parametrize("show", ["speed", "frequency", "wavenumber", "tail"])
def test_a_branch_with_invasions_that_have_no_front(show):
    for result in known.mixed(), known.mixed().selected:
        ax = drawn(result, show=show)
        assert ("not known at 2 of 3" in ax.get_title("left")) == (show == "wavenumber")
    drawn(replace(known.mixed().selected, _fronts=known.mixed().selected[1:]), show=show)


@pytest.mark.parametrize("b", [[0.3], [0.2, 0.3]])
def test_a_map_of_modulated_fronts_solves_nothing(b, monkeypatch):
    monkeypatch.delattr(map_section, "find_transition")
    kind = np.array([["pushed"] * len(b), ["pulled"] * len(b)])
    ones, axes = np.ones(kind.shape), {"eps": [0.1, 0.2], "b": b}
    ax = drawn(pf.Map(known.diagram().model, axes, 1e-8, ones, 0 * ones, kind, kind))
    assert bool(lines(ax, "pulled and pushed cells meet")) == (len(b) > 1)
