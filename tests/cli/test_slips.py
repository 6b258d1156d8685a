"""Ranges in another notation, and a model that lacks its invaded state."""

import pytest
from command_line import command

from pacopy_fronts._cli import values


@pytest.mark.parametrize(
    "line, right",
    [
        ("scan nagumo mu=0,5:2:4", "mu=0.5:2:4"),
        ("scan nagumo mu=0,1:2:4", "mu=0.1:2:4"),
        ("scan nagumo mu=0,5:2", "mu=0.5:2"),
        ("scan nagumo mu=0:2 --at 0,5:2:4", "--at 0.5:2:4"),
        ("map nagumo mu=0,5:2:4", "mu=0.5:2:4"),
        ("map nagumo mu=0,1:1:10", "mu=0.1:1:10"),
        ("map nagumo mu=-0,2:1,5:4", "mu=-0.2:1.5:4"),
        ("map nagumo mu=0,05", "mu=0.05"),
        ("map nagumo mu=1:1:5", "mu=1:5:5"),
        ("scan nagumo mu=0.1:0.1:2", "mu=0.1:2:20"),
        ("map nagumo mu=0:0.1:0.3", "mu=0:0.3:4"),
        ("map nagumo mu=0:0.4:1", "mu=0:0.8:3"),
        ("map nagumo mu=5:-1:1", "mu=5:1:5"),
    ],
)
def test_a_slip_is_refused_with_the_right_spelling(line, right):
    reply = command(line, status=2)
    assert reply.err.splitlines()[0].endswith(right) and not reply.out


@pytest.mark.parametrize(
    "text, expected, note",
    [
        ("1,2,5", [1, 2, 5], None),
        ("5,1,20", [5, 1, 20], None),
        ("0:1:3", [0, 0.5, 1], None),
        ("0:1:3,5", [0, 0.5, 1, 5], None),
        ("0.5,1:2:3", [0.5, 1, 1.5, 2], None),
        ("0,1:100:3:log", [0, 1, 10, 100], "a=0.1:100:3:log"),
        ("0:0.5:2", [0, 0.5], "a=0:2:5"),
        ("1:0.5:3", [1, 0.75, 0.5], "a=1:3:5"),
    ],
)
def test_what_can_be_meant_keeps_its_meaning(text, expected, note, capsys):
    _, (span,) = values.settings([f"a={text}"], lists=True)
    said = capsys.readouterr().err.strip()
    assert list(span.values) == expected and (said.endswith(note) if note else not said)


@pytest.mark.parametrize("b, host", [(1, "S=1 "), (0.001, "S=1000 ")])
def test_an_epidemic_is_told_which_state_it_needs(b, host):
    line = f"speed 'I_t = I_xx + b*S*I - r*I; S_t = -b*S*I' r=0.5 b={b}"
    assert f"--ahead {host}" in command(line, status=1).err


def test_a_model_that_only_decays_gets_no_such_hint():
    assert "--ahead" not in command("speed 'u_t = u_xx - u; v_t = v_xx - u*v'", status=2).err
