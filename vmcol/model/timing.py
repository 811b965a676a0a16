"""The clock that a rule for calling visits runs on."""

import math
from typing import NamedTuple

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.policy import OnSellout

_SAME_TIME = 1e-9  # of a review: 0.3 is three reviews of 0.1


class Timing(NamedTuple):
    """When the stock is seen, and when visits can come."""

    review: float
    lead_time: float
    max_interval: float | None

    @classmethod
    def checked(cls, *, review: float, lead_time: float, max_interval: float | None) -> "Timing":
        """A caller's values, or an error that names the bad one."""
        policy = OnSellout(lead_time=lead_time, max_interval=max_interval)
        timing = cls(checks.number("review", review, positive=True), policy.lead_time, policy.max_interval)
        if timing.most_reviews < timing.fewest_reviews:
            raise InputError(
                f"max_interval is {timing.max_interval:g}, below review {timing.review:g}; make it at least that",
                code="interval_below_review",
                max_interval=timing.max_interval,
                review=timing.review,
            )
        return timing

    @property
    def fewest_reviews(self) -> float:
        """That a cycle waits. Without a lead time it waits one, since it cannot take no time."""
        return 0 if self.lead_time else 1

    @property
    def most_reviews(self) -> float:
        """That a cycle can wait."""
        if self.max_interval is None:
            return math.inf
        return float(math.floor((self.max_interval - self.lead_time) / self.review + _SAME_TIME))

    def interval(self, reviews: float) -> float:
        """The length of a cycle that waits this many reviews."""
        return self.lead_time + reviews * self.review

    def longest_age(self, interval: float) -> float:
        """The greatest time since a visit at which waiting one more review keeps the next within `interval` of it."""
        return interval - self.lead_time - self.review * (1 - _SAME_TIME)
