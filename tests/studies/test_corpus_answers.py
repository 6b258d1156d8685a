"""The corpus's answers, checked from the parsed equations alone.

Where a comparison principle holds, a monotone front with a steep tail is the selected one, and a
supersolution at the linear speed shows that the front is pulled. Elsewhere (higher order,
chemotaxis, cross-diffusion) these checks are necessary but not sufficient.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy
from corpus import FRONTS, SYSTEMS, TRANSITIONS
from scipy.optimize import minimize_scalar

S = sympy.Symbol("s", positive=True)
POINTS = np.linspace(0.02, 0.98, 25)
ROUND_OFF = 1e-12
OPERATIONS = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: np.prod(factors, axis=0),
    sympy.Pow: np.power,
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
}
NAMED = {case.name: case for case in FRONTS}


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


EXACT = [case for case in FRONTS if case.profile and case.kind != "pulled"]
BOUNDED = [case for case in FRONTS if case.profile and case.kind == "pulled"]


def values(model):
    return {name: sympy.Rational(repr(value)) for name, value in model.parameters.items()}


def substitution(model):
    return dict(zip(model._pde.symbols, values(model).values(), strict=True))


def read(text, names):
    return sympy.sympify(text, {**names, "s": S})


def ahead(model):
    return [entry.xreplace(substitution(model)) for entry in model._pde.ahead]


def at_rest(model, state):
    """The substitution of the parameters and of a constant state."""
    rule = substitution(model)
    for jet, value in zip(model._pde.jets, state, strict=True):
        rule |= dict.fromkeys(jet, sympy.S.Zero) | {jet[0]: sympy.sympify(value)}
    return rule


def wake(case):
    return np.array([case.wake[name] for name in case.model.fields])


@cache
def jets(model, slope, fields):
    """The x-derivatives of each field, as expressions in s."""
    names = values(model)
    s_x = -read(slope, names)
    result = []
    for jet, text in zip(model._pde.jets, fields, strict=True):
        result.append([read(text, names)])
        for _ in jet[1:]:
            result[-1].append(s_x * result[-1][-1].diff(S))
    return result


def derivatives(model, profile):
    return jets(model, profile.slope, tuple(profile.fields[name] for name in model.fields))


@cache
def evaluate(expression):
    """The values at POINTS. For a single use this is much cheaper than lambdify."""
    if not expression.args:
        return POINTS if expression == S else np.full(POINTS.shape, float(expression))
    return OPERATIONS[expression.func](*map(evaluate, expression.args))


def sample(expressions):
    return np.array([evaluate(expression) for expression in expressions])


def residual(model, profile, speed):
    """mass * u_t - forcing on the moving profile, by equation, relative to its largest term."""
    pde, front = model._pde, derivatives(model, profile)
    rule = substitution(model)
    for symbols, expressions in zip(pde.jets, front, strict=True):
        rule |= dict(zip(symbols, expressions, strict=True))
    rows = []
    for mass, forcing in zip(pde.mass, pde.forcing, strict=True):
        motion = [speed * m.xreplace(rule) * jet[1] for m, jet in zip(mass, front, strict=True)]
        terms = sample(motion + [term.xreplace(rule) for term in sympy.Add.make_args(forcing)])
        rows.append(-terms.sum(axis=0) / abs(terms).max())
    return np.array(rows)


def growth_rate(model, state):
    """The largest Re lambda of exp(lambda t - q x) about a rest state, as a function of q."""
    pde, rule = model._pde, at_rest(model, state)
    size = len(pde.fields)
    symbol = np.zeros((max(map(len, pde.jets)), size, size))
    for i, forcing in enumerate(pde.forcing):
        for j, jet in enumerate(pde.jets):
            for order, entry in enumerate(jet):
                if forcing.has(entry):
                    symbol[order, i, j] = forcing.diff(entry).xreplace(rule)
    mass = np.array([[m.xreplace(rule) for m in row] for row in pde.mass], float)
    slow = mass.any(axis=1)
    fast = ~slow

    def rate(q):
        full = np.tensordot(np.power.outer(-q, np.arange(len(symbol))), symbol, 1)
        top, bottom = full[..., slow, :], full[..., fast, :]
        reduced = top[..., slow]
        if fast.any():
            reduced = reduced - top[..., fast] @ np.linalg.solve(
                bottom[..., fast], bottom[..., slow]
            )
        return np.linalg.eigvals(np.linalg.inv(mass[slow][:, slow]) @ reduced).real.max(axis=-1)

    return rate


@cache
def linear_spreading(model):
    """The first minimum of lambda(q)/q, as (speed, q)."""
    rate = growth_rate(model, ahead(model))
    grid = np.geomspace(1e-9, 1e9, 200)
    first = np.argmax(np.diff(rate(grid) / grid) > 0)
    unit = grid[first]
    best = minimize_scalar(
        lambda q: rate(q * unit) / (q * unit), bounds=(0.8, 1.25), options={"xatol": 1e-12}
    )
    return best.fun, best.x * unit


def decay_rate(model, profile):
    """Of the field that nears the invaded state most slowly."""
    tail = {S: sympy.Float("1e-40", 120)}
    pairs = zip(derivatives(model, profile), ahead(model), strict=True)
    return min(float((jet[1] / (rest - jet[0])).xreplace(tail).evalf(120)) for jet, rest in pairs)


def test_names_are_unique_and_systems_are_systems():
    assert len(NAMED) == len(FRONTS)
    assert len({case.name for case in TRANSITIONS}) == len(TRANSITIONS)
    assert [case for case in FRONTS if len(case.model.fields) > 1] == SYSTEMS


@each(FRONTS)
def test_wake_is_at_rest(case):
    model, state = case.model, wake(case)
    rest = at_rest(model, state)
    nudged = at_rest(model, state * (1 + 1e-3 * np.sqrt(2 + np.arange(state.size))))
    for forcing in model._pde.forcing:
        assert abs(forcing.xreplace(rest)) <= 1e-9 * abs(forcing.xreplace(nudged))
    assert not np.array_equal(state, np.array(ahead(model), float))


# Its double root is also a Jordan block, where eigenvalues keep only half their digits. The test of
# the change of variables vouches for it instead.
@each([case for case in FRONTS if case.name != "autocatalytic-resonant-mixed"])
def test_kind_agrees_with_the_linearisation(case):
    model = case.model
    if case.kind == "bistable":
        assert growth_rate(model, ahead(model))(0.0) < 0
        assert growth_rate(model, wake(case))(0.0) < 0
        return
    assert growth_rate(model, ahead(model))(0.0) >= 0
    excess = case.speed - linear_spreading(model)[0]
    tolerance = case.uncertainty + ROUND_OFF * case.scale
    assert abs(excess) <= tolerance if case.kind == "pulled" else excess > tolerance


@each(EXACT)
def test_exact_front_solves_its_equation(case):
    assert abs(residual(case.model, case.profile, case.speed)).max() < ROUND_OFF


@each(EXACT)
def test_exact_front_joins_the_rest_states_monotonically(case):
    front = derivatives(case.model, case.profile)
    for (field, *_), start, end in zip(front, ahead(case.model), wake(case), strict=True):
        assert field.xreplace({S: sympy.S.Zero}) == start
        assert float(field.xreplace({S: sympy.S.One})) == pytest.approx(end, rel=1e-14, abs=0)
    jump = wake(case) - np.array(ahead(case.model), float)
    # A field that comes back to where it began, as the infected do, is a pulse.
    assert (sample(jet[1] for jet in front) * jump[:, None] < 0)[jump != 0].all()


@each([case for case in EXACT if case.kind == "pushed"])
def test_pushed_front_has_the_steep_tail(case):
    assert decay_rate(case.model, case.profile) > linear_spreading(case.model)[1] * (1 + 1e-6)


@each(BOUNDED)
def test_pulled_front_has_a_supersolution_at_its_speed(case):
    model = case.model
    direction = np.sign(wake(case) - np.array(ahead(model), float))
    assert (residual(model, case.profile, case.speed) * direction[:, None] > -ROUND_OFF).all()
    top = np.array([jet[0].xreplace({S: 1}) for jet in derivatives(model, case.profile)], float)
    assert ((top - wake(case)) * direction >= -ROUND_OFF * abs(top)).all()
    # The comparison principle needs each field to feed the others.
    pde, rule = model._pde, substitution(model)
    for i, forcing in enumerate(pde.forcing):
        for j, jet in enumerate(pde.jets):
            if i != j:
                assert forcing.diff(jet[0]).xreplace(rule) >= 0
                assert not forcing.has(*jet[1:])


@pytest.mark.parametrize(
    "name", ["nagumo-pushed", "competition-units", "opposed-drifts-held-still"]
)
def test_residual_sees_an_error_in_the_ninth_digit(name):
    case = NAMED[name]
    wrong = case.speed + 1e-9 * case.scale
    assert abs(residual(case.model, case.profile, wrong)).max() > 10 * ROUND_OFF


def test_checks_refuse_the_wrong_side_of_a_transition():
    pulled, pushed = NAMED["nagumo-barely-pulled"], NAMED["nagumo-barely-pushed"]
    with pytest.raises(AssertionError):
        test_pushed_front_has_the_steep_tail(replace(pushed, build=pulled.build))
    with pytest.raises(AssertionError):
        too_slow = replace(pulled, build=pushed.build, speed=2 * np.sqrt(0.499))
        test_pulled_front_has_a_supersolution_at_its_speed(too_slow)


def test_mixed_resonant_model_is_the_plain_one_in_other_variables():
    mixed, plain = NAMED["autocatalytic-resonant-mixed"], NAMED["autocatalytic-resonant"]
    change = sympy.Matrix([[1, 1], [1, -1]])
    rule = substitution(plain.model)
    orders = (zip(*case.model._pde.jets, strict=True) for case in (plain, mixed))
    for old, new in zip(*orders, strict=True):
        rule |= dict(zip(old, change * sympy.Matrix(new), strict=True))
    forcing = sympy.Matrix(plain.model._pde.forcing).xreplace(rule)
    assert (forcing - change * sympy.Matrix(mixed.model._pde.forcing)).expand().is_zero_matrix
    assert list(change * sympy.Matrix(ahead(mixed.model))) == ahead(plain.model)
    assert (mixed.kind, mixed.speed) == (plain.kind, plain.speed)


def test_final_sizes_solve_kermack_and_mckendricks_relation():
    assert NAMED["epidemic"].wake["S"] == pytest.approx(0.20318786998, abs=1e-11)
    left = NAMED["epidemic-with-latency"].wake["S"]
    assert left < 1 / 3
    assert np.log(left) == pytest.approx(3 * (left - 1), abs=1e-14)


@each(TRANSITIONS)
def test_transition_lies_within_its_bounds(case):
    assert case.parameter in case.model.parameters
    assert case.bounds[0] < case.value < case.bounds[1]


@each([case for case in TRANSITIONS if case.profile])
def test_exact_transition_is_where_the_speeds_touch(case):
    mu = sympy.Symbol("mu", positive=True)
    names = values(case.model) | {case.parameter: mu}
    pushed, linear = (read(text, names) for text in case.speeds)
    for value in case.bounds[1], round((case.bounds[0] + case.value) / 2, 2):
        model = case.model.with_parameters(**{case.parameter: value})
        speed, least = (float(c.xreplace({mu: value})) for c in (pushed, linear))
        assert abs(residual(model, case.profile, speed)).max() < ROUND_OFF
        assert linear_spreading(model)[0] == pytest.approx(least, rel=ROUND_OFF, abs=0)
    gap = pushed - linear
    taylor = [float(gap.diff(mu, order).xreplace({mu: case.value})) for order in range(3)]
    assert taylor == pytest.approx([0, 0, 2 * case.c2], rel=0, abs=ROUND_OFF * case.c2)
