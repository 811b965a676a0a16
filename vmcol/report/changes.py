"""The changes as people read them, and what they call for: stock, prices and trials."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from vmcol.model.display import Bullets, TextTable
from vmcol.model.planogram import current_layout
from vmcol.model.text import (
    DAYS_A_MONTH,
    EMPTY,
    counted,
    listed_within,
    percent_chance,
    price_text,
    rounded,
    yearly,
    yearly_column,
)
from vmcol.planning import tables
from vmcol.planning.outcome import Outcome, column_name, new_prices, planned, prices_of, stated_step_gains

UNTRIED = "untried"
PRODUCT_MAP = "After a change, update the telemetry's product map, or sales will be logged under the old product."

_STAR = "* also in another column. Its sales are those of all its columns."
_ORDER = "The order is by expected gain. The gain that is shown is lower where there is more doubt."
_MAY_NOT_PAY = "The order is by expected gain. Where the cautious gain is 0 or less, a change may not pay."
_NAMES_WIDTH = 130  # of a list of products, so that its sentence takes two lines at most


class ShownStep(NamedTuple):
    """A change, with all that is shown of it. Sales and the gain are per day."""

    machine: str
    number: int
    column: str
    before: str | None
    after: str | None
    before_rate: float | None
    after_rate: float | None
    before_stays: bool  # in another column of the machine, once this step is made
    after_is_there: bool  # in another column already
    last_sold: date | None
    untried: bool
    old_price: float | None
    new_price: float | None  # None where the slot's price stays, or is not known
    chance: float | None
    gain: float


class StepText(NamedTuple):
    """The same in words."""

    machine: str
    column: str
    before: str
    after: str
    before_sales: str
    after_sales: str
    last_sold: str
    new_price: str
    chance: str
    gain: str


def shown_steps(fleet: Sequence[Outcome], most: int | None = None) -> list[ShownStep]:
    """The first `most` changes, in the order of `FleetPlan.steps`. Only their machines are looked into."""
    counts = [0 if outcome.plan is None else len(outcome.plan.steps) for outcome in fleet]
    first_numbers = [0, *accumulate(counts)]
    numbers = tables.best_first(fleet)[:most]
    steps: dict[int, ShownStep] = {}
    for machine in {bisect_right(first_numbers, number) - 1 for number in numbers}:
        steps.update(enumerate(_steps_of(fleet[machine]), start=first_numbers[machine]))
    return [steps[number] for number in numbers]


def _steps_of(outcome: Outcome) -> list[ShownStep]:
    [(_, plan)] = planned([outcome])
    columns_of = Counter(current_layout(plan.problem))
    prices = prices_of(outcome)
    steps = []
    for row, gain, price in zip(
        tables.step_rows(outcome), stated_step_gains(outcome), new_prices(outcome), strict=True
    ):
        before, after = row["before"], row["after"]
        columns_of[before] -= 1
        step = ShownStep(
            machine=outcome.name,
            number=row["step"],
            column=column_name(outcome, row["column"]),
            before=before,
            after=after,
            before_rate=row["before_rate"],
            after_rate=row["after_rate"],
            before_stays=before is not None and columns_of[before] > 0,
            after_is_there=after is not None and columns_of[after] > 0,
            last_sold=row["last_sold"],
            untried=row["untried"],
            old_price=prices.get(before),
            new_price=price,
            chance=row["chance"],
            gain=gain,
        )
        columns_of[after] += 1
        steps.append(step)
    return steps


def steps_in_words(steps: Sequence[ShownStep]) -> list[StepText]:
    """Sales are a month's, and gains a year's. A star marks a product that has another column too."""
    gains = yearly_column([step.gain for step in steps])
    return [
        StepText(
            machine=step.machine,
            column=step.column,
            before=_product(step.before, starred=step.before_stays),
            after=_product(step.after, starred=step.after_is_there, untried=step.untried),
            before_sales=_monthly(step.before_rate),
            after_sales=_monthly(step.after_rate),
            last_sold="" if step.last_sold is None or step.after_is_there else str(step.last_sold),
            new_price=price_text(step.new_price),
            chance=percent_chance(step.chance),
            gain=gain,
        )
        for step, gain in zip(steps, gains, strict=True)
    ]


def _product(name: str | None, *, starred: bool, untried: bool = False) -> str:
    text = name or EMPTY
    if untried:
        text += f" ({UNTRIED})"
    return f"{text} *" if starred else text


def _monthly(rate: float | None) -> str:
    return "" if rate is None else rounded(rate * DAYS_A_MONTH)


def footnotes(steps: Sequence[ShownStep]) -> list[str]:
    """What might puzzle the reader of these steps."""
    notes = []
    if any(step.before_stays or step.after_is_there for step in steps):
        notes.append(_STAR)
    cautious = [step.gain for step in steps if step.chance is not None]
    if any(gain < 0 for gain in cautious):
        notes.append(_MAY_NOT_PAY)
    elif cautious != sorted(cautious, reverse=True):
        notes.append(_ORDER)
    return notes


def stock_in_words(fleet: Sequence[Outcome]) -> list[str]:
    """What to buy, and what to stop buying. The products that the most machines hold come first."""
    if not any(plan.steps for _, plan in planned(fleet)):
        return []
    before, after = tables.holders(fleet)
    new = [name for name, _ in after.most_common() if name not in before]
    leaving = [name for name, _ in before.most_common() if name not in after]
    where = "the machine" if len(fleet) == 1 else "the fleet"
    sentences = []
    if new:
        names = listed_within(new, _NAMES_WIDTH, "product")
        sentences.append(f"Buy {counted(len(new), 'product')} that {where} does not hold today: {names}.")
    if leaving:
        names = listed_within(leaving, _NAMES_WIDTH, "product")
        verb = "leaves" if len(leaving) == 1 else "leave"
        sentences.append(f"{counted(len(leaving), 'product')} {verb} {where}: {names}.")
    return sentences


def prices_in_words(fleet: Sequence[Outcome]) -> list[str]:
    """How many slots need a new price, and the reminder that goes with any change to a machine that logs its sales."""
    prices = [price for outcome in fleet if outcome.demand is not None for price in new_prices(outcome)]
    if not prices:
        return []
    count = sum(price is not None for price in prices)
    if not count:
        return [PRODUCT_MAP]
    which = "the changed slot" if len(prices) == 1 else f"{count:,} of the {len(prices):,} changed slots"
    return [f"Set a new price on {which}.", PRODUCT_MAP]


def trials_in_words(fleet: Sequence[Outcome], most: int | None = None) -> Bullets:
    """A sentence for each of the best trials. A machine on its own is not named."""
    trials = tables.best_trials(fleet)
    sentences = []
    for outcome, trial in trials[:most]:
        opening = "Try" if len(fleet) == 1 else f"{outcome.name}: try"
        place = f"column {column_name(outcome, trial.column)}, in place of {trial.replaces or EMPTY}"
        worth = f"It may gain {yearly(trial.gain)} a year."
        sentences.append(f"{opening} {trial.product} in {place}, for {counted(trial.days, 'day')}. {worth}")
    which = "" if len(sentences) == len(trials) else f" (the best {len(sentences)} of {len(trials):,})"
    return Bullets(sentences, f"Untried products that are worth a trial, outside the plan and its gain{which}:")


def assortment_table(fleet: Sequence[Outcome]) -> TextTable:
    """Each product that goes into a machine or comes out of one."""
    products = tables.assortment(fleet)
    table = {
        "product": products["product"],
        "action": products["action"],
        "units\nto load": [f"{units:,}" if units else "" for units in products["units_in"]],
        "units out,\nat most": [f"{units:,}" if units else "" for units in products["units_out"]],
        "machines\ntoday": [f"{count:,}" for count in products["machines_before"]],
        "machines\nafter": [f"{count:,}" for count in products["machines_after"]],
    }
    return TextTable(table, words=["product", "action"], title="What goes into the machines, and what comes out:")
