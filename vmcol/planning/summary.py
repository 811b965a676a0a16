"""A fleet's plans in words. One machine is a fleet of one.

A fleet may have ten thousand machines, so nothing here builds a table or a sentence for one that is not shown.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vmcol.demand.outlook import FEW_LOST, outlook_in_words
from vmcol.model import summary
from vmcol.model.display import Block, Bullets, Paragraph, TextTable, without_blank_columns
from vmcol.model.fleet_notes import FleetNote, gathered, in_words, one_of_each_code
from vmcol.model.notes import Note, Severity
from vmcol.model.option_names import option, worded
from vmcol.model.policy import Periodic, Policy
from vmcol.model.problem import Problem
from vmcol.model.summary import Headline
from vmcol.model.text import (
    DAYS_A_YEAR,
    LINE_WIDTH,
    NAME_WIDTH,
    counted,
    forecast_column,
    listed_within,
    percent_chance,
    price_text,
    profit_in_words,
    rounded,
    shortened,
    yearly,
    yearly_column,
)
from vmcol.planning.outcome import (
    Outcome,
    days_to_wait_of,
    expected_interval,
    expected_profit,
    new_prices,
    planned,
    ranked,
    stated_gain,
    stated_step_gains,
    step_gains_of,
    total,
)
from vmcol.planning.tables import best_first

_NAMES_WIDTH = 70  # of a list of machines in a sentence
_SHOWN_MACHINES = 10  # in a fleet's own display
_SHOWN_WARNINGS = 3


def blocks(fleet: Sequence[Outcome]) -> list[Block]:
    """A fleet's own display: the advice in brief, the machines that gain most, and the chief warnings."""
    machines = ranked(fleet)
    failed = Paragraph(_failed(fleet))
    if not machines:
        return [failed if fleet else Paragraph(["There are no machines."])]
    return [
        Paragraph(in_brief(fleet)),
        machine_table(machines, most=_SHOWN_MACHINES),
        failed,
        _chief_warnings(machines),
    ]


def machine_blocks(outcome: Outcome) -> list[Block]:
    """One machine's own display: the advice in brief, its changes or else its products, and the chief warnings."""
    plan = outcome.plan
    if plan is None:
        return [Paragraph(_failed([outcome]))]
    table = summary.product_table(plan)
    if plan.steps:
        more = {
            "new\nprice": list(map(price_text, new_prices(outcome))),
            "chance": [percent_chance(step.chance) for step in step_gains_of(outcome)],
        }
        table = summary.step_table(plan.steps, stated_step_gains(outcome), **without_blank_columns(more))
    return [Paragraph([outcome.name], strong=True), Paragraph(in_brief([outcome])), table, _chief_warnings([outcome])]


def _failed(fleet: Sequence[Outcome]) -> list[str]:
    failed = [outcome for outcome in fleet if outcome.plan is None]
    if not failed:
        return []
    first = f"{failed[0].name} has no plan: {failed[0].error}"
    if len(failed) == 1:
        return [first]
    return [f"{len(failed):,} machines have no plan, and `table()` has their errors.", first]


def _chief_warnings(machines: Sequence[Outcome]) -> Bullets:
    warnings = [entry for entry in one_of_each_code(fleet_notes(machines)) if entry.note.severity is Severity.WARNING]
    sentences = [in_words(entry, len(machines)) for entry in warnings[:_SHOWN_WARNINGS]]
    if len(warnings) > _SHOWN_WARNINGS:
        sentences.append(f"… and {counted(len(warnings) - _SHOWN_WARNINGS, 'more warning')}, in `notes`.")
    return Bullets(sentences)


def in_brief(fleet: Sequence[Outcome]) -> list[str]:
    """The headlines, the particulars, and what the gain means."""
    return [*(headline.text for headline in headlines(fleet)), *particulars(fleet), *meaning_of_gain(fleet)]


def headlines(fleet: Sequence[Outcome]) -> list[Headline]:
    """Any loss comes first, and then what to do and what that gains."""
    machines = [outcome for outcome, _ in planned(fleet)]
    if not machines:
        return []
    losses = _losses(machines, is_alone=len(fleet) == 1)
    return [*(Headline(text, bad=True) for text in losses), _advice(machines, is_alone=len(fleet) == 1)]


def _losses(machines: Sequence[Outcome], *, is_alone: bool) -> list[str]:
    """A machine with too few sales to judge is not said to lose money."""
    judged = [(outcome, plan) for outcome, plan in planned(machines) if days_to_wait_of(outcome) is None]
    if is_alone:
        return [text for outcome, plan in judged for text in summary.loss(plan, expected_profit(outcome))]
    sentences = []
    losing = sorted((outcome for outcome, _ in judged if expected_profit(outcome) < 0), key=expected_profit)
    amount = f"about {yearly(-sum(map(expected_profit, losing)))} a year"
    if len(losing) == 1:
        sentences.append(f"{_names(losing)} loses money even with its plan: {amount}, after the cost of visits.")
    elif losing:
        sentences.append(
            f"{len(losing):,} of the {len(machines):,} machines lose money even with their plans: "
            f"{amount} together, after the cost of visits ({_names(losing)})."
        )
    if idle := [outcome for outcome, plan in judged if plan.interval == math.inf]:
        sentences.append(f"No visit interval makes money in {_names(idle)}: a visit costs more than a load earns.")
    return sentences


def _advice(machines: Sequence[Outcome], *, is_alone: bool) -> Headline:
    with_layout = [(outcome, plan) for outcome, plan in planned(machines) if plan.problem.current is not None]
    if not with_layout:
        return _what_to_load(machines)
    changes = [len(plan.steps) for _, plan in with_layout]
    if not any(changes) and all(days_to_wait_of(outcome) is not None for outcome in machines):
        return Headline("Change nothing yet.")
    return summary.advice(
        changes=sum(changes),
        columns=sum(plan.problem.machine.columns for _, plan in with_layout),
        gain=sum(stated_gain(outcome) or 0 for outcome in machines),
        cautious=any(outcome.cautious_gain is not None for outcome in machines),
        at_a_loss=sum(map(expected_profit, machines)) <= 0,
        machines=None if is_alone else sum(count > 0 for count in changes),
    )


def _what_to_load(machines: Sequence[Outcome]) -> Headline:
    """The advice where today's layout is not known."""
    plans = [plan for _, plan in planned(machines)]
    counts = [int((plan.stock > 0).sum()) for plan in plans]
    products = counted(max(counts), "product")
    if len(plans) == 1:
        return Headline(f"Load {products} in {counted(plans[0].problem.machine.columns, 'column')}.")
    fewest = f"{min(counts):,} to " if min(counts) < max(counts) else ""
    return Headline(f"Load {fewest}{products} in each of {len(plans):,} machines.")


def particulars(fleet: Sequence[Outcome]) -> list[str]:
    """How few changes bring most of the gain, who must wait, what to expect, and how sure the plans are."""
    machines = [outcome for outcome, _ in planned(fleet)]
    if not machines:
        return []
    step_gains = [gain for outcome in machines for gain in stated_step_gains(outcome)]
    return [
        *summary.few_bring_most([step_gains[number] for number in best_first(machines)]),
        *_doubtful(machines),
        *_waiting(machines, is_alone=len(fleet) == 1),
        *_remedy_for_a_loss(machines),
        *_expectation(machines),
        *_without_layout(machines),
        *_sureness(machines),
    ]


def meaning_of_gain(fleet: Sequence[Outcome]) -> list[str]:
    """What "cautious" and "chance" mean, where the advice has them."""
    if not any(map(step_gains_of, fleet)):
        return []
    return [
        "Gains allow for doubt about sales and about what customers buy instead: about three times in four, the "
        "total should be more. A change's chance is how likely it is to gain at all."
    ]


def _names(machines: Sequence[Outcome]) -> str:
    return listed_within([shortened(outcome.name, NAME_WIDTH) for outcome in machines], _NAMES_WIDTH, "machine")


def _doubtful(machines: Sequence[Outcome]) -> list[str]:
    doubtful = [outcome for outcome in machines if (stated_gain(outcome) or 0) < 0]
    if len(doubtful) in (0, len(machines)):  # of all, the headline has said it
        return []
    return [f"The changes may not pay in {_names(doubtful)}."]


def _waiting(machines: Sequence[Outcome], *, is_alone: bool) -> list[str]:
    waits = [(days, outcome.name) for outcome in machines if (days := days_to_wait_of(outcome)) is not None]
    if not waits:
        return []
    longest = counted(max(waits)[0], "day")
    if is_alone:
        return [f"There are too few sales to judge this machine. Wait {longest}, and plan again."]
    if len({days for days, _ in waits}) == 1:
        names = listed_within([name for _, name in waits], LINE_WIDTH, "machine")
        return [f"There are too few sales to judge {names}. Wait {longest}, and plan again."]
    names = listed_within(
        [f"{name} (wait {counted(days, 'day')})" for days, name in sorted(waits)], LINE_WIDTH, "machine"
    )
    return [f"There are too few sales to judge {names}. In {longest}, all should have enough."]


def _remedy_for_a_loss(machines: Sequence[Outcome]) -> list[str]:
    for outcome, plan in planned(machines):
        if expected_profit(outcome) < 0 and not isinstance(plan.problem.policy, Periodic):
            schedule = worded(python="policy=Periodic()", command_line="--interval best")
            return [f"A visit at each sell-out can cost more than it brings in; {schedule} plans for a schedule."]
    return []


def _expectation(machines: Sequence[Outcome]) -> list[str]:
    if len(machines) == 1:
        [(outcome, plan)] = planned(machines)
        if plan.interval == math.inf:
            return []
        return summary.earnings(plan) if outcome.outlook is None else outlook_in_words(outcome.outlook)
    visits = sum(DAYS_A_YEAR / expected_interval(outcome) for outcome in machines)
    if not visits:
        return []
    lead = "Expect" if all(outcome.outlook for outcome in machines) else "The model expects"
    profit = profit_in_words(sum(map(expected_profit, machines)))
    return [f"{lead} {profit}, with {counted(round(visits), 'visit')} a year."]


def _without_layout(machines: Sequence[Outcome]) -> list[str]:
    unknown = [outcome for outcome, plan in planned(machines) if plan.problem.current is None]
    if not unknown:
        return []
    whose = "" if len(unknown) == len(machines) else f" for {_names(unknown)}"
    return [f"Today's layout is not known{whose}, so there is no gain to show; {option('current')} gives one."]


def _sureness(machines: Sequence[Outcome]) -> list[str]:
    """A machine that is left as it is until it has more sales has no plan to prove."""
    plans = [plan for outcome, plan in planned(machines) if not _is_left_to_wait(outcome)]
    if len(machines) == 1:
        return [sentence for plan in plans for sentence in summary.sureness(plan)]
    optimal = [plan for plan in plans if plan.optimal]
    if not optimal:
        were_searched = any(plan.stop_reason != "evaluated" for plan in plans)
        return ["These are the best plans found, without a proof."] if were_searched else []
    subject = "Every plan is"
    if len(optimal) < len(plans):
        subject = f"{len(optimal):,} of the {len(plans):,} plans {'is' if len(optimal) == 1 else 'are'}"
    return [summary.proved(subject, {summary.charge_for_a_change(plan.problem) for plan in optimal})]


def _is_left_to_wait(outcome: Outcome) -> bool:
    plan = outcome.plan
    keeps_its_layout = plan is not None and plan.problem.current is not None and not plan.steps
    return keeps_its_layout and days_to_wait_of(outcome) is not None


def machine_table(machines: Sequence[Outcome], most: int | None = None) -> TextTable:
    """A row for each planned machine. After the first `most`, one row has the others' totals, so that all add up."""
    shown = machines[:most]
    groups = [[outcome] for outcome in shown]
    names = [outcome.name for outcome in shown]
    if others := list(machines[len(shown) :]):
        groups.append(others)
        names.append(f"… and {len(others):,} more")
    blank = [""] if others else []
    table = {
        "machine": names,
        "changes": list(map(_changes_cell, groups)),
        "gain\na year": yearly_column([total([stated_gain(outcome) for outcome in group]) for group in groups]),
        "profit\na year": yearly_column([sum(map(expected_profit, group)) for group in groups]),
        "profit, next\n4 weeks": _ranges(shown) + blank,
        "days between\nvisits": [_interval_cell(outcome) for outcome in shown] + blank,
        "sales\nlost": [_lost_cell(outcome) for outcome in shown] + blank,
    }
    # These give way before a machine's name is shortened, since people paste it into a command.
    dispensable = ("sales\nlost", "profit, next\n4 weeks", "days between\nvisits")
    return TextTable(without_blank_columns(table), words=["machine"], dispensable=dispensable)


def _changes_cell(machines: Sequence[Outcome]) -> str:
    if len(machines) == 1 and _is_left_to_wait(machines[0]):
        return f"wait {counted(days_to_wait_of(machines[0]) or 0, 'day')}"
    counts = [len(plan.steps) for _, plan in planned(machines) if plan.problem.current is not None]
    return f"{sum(counts):,}" if counts else ""


def _ranges(machines: Sequence[Outcome]) -> list[str]:
    outlooks = [outcome.outlook for outcome in machines]
    lows = [None if outlook is None else outlook.low for outlook in outlooks]
    highs = [None if outlook is None else outlook.high for outlook in outlooks]
    ends = forecast_column([*lows, *highs])
    return [f"{low} to {high}" if low else "" for low, high in zip(ends, ends[len(lows) :], strict=False)]


def _interval_cell(outcome: Outcome) -> str:
    interval = expected_interval(outcome)
    return "never" if interval == math.inf else rounded(interval)


def _lost_cell(outcome: Outcome) -> str:
    if outcome.outlook is None or outcome.outlook.lost_share < FEW_LOST:
        return ""
    return f"{outcome.outlook.lost_share:.1%}"


def fleet_notes(fleet: Sequence[Outcome]) -> list[FleetNote]:
    """The machines' notes and what their problems assume, each once."""
    return gathered((outcome.name, _notes_of(outcome)) for outcome in fleet)


def _notes_of(outcome: Outcome) -> list[str]:
    if outcome.plan is None:
        return list(outcome.notes)
    problem = outcome.plan.problem
    notes = [_visits_note(problem.visit_cost, problem.policy), _customers_note(problem.substitution)]
    limits = [] if _is_left_to_wait(outcome) else _limits(problem)  # whose limit of no changes is not the user's
    if limits:
        notes.append(Note(f"Limits: {'; '.join(limits)}.", code="limits", limits=limits))
    return [*notes, *outcome.notes]


@lru_cache  # most machines have the same
def _visits_note(visit_cost: float, policy: Policy) -> Note:
    text = f"A visit costs {visit_cost:,.12g}, comes {policy}, and refills every column."
    return Note(text, code="visit_policy", visit_cost=visit_cost, policy=str(policy))


@lru_cache
def _customers_note(substitution: float) -> Note:
    if substitution:
        missing = f"{substitution:.0%} of those whose product is not offered pick another in its category"
    else:
        missing = "so is one whose product is not offered"
    text = f"In the model, a customer who meets a sell-out is lost, and {missing}."
    return Note(text, code="substitution", substitution=substitution)


def _limits(problem: Problem) -> list[str]:
    products, limits = problem.products, []
    if problem.min_products is not None:
        limits.append(f"at least {counted(problem.min_products, 'product')}")
    if problem.max_products is not None:
        limits.append(f"at most {counted(problem.max_products, 'product')}")
    if problem.max_changes is not None:
        limits.append(f"at most {counted(problem.max_changes, 'change')}")
    counts = {
        "that must be stocked": np.count_nonzero(products.min_columns),
        "with a limit on columns": np.count_nonzero(np.isfinite(products.max_columns)),
        "with a shelf life, which caps the load": np.count_nonzero(np.isfinite(products.shelf_life)),
    }
    return limits + [f"{counted(int(count), 'product')} {what}" for what, count in counts.items() if count]
