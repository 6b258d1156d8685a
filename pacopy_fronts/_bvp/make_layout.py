"""Derives a layout from the linear theory of the two rest states."""

from .._dispersion.modes import field_orders
from .._errors import FrontError
from .core import core_weights
from .family import PUSHED
from .layout import Layout
from .leading_edge import Projection, Tail, conditions_ahead
from .setting import Setting, natural_speed, term_sizes
from .wake import conditions_behind


def make_layout(
    setting: Setting, tail: Tail | None, shifts: tuple[float, float] = (0, 0), paired: bool = True
) -> Layout:
    """With a tail, nu is -1 / length. `shifts` are the lambdas of the modes behind and ahead."""
    leading_edge, orders = (
        tail or Projection(),
        field_orders(setting.edge, setting.behind, setting.c, paired),
    )
    left = conditions_behind(setting, orders, shifts[0])
    right, rates, decays = conditions_ahead(setting, leading_edge, orders, shifts[1])
    # Each scalar of the far field that the dispersion relation leaves free takes a condition.
    spare = len(leading_edge.unknowns(PUSHED)) - leading_edge.conditions(PUSHED)
    if len(left) + len(right) != sum(orders) + spare:
        raise FrontError("the modes of the two rest states do not add up to an isolated front")
    return Layout(
        orders,
        setting.length,
        natural_speed(setting),
        setting.amplitudes,
        core_weights(setting, rates, decays),
        leading_edge,
        setting.phase,
        left,
        right,
        term_sizes(setting, shifts),
        setting.system.edge_pattern(setting.ahead, setting.p),
        setting.wake,
    )
