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
_WEAKEST, _STRONGEST = 0.5, 20.0  # the prior's weight, in sales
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


def gamma_quantile(shape: Floats | float, z: float) -> Floats:
    """Of a gamma variable of mean 1, at a normal deviate. Its cube root is nearly normal (Wilson and Hilferty)."""
    root: Floats = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 0)
    return root**3


class Appeal:
    """The fit to a fleet's items, each with its machine, its product, and the units that its exposure brought."""

    def __init__(self, machine: Ints, product: Ints, units: Floats, exposure: Floats, products: int) -> None:
        self.scale, variance = _scales(machine, units, exposure)
        relative, expected = units / exposure / self.scale[machine], exposure * self.scale[machine]
        shared = variance * _shared_part(product, relative, expected, variance)
        self._taste = (variance - shared) / (1 + shared)  # the variance of b
        self._belief = 1 / shared  # the shape of a, before any sales
        self._machine, self._product = machine, product
        fleet = np.ones(len(product))
        for _ in range(_RESCALINGS):
            # However long one machine is watched, its taste keeps it from telling more than 1 / variance sales would.
            weight = exposure / (1 + self._taste * fleet * exposure * self.scale[machine])
            self._units, self._expected = weight * units / exposure, weight * self.scale[machine]
            self._all_units = totals(product, self._units, products)
            self._all_expected = totals(product, self._expected, products)
            fleet = self._others(slice(None)).mean
            self.scale = totals(machine, self._units) / totals(machine, weight * fleet)

    def prior(self, items: slice) -> Gamma:
        """Of these items' θ, from the other machines alone."""
        return self._in_machine(self._others(items), self.scale[self._machine[items]])

    def untried(self, machine: int, products: Ints) -> Gamma:
        """θ of products that a machine never sold."""
        fleet = self._fleet(self._all_units[products], self._all_expected[products])
        return self._in_machine(fleet, self.scale[machine])

    def _others(self, items: slice) -> Gamma:
        product = self._product[items]
        units = self._all_units[product] - self._units[items]
        return self._fleet(units, self._all_expected[product] - self._expected[items])

    def _fleet(self, units: Floats, expected: Floats) -> Gamma:
        return Gamma(np.ones(len(units)), np.full(len(units), self._belief)).after(units, expected)

    def _in_machine(self, fleet: Gamma, scale: Floats) -> Gamma:
        variance = (1 + 1 / fleet.shape) * (1 + self._taste) - 1
        return Gamma(scale * fleet.mean, np.minimum(1 / variance, _STRONGEST))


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
