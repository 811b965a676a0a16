"""Which rows are not sales: those that failed, were refunded, or were tests."""

from collections.abc import Collection
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.cells.times import are_dates
from vmcol.io.schema import statuses
from vmcol.io.schema.evidence import MOST_STATUSES
from vmcol.io.schema.roles import has_word
from vmcol.io.schema.statuses import Outcome
from vmcol.io.schema.vocabulary import STATUS_WORDS
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import shell_word, worded
from vmcol.model.text import counted, listed, spelling

Mask: TypeAlias = NDArray[np.bool_]

_FEW = 0.02  # the share of rows whose status may be unknown without a question
_WHOLE_REFUND = 0.99  # of what the row cost
_FLAGS = ("test", "success", "failure")  # the roles whose cells say yes or no
_AMOUNT_WORDS = "amount value sum 金額 金额 금액 сумма valor importe betrag montant"


class NonSales(NamedTuple):
    """The rows that are not sales, each under one outcome."""

    rows: dict[Outcome, Mask]
    roles: list[str]  # of the columns that told of any
    notes: list[Note]


def non_sales_in(table: Table, sold: Collection[str] | None) -> NonSales:
    """The rows that failed and those that were tests. `sold` is the user's statuses."""
    chosen = _chosen_columns(table, sold) if sold is not None else []
    by_role: dict[str, dict[Outcome, Mask]] = {}
    notes: list[Note] = []
    for role in table.all_of("status"):
        by_role[role], warnings = _by_status(table, role, sold if role in chosen else None)
        notes += warnings
    by_role |= {role: {Outcome.FAILED: _refunded(table, role)} for role in table.all_of("refund")}
    by_role |= {role: _by_flag(table, role) for role in _FLAGS if role in table}
    found = {Outcome.FAILED: _by_figures(table), Outcome.TEST: np.zeros(len(table.frame), dtype=bool)}
    for masks in by_role.values():
        for outcome, mask in masks.items():
            found[outcome] |= mask
    found[Outcome.FAILED] &= ~found[Outcome.TEST]
    telling = [role for role, masks in by_role.items() if any(mask.any() for mask in masks.values())]
    return NonSales(found, telling, notes)


def _by_figures(table: Table) -> Mask:
    """The rows with a negative quantity or sum, and in some exports those that took no money."""
    failed = np.zeros(len(table.frame), dtype=bool)
    for role in (table.first_of("quantity"), table.first_of("price", "total", "net")):
        if role is not None and _has_signs(table.frame[role]):
            failed |= cells.figures(table.frame[role]) < 0
    if table.export.free_is_failed and "total" in table:
        has_status = has_word(table.headers.get("status", ""), STATUS_WORDS)
        unexplained = table.frame["status"].is_null().to_numpy() if has_status else True
        failed |= (cells.figures(table.frame["total"]) == 0) & unexplained
    return failed


def _has_signs(column: pl.Series) -> bool:
    """Most logs have no sign at all, which is quick to see."""
    return column.dtype != pl.String or column.str.contains_any(list("-−－(▲△")).any()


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
        table.refuse_without("status")
    chosen = [role for role in values if not wanted.isdisjoint(map(spelling, values[role]))]
    if not chosen:
        there = listed([privacy.quoted(status) for own in values.values() for status in own], most=MOST_STATUSES)
        raise InputError(
            f"{table.name} has no row with the status {' or '.join(map(repr, sold))}; choose from {there}",
            code="unknown_status",
            table=table.name,
            statuses=list(sold),
        )
    return chosen


def _by_status(table: Table, role: str, sold: Collection[str] | None) -> tuple[dict[Outcome, Mask], list[Note]]:
    codes, values = cells.distinct(table.frame[role])
    names = list(map(cells.text, values))
    says_how_it_ended = has_word(table.headers[role], f"{STATUS_WORDS} success vended") or table.is_given("status")
    outcomes = [_outcome(name, table, sold, says_how_it_ended) for name in names]
    unknown = np.array([outcome is Outcome.UNKNOWN for outcome in outcomes])
    is_a_choice = 1 < len(set(filter(None, names))) <= MOST_STATUSES
    notes = []
    if says_how_it_ended and unknown.any() and is_a_choice:
        by_name = dict(zip(names, outcomes, strict=True))
        notes.append(_warn_or_ask(table, role, by_name, rows=int(unknown[codes].sum())))
    wanted = (Outcome.FAILED, Outcome.TEST)
    return {outcome: np.array([own is outcome for own in outcomes])[codes] for outcome in wanted}, notes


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


def _warn_or_ask(table: Table, role: str, outcomes: dict[str, Outcome], rows: int) -> Note:
    """A few rows of unknown status are counted, with a warning. More are a question."""
    unknown = [status for status, outcome in outcomes.items() if outcome is Outcome.UNKNOWN]
    known = [status for status, outcome in outcomes.items() if outcome is Outcome.SOLD and status]
    suggested = [privacy.masked(status) for status in known or unknown[:1]]
    flags = " ".join(f"--sold {shell_word(status)}" for status in suggested)
    fix = f"name every status that is a sale, as in {worded(python=f'sold={suggested!r}', command_line=flags)}"
    problem = f"{counted(rows, 'row')} with an unknown status, {listed(list(map(privacy.quoted, unknown)), most=6)}"
    fields: dict[str, Any] = {
        "column": table.headers[role],
        "statuses": list(map(privacy.masked, unknown)),
        "rows": rows,
    }
    if rows > _FEW * len(table.frame):
        text = f"{table.name}, column {table.headers[role]!r}, has {problem}; {fix}"
        raise InputError(text, code="ambiguous_status", table=table.name, **fields)
    return warning(f"Counted as sales {problem}. To leave them out, {fix}", code="ambiguous_status", **fields)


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
    could_be_units = (amounts <= np.maximum(abs(units), 1)).all() and not (amounts % 1).any()
    is_count = could_be_units and not has_word(table.headers[role], _AMOUNT_WORDS)
    worth = abs(units) if is_count else _worth(table, units)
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
