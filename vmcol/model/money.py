"""Margins from prices and costs, any of which may be unknown. NaN is unknown."""

from collections.abc import Mapping

import numpy as np

from vmcol.model.checks import Floats


def margins_from(money: Mapping[str, Floats], price: Floats, share: float | None) -> Floats:
    """The `margin`, or else the `margin_share` of the price, the price less the `cost`, or `share` of the price."""
    margin = or_else(money["margin"], price * money["margin_share"])
    margin = or_else(margin, price - money["cost"])
    return margin if share is None else or_else(margin, price * share)


def or_else(first: Floats, second: Floats | float) -> Floats:
    """The first figure where it is known, and else the second."""
    return np.where(np.isnan(first), second, first)
