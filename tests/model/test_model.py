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

import pacopy_fronts as pf
from pacopy_fronts import FrontWarning, Model, ModelError, find_transition, models, simulate
from pacopy_fronts._model.model import define, require_model, require_parameter

pytestmark = pytest.mark.filterwarnings("error::pacopy_fronts.FrontWarning")

FISHER = "u_t = D*u_xx + r*u*(1 - u)"
DEFAULTS = {"D": 1, "r": 2}


class Fisher(Model):
    equations = FISHER
    parameters = DEFAULTS
    wake = {"u": 1}


class Weak(models.Nagumo):
    mu = 0.2


def child(*parents, **attributes):
    return type("Child", parents, attributes)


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


def test_an_attribute_sets_a_default(tmp_path):
    assert Weak() == models.Nagumo(mu=0.2) and models.Nagumo().parameters == {"mu": 1}
    pf.save(tmp_path / "front.npz", pf.find_front(Weak()))
    front = pf.load(tmp_path / "front.npz")
    assert front.model == Weak() and front.speed == pytest.approx(0.7 * 2**0.5, abs=1e-9)


@pytest.mark.parametrize(
    "parent, spelling, name",
    [
        (models.Nagumo, "μ", "mu"),
        (models.LotkaVolterra, "a_1", "a1"),
        (type(define("u_t = u_xx + λ*u", {"λ": 1})), "lambda", "λ"),
    ],
)
def test_an_attribute_may_have_any_spelling(parent, spelling, name):
    model = child(parent, **{spelling: Fraction(1, 4)})()
    assert model == parent(**{name: 0.25}) and getattr(model, spelling) == 0.25


def test_an_attribute_follows_the_value():
    changed = Weak().with_parameters(μ=0.4)
    restored = pickle.loads(pickle.dumps(changed))
    assert (Weak.mu, Weak().mu, Weak(mu=0.3).mu, changed.mu) == (0.2, 0.2, 0.3, 0.4)
    assert (type(restored), restored.mu, restored.with_parameters(mu=5).mu) == (Weak, 0.4, 5)


def test_the_nearest_class_gives_the_default():
    listed = child(Weak, parameters={"mu": 0.5})
    mixin = child(mu=0.7)
    for cls, mu in [
        (listed, 0.5),
        (child(listed, μ=0.6), 0.6),
        (child(Weak, equations="u_t = u_xx + mu*u*(1 - u)"), 0.2),
        (child(Weak, child(models.Nagumo, parameters={"mu": 3})), 0.2),
        (child(child(models.Nagumo, parameters={"mu": 3}), Weak), 3),
        (child(mixin, models.Nagumo), 0.7),
        (child(models.Nagumo, mixin), 1),
        (child(child(models.Nagumo, mu=None), mu=4), 4),
    ]:
        assert cls().parameters == {"mu": mu} and cls().mu == mu
    other = child(Weak, equations="u_t = u_xx + Mu*u*(1 - u)", parameters={"Mu": 3})
    assert other().parameters == {"Mu": 3}


@pytest.mark.parametrize(
    "attributes, advice",
    [
        ({"Sigma": 2}, "`Sigma`.*parameter 'sigma'"),
        ({"sigam": 2}, "parameter 'sigma'"),
        ({"sigm": np.float32(2)}, "parameter 'sigma'"),
        ({"signa": 2}, "parameter 'sigma'"),
        ({"Σ": 2}, "parameter 'sigma'"),
        ({"R": 2}, "parameter 'r'"),
        ({"rr": 2}, "parameter 'r'"),
        ({"A_1": 2}, "parameter 'a1'"),
        ({"sigam": 2, "parameters": {"sigma": 1}}, "parameter 'sigma'"),
        ({"parameters": {"sigam": 2}}, "adds the parameter 'sigam'.*'sigma'"),
        ({"parameters": {"σ": 2}}, "nothing depends.*'sigma'"),
        ({"v": 2}, 'a field.*"v": 2'),
        ({"wakes": 1}, "`wake`"),
        ({"Wake": None}, "`wake`"),
        ({"ahaed": np.ones(2)}, "`ahead`"),
        ({"paramters": {"r": 2}, "parameters": {"a1": 0.5}}, "`parameters`"),
    ],
    ids=str,
)
def test_what_looks_misspelt_gets_a_warning(attributes, advice):
    for cls in (faulty := child(models.LotkaVolterra, **attributes)), child(faulty):
        with pytest.warns(FrontWarning, match=advice) as caught:
            model = cls()
        assert [warning.filename for warning in caught] == [__file__]
        assert model._values[:4] == models.LotkaVolterra()._values
        assert pickle.loads(pickle.dumps(model.with_parameters(r=1))) == model


def test_a_slip_in_a_mixin_gets_a_warning():
    for mixin in child(muu=0.2), child(wakes={"u": 1}):
        with pytest.warns(FrontWarning, match="Did you mean"):
            child(models.Nagumo, mixin)()


def test_unrelated_attributes_and_methods_pass():
    class Built(Model):
        D, RATE, k, u = 2, 1.5, 3, 4
        K = [9, 16]
        equation = "u_t = D*u_xx + rate*u*(1 - u/K)"
        equations = [equation + " - phi*u^3"]
        parameters = {"D": D, "rate": 2 * RATE, "K": k**2, "phi": 0}
        wake = {"u": u}
        parameter = "rate"

    class Annotated(Built):
        rate0, rate_c, psi, dt, L, lake, head, weak = 0.1, 0.2, 0.3, 0.4, 50, 6, 7, True
        rates, units, _rate = [1, 2], {"D": "m^2/s"}, 8
        parameters = {"spare": 1}

        @property
        def rate(self):
            return 10 * self.parameters["rate"]

        def phi(self):
            return "a method"

    assert Built().parameters == {"D": 2, "rate": 3, "K": 9, "phi": 0}
    model = Annotated(D=5)
    assert (model.D, model.K, model.rate, model.phi()) == (5, [9, 16], 30, "a method")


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
        ({"wakes": {"u": 1}}, "Did you mean `wake`"),
        ({"r": "0.2"}, "'r' must be a finite real number"),
        ({"r": np.nan}, "'r' must be a finite real number"),
        ({"r": [1, 2]}, "'r' must be a finite real number"),
        ({"r": 3, "parameters": {"r": 4}}, "two defaults: 4 in `parameters`, and `r = 3`"),
        ({"mu": 3, "μ": 4, "parameters": {"mu": 3}}, "two defaults: 3 as `mu`, and `μ = 4`"),
        ({"equations": "u_t = u_xx + k*u", "k": 1}, "unknown name 'k'"),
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
    for state in filter(None, (pde.ahead, pde.wake)):  # a pattern is no wake that can be given
        rest = {
            symbol: 0 if k else value
            for jets, value in zip(pde.jets, state, strict=True)
            for k, symbol in enumerate(jets)
        }
        assert [sympy.expand(f.subs(rest)) for f in pde.forcing] == [0] * len(state)
