"""Which rows are not sales: failures, refunds and tests, and in a ledger the movements of stock and of money.

Words tell where they are known. Where they are not, rows whose figures stand out from the sales' are put to the user.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.demand.log import Labels, SalesLog, coded
from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.cells.times import are_dates
from vmcol.io.schema import statuses
from vmcol.io.schema.evidence import MOST_STATUSES, NEARLY_ALL, could_be_units
from vmcol.io.schema.roles import has_word
from vmcol.io.schema.statuses import NOT_SALES, Event
from vmcol.io.schema.vocabulary import ENTRY_WORDS, PAYMENT, STATUS_WORDS
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import shell_word, worded
from vmcol.model.text import counted, listed, spelling

Mask: TypeAlias = NDArray[np.bool_]

_STANDS_OUT = 4  # times the usual units or sum, as a restock or a top-up is
_MOST_SHOWN = 6  # statuses in a message
_SAMPLE = 100_000  # rows
_HANDFUL = 5  # rows, which are weighed against the whole log, since in a day's export even one is a large share
_FEW = 0.02  # the share of rows or units whose status may be unknown without a question
_WHOLE_REFUND = 0.99  # of what the row cost
_NAMES = ("product", "category")
_FLAGS = ("test", "success", "failure")  # the roles whose cells say yes or no
_AMOUNT_WORDS = "amount value sum 金額 金额 금액 сумма valor importe betrag montant"


class NonSales(NamedTuple):
    """The rows that are not sales, each under one outcome."""

    rows: dict[Event, Mask]  # in the order of `NOT_SALES`. A row may be under several.
    roles: list[str]  # of the columns that told of any
    notes: list[Note]


class _Verdict(NamedTuple):
    """What one column says."""

    rows: dict[Event, Mask]
    notes: tuple[Note, ...] = ()


def non_sales_in(table: Table, labels: Mapping[str, Labels], sold: Collection[str] | None) -> NonSales:
    """The rows that statuses, remarks and names mark. `labels` go by role, and `sold` is the user's word."""
    chosen = _chosen_columns(table, sold) if sold is not None else []
    verdicts = {role: _by_status(table, role, sold if role in chosen else None) for role in table.all_of("status")}
    verdicts |= {role: _Verdict({Event.FAILED: _refunded(table, role)}) for role in table.all_of("refund")}
    verdicts |= {role: _Verdict(_by_flag(table, role)) for role in _FLAGS if role in table}
    verdicts |= {role: _by_remark(table, role) for role in table.all_of("remark")}
    verdicts |= {role: _by_name(labels[role], sold or ()) for role in _NAMES}
    found = {outcome: np.zeros(len(table.frame), dtype=bool) for outcome in NOT_SALES}
    telling: list[str] = []
    notes: list[Note] = []
    for role, verdict in verdicts.items():
        has_news = any((rows & ~found[outcome]).any() for outcome, rows in verdict.rows.items())
        if has_news or role not in _NAMES:
            notes += verdict.notes
        if any(rows.any() for rows in verdict.rows.values()):
            telling.append(role)
        for outcome, rows in verdict.rows.items():
            found[outcome] |= rows
    if table.export.free_is_failed and "total" in table:
        has_status = has_word(table.headers.get("status", ""), STATUS_WORDS)
        unexplained = table.frame["status"].is_null().to_numpy() if has_status else True
        found[Event.FAILED] |= (cells.figures(table.frame["total"]) == 0) & unexplained
    return NonSales(found, telling, notes)


def _rows_of(codes: NDArray[np.uint32], outcomes: list[Event]) -> dict[Event, Mask]:
    """The rows with each outcome but a sale, given that of each distinct value."""
    present = (outcome for outcome in NOT_SALES if outcome in outcomes)
    return {outcome: np.array([own is outcome for own in outcomes])[codes] for outcome in present}


def _shown(values: list[str]) -> str:
    return listed(list(map(privacy.quoted, values)), most=_MOST_SHOWN)


def _sold_option(values: list[str]) -> str:
    values = list(map(privacy.masked, values))
    return worded(python=f"sold={values!r}", command_line=" ".join(f"--sold {shell_word(value)}" for value in values))


def _by_remark(table: Table, role: str) -> _Verdict:
    """Beside a count of units that is headed "sold", a remark such as "refilled" is about the visit."""
    codes, values = cells.distinct(table.frame[role])
    remarks = list(map(cells.text, values))
    counts_sales = statuses.says_sale(table.headers.get("quantity", ""))
    outcomes = list(map(statuses.outcome_of_remark, remarks))
    if counts_sales:
        outcomes = [outcome if outcome is Event.TEST else Event.SOLD for outcome in outcomes]
    marks = [remark for remark, outcome in zip(remarks, outcomes, strict=True) if outcome in NOT_SALES]
    if not marks:
        return _Verdict({})
    header = table.headers[role]
    text = (
        f"Set aside the rows with {_shown(marks)} in {header!r}. If they are sales, give {table.option('remark', None)}"
    )
    return _Verdict(_rows_of(codes, outcomes), (Note(text, code="not_sales", column=header),))


def _by_name(products: Labels, sold: Collection[str]) -> _Verdict:
    kept = set(map(spelling, sold))
    outcomes = [Event.SOLD if spelling(name) in kept else statuses.outcome_of_name(name) for name in products.names]
    entries = [name for name, outcome in zip(products.names, outcomes, strict=True) if outcome in NOT_SALES]
    if not entries:
        return _Verdict({})
    text = f"Set aside the rows of {_shown(entries)}. If they are sales, give {_sold_option(entries[:_MOST_SHOWN])}"
    note = Note(text, code="not_products", names=list(map(privacy.masked, entries)))
    return _Verdict(_rows_of(products.codes, outcomes), (note,))


def with_sales_positive(table: Table, *, has_entry_types: bool) -> tuple[Table, Mask]:
    """The table with sales above 0, and the rows of the other sign, which undo a sale.

    A ledger writes a sale as a fall in the stock, or in the customer's balance. Where no column says which rows are
    sales, falls in the stock could be anything.
    """
    undoing = np.zeros(len(table.frame), dtype=bool)
    deciding = (table.first_of("quantity"), table.first_of("price", "total", "net"))
    for role in ("quantity", "price", "total", "net"):
        if role not in table or not _has_signs(table.frame[role]):
            continue
        header, figures = table.headers[role], cells.figures(table.frame[role])
        if (figures < 0).sum() > (figures > 0).sum():
            if role == "quantity" and not has_entry_types:
                raise InputError(
                    f"{table.name} has mostly negative figures in {header!r}, so it seems to list refunds or changes "
                    "of stock; export the sales, or add a column that says which rows are sales",
                    code="not_a_sales_log",
                    table=table.name,
                )
            figures = -figures
            note = warning(f"Took the negative figures in {header!r} for sales.", code="negative_sales", column=header)
            table = table.with_column(role, pl.Series(figures).fill_nan(None), header).with_notes(note)
        if role in deciding:
            undoing |= figures < 0
    return table, undoing


def _has_signs(column: pl.Series) -> bool:
    """Most logs have no sign at all, which is quick to see."""
    return not cells.is_text(column) or cells.texts_in(column).str.contains_any(list("-−－(▲△")).any()


def check_is_of_sales(table: Table) -> None:
    """Ask about a report whose title or quantity is about restocks or losses, if nothing in it speaks of sales."""
    sample = table.sample
    if table.is_given("quantity") or table.export.columns:
        return
    titles = [*table.sheet.above, table.sheet.title]
    if any(map(statuses.says_sale, [*titles, *sample.headers])) or has_entry_types(table):
        return
    counts = table.schema.places.get("quantity") or [k for k in table.schema.free if could_be_units(sample.cells[k])]
    headed = [k for k in counts if statuses.says_movement(sample.headers[k])]
    marks = [*(sample.headers[k] for k in headed), *filter(statuses.says_movement, titles)]
    if marks:
        option = sample.option("quantity", next(iter(headed or table.schema.places.get("quantity", [])), None))
        raise InputError(
            f"{table.name} seems to list movements of stock, since it says {privacy.quoted(marks[0])}; "
            f"export the sales, or if these are sales, give {option}",
            code="not_a_sales_log",
            table=table.name,
        )


def has_entry_types(table: Table) -> bool:
    """Whether a column calls some rows sales."""
    roles = table.schema.places.get("status", ())
    return any(statuses.says_sale(cells.text(value)) for k in roles for value in table.sample.cells[k].unique())


def standing_out(codes: NDArray[np.uint32], units: Floats | None, sums: Floats | None) -> list[int]:
    """Of the groups of rows with these codes, the small ones whose figures are not like the largest's.

    Restocks have many more units than sales, top-ups far larger sums, and losses no sum or the other sign.
    """
    sizes = np.bincount(codes)
    usual = codes == sizes.argmax()

    def differs(figures: Floats, own: Mask) -> bool:
        ours, theirs = np.nan_to_num(figures[own]), np.nan_to_num(figures[usual])
        typical = np.median(theirs)
        if (np.sign(theirs) == np.sign(typical)).mean() < NEARLY_ALL or not typical:
            return False
        has_another_sign = (np.sign(ours) != np.sign(typical)).mean() >= NEARLY_ALL
        size = np.median(abs(ours))
        is_far_larger = size >= _STANDS_OUT * abs(typical) and size > np.quantile(abs(theirs), NEARLY_ALL)
        return bool(has_another_sign or is_far_larger)

    small = np.flatnonzero((sizes > 0) & (2 * sizes <= sizes.max())).tolist()
    columns = [figures for figures in (units, sums) if figures is not None]
    return [code for code in small if any(differs(figures, codes == code) for figures in columns)]


def on_odd_products(log: SalesLog) -> list[Note]:
    """A warning about "products" that are only ever paid for in large, round and varying sums, as top-ups are."""
    step = len(log) // _SAMPLE + 1
    paid = log.price[::step] * log.quantity[::step]
    rows = pl.DataFrame({"product": coded(log).product.codes[::step], "paid": paid}).drop_nans()
    if rows.is_empty() or np.median(log.quantity[::step]) > 1:
        return []
    sums = pl.col("paid")
    is_odd = (sums.min() >= _STANDS_OUT * float(np.nanmedian(paid))) & (sums % 5 == 0).all() & (sums.n_unique() > 1)
    odd = rows.group_by("product").agg(odd=is_odd).filter("odd")["product"].sort()
    names = [coded(log).product.names[code] for code in odd]
    if not names:
        return []
    text = (
        f"The sums for {_shown(names)} are large and round, as top-ups are. If they are not sales, delete those rows."
    )
    return [warning(text, code="odd_products", names=list(map(privacy.masked, names)))]


def _by_flag(table: Table, role: str) -> dict[Event, Mask]:
    """A blank marks nothing. Beside several units, a figure under "Failed" is a count and does not undo them."""
    codes, values = cells.distinct(table.frame[role])
    answers = list(map(cells.text, values))
    is_no = np.array([statuses.says_no(answer) for answer in answers])[codes]
    if role == "test":
        return {Event.TEST: ~is_no}
    if role == "success":
        return {Event.FAILED: is_no & np.array([answer != "" for answer in answers])[codes]}
    has_several = "quantity" in table and (cells.figures(table.frame["quantity"]) > 1).any()
    is_count = has_several and any(map(str.isdigit, answers))
    return {} if is_count else {Event.FAILED: ~is_no}


def _chosen_columns(table: Table, sold: Collection[str]) -> list[str]:
    """The status columns that have any of the user's statuses. The others are judged by their words."""
    wanted = set(map(spelling, sold))
    values = {
        role: list(map(cells.text, table.frame[role].unique(maintain_order=True))) for role in table.all_of("status")
    }
    chosen = [role for role in values if not wanted.isdisjoint(map(spelling, values[role]))]
    are_all_products = all(statuses.outcome_of_name(value) in NOT_SALES for value in sold)
    if not chosen and not are_all_products:
        if not values:
            table.refuse_without("status")
        there = listed([privacy.quoted(status) for own in values.values() for status in own], most=MOST_STATUSES)
        raise InputError(
            f"{table.name} has no row with the status {' or '.join(map(repr, sold))}; choose from {there}",
            code="unknown_status",
            table=table.name,
            statuses=list(sold),
        )
    return chosen


def _by_status(table: Table, role: str, sold: Collection[str] | None) -> _Verdict:
    codes, values = cells.distinct(table.frame[role])
    names, header = list(map(cells.text, values)), table.headers[role]
    says_how_it_ended = has_word(header, f"{STATUS_WORDS} success vended") or table.is_given("status")
    of_payments = has_word(header, PAYMENT)
    by_words = statuses.outcomes_of(names, of_payments=of_payments)
    outcomes = [_outcome(name, own, table, sold, says_how_it_ended) for name, own in zip(names, by_words, strict=True)]
    by_name = dict(zip(names, outcomes, strict=True))
    entries = [name for name in by_name if by_name[name] in (Event.MOVED, Event.ACCOUNT)]
    unknown = [code for code, outcome in enumerate(outcomes) if outcome is Event.UNKNOWN]
    notes = []
    if unknown and 1 < len(set(filter(None, names))) <= MOST_STATUSES:
        is_a_ledger = entries or has_word(header, ENTRY_WORDS) or any(map(statuses.says_sale, names))
        must_be_known = says_how_it_ended or (is_a_ledger and not of_payments)
        doubted = unknown if must_be_known else _unusual(table, codes, unknown, of_payments=of_payments)
        by_name |= {names[code]: Event.SOLD for code in unknown if code not in doubted}
        if doubted:
            notes.append(_warn_or_ask(table, role, by_name, rows=np.isin(codes, doubted)))
    if entries and sold is None:
        sales = [name for name in by_name if name and by_name[name] is Event.SOLD]
        fix = f"name every status that is a sale, as in {_sold_option([*sales, entries[0]])}"
        text = f"Set aside the rows with {_shown(entries)} in {header!r}. If some are sales, {fix}"
        notes.append(Note(text, code="not_sales", column=header))
    return _Verdict(_rows_of(codes, outcomes), tuple(notes))


def _outcome(
    status: str, by_words: Event, table: Table, sold: Collection[str] | None, says_how_it_ended: bool
) -> Event:
    if spelling(status) in map(spelling, table.export.sold if sold is None else sold):
        return Event.SOLD
    if sold is not None:
        return by_words if by_words in NOT_SALES else Event.FAILED
    is_other_code = status.isdigit() and any(map(str.isdigit, table.export.sold))
    is_a_no = says_how_it_ended and status.casefold() in ("false", "no", "n")
    if is_other_code or is_a_no:
        return Event.FAILED
    return Event.SOLD if statuses.says_yes(status) or status in ("-", "Y") else by_words


def _unusual(table: Table, codes: NDArray[np.uint32], unknown: list[int], *, of_payments: bool) -> list[int]:
    """The unknown statuses whose figures stand out. A way of paying may well take no money, as a voucher does."""
    rows = table.frame.head(_SAMPLE)
    paid = None if of_payments else table.first_of("total", "net", "price")
    units, sums = (None if role is None else cells.figures(rows[role]) for role in (table.first_of("quantity"), paid))
    return [code for code in standing_out(codes[:_SAMPLE], units, sums) if code in unknown]


def _warn_or_ask(table: Table, role: str, outcomes: Mapping[str, Event], rows: Mask) -> Note:
    """A few rows of unknown status are counted, with a warning. More, or many units, are a question."""
    unknown = [status for status, outcome in outcomes.items() if outcome is Event.UNKNOWN]
    known = [status for status, outcome in outcomes.items() if outcome is Event.SOLD and status]
    fix = f"name every status that is a sale, as in {_sold_option(known or unknown[:1])}"
    count, header = int(rows.sum()), table.headers[role]
    problem = f"{counted(count, 'row')} with an unknown status, {_shown(unknown)}"
    fields: dict[str, Any] = {"column": header, "statuses": list(map(privacy.masked, unknown)), "rows": count}
    units = abs(np.nan_to_num(cells.figures(table.frame["quantity"]))) if "quantity" in table else np.ones(len(rows))
    others = table.other_rows if count <= _HANDFUL else 0
    if count > _FEW * (len(rows) + others) or units[rows].sum() > _FEW * (units.sum() + others):
        text = f"{table.name}, column {header!r}, has {problem}; {fix}"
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
