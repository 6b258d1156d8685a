"""The built-in models. Each is an ordinary subclass of `Model`."""

from ._model.model import Model

__all__ = [
    "Autocatalytic",
    "ExtendedFisherKPP",
    "FisherBurgers",
    "FisherKPP",
    "GinzburgLandau",
    "KellerSegel",
    "LotkaVolterra",
    "Nagumo",
    "SwiftHohenberg",
]


class FisherKPP(Model):
    """Logistic growth at the rate r up to the capacity K, with the diffusivity D."""

    equations = "u_t = D*u_xx + r*u*(1 - u/K)"
    parameters = {"D": 1.0, "r": 1.0, "K": 1.0}
    wake = {"u": "K"}


class Nagumo(Model):
    """Cubic kinetics with a weak Allee effect."""

    equations = "u_t = u_xx + u*(1 - u)*(mu + u)"
    parameters = {"mu": 1.0}
    wake = {"u": 1}


class FisherBurgers(Model):
    """Logistic growth with nonlinear advection."""

    equations = "u_t + mu*u*u_x = u_xx + u - u^2"
    parameters = {"mu": 1.0}
    wake = {"u": 1}


class ExtendedFisherKPP(Model):
    """Fourth-order diffusion with quadratic and cubic kinetics."""

    equations = "u_t = -gamma*u_xxxx + u_xx + u + mu*u^2 - 10*u^3"
    parameters = {"gamma": 0.02, "mu": 1.0}
    wake = {"u": "(mu + sqrt(mu^2 + 40))/20"}


class Autocatalytic(Model):
    """A reactant u turns into v by quadratic and cubic autocatalysis."""

    equations = (
        "u_t = u_xx - u*v - k*u*v^2",
        "v_t = sigma*v_xx + u*v + k*u*v^2",
    )
    parameters = {"sigma": 1.0, "k": 1.0}
    ahead = {"u": 1, "v": 0}
    wake = {"u": 0, "v": 1}


class KellerSegel(Model):
    """Logistic growth of cells u that are repelled by their own signal v."""

    equations = (
        "u_t = u_xx + chi*(u*v_x)_x + u*(1 - u)",
        "0 = sigma*v_xx + u - v",
    )
    parameters = {"sigma": 1.0, "chi": 1.0}
    wake = {"u": 1, "v": 1}


class LotkaVolterra(Model):
    """A species u displaces its competitor v."""

    equations = (
        "u_t = u_xx + u*(1 - u - a1*v)",
        "v_t = sigma*v_xx + r*v*(1 - a2*u - v)",
    )
    parameters = {"a1": 0.5, "a2": 5.0, "r": 1.0, "sigma": 1.0}
    ahead = {"u": 0, "v": 1}
    wake = {"u": 1, "v": 0}


class SwiftHohenberg(Model):
    """Stripes invade a uniform state that is unstable at a finite wavelength."""

    equations = "u_t = -u_xxxx - 2*u_xx - u + eps*u + b*u^2 - u^3"
    parameters = {"eps": 0.25, "b": 0.0}


class GinzburgLandau(Model):
    """A wave train of complex amplitude A invades a state that is unstable to oscillations."""

    equations = "A_t = eps*A + (1 + i*b)*A_xx - (1 + i*c)*|A|^2*A"
    parameters = {"eps": 1.0, "b": 0.5, "c": 0.3}


_BY_NAME: dict[str, type[Model]] = {
    "fisher-kpp": FisherKPP,
    "nagumo": Nagumo,
    "fisher-burgers": FisherBurgers,
    "extended-fisher-kpp": ExtendedFisherKPP,
    "autocatalytic": Autocatalytic,
    "keller-segel": KellerSegel,
    "lotka-volterra": LotkaVolterra,
    "swift-hohenberg": SwiftHohenberg,
    "ginzburg-landau": GinzburgLandau,
}
