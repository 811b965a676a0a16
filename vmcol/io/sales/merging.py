"""Several tables as one log."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, NoReturn

import numpy as np

from vmcol.demand.log import (
    SalesLog,
    SetAside,
    coded,
    costs_of,
    covered_days_of,
    machine_aliases_of,
    margins_of,
    product_aliases_of,
)
from vmcol.io.sales import names
from vmcol.io.sales.overlaps import with_gaps_named, without_repeats
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Note
from vmcol.model.text import listed


class Part(NamedTuple):
    """The sales of one table, of which there may be none. Their names are not yet merged or sorted."""

    table: Table
    sales: SalesLog
    names_by_code: dict[str, str]


def merged(parts: Sequence[Part]) -> SalesLog:
    """The log of all the parts, in their order."""
    set_aside: dict[str, SetAside] = {}
    for reason, (rows, units) in chain.from_iterable(part.sales.set_aside.items() for part in parts):
        before = set_aside.get(reason, SetAside(0, 0))
        set_aside[reason] = SetAside(before.rows + rows, before.units + units)
    filled = [part for part in parts if len(part.sales)]
    if not filled:
        _refuse_without_sales(parts, list(set_aside))
    logs = [part.sales for part in filled]
    _refuse_mixed_totals(filled)
    by_code = {code: name for part in filled for code, name in part.names_by_code.items()}
    products, aliases = names.shown_by_name([coded(log).product for log in logs], by_code)
    product, respelt = names.merged(products)
    machine = names.merged([coded(log).machine for log in logs])[0]
    log = SalesLog(
        time=_stacked([log.time for log in logs]),
        quantity=_stacked([log.quantity for log in logs]),
        price=_stacked([log.price for log in logs]),
        columns=_columns_used(logs),
        set_aside=set_aside,
        notes=tuple(dict.fromkeys([*_sources_read(parts), *chain(*(part.sales.notes for part in parts)), *respelt])),
        _product=product,
        _machine=machine,
        _slot=names.merged([coded(log).slot for log in logs])[0],
        _category=names.merged([coded(log).category for log in logs])[0],
        _cost=_stacked_if_any(logs, list(map(costs_of, logs))),
        _margin=_stacked_if_any(logs, list(map(margins_of, logs))),
        _covered_days=_stacked_if_any(logs, list(map(covered_days_of, logs))),
        _product_aliases=names.aliases_among([*aliases, *chain(*map(product_aliases_of, logs))], product),
        _machine_aliases=names.aliases_among([*chain(*map(machine_aliases_of, logs))], machine),
    )
    if len(filled) == 1:
        return log
    tables, sizes = [part.table for part in filled], list(map(len, logs))
    return without_repeats(with_gaps_named(log, tables, sizes), tables, sizes)


def _refuse_without_sales(parts: Sequence[Part], reasons: list[str]) -> NoReturn:
    tables = listed([part.table.name for part in parts])
    marks = (note for part in parts for note in part.table.notes if note.code in ("not_sales", "not_products"))
    fix = next(marks, "Check its columns.")
    raise InputError(
        f"{tables} has no sales, since every row was set aside ({', '.join(reasons)}). {fix}",
        code="no_sales",
        table=tables,
        reasons=reasons,
    )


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
    tables = {covered_days_of(part.sales) is None: part.table.name for part in parts}
    if len(tables) > 1:
        raise InputError(
            f"{tables[False]} has totals, and {tables[True]} has dated sales; give only one or the other",
            code="totals_beside_sales",
            totals=tables[False],
            sales=tables[True],
        )
