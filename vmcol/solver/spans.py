"""Stretches of the time between visits. A schedule's profit is bounded on each by itself."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

from vmcol._core.offers.relaxation import Relaxation
from vmcol.model.checks import Floats

# Distances between intervals are in their logarithms.
_FIRST_REACH = 0.04  # of the span around the best plan's interval
_CLOSING_IN = 3  # each later span around it is this many times narrower
_GROWTH = 3  # each span beside it ends this many times as far away as it starts
_NARROWEST = 1e-7
_CURVATURE = 0.4  # a tangent overstates sales by about this share, times the squared distance from where it touches


@dataclass
class Span:
    """The plans that are still in doubt, among those with an interval from `low` to `high`."""

    low: float
    high: float
    boosts: Floats  # for each category, the least and the most by which such a plan raises its rates
    bound: float  # none of them earns more
    touch: float  # the interval at which the tangents to sales touch
    stride: float = math.inf  # by which the next closing tries to lower the bound
    relaxations: list[Relaxation] = field(default_factory=list)  # one for each end, once there are prices
    nearly_closed: bool = False  # whether only the tangents of a wider span kept its bound above the best plan
    stuck: bool = False  # whether no more work can lower its bound

    @property
    def ends(self) -> list[float]:
        """One interval or two."""
        return sorted({self.low, self.high})

    @property
    def divisible(self) -> bool:
        """Whether narrower spans would be any tighter."""
        return self.high > self.low * (1 + _NARROWEST)

    @property
    def looseness(self) -> float:
        """About how much the tangents add to the bound, as a share of gross profit."""
        return _CURVATURE * math.log(max(self.high / self.touch, self.touch / self.low)) ** 2

    def divided(self, focus: float) -> list["Span"]:
        """Spans that cover this one. The narrowest, at `focus`, the best plan's interval, come first."""
        focus = min(focus, 2 * self.high)  # it is infinite where no interval pays
        cuts = [math.sqrt(self.low) * math.sqrt(self.high)]
        if self.low < focus < self.high and self.nearly_closed and self.touch != focus:
            cuts = []  # the best plan has changed, and the tangents need only follow it
        elif self.low < focus < self.high:
            width = math.log(self.high / self.low)
            reach = min(_FIRST_REACH, width / 2 / _CLOSING_IN)
            cuts = []
            while reach < width:
                cuts += [focus * math.exp(-reach), focus * math.exp(reach)]
                reach *= _GROWTH
        edges = [self.low, *sorted(cut for cut in cuts if self.low < cut < self.high), self.high]
        spans = [
            replace(self, low=low, high=high, touch=_touch(low, high, focus), relaxations=[])
            for low, high in pairwise(edges)
        ]
        return sorted(spans, key=lambda span: abs(math.log(span.touch / focus)))


def _touch(low: float, high: float, focus: float) -> float:
    """Tangents should be tightest where profit is highest: at the focus, or else toward it."""
    if low < focus < high:
        return focus
    near, far = (low, high) if focus <= low else (high, low)
    return near * math.cbrt(far / near)
