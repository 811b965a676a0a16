"""Exports that overlap, repeat or leave gaps: each sale counts once, and the days that none covers are named.

Sales have no identifiers that all exports share, and two in one minute may be alike in every cell. So exports are
compared by the units that each machine sold at each tick of the coarser of their clocks: a second, a minute or a day.
Where they agree, the one with more units at a tick stands for that tick, which also completes a day that was cut short.
Where they do not, they are of different sales, as an export of cash and one of cards are.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.demand.log import Gap, SalesLog, coded, covered_days_of, with_set_aside
from vmcol.io.formats.sources import name_of
from vmcol.io.formats.table_source import SOURCE_NAME
from vmcol.io.sales.timing import usual_span
from vmcol.io.tables.periods import Period, period_above
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, listed

_SECOND, _MINUTE, _DAY = 10**6, 60 * 10**6, 86_400 * 10**6  # in the microseconds that times are held in
# The share of the smaller export's units that the other must have. Days agree by chance, and seconds hardly do.
_AGREEMENT = {_SECOND: 0.5, _MINUTE: 0.5, _DAY: 0.9}
_MISSED_SALES = 3  # that days without any would usually have had, for a chance of under 5% that they are no gap
_WEEKS_TO_SHOW = 2  # that a weekday is closed
_MOST_NOTES = 5
_WEEK = 7
_REASON = "also in an earlier export"


class _Export(NamedTuple):
    """One table's rows of the log."""

    table: Table
    rows: pl.DataFrame  # `index` in the log, `machine`, `product`, `units`, `time`, and for totals their `end`
    first: int
    last: int
    tick: int


class _Overlap(NamedTuple):
    """What an export has in common with those before it."""

    first: np.datetime64
    last: np.datetime64
    repeats: NDArray[np.uint32]  # the rows of the log that are left out. With none, the sales differ.


def without_repeats(log: SalesLog, tables: Sequence[Table], sizes: Sequence[int]) -> SalesLog:
    """The log in which each sale counts once. `sizes` says how many of its rows, in turn, each table gave."""
    covered = covered_days_of(log)
    repeated, notes = np.zeros(len(log), dtype=bool), []
    before: list[_Export] = []
    for export in sorted(_exports(log, tables, sizes), key=lambda export: (export.first, -export.last)):
        before = [other for other in before if other.last // _DAY >= export.first // _DAY]
        machines = export.rows["machine"].unique().implode()
        shared = [other._replace(rows=other.rows.filter(pl.col("machine").is_in(machines))) for other in before]
        shared = [other for other in shared if len(other.rows)]
        before.append(export)
        if not shared:
            continue
        earlier = pl.concat(other.rows for other in shared)
        earlier = earlier.filter(~repeated[earlier["index"].to_numpy()])
        if covered is None:
            overlap = _of_sales(earlier, export.rows, tick=max(other.tick for other in (*shared, export)))
        else:
            overlap, log = _of_totals(log, earlier, export.rows)
        if overlap is not None:
            repeated[overlap.repeats] = True
            notes.append(_on_overlap(shared[-1].table, export.table, overlap))
    log = replace(log, notes=(*log.notes, *notes[:_MOST_NOTES]))
    return with_set_aside(log, _REASON, repeated)


def _exports(log: SalesLog, tables: Sequence[Table], sizes: Sequence[int]) -> list[_Export]:
    time, covered, labels = log.time.view(np.int64), covered_days_of(log), coded(log)
    end = time if covered is None else time + (covered * _DAY).astype(np.int64)
    columns = {"machine": labels.machine.codes, "product": labels.product.codes, "units": log.quantity}
    rows = pl.DataFrame(columns | {"time": time, "end": end}).with_row_index()
    exports = []
    for table, stop, size in zip(tables, np.cumsum(sizes).tolist(), sizes, strict=True):
        own = slice(stop - size, stop)
        tick = next((tick for tick in (_DAY, _MINUTE) if not (time[own] % tick).any()), _SECOND)
        exports.append(_Export(table, rows[own], int(time[own].min()), int(end[own].max()), tick))
    return exports


def _of_sales(earlier: pl.DataFrame, later: pl.DataFrame, tick: int) -> _Overlap | None:
    both = pl.concat([earlier.with_columns(is_later=False), later.with_columns(is_later=True)])
    both = both.with_columns(tick=pl.col("time") // tick)
    ticks, is_later = pl.col("tick"), pl.col("is_later")
    after_both_start = ticks >= ticks.filter(is_later).min().over("machine")
    after_both_start &= ticks >= ticks.filter(~is_later).min().over("machine")
    before_either_ends = ticks <= ticks.filter(is_later).max().over("machine")
    before_either_ends &= ticks <= ticks.filter(~is_later).max().over("machine")
    both = both.filter(after_both_start & before_either_ends)
    if both["is_later"].n_unique() < 2:
        return None
    units = {"old": pl.col("units") * ~is_later, "new": pl.col("units") * is_later}
    by_product = both.with_columns(**units).group_by("machine", "tick", "product").agg(pl.col("old", "new").sum())
    common = by_product.select(pl.min_horizontal("old", "new").sum()).item()
    smaller = min(by_product.select("old", "new").sum().row(0))
    first, last = (np.datetime64(day, "D") for day in both.select(_days("min"), _days("max")).row(0))
    if common < _AGREEMENT[tick] * smaller:
        return _Overlap(first, last, np.empty(0, dtype=np.uint32))
    old, new = (own.sum().over("machine", "tick") for own in units.values())
    has_finer_times = ((pl.col("time") % tick != 0) & is_later).any()
    later_stands = (new > old) | ((new == old) & has_finer_times)
    return _Overlap(first, last, both.filter(is_later != later_stands)["index"].to_numpy())


def _days(extreme: str) -> pl.Expr:
    day = pl.col("time") // _DAY
    return (day.min() if extreme == "min" else day.max()).alias(extreme)


def _of_totals(log: SalesLog, earlier: pl.DataFrame, later: pl.DataFrame) -> tuple[_Overlap | None, SalesLog]:
    """Totals for the very same days are repeats if they agree. Other totals lose the days that are already covered.

    Also returns the log, in which a total that has lost some of its days has lost their share of its units.
    """
    reach = earlier.group_by("machine").agg(reach=pl.col("end").max())
    later = later.join(reach, on="machine").filter(pl.col("time") < pl.col("reach"))
    if later.is_empty():
        return None, log
    last_day = (pl.min_horizontal("end", "reach").max() - 1) // _DAY
    first, last = (np.datetime64(day, "D") for day in later.select(_days("min"), last_day).row(0))
    period = ["machine", "time", "end"]
    if later.join(earlier, on=period, how="anti").is_empty():
        twins = later.join(earlier, on=[*period, "product", "units"], how="semi")
        if len(twins) < _AGREEMENT[_DAY] * len(later):
            return _Overlap(first, last, np.empty(0, dtype=np.uint32)), log
    repeats = later.filter(pl.col("end") <= pl.col("reach"))["index"].to_numpy()
    cut = later.filter(pl.col("end") > pl.col("reach"))
    if cut.is_empty():
        return _Overlap(first, last, repeats), log
    rows, start, end, reach_of = (cut[name].to_numpy() for name in ("index", "time", "end", "reach"))
    time, quantity, covered = log.time.copy(), log.quantity.copy(), np.array(covered_days_of(log))
    time[rows] = reach_of.astype("datetime64[us]")
    quantity[rows] = np.rint(quantity[rows] * (end - reach_of) / (end - start))
    covered[rows] = (end - reach_of) / _DAY
    text = f"Two reports of totals both cover {first} to {last}. The later lost those days' share of its units."
    notes = (*log.notes, warning(text, code="totals_overlap", first=str(first), last=str(last)))
    log = replace(log, time=time, quantity=quantity, _covered_days=covered, notes=notes)
    return (_Overlap(first, last, repeats) if len(repeats) else None), log


def _on_overlap(a: Table, b: Table, overlap: _Overlap) -> Note:
    problem = f"{a.name} and {b.name} overlap from {overlap.first} to {overlap.last}"
    fields: dict[str, Any] = {"tables": [a.name, b.name], "first": str(overlap.first), "last": str(overlap.last)}
    if len(overlap.repeats):
        return Note(f"{problem}. The sales that both have were counted once.", code="overlap", **fields)
    text = f"{problem}. They differ, so both were counted."
    have_own_names = a.sheet.title != b.sheet.title or name_of(a.source.source) != name_of(b.source.source)
    if "machine" in a or a.is_given("machine") or not have_own_names:
        return warning(text, code="exports_differ", **fields)
    are_sheets_of_one_book = a.source.source is b.source.source
    if are_sheets_of_one_book and overlap.first != overlap.last:
        options = a.source.column_option(("machine", SOURCE_NAME), ("machine", ""))
        question = f"say whether each sheet is a machine, or all are one, with {options}"
        raise InputError(f"{problem}; {question}", code="ambiguous_sheets", **fields)
    for_all = replace(a.source, label="")
    text += f" If each is a machine, give {for_all.column_option(('machine', SOURCE_NAME))}"
    return warning(text, code="exports_differ", **fields)


def with_gaps_named(log: SalesLog, tables: Sequence[Table], sizes: Sequence[int]) -> SalesLog:
    """The log with the days that lie between its exports. Exports with no machine in common are judged apart."""
    gaps = []
    for machines, exports in _by_machines(_exports(log, tables, sizes)):
        names = tuple(coded(log).machine.names[machine] for machine in sorted(machines))
        runs = _uncovered(exports, are_totals=covered_days_of(log) is not None)
        gaps += [Gap(np.datetime64(first, "D"), np.datetime64(last, "D"), names) for first, last in runs]
    gaps.sort()
    notes = [_on_gap(gap, is_of_all=len(gap.machines) == len(coded(log).machine.names) - 1) for gap in gaps]
    return replace(log, notes=(*log.notes, *notes), _gaps=tuple(gaps))


def _by_machines(exports: list[_Export]) -> list[tuple[set[int], list[_Export]]]:
    """The exports in groups that are linked by their machines, as those of one region are."""
    groups: list[tuple[set[int], list[_Export]]] = []
    for export in exports:
        machines, members = set(export.rows["machine"].unique()), [export]
        linked = [group for group in groups if not machines.isdisjoint(group[0])]
        groups = [group for group in groups if machines.isdisjoint(group[0])]
        for others, their_exports in linked:
            machines |= others
            members += their_exports
        groups.append((machines, members))
    return groups


def _uncovered(exports: list[_Export], *, are_totals: bool) -> list[tuple[int, int]]:
    """The first and last day of each run that no export covers, and on whose weekdays something usually sells."""
    spans = sorted(_days_of(export, are_totals=are_totals) for export in exports)
    runs, reach = [], spans[0][1]
    for first, last in spans[1:]:
        if first > reach + 1:
            runs.append((reach + 1, first - 1))
        reach = max(reach, last)
    if are_totals or not runs:
        return runs
    days, sales = np.zeros(_WEEK), np.zeros(_WEEK)
    for export in exports:
        first, last = _days_of(export, are_totals=False)
        days += _weekdays(first, last)
        sales += np.bincount(export.rows["time"].to_numpy() // _DAY % _WEEK, minlength=_WEEK)
    # Weekdays that no export has are closed days if they are missing week after week, and else like the others.
    unseen = 0 if np.median(days) >= _WEEKS_TO_SHOW else sales.sum() / days.sum()
    usual = np.divide(sales, days, out=np.full(_WEEK, float(unseen)), where=days > 0)
    return [(first, last) for first, last in runs if usual @ _weekdays(first, last) >= _MISSED_SALES]


def _weekdays(first: int, last: int) -> NDArray[np.intp]:
    """How often each day of the week comes in a run of days."""
    return np.bincount(np.arange(first, last + 1) % _WEEK, minlength=_WEEK)


def _days_of(export: _Export, *, are_totals: bool) -> tuple[int, int]:
    """An export's first and last day: as its title gives them, or else those of its sales."""
    if are_totals:
        return export.first // _DAY, (export.last - 1) // _DAY
    first, last = usual_span(export.rows["time"].to_numpy() // _DAY)
    if (period := _stated_period(export.table)) is not None:
        start = int(period.first.astype(np.int64))
        if start <= first and last < start + period.days:
            return start, start + period.days - 1
    return first, last


def _stated_period(table: Table) -> Period | None:
    try:
        return period_above(table)
    except InputError:  # the title's order of day and month is unclear, and the sales have dates of their own
        return None


def _on_gap(gap: Gap, *, is_of_all: bool) -> Note:
    days = int((gap.last - gap.first).astype(np.int64)) + 1
    when = str(gap.first) if days == 1 else f"{gap.first} to {gap.last} ({counted(days, 'day')})"
    where = "" if is_of_all else f" for {listed(gap.machines)}"
    text = f"No export covers {when}{where}. Add one if anything sold then."
    return warning(text, code="export_gap", first=str(gap.first), last=str(gap.last), machines=list(gap.machines))
