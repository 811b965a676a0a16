"""Several tables as one log, in which sales that two exports both have are counted once."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from vmcol.demand.log import SalesLog, SetAside, coded, costs_of, covered_days_of, margins_of, with_set_aside
from vmcol.io.formats.table_source import SOURCE_NAME
from vmcol.io.sales import labels
from vmcol.io.schema.evidence import NEARLY_ALL
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import listed

_MOST_WARNINGS = 5
_SALE = ["machine", "time", "product", "quantity"]  # what two records of one sale have in common


class Part(NamedTuple):
    """The sales of one table, of which there may be none. Their names are not yet merged or sorted."""

    table: Table
    sales: SalesLog


def merged(parts: Sequence[Part]) -> SalesLog:
    """The log of all the parts, in their order."""
    set_aside: dict[str, SetAside] = {}
    for reason, (rows, units) in chain.from_iterable(part.sales.set_aside.items() for part in parts):
        before = set_aside.get(reason, SetAside(0, 0))
        set_aside[reason] = SetAside(before.rows + rows, before.units + units)
    filled = [part for part in parts if len(part.sales)]
    if not filled:
        names = listed([part.table.name for part in parts])
        raise InputError(
            f"{names} has no sales: every row has {' or '.join(set_aside)}; check its columns",
            code="no_sales",
            table=names,
            reasons=list(set_aside),
        )
    logs = [part.sales for part in filled]
    _refuse_mixed_totals(filled)
    product, respelt = labels.merged([coded(log).product for log in logs])
    log = SalesLog(
        time=_stacked([log.time for log in logs]),
        quantity=_stacked([log.quantity for log in logs]),
        price=_stacked([log.price for log in logs]),
        columns=_columns_used(logs),
        set_aside=set_aside,
        notes=tuple(dict.fromkeys([*_sources_read(parts), *chain(*(part.sales.notes for part in parts)), *respelt])),
        _product=product,
        _machine=labels.merged([coded(log).machine for log in logs])[0],
        _slot=labels.merged([coded(log).slot for log in logs])[0],
        _category=labels.merged([coded(log).category for log in logs])[0],
        _cost=_stacked_if_any(logs, list(map(costs_of, logs))),
        _margin=_stacked_if_any(logs, list(map(margins_of, logs))),
        _covered_days=_stacked_if_any(logs, list(map(covered_days_of, logs))),
    )
    return _without_repeats(log, filled) if len(filled) > 1 else log


def _stacked(columns: list[np.ndarray]) -> np.ndarray:
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _stacked_if_any(logs: list[SalesLog], columns: list[Floats | None]) -> Floats | None:
    if all(column is None for column in columns):
        return None
    return _stacked([np.full(len(log), np.nan) if own is None else own for log, own in zip(logs, columns, strict=True)])


def _columns_used(logs: list[SalesLog]) -> dict[str, str]:
    headers: dict[str, dict[str, None]] = {}
    for role, header in chain.from_iterable(log.columns.items() for log in logs):
        headers.setdefault(role.partition(" ")[0], {})[header] = None  # "status 2" is a status too
    return {role: " and ".join(own) for role, own in headers.items()}


def _sources_read(parts: Sequence[Part]) -> list[Note]:
    titles = [title for title in dict.fromkeys(part.table.sheet.title for part in parts) if title]
    if not titles:
        return []
    text = f"Read the {'sheet' if len(titles) == 1 else 'sheets'} {listed(list(map(repr, titles)), most=12)}."
    return [Note(text, code="sheets_read", sheets=titles)]


def _refuse_mixed_totals(parts: list[Part]) -> None:
    names = {covered_days_of(part.sales) is None: part.table.name for part in parts}
    if len(names) > 1:
        raise InputError(
            f"{names[False]} has totals, and {names[True]} has dated sales; give only one or the other",
            code="totals_beside_sales",
            totals=names[False],
            sales=names[True],
        )


def _without_repeats(log: SalesLog, parts: list[Part]) -> SalesLog:
    """Where two parts cover the same time in a machine, they either repeat each other or both count."""
    covered = covered_days_of(log)
    lasts = np.zeros(len(log)) if covered is None else covered * 86_400 - 1
    sales = pl.DataFrame(
        {
            "part": np.repeat(np.arange(len(parts)), [len(part.sales) for part in parts]),
            "machine": coded(log).machine.codes,
            "time": log.time,
            "end": log.time + lasts.astype("timedelta64[s]"),
            "product": coded(log).product.codes,
            "quantity": log.quantity,
        }
    ).with_row_index()
    spans = sales.group_by("part", "machine").agg(first=pl.col("time").min(), last=pl.col("end").max())
    shared = spans.join(spans, on="machine").filter(pl.col("part") < pl.col("part_right"))
    shared = shared.with_columns(
        first=pl.max_horizontal("first", "first_right"), last=pl.min_horizontal("last", "last_right")
    ).filter(pl.col("first") <= pl.col("last"))
    if shared.is_empty():
        return log
    by_part = sales.with_columns(nth=pl.int_range(pl.len()).over("part", *_SALE)).partition_by("part", as_dict=True)
    repeated, warnings = np.zeros(len(log), dtype=bool), []
    for (a, b), stretches in shared.sort("part", "part_right").group_by("part", "part_right", maintain_order=True):
        earlier, later = (_in_stretches(by_part[part,], stretches) for part in (a, b))
        twins = later.join(earlier, on=[*_SALE, "nth"], how="semi")["index"].to_numpy()
        are_repeats = len(twins) > 0 and len(twins) >= NEARLY_ALL * min(len(earlier), len(later))
        repeated[twins] |= are_repeats
        if len(earlier) and len(later):
            warnings.append(_overlap(parts[a].table, parts[b].table, stretches, are_repeats))
    log = replace(log, notes=(*log.notes, *warnings[:_MOST_WARNINGS]))
    return with_set_aside(log, "also in an earlier export", repeated)


def _in_stretches(sales: pl.DataFrame, stretches: pl.DataFrame) -> pl.DataFrame:
    both = sales.join(stretches.select("machine", "first", "last"), on="machine")
    return both.filter(pl.col("end") >= pl.col("first"), pl.col("time") <= pl.col("last"))


def _overlap(a: Table, b: Table, stretches: pl.DataFrame, are_repeats: bool) -> Note:
    first, last = stretches.select(pl.col("first").min().dt.date(), pl.col("last").max().dt.date()).row(0)
    problem = f"{a.name} and {b.name} overlap from {first} to {last}"
    outcome = "The sales that both have were counted once." if are_repeats else "They differ, so both were counted."
    fields: dict[str, Any] = {"tables": [a.name, b.name], "first": first, "last": last}
    if "machine" in a or a.is_given("machine"):
        return warning(f"{problem}. {outcome}", code="overlap", **fields)
    are_sheets_of_one_book = a.source.source is b.source.source
    if are_sheets_of_one_book and not are_repeats and first != last:
        options = a.source.column_option(("machine", SOURCE_NAME), ("machine", ""))
        question = f"say whether each sheet is a machine, or all are one, with {options}"
        raise InputError(f"{problem}; {question}", code="ambiguous_sheets", **fields)
    option = a.source.column_option(("machine", SOURCE_NAME))
    return warning(f"{problem}. {outcome} If each is a machine, give {option}", code="overlap", **fields)
