"""What planning found for one machine, and the figures that advice states of it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, TypeVar

from vmcol.demand.estimate import Demand
from vmcol.demand.outlook import Outlook
from vmcol.model.plan import Plan
from vmcol.model.policy import Policy

_HALF_A_CENT = 0.005


class LastSold(NamedTuple):
    """The day of a product's last sale in one machine, and in any. None is never."""

    here: date | None = None
    anywhere: date | None = None


class StepGain(NamedTuple):
    """A step's part of its machine's cautious gain a day, and the chance that the step gains."""

    cautious_gain: float
    chance: float


class Trial(NamedTuple):
    """An untried product, the column to try it in and what that holds, its expected gain a day, and for how long."""

    product: str
    column: str
    replaces: str | None
    gain: float
    days: int


@dataclass(frozen=True, repr=False)
class Outcome:
    """The fields of a `MachinePlan`, which documents them. They stand apart so that `summary` can put them in words."""

    name: str
    plan: Plan | None = None
    demand: Demand | None = None
    notes: tuple[str, ...] = ()
    error: Exception | None = None
    cautious_gain: float | None = None
    outlook: Outlook | None = None
    _cautious_terms: tuple[Policy, float] | None = None  # only in results from 0.2.0
    _last_sold: tuple[LastSold, ...] = ()  # only in saved results, in place of the next
    _last_sold_anywhere: tuple[date | None, ...] = ()  # in the order of the plan's products
    _step_gains: tuple[StepGain, ...] = ()  # in the order of the plan's steps
    _trials: tuple[Trial, ...] = ()
    _prices: tuple[float | None, ...] = ()  # in the order of the plan's products
    _own_labels: tuple[tuple[str, str], ...] = ()  # codes of slots, each with what the machine shows
    _days_to_wait: int | None = None  # until there are enough sales to judge the machine


AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


def last_sold_of(outcome: Outcome) -> tuple[LastSold, ...]:
    """When each of the plan's products last sold. It is empty for a plan that was not made from a log."""
    if outcome.demand is None or not outcome._last_sold_anywhere:
        return outcome._last_sold
    return tuple(map(LastSold, outcome.demand.last_sold.tolist(), outcome._last_sold_anywhere))


def step_gains_of(outcome: Outcome) -> tuple[StepGain, ...]:
    """Each step's cautious gain and chance. It is empty for a plan that was not made from a log, or before 0.3.0."""
    return outcome._step_gains


def trials_of(outcome: Outcome) -> tuple[Trial, ...]:
    """The untried products that are worth a trial."""
    return outcome._trials


def column_name(outcome: Outcome, column: str) -> str:
    """A column as people are told it: the machine's own label before a vendor's code, where that is known."""
    label = own_labels_of(outcome).get(column)
    return column if label is None else f"{label} ({column})"


def own_labels_of(outcome: Outcome) -> dict[str, str]:
    """What the machine shows on each slot that the log calls by a code, where that is known."""
    return dict(outcome._own_labels)


def days_to_wait_of(outcome: Outcome) -> int | None:
    """The days until a machine has enough sales to be judged, or None if it has them."""
    return outcome._days_to_wait


def prices_of(outcome: Outcome) -> dict[str | None, float | None]:
    """The selling price of each of the plan's products. A result from before 0.3.0 has only the log's."""
    if outcome.plan is not None and outcome._prices:
        return dict(zip(outcome.plan.problem.products.name, outcome._prices, strict=True))
    if outcome.demand is None:
        return {}
    prices = zip(outcome.demand.name, outcome.demand.price.tolist(), strict=True)
    return {name: None if math.isnan(price) else price for name, price in prices}


def new_prices(outcome: Outcome) -> list[float | None]:
    """The price to set at each step. It is None where the slot's price stays as it is, or the new one is not known."""
    if outcome.plan is None or not outcome.plan.steps:
        return []
    prices = prices_of(outcome)
    return [new_price(prices.get(step.before), prices.get(step.after)) for step in outcome.plan.steps]


def repriced_columns(outcome: Outcome) -> set[str]:
    """The labels of the columns that need a new price."""
    prices = prices_of(outcome)
    changes = () if outcome.plan is None else outcome.plan.changes
    return {column for column, old, new in changes if new_price(prices.get(old), prices.get(new)) is not None}


def new_price(old: float | None, new: float | None) -> float | None:
    """The price to set where one product replaces another, or None if it stays or is not known."""
    is_the_same = old is not None and new is not None and abs(old - new) < _HALF_A_CENT
    return None if is_the_same else new


def untried_in(outcome: Outcome) -> set[str]:
    """The candidates that this machine has never sold."""
    if outcome.demand is None:
        return set()
    return {name for name, untried in zip(outcome.demand.name, outcome.demand.untried, strict=True) if untried}


def planned(fleet: Iterable[AnyOutcome]) -> list[tuple[AnyOutcome, Plan]]:
    """The machines that have a plan, each with it."""
    return [(outcome, outcome.plan) for outcome in fleet if outcome.plan is not None]


def ranked(fleet: Iterable[AnyOutcome]) -> list[AnyOutcome]:
    """The machines that have a plan: the largest gain first, and then the largest profit."""
    machines = [outcome for outcome in fleet if outcome.plan is not None]
    return sorted(machines, key=lambda outcome: (stated_gain(outcome) or 0, expected_profit(outcome)), reverse=True)


def stated_gain(outcome: Outcome) -> float | None:
    """The gain a day that advice states: the cautious one, or the model's for a plan that was not made from a log."""
    if outcome.cautious_gain is None and outcome.plan is not None:
        return outcome.plan.gain
    return outcome.cautious_gain


def stated_step_gains(outcome: Outcome) -> list[float]:
    """Each step's part of that. Where a result from before 0.3.0 has no cautious parts, they follow the model's."""
    if outcome._step_gains:
        return [step.cautious_gain for step in outcome._step_gains]
    gains = [] if outcome.plan is None else [step.gain for step in outcome.plan.steps]
    if outcome.cautious_gain is None:
        return gains
    whole = sum(gains)
    return [outcome.cautious_gain * (gain / whole if whole else 1 / len(gains)) for gain in gains]


def total(amounts: Iterable[float | None]) -> float | None:
    """The sum of those that are known, or None if none is."""
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def expected_profit(outcome: Outcome) -> float:
    """A planned machine's profit a day: the outlook's, or the model's for a plan that was not made from a log."""
    figures = outcome.outlook or outcome.plan
    assert figures is not None
    return float(figures.profit_rate)


def expected_interval(outcome: Outcome) -> float:
    """Likewise its days between visits."""
    figures = outcome.outlook or outcome.plan
    assert figures is not None
    return float(figures.interval)
