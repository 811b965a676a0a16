"""A rule for calling a visit, as users get it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.errors import InputError, suggestion
from vmcol.model.labelled import by_name, name_for
from vmcol.model.plan import Plan
from vmcol.model.text import counted, figure, money, money_column
from vmcol.model.value import Value

StockLike: TypeAlias = ArrayLike | Mapping[str, int]

_PROVED = 1e-4  # of the profit rate


@dataclass(frozen=True, eq=False, kw_only=True)
class Trigger(Value):
    """All that it takes to apply a rule.

    At a review, a visit is called if Σᵢ worth[start[i] + stock[i]] ≤ threshold, or if the time since the last visit is
    above `longest_age`.
    """

    worth: Floats  # what each product earns in one more review, for each stock from 0 to full; 0 for a negative margin
    start: Ints  # where each product begins in `worth`
    threshold: float  # −∞ where the stock never calls a visit
    longest_age: float  # at which one more review may still be waited
    longest_interval: float  # that the rule can make: a lead time and a whole number of reviews

    def is_due(self, stock: Ints, age: float) -> bool:
        """Whether to call a visit now."""
        return bool(age > self.longest_age or self.worth[self.start + stock].sum() <= self.threshold)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VisitRule(Value, Displayed):
    """What `visit_rule` returns. Printing it says what the rule is and what it earns.

    Attributes
    ----------
    plan, review, lead_time, max_interval
        As they were given.
    profit_rate
        The long-run profit per unit time. Where no rule makes money and visits may stop, it is 0.
    interval
        The mean time between visits. It is infinite where the machine is best left alone.
    optimal
        True if it is proved that no rule earns 0.01% more. Usually `error` is a hundred times smaller than that.
    error
        The rule earns at least `profit_rate`, and no rule earns over `error` more. It is None where a
        product sells at a loss, since nothing is proved then.
    fixed_interval, fixed_profit_rate
        The best fixed interval of the lead time and a whole number of reviews, and what it earns.
    """

    plan: Plan
    review: float
    lead_time: float
    max_interval: float | None
    profit_rate: float
    interval: float
    error: float | None
    fixed_interval: float
    fixed_profit_rate: float
    _trigger: Trigger
    _worth: Floats  # as the trigger's, but with the losses of negative margins

    @property
    def optimal(self) -> bool:
        return self.error is not None and self.error <= _PROVED * abs(self.profit_rate)

    def due(self, stock: StockLike, age: float = 0) -> bool:
        """Whether to call a visit at a review that finds this stock, `age` after the last visit.

        Parameters
        ----------
        stock
            The units left of each product: in the order of the products, or a mapping or Series by name.
        age
            The time since the last visit. It matters only with a `max_interval`.

        Returns
        -------
        bool
            True if a visit should be called now.

        Raises
        ------
        InputError
            If the stock names an unknown product, or is not from 0 to the plan's.
        """
        return self._trigger.is_due(units_left(self.plan, stock), checks.number("age", age))

    def cost_of_waiting(self, stock: StockLike) -> float:
        """What waiting one more review costs: the long-run profit of a review, less what this stock would earn in it.

        Under an `optimal` rule that makes money, the stock calls a visit just when this is 0 or more.

        Parameters
        ----------
        stock
            The units left of each product: in the order of the products, or a mapping or Series by name.

        Returns
        -------
        float
            The cost in money. It is negative where waiting pays.

        Raises
        ------
        InputError
            If the stock names an unknown product, or is not from 0 to the plan's.
        """
        earned = self._worth[self._trigger.start + units_left(self.plan, stock)].sum()
        return float(self.profit_rate * self.review - earned)

    def __repr__(self) -> str:
        standing = "optimal" if self.optimal else "not proved best"
        return f"<VisitRule: profit rate {self.profit_rate:.6g}, interval {self.interval:.4g}, {standing}>"

    def _blocks(self) -> list[Block]:
        if self.profit_rate > 0:
            lines = [self._instruction(), self._earnings()]
        else:
            lines = [f"No rule {'' if self.optimal else 'was found that '}makes money here.", self._instruction()]
        if self.error is None:
            lines.append("A product sells at a loss, so this rule is not proved best.")
        elif not self.optimal:
            lines.append(f"The work ran out, and another rule may earn up to {money(self.error)} a day more.")
        intervals = (self.interval, self.fixed_interval)
        table = {
            "visits": ["by this rule", "at the best fixed interval"],
            "days between": ["never" if days == math.inf else figure(days, 3) for days in intervals],
            "profit a day": money_column([self.profit_rate, self.fixed_profit_rate]),
        }
        return [Paragraph(lines), TextTable(table, words=["visits"])]

    def _instruction(self) -> str:
        trigger = self._trigger
        if self.interval == math.inf:
            return "Never visit: a visit costs as much as a full load earns, or more."
        if trigger.threshold == -math.inf:
            return f"Visit every {counted(self.interval, 'day')}."
        period = "day" if self.review == 1 else counted(self.review, "day")
        text = f"Call a visit when waiting another {period} would earn {money(trigger.threshold)} or less"
        if self.max_interval is None:
            return f"{text}."
        return f"{text}, and visit at least every {counted(trigger.longest_interval, 'day')}."

    def _earnings(self) -> str:
        text = f"That earns {money(self.profit_rate)} a day, with a visit every {figure(self.interval, 3)} days."
        if self.fixed_interval == math.inf:
            return f"{text} No fixed interval makes money."
        return text


def trigger_of(rule: VisitRule) -> Trigger:
    """The package's own view of a rule. It is a function so that it stays out of the interface."""
    return rule._trigger


def units_left(plan: Plan, stock: StockLike) -> Ints:
    """A caller's stock, checked. By name, a product that the plan does not stock may be left out."""
    names = plan.problem.products.name
    if isinstance(stock, Mapping):
        by_product = {name_for(name): units for name, units in stock.items()}
        if strangers := [name for name in by_product if name not in names]:
            message = f"stock names the unknown product {strangers[0]!r}; {suggestion(strangers[0], names)}"
            raise InputError(message, code="unknown_product", product=str(strangers[0]))
        cells = [by_product.get(name) for name in names]
    else:
        cells = by_name("stock", stock, names, needed=False)
    given = checks.same_length(stock=cells)["stock"]
    if len(given) != len(names):
        message = f"stock has {counted(len(given), 'value')} for {len(names)} products; give one for each"
        raise InputError(message, code="wrong_length", given=len(given), needed=len(names))
    units = checks.floats(given)
    if given.dtype == object:
        units[np.equal(given, np.array(None)) & (plan.stock == 0)] = 0
    good = (units >= 0) & (units <= plan.stock) & (units == np.floor(units))
    if not good.all():
        first = int(good.argmin())
        value = "missing" if given[first] is None else checks.shown(given[first])
        fix = f"give a whole number from 0 to the plan's {plan.stock[first]:,}"
        if units[first] > plan.stock[first]:
            fix += ". If the count is right, call it full: np.minimum(stock, plan.stock)"
        raise InputError(f"stock of {names[first]!r} is {value}; {fix}", code="bad_stock", product=names[first])
    return units.astype(np.int64)
