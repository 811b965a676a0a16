"""Which rows are not sales: those that failed, were refunded, or were tests."""

from collections.abc import Collection
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.cells.dates import are_dates
from vmcol.io.roles import statuses
from vmcol.io.roles.evidence import MOST_STATUSES
from vmcol.io.roles.headers import has_word
from vmcol.io.roles.sales import STATUS_WORDS
from vmcol.io.roles.statuses import Outcome
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.option_names import shell_word, worded
from vmcol.model.text import counted, listed, spelling

Mask: TypeAlias = NDArray[np.bool_]

_FEW = 0.02  # the share of rows whose status may be unknown without a question
_WHOLE_REFUND = 0.99  # of what the row cost
_FLAGS = ("test", "success", "failure")  # the roles whose cells say yes or no
_AMOUNT_WORDS = "amount value sum 金額 金额 금액 сумма valor importe betrag montant"


def not_sold(table: Table, sold: Collection[str] | None) -> tuple[dict[Outcome, Mask], list[str]]:
    """The rows that failed and those that were tests, and the roles that told. `sold` is the user's statuses."""
    rows = len(table.frame)
    found = {Outcome.FAILED: np.zeros(rows, dtype=bool), Outcome.TEST: np.zeros(rows, dtype=bool)}
    chosen = _chosen_columns(table, sold) if sold is not None else []
    telling = []
    for role in [*table.all_of("status"), *table.all_of("refund"), *(flag for flag in _FLAGS if flag in table)]:
        if role.startswith("status"):
            masks = _by_status(table, role, sold if role in chosen else None)
        elif role in _FLAGS:
            masks = _by_flag(table, role)
        else:
            masks = {Outcome.FAILED: _refunded(table, role)}
        for outcome, mask in masks.items():
            found[outcome] |= mask
        if any(mask.any() for mask in masks.values()):
            telling.append(role)
    if table.export.free_is_failed and "total" in table:
        has_status = has_word(table.headers.get("status", ""), STATUS_WORDS)
        unexplained = table.frame["status"].is_null().to_numpy() if has_status else True
        found[Outcome.FAILED] |= (cells.figures(table.frame["total"]) == 0) & unexplained
    found[Outcome.FAILED] &= ~found[Outcome.TEST]
    return found, telling


def _by_flag(table: Table, role: str) -> dict[Outcome, Mask]:
    """A blank marks nothing. Beside several units, a figure under "Failed" is a count and does not undo them."""
    codes, values = cells.distinct(table.frame[role])
    answers = list(map(cells.text, values))
    is_no = np.array([statuses.says_no(answer) for answer in answers])[codes]
    if role == "test":
        return {Outcome.TEST: ~is_no}
    if role == "success":
        return {Outcome.FAILED: is_no & np.array([answer != "" for answer in answers])[codes]}
    has_several = "quantity" in table and (cells.figures(table.frame["quantity"]) > 1).any()
    is_count = has_several and any(map(str.isdigit, answers))
    return {} if is_count else {Outcome.FAILED: ~is_no}


def _chosen_columns(table: Table, sold: Collection[str]) -> list[str]:
    """The status columns that have any of the user's statuses. The others are judged by their words."""
    wanted = set(map(spelling, sold))
    values = {
        role: list(map(cells.text, table.frame[role].unique(maintain_order=True))) for role in table.all_of("status")
    }
    if not values:
        table.matching.refuse_without("status")
    chosen = [role for role in values if not wanted.isdisjoint(map(spelling, values[role]))]
    if not chosen:
        there = listed([privacy.quoted(status) for own in values.values() for status in own], most=MOST_STATUSES)
        raise InputError(f"{table.name} has no row with the status {' or '.join(map(repr, sold))}; choose from {there}")
    return chosen


def _by_status(table: Table, role: str, sold: Collection[str] | None) -> dict[Outcome, Mask]:
    codes, values = cells.distinct(table.frame[role])
    names = list(map(cells.text, values))
    says_how_it_ended = has_word(table.headers[role], f"{STATUS_WORDS} success vended") or table.is_given("status")
    outcomes = [_outcome(name, table, sold, says_how_it_ended) for name in names]
    unknown = np.array([outcome is Outcome.UNKNOWN for outcome in outcomes])
    if says_how_it_ended and unknown.any() and 1 < len(set(filter(None, names))) <= MOST_STATUSES:
        _ask_about(table, role, dict(zip(names, outcomes, strict=True)), rows=int(unknown[codes].sum()))
    return {kind: np.array([own is kind for own in outcomes])[codes] for kind in (Outcome.FAILED, Outcome.TEST)}


def _outcome(status: str, table: Table, sold: Collection[str] | None, says_how_it_ended: bool) -> Outcome:
    if spelling(status) in map(spelling, table.export.sold if sold is None else sold):
        return Outcome.SOLD
    outcome = statuses.outcome_of(status)
    if sold is not None:
        return outcome if outcome is Outcome.TEST else Outcome.FAILED
    is_other_code = status.isdigit() and any(map(str.isdigit, table.export.sold))
    is_a_no = says_how_it_ended and status.casefold() in ("false", "no", "n")
    if is_other_code or is_a_no:
        return Outcome.FAILED
    return Outcome.SOLD if statuses.says_yes(status) or status in ("-", "Y") else outcome


def _ask_about(table: Table, role: str, outcomes: dict[str, Outcome], rows: int) -> None:
    """A few rows of unknown status are counted, with a warning. More are a question."""
    unknown = [status for status, outcome in outcomes.items() if outcome is Outcome.UNKNOWN]
    known = [status for status, outcome in outcomes.items() if outcome is Outcome.SOLD and status]
    suggested = [privacy.masked(status) for status in known or unknown[:1]]
    options = " ".join(f"--sold {shell_word(status)}" for status in suggested)
    example = worded(python=f"sold={suggested!r}", command_line=options)
    problem = f"{counted(rows, 'row')} with an unknown status, {listed(list(map(privacy.quoted, unknown)), most=6)}"
    fix = f"name every status that is a sale, as in {example}"
    if rows > _FEW * len(table.frame):
        raise InputError(f"{table.name}, column {table.headers[role]!r}, has {problem}; {fix}")
    table.notes.append(warning(f"Counted as sales {problem}. To leave them out, {fix}"))


def _refunded(table: Table, role: str) -> Mask:
    """A column about refunds may hold words, dates, ones and zeros, or sums of money."""
    column = table.frame[role]
    if are_dates(column):
        return np.array(column.cast(str).str.contains("[1-9]").fill_null(False))
    codes, values = cells.distinct(column)
    in_words = np.array([statuses.says_refunded(cells.text(value)) for value in values])[codes]
    amounts = abs(np.nan_to_num(cells.figures(column)))
    if not amounts.any():
        return in_words
    units = np.nan_to_num(cells.figures(table.frame["quantity"]), nan=1) if "quantity" in table else np.ones(len(codes))
    is_count = not has_word(table.headers[role], _AMOUNT_WORDS) and (amounts <= np.maximum(abs(units), 1)).all()
    worth = abs(units) if is_count and not (amounts % 1).any() else _worth(table, units)
    refunded: Mask = in_words | ((amounts > 0) & (amounts >= _WHOLE_REFUND * worth))
    return refunded


def _worth(table: Table, units: NDArray[np.float64]) -> NDArray[np.float64]:
    """What each row of the file cost, or 0. A total may be what is left after the refund, so the prices count too."""
    worth = np.zeros(len(units))
    if "price" in table:
        row = table.frame["row"].to_numpy()
        worth = np.bincount(row, np.nan_to_num(cells.figures(table.frame["price"])) * units)[row]
    for role in (role for role in ("total", "net") if role in table):
        worth = np.fmax(worth, cells.figures(table.frame[role]))
    return worth
