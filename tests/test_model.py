"""Models as values, and the built-in ones."""

import copy
import json
import pickle
import sys
import types
from fractions import Fraction

import numpy as np
import pytest
import sympy

from pacopy_fronts import Model, ModelError, find_transition, models, simulate
from pacopy_fronts._equations.model import define, require_model, require_parameter

FISHER = "u_t = D*u_xx + r*u*(1 - u)"
DEFAULTS = {"D": 1, "r": 2}


class Fisher(Model):
    equations = FISHER
    parameters = DEFAULTS
    wake = {"u": 1}


def test_attributes():
    model = Fisher(r=np.float32(3))
    assert model.parameters == {"D": 1, "r": 3}
    assert [type(value) for value in model._values] == [float, float]
    assert (model.fields, model.equations) == (("u",), (FISHER,))
    assert repr(model) == "Fisher(D=1.0, r=3.0)"
    assert Fisher.parameters == {"D": 1, "r": 2}


def test_a_model_is_immutable():
    model = Fisher()
    with pytest.raises(AttributeError, match="with_parameters"):
        model.parameters = {}
    with pytest.raises(AttributeError):
        del model.fields
    for mapping in (model.parameters, model.ahead, model.wake):
        with pytest.raises(TypeError):
            mapping["u"] = 5


def test_with_parameters_changes_a_copy_and_shares_the_symbolic_work():
    model = Fisher()
    changed = model.with_parameters(r=5)
    assert (model._values, changed._values) == ((1, 2), (1, 5))
    assert type(changed) is Fisher
    assert changed._pde is model._pde is Fisher(D=7)._pde
    assert changed._system is model._system


def test_equality_follows_the_content():
    same = define(FISHER, {"r": 5.0, "D": 1.0}, wake={"u": 1.0})
    assert len({Fisher(r=5), Fisher().with_parameters(r=5), same}) == 1
    assert len({Fisher(), Fisher(r=5), define(FISHER, DEFAULTS), FISHER}) == 4


def test_awkward_keywords():
    micro, mu = "\u00b5", "\u03bc"
    text = f"u_t = self*u_xx + lambda*u + {mu}*u^2 + unnamed"
    model = define(text, {"self": 1, "lambda": 1, micro: 1, "unnamed": 0})
    assert type(model)(self=2, unnamed=5, **{"lambda": 3, mu: 4})._values == (2, 3, 4, 5)
    assert model.with_parameters(self=6, mu=7).parameters[micro] == 7
    assert models.Nagumo(μ=0.25).parameters == {"mu": 0.25}
    with pytest.raises(ModelError, match="twice"):
        models.Nagumo(μ=1, mu=2)


def test_subclasses_override_what_they_set():
    class Slow(Fisher):
        parameters = {"r": 0.5}

    class Reversed(Slow):
        ahead, wake = {"u": 1}, None

    class Cubic(Slow):
        equations = "u_t = D*u_xx + r*u*(1 - u^2)"

    class Other(Fisher):
        equations = "u_t = u_xx + k*u*(1 - u)"
        parameters = {"k": 3}

    assert Slow().parameters == Reversed().parameters == Cubic().parameters == {"D": 1, "r": 0.5}
    assert (Reversed()._pde.ahead, Reversed()._pde.wake) == ((1,), None)
    assert Other().parameters == {"k": 3}
    assert Fisher().parameters == DEFAULTS


def test_states_are_exact_and_may_be_partial():
    text = "S_t = -S*I; I_t = I_xx + S*I - I; R_t = I"
    pde = define(text, {"N": 2}, {"S": "N/2", "R": 0.1}, {"I": Fraction(1, 3)})._pde
    assert pde.ahead == (pde.symbols[0] / 2, 0, sympy.Rational(1, 10))
    assert pde.wake == (None, sympy.Rational(1, 3), None)


def test_a_float_in_a_state_is_not_read_as_text():
    pde = define("u_t = u_xx + e*u", {"e": 1}, wake={"u": 2e-9})._pde
    assert pde.wake == (sympy.Rational(2, 10**9),)


def test_the_definition_survives_json():
    model = models.ExtendedFisherKPP(mu=0.1 + 0.2)
    restored = define(**json.loads(json.dumps(model._definition(), sort_keys=True)))
    assert restored == model
    assert repr(restored) == repr(model)


def test_pickle_keeps_the_class_where_it_can():
    class Local(Fisher):
        pass

    model = models.KellerSegel(chi=3)
    restored = pickle.loads(pickle.dumps(model))
    assert (type(restored), restored) == (models.KellerSegel, model)
    for model in (Local(r=4), define(FISHER, DEFAULTS, name="my model")):
        restored = pickle.loads(pickle.dumps(model))
        assert (repr(restored), restored) == (repr(model), model)
        assert type(copy.deepcopy(model)) is type(model)


def test_pickle_outlives_a_changed_or_absent_class(monkeypatch):
    module = types.ModuleType("passing_module")
    module.Mine = type("Mine", (Fisher,), {"__module__": module.__name__})
    monkeypatch.setitem(sys.modules, module.__name__, module)
    model = module.Mine(r=9)
    data = pickle.dumps(model)
    module.Mine = models.Nagumo
    assert not isinstance(pickle.loads(data), models.Nagumo)
    monkeypatch.delitem(sys.modules, module.__name__)
    assert pickle.loads(data) == model


@pytest.mark.parametrize(
    "value",
    [np.nan, np.inf, 10**400, "1", None, True, 1j, np.complex128(1), np.ones(1), [1], sympy.I],
    ids=lambda value: type(value).__name__,
)
def test_values_must_be_finite_numbers(value):
    for make in (Fisher, Fisher().with_parameters, lambda r: define(FISHER, {"D": 1, "r": r})):
        with pytest.raises(ModelError, match="'r' must be a finite real number"):
            make(r=value)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"equations": ()}, "no equations"),
        ({"equations": 5}, "string"),
        ({"equations": [FISHER, None]}, "string"),
        ({"parameters": ["D", "r"]}, "map names to values"),
        ({"parameters": {"a b": 1}}, "cannot name a parameter"),
        ({"parameters": {3: 1}}, "cannot name a parameter"),
        ({"parameters": {"t": 1}}, "coordinates"),
        ({"parameters": {"a_1": 1, "a_{1}": 2}}, "one name"),
        ({"wake": 1}, "map the names of fields"),
        ({"wake": {"U": 1}}, "Did you mean 'u'"),
        ({"wake": {"u": np.nan}}, "finite"),
        ({"wake": {"u": "1/0"}}, "finite"),
        ({"wake": {"u": "K"}}, "unknown name 'K'"),
        ({"wake": {"u": ""}}, "syntax error"),
        ({"ahead": {"u": "1 - u"}}, "only on parameters"),
        ({"Ahead": {"u": 1}}, "Did you mean `ahead`"),
        ({"params": {"r": 1}}, "Did you mean `parameters`"),
    ],
)
def test_a_faulty_class_fails_when_instantiated(attributes, cause):
    faulty = type("Faulty", (Fisher,), attributes)
    with pytest.raises(ModelError, match=cause):
        faulty()


def test_a_result_in_place_of_a_model_suggests_its_model():
    transition = find_transition(models.Nagumo(), "mu", (0.3, 0.7), tol=1e-6)
    with pytest.raises(ModelError, match=r"not a Front. Pass its `\.model`"):
        simulate(transition.front)
    with pytest.raises(ModelError, match=r"`\.front\.model`"):
        require_model(transition)


def test_requirements():
    model = models.KellerSegel()
    assert require_model(model) is model
    assert require_parameter(model, "χ") == "chi"
    for call, cause in [
        (lambda: require_model(models.Nagumo), r"Nagumo\(\)"),
        (lambda: require_model("nagumo"), "Expected a model"),
        (lambda: require_parameter(model, "sigam"), "Did you mean 'sigma'"),
        (lambda: require_parameter(model, "u"), "That is a field"),
        (lambda: require_parameter(model, ["chi"]), "sigma, chi"),
        (lambda: models.Nagumo(nu=1), "Did you mean 'mu'"),
        (lambda: models.Nagumo(0.5), "by name"),
    ]:
        with pytest.raises(ModelError, match=cause):
            call()


@pytest.mark.parametrize("name", models._BY_NAME)
def test_built_in_states_are_equilibria_for_all_parameters(name):
    pde = models._BY_NAME[name]()._pde
    assert pde.ahead != pde.wake
    for state in (pde.ahead, pde.wake):
        rest = {
            symbol: 0 if k else value
            for jets, value in zip(pde.jets, state, strict=True)
            for k, symbol in enumerate(jets)
        }
        assert [sympy.expand(f.subs(rest)) for f in pde.forcing] == [0] * len(state)
