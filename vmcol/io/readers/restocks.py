"""Tables of when machines were filled, and of the stock that was counted in them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.demand.restocks import UNNAMED, Count, Counts, Fills, Records
from vmcol.io.cells import values as cells
from vmcol.io.cells.times import are_dates, could_be_dates
from vmcol.io.formats.table_source import Source, labelled
from vmcol.io.readers.slot_rows import LABEL_PARTS, how_to_tell_apart, with_cabinets_joined
from vmcol.io.schema import vocabulary
from vmcol.io.schema.roles import Role, Roles
from vmcol.io.tables.reading import is_a_total, read_table
from vmcol.io.tables.table import Table
from vmcol.model.checks import MAX_STOCK, Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, spelling

_NOT_A_PAST_DATE = "next due planned scheduled expiry expires expiration 期限 予定 保质"

FILLS: Roles = {
    "time": Role(
        "filledat filltime filldate restockedat restocktime restockdate refilltime refilldate visittime visitdate "
        "補充日時 補充日 补货时间 补货日期 datetime timestamp date 日時 日付 日期 time 时间 day",
        words="fill filled refill restock visit service 補充 补货 date time timestamp day when 日 时间",
        unless=_NOT_A_PAST_DATE,
        required=True,
        cells=could_be_dates,
        only=are_dates,
    ),
    "clock": vocabulary.CLOCK,
    "machine": vocabulary.MACHINE,
}

STOCK: Roles = {
    "on_hand": Role(
        "onhand stock instock currentstock stocklevel inventory remaining left count quantity qty units "
        "在庫 在庫数 残数 库存 当前库存 剩余数量 数量",
        words="hand stock inventory remaining left 在庫 残 库存 剩余",
        unless="min minimum max maximum value date time alert missing",
        required=True,
    ),
    "load": Role("par parlevel load capacity maxstock 満タン数 収容数 容量 货道容量", words="par capacity 容量"),
    "time": Role(
        "countedat counttime countdate datetime timestamp date 日時 日付 日期 盘点时间 time 时间",
        words="counted updated 棚卸 盘点",
        unless=_NOT_A_PAST_DATE,
        cells=could_be_dates,
    ),
    "clock": vocabulary.CLOCK,
    "slot": vocabulary.SLOT,
    "machine": vocabulary.MACHINE,
    "product": replace(vocabulary.PRODUCT, required=False, only=None),
    **LABEL_PARTS,
}


def read_fills(source: Source) -> Fills:
    """Read a table with the `machine` and `time` of each restocking. What this returns may be given to it again."""
    if isinstance(source, Records):
        return source
    table = read_table(labelled(source, "fills"), FILLS)
    times = table.times("time")
    machines = {machine: np.unique(times[rows]) for machine, rows in _rows_by_machine(table).items()}
    return Records(name=table.name, machines=machines, notes=tuple(table.account()))


def read_stock(source: Source) -> Counts:
    """Read a table with the units `on_hand` in each `slot`, or of each `product`.

    It may also have the `machine`, the `time` of the count, and the `load` that a visit fills the slot to. What this
    returns may be given to it again. Subtotals are left out, and a negative count is taken as 0.
    """
    if isinstance(source, Records):
        return source
    table = read_table(labelled(source, "stock"), STOCK, keep_unused=True)
    if "slot" not in table and "product" not in table:
        raise InputError(
            f"{table.name} does not say what was counted; add a 'slot' or a 'product' column",
            code="missing_column",
            table=table.name,
            role="slot",
            candidates=[],
        )
    table = with_cabinets_joined(_with_no_negative_counts(_without_subtotals(table)), "slot")
    blanks = [None] * len(table.frame)
    slots = table.texts("slot") if "slot" in table else blanks
    products = table.texts("product") if "product" in table else blanks
    named = np.array([bool(slot or product) for slot, product in zip(slots, products, strict=True)])
    table.require(
        "slot" if "slot" in table else "product",
        named,
        "leaves its count without a name; fill it in, or delete the row",
    )
    loads = _units(table, "load") if "load" in table else blanks
    times = list(table.times("time")) if "time" in table else blanks
    codes = table.texts("mdb_code") if "mdb_code" in table else blanks
    counts = list(map(Count, slots, products, _units(table, "on_hand"), loads, times, codes))
    machines = {}
    for machine, rows in _rows_by_machine(table).items():
        _refuse_rival_counts(table, counts, rows)
        machines[machine] = [counts[row] for row in rows]
    return Records(name=table.name, machines=machines, notes=tuple(table.account()))


def _without_subtotals(table: Table) -> Table:
    """A subtotal says so, or lacks the name that counts have and is the sum of a run of them. Headings go too."""
    name_roles = [role for role in ("slot", "product") if role in table]
    names = list(zip(*map(table.texts, name_roles), strict=True))
    is_named = np.array([any(row) for row in names], dtype=bool)
    lacks_name = np.array([row[0] is None for row in names], dtype=bool)
    # A product in a slot may be called Total.
    says_total = np.array([is_a_total(row[0] or row[-1] or "") for row in names], dtype=bool)
    is_odd = lacks_name | says_total
    if not is_odd.any():
        return table
    on_hand = cells.figures(table.frame["on_hand"])
    is_heading = ~is_named & np.isnan(on_hand)
    # A count by product may stand among counts by slot, and happen to equal the one beside it.
    is_odd &= ~is_named | says_total | _adds_up(table, on_hand, is_odd, least_rows=2)
    is_subtotal = _adds_up(table, on_hand, is_odd, least_rows=1)
    left_out = is_heading | is_subtotal
    if not left_out.any() or left_out.all():
        return table
    rows = table.frame["row"].filter(left_out).to_list()
    text = f"Left out {counted(len(rows), 'row')} of subtotals or headings, from row {rows[0]} on."
    return table.where(~left_out).with_notes(Note(text, code="total_rows", rows=rows))


def _adds_up(table: Table, on_hand: Floats, is_odd: NDArray[np.bool_], *, least_rows: int) -> NDArray[np.bool_]:
    """Which odd rows are the sum of the counts above or below them, as far as some other odd row or another machine."""
    machines = table.texts("machine") if "machine" in table else [None] * len(on_hand)
    is_start = [row == 0 or is_odd[row - 1] or machines[row] != machines[row - 1] for row in range(len(on_hand))]
    ends = np.append(np.flatnonzero(is_odd | np.array(is_start)), len(on_hand))
    counts = np.where(is_odd, 0, np.nan_to_num(on_hand))
    rows_before = np.append(0, np.cumsum(~is_odd, dtype=np.int64))
    adds_up = np.zeros(len(on_hand), dtype=bool)
    for terms in (counts, np.maximum(counts, 0)):  # a report may leave negative counts out of its sums
        before = np.append(0, np.cumsum(terms))
        for row in np.flatnonzero(is_odd).tolist():
            runs = ends[abs(rows_before[ends] - rows_before[row]) >= least_rows]
            sums = np.sign(runs - row) * (before[runs] - before[row])
            adds_up[row] |= on_hand[row] in sums
    return adds_up


def _with_no_negative_counts(table: Table) -> Table:
    """Telemetry counts down from the last fill that it was told of, and so can pass 0."""
    on_hand = table.numbers("on_hand", blank=math.nan)
    rows = table.frame["row"].filter(on_hand < 0).to_list()
    if not rows:
        return table
    text = (
        f"{table.name} has a negative count in {counted(len(rows), 'row')}, from row {rows[0]} on. Each was taken as "
        "none left, but a fill may have gone unrecorded."
    )
    column = pl.Series(np.maximum(on_hand, 0)).fill_nan(None)
    note = warning(text, code="negative_counts", table=table.name, rows=rows)
    return table.with_column("on_hand", column, table.headers["on_hand"]).with_notes(note)


def _refuse_rival_counts(table: Table, counts: Sequence[Count], rows: Sequence[int]) -> None:
    """Nothing tells which of two counts of a slot is the later, unless they have times."""
    first: dict[tuple[str, np.datetime64 | None], Count] = {}
    for row in rows:
        count = counts[row]
        if count.slot and first.setdefault((count.slot, count.time), count) != count:
            fix = f"keep one row, or add a 'time' or a 'machine' column{how_to_tell_apart(table, 'slot')}"
            table.refuse("slot", row, f"is counted twice; {fix}", code="listed_twice")


def _units(table: Table, role: str) -> list[int | None]:
    numbers = table.numbers(role, blank=math.nan)
    whole = (numbers >= 0) & (numbers <= MAX_STOCK) & (numbers == np.floor(numbers))
    table.require(role, whole | np.isnan(numbers), f"is not a count; give a whole number from 0 to {MAX_STOCK:,}")
    return [None if math.isnan(number) else int(number) for number in numbers.tolist()]


def _rows_by_machine(table: Table) -> dict[str, list[int]]:
    """Spellings of one name are merged under the first."""
    if "machine" not in table or not table.machines:
        return {UNNAMED: list(range(len(table.frame)))}
    first_spellings: dict[str, str] = {}
    rows: dict[str, list[int]] = {}
    for row, machine in enumerate(table.texts("machine")):
        if machine is None:
            table.refuse("machine", row, "names no machine; fill it in, or delete the row")
        name = first_spellings.setdefault(spelling(machine), machine)
        rows.setdefault(name, []).append(row)
    return rows
