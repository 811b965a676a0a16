"""Column-by-column layouts, including the loading sheets that vmcol writes."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.formats.frames import is_frame
from vmcol.io.formats.sources import name_of, open_file
from vmcol.io.formats.table_source import LabelledSource, Source, labelled
from vmcol.io.readers.slot_rows import HISTORY, LABEL_PARTS, refuse_repeated_slots, rows_in_force, with_cabinets_joined
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import Role, Roles
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine, label_key, places_of
from vmcol.model.option_names import option, worded
from vmcol.model.plan import FORMAT_VERSION
from vmcol.model.setup_cells import is_placeholder
from vmcol.model.text import spelling

_EMPTY = ("", "-", "(empty)", "empty", "空", "なし")
_LARGEST_USUAL_CAPACITY = 150  # units. A "capacity" that is mostly above it is a drink's, in millilitres.
_MOSTLY = 0.5
_ABOUT = "loading layout planogram map"  # words in the title of a workbook's sheet
_IN_JSON = ("column", "machine", "product", "units")


def _are_capacities(column: pl.Series) -> bool:
    figures = cells.figures(column)
    known = figures[~np.isnan(figures)]
    if len(known) <= _MOSTLY * column.count():
        return False
    return bool(np.mean(known % 1 == 0) > _MOSTLY and np.median(known) <= _LARGEST_USUAL_CAPACITY)


_CAPACITY = Role(
    "capacity slotcapacity maxcapacity maxquantity maxqty maxstock maxunits maxitems maxcount maxfill par parlevel "
    "fillto depth max maximum 収容数 満タン数 最大数 最大在庫 容量 货道容量 最大库存 최대수량 적재량 용량 вместимость "
    "емкость capacidade capacidad kapazitat fullmenge capacite capacita",
    words="capacity cap par max maximum 収容 容量 最大 최대 вместим макс capacidade capacidad maximo "
    "kapazitat capacite",
    unless="price cost ml oz volume temp temperature age day days column columns facing facings min minimum",
    cells=_are_capacities,
    agree=evidence.always,
)
_ROLES: Roles = {**vocabulary.LAYOUT, "units": Role("units"), "capacity": _CAPACITY, **LABEL_PARTS, **HISTORY}


def read_layout(
    source: Source, machine: Machine, *, name: str | None = None, encoding: str | None = None
) -> list[str | None]:
    """Read what each column holds, as a list for `Problem(current=…)`.

    The table has a `product` and a `column` label in each row; a column left out or without a product is empty.
    Without labels it has a row for every column, in order, with "-" for an empty one. A loading sheet in CSV, xlsx or
    JSON will do. Rows that a flag or a date retires are left out, and where two cabinets have the same labels, each
    label starts with its cabinet, as in "Left-A1".

    Parameters
    ----------
    source
        A path, an open file, a data frame, a dict of columns or a `TableSource`.
    machine
        The machine whose columns the table's labels name.
    name
        Which machine to read, where the table lists several.
    encoding
        The text encoding, where the file leaves it unclear. A `TableSource` can also name the columns and the sheet.

    Returns
    -------
    list
        Each column's product, or None, in the order of the machine's labels.

    Raises
    ------
    InputError
        If a label is not one of the machine's, or is listed twice.

    Examples
    --------
    >>> read_layout({"slot": [3, 1], "product": ["Water", "Tea"]}, Machine(columns=3, capacity=10))
    ['Tea', None, 'Water']
    """
    checks.instance("machine", machine, Machine)
    return Layouts(labelled(source, "current", encoding=encoding)).of(machine, name)


@dataclass(frozen=True)
class Layouts:
    """A layout table, which is read once however many machines it serves."""

    source: Source | Table
    label: str = "current"  # the option that gave it

    @cached_property
    def table(self) -> Table:
        """The whole table. A loading sheet also has the `units` of each column."""
        return self.source if isinstance(self.source, Table) else _read(labelled(self.source, self.label))

    def of(self, machine: Machine, name: str | None) -> list[str | None]:
        """What each of a machine's columns holds."""
        return _layout_in(self._rows_of(name), machine)

    def products(self) -> list[str | None]:
        """The product in each row of the table, or None for an empty column."""
        return _products(self.table)

    def labels(self, name: str | None) -> list[str]:
        """The labels of a machine's columns. There are none for a machine that the table leaves out."""
        return [label for label, _ in self.labelled_products(name)]

    def labelled_products(self, name: str | None) -> list[tuple[str, str | None]]:
        """The same labels, each with its product."""
        rows = self._labelled_rows(name)
        if rows is None:
            return []
        return [(label, product) for label, product in zip(rows.texts("column"), _products(rows), strict=True) if label]

    def products_by_slot(self, name: str | None) -> dict[str, str]:
        """A machine's products, by the `label_key` of their columns, and of their MDB codes."""
        if "column" not in self.table:
            self.table.refuse_without("column", "a log of slots needs their labels; ")
        rows = self._labelled_rows(name)
        if rows is None:
            return {}
        refuse_repeated_slots(rows, "column")
        products: dict[str, str] = {}
        for role in (role for role in ("mdb_code", "column") if role in rows):
            pairs = zip(rows.texts(role), _products(rows), strict=True)
            products |= {label_key(label): product for label, product in pairs if label and product}
        return products

    @property
    def is_loading_sheet(self) -> bool:
        """Whether vmcol wrote it. Its capacities then only repeat what an earlier plan was told."""
        return {"previous", "changed"} <= set(self.table.sheet.headers)

    def capacities(self, name: str | None) -> dict[str, int]:
        """The capacities that a planogram gives a machine's columns, by `label_key`. A blank or a 0 gives none."""
        rows = self._labelled_rows(name) if "capacity" in self.table else None
        if rows is None:
            return {}
        pairs = zip(rows.texts("column"), np.nan_to_num(cells.figures(rows.frame["capacity"])).tolist(), strict=True)
        return {label_key(label): int(units) for label, units in pairs if label and units}

    def _labelled_rows(self, name: str | None) -> Table | None:
        if "column" not in self.table:
            return None
        is_left_out = name is not None and bool(self._machines) and spelling(name) not in self._machines
        return None if is_left_out else self._rows_of(name)

    @cached_property
    def _machines(self) -> set[str]:
        return set(map(spelling, self.table.machines))

    def _rows_of(self, name: str | None) -> Table:
        table = self.table
        if name is not None and table.machines:
            return table.of_machine(name)
        if len(table.machines) > 1:
            count, keyword = len(table.machines), worded(python="name=", command_line=option("only"))
            message = f"{table.name} lists {count} machines; choose one with {keyword}"
            raise InputError(message, code="several_machines", table=table.name, machines=count)
        return table


def _read(source: LabelledSource) -> Table:
    name = name_of(source.source)
    if is_frame(source.source) or not name.lower().endswith(".json"):
        table = read_table(source, _ROLES, about=_ABOUT, keep_unused=True)
        table = with_cabinets_joined(rows_in_force(table, "column"), "column")
        _check_capacities(table)
        return table
    table = read_table(replace(source, source=_sheet_in_json(source.source, name)), _ROLES)
    return replace(table, sheet=table.sheet._replace(name=name))


def _check_capacities(table: Table) -> None:
    if "capacity" not in table:
        return
    units = cells.figures(table.frame["capacity"])
    is_blank = np.array([not cell or is_placeholder(cell) for cell in map(cells.text, table.frame["capacity"])])
    is_count = (units >= 0) & (units <= checks.MAX_STOCK) & (units % 1 == 0)
    fix = f"give whole units, or leave the column unused with {table.option('capacity', None)}"
    table.require("capacity", is_blank | is_count, f"is not a capacity; {fix}")


def _products(table: Table) -> list[str | None]:
    empty = (*_EMPTY, *map(str.casefold, table.export.no_product))
    return [None if (product or "").casefold() in empty else product for product in table.texts("product")]


def _layout_in(table: Table, machine: Machine) -> list[str | None]:
    products = _products(table)
    if "column" not in table:
        if len(products) != machine.columns:
            raise InputError(
                f"{table.name} lists {len(products)} products for {machine.columns} columns; "
                "add a 'column' column with their labels, or write - for each empty one",
                code="wrong_length",
                table=table.name,
                products=len(products),
                columns=machine.columns,
            )
        return products
    refuse_repeated_slots(table, "column")
    labels, layout = table.texts("column"), dict[int, str | None]()
    for row, place in enumerate(places_of(machine, (label or "" for label in labels))):
        if place is None:
            table.refuse(
                "column",
                row,
                f"is not a column of the machine; {suggestion(labels[row], machine.labels)}",
                code="unknown_slot",
            )
        layout[place] = products[row]
    return [layout.get(place) for place in range(machine.columns)]


def _sheet_in_json(source: Source, name: str) -> dict[str, list[Any]]:
    with open_file(source) as file:
        try:
            saved = json.load(file)
            if saved["format_version"] == FORMAT_VERSION:
                plans = saved.get("machines", [saved])
                rows = [row | {"machine": plan["name"]} for plan in plans for row in plan["loading_sheet"]]
                return {header: [row[header] for row in rows] for header in _IN_JSON}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{name} is not a plan that vmcol wrote; give its JSON output, or a table", code="not_a_plan", file=name
            ) from None
    raise InputError(
        f"{name} has format_version {saved['format_version']!r}, not {FORMAT_VERSION}; upgrade vmcol",
        code="unknown_version",
        file=name,
    )
