"""Each product's appeal in each machine, learnt across the fleet.

The appeal is θ = s · a · b: the machine's scale s, the product's appeal a across the fleet, and this machine's own
taste b for it. Both a and b are gamma variables of mean 1, whose variances are fitted to the fleet by moments. An
optimiser picks whatever was most overestimated, so thin evidence must not stand alone.
"""

from typing import NamedTuple

import numpy as np

from vmcol.demand.timeline import totals
from vmcol.model.checks import Floats, Ints

Z_95 = 1.959964  # standard deviations either side, in a 95% interval
_WEAKEST, _STRONGEST = 0.5, 20.0  # the prior's weight, in sales. The cap lets a machine's own sales prevail
_ROUNDS = 20
_RESCALINGS = 3  # a machine that stocks only the fleet's favourites has a smaller scale than it seemed to
_EVEN_SPLIT = 10.0  # pairs of machines' worth of belief that products and tastes vary alike
_MOST_SHARED = 0.9  # of the variance, so that a machine's own sales are always heard


class Gamma(NamedTuple):
    """What is believed of some positive quantities."""

    mean: Floats
    shape: Floats

    def after(self, units: Floats, exposure: Floats) -> "Gamma":
        """The belief about Poisson rates, once these units have sold."""
        shape = self.shape + units
        return Gamma(shape / (self.shape / self.mean + exposure), shape)

    def limits(self) -> tuple[Floats, Floats]:
        """A 95% interval."""
        return self.mean * gamma_quantile(self.shape, -Z_95), self.mean * gamma_quantile(self.shape, Z_95)


def gamma_quantile(shape: Floats | float, z: Floats | float) -> Floats:
    """Of a gamma variable of mean 1, at a normal deviate. Its cube root is nearly normal (Wilson and Hilferty)."""
    root: Floats = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0)
    return root * root * root  # far quicker than a power


def gamma_variance(high: Floats) -> Floats:
    """Of a gamma variable of mean 1 whose 95% interval ends here. It inverts `gamma_quantile`."""
    root: Floats = (Z_95 - np.sqrt(np.maximum(Z_95**2 - 4 * (np.cbrt(high) - 1), 0))) / 2
    return (3 * root) ** 2


class Appeal(NamedTuple):
    """The fit to a fleet's items."""

    prior: Gamma  # of each item's θ, from the other machines alone
    of_products: Gamma  # of each product's a, from all the machines
    scale: Floats  # each machine's s
    taste: float  # the variance of b


def fit_appeal(machine: Ints, product: Ints, units: Floats, exposure: Floats, products: int) -> Appeal:
    """Each item has its machine, its product, and the units that its exposure brought."""
    scale, variance = _scales(machine, units, exposure)
    relative = units / exposure / scale[machine]
    shared = variance * _shared_part(product, relative, exposure * scale[machine], variance)
    taste = (variance - shared) / (1 + shared)

    def belief(sold: Floats, expected: Floats) -> Gamma:
        return Gamma(np.ones(len(sold)), np.full(len(sold), 1 / shared)).after(sold, expected)

    elsewhere = belief(np.zeros(len(product)), np.zeros(len(product)))
    for _ in range(_RESCALINGS):
        # However long one machine is watched, its taste keeps it from telling more than 1 / variance sales would.
        weight = exposure / (1 + taste * elsewhere.mean * exposure * scale[machine])
        sold, expected = weight * units / exposure, weight * scale[machine]
        all_sold, all_expected = totals(product, sold, products), totals(product, expected, products)
        elsewhere = belief(all_sold[product] - sold, all_expected[product] - expected)
        scale = totals(machine, sold) / totals(machine, weight * elsewhere.mean)
    prior = with_taste(elsewhere, scale[machine], taste)
    return Appeal(prior=prior, of_products=belief(all_sold, all_expected), scale=scale, taste=taste)


def with_taste(across_fleet: Gamma, scale: Floats | float, taste: float) -> Gamma:
    """What is believed of θ in a machine of this scale, from what is believed of a."""
    variance = (1 + 1 / across_fleet.shape) * (1 + taste) - 1
    return Gamma(scale * across_fleet.mean, np.minimum(1 / variance, _STRONGEST))


def _scales(machine: Ints, units: Floats, exposure: Floats) -> tuple[Floats, float]:
    """Each machine's mean θ, and the relative variance of θ about it."""
    raw = units / exposure
    scale = totals(machine, units) / totals(machine, exposure)
    freedom = len(units) - len(scale) + 1
    least = min(1 / min(_STRONGEST, freedom / 2), 1 / _WEAKEST)  # a few products cannot show that all are alike
    variance = 0.0
    for _ in range(_ROUNDS):  # each item weighs by the inverse of its estimate's variance, which depends on the fit
        noise = 1 / (scale[machine] * exposure)
        weight = 1 / (variance + noise)
        scale = totals(machine, weight * raw) / totals(machine, weight)
        excess = float(np.average((raw / scale[machine] - 1) ** 2 - noise, weights=weight**2))
        variance = min(max(excess, least), 1 / _WEAKEST)
    return scale, variance


def _shared_part(product: Ints, relative: Floats, expected: Floats, variance: float) -> float:
    """The share of the variance that goes with the product: the correlation of its θ between two machines."""
    trust = variance / (variance + 1 / expected)
    deviation = trust * (relative - 1)
    seen_variance = max(float(deviation @ deviation / trust.sum()), variance)
    agreement = _over_pairs(product, deviation) / seen_variance
    share = (agreement + _EVEN_SPLIT / 2) / (_over_pairs(product, trust) + _EVEN_SPLIT)
    return min(max(share, 1 - _MOST_SHARED), _MOST_SHARED)


def _over_pairs(product: Ints, values: Floats) -> float:
    """The sum of x · y over each two values of one product."""
    return float((totals(product, values) ** 2).sum() - values @ values) / 2
