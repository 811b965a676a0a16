"""Column-by-column layouts, including the loading sheets that vmcol writes."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from vmcol.io.formats.sources import Source, open_file
from vmcol.io.roles import vocabulary
from vmcol.io.tables.table import Table, read_table
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine, places_of
from vmcol.model.plan import FORMAT_VERSION

_EMPTY = ("", "-", "(empty)", "empty", "空", "なし")


def read_layout(
    source: Source, machine: Machine, *, name: str | None = None, encoding: str | None = None
) -> list[str | None]:
    """Read what each column holds, as a list for `Problem(current=…)`.

    The table has a `product` and a `column` label in each row; a column left out or without a product is empty.
    Without labels it has a row for every column, in order, with "-" for an empty one. A loading sheet in CSV, xlsx or
    JSON will do.

    Parameters
    ----------
    name
        Which machine to read, where the table lists several.

    Examples
    --------
    >>> read_layout({"slot": [3, 1], "product": ["Water", "Tea"]}, Machine(columns=3, capacity=10))
    ['Tea', None, 'Water']
    """
    checks.instance("machine", machine, Machine)
    return Layouts(source, encoding).of(machine, name)


@dataclass(frozen=True)
class Layouts:
    """A layout table, which is read once however many machines it serves."""

    source: Source
    encoding: str | None = None

    @cached_property
    def _table(self) -> Table:
        is_json = isinstance(self.source, str | Path) and Path(self.source).suffix.lower() == ".json"
        source = _sheet_in_json(self.source) if is_json else self.source
        return read_table(source, vocabulary.LAYOUT, encoding=self.encoding)

    def of(self, machine: Machine, name: str | None) -> list[str | None]:
        """What each of a machine's columns holds."""
        table = self._table
        if name is not None and table.machines:
            table = table.of_machine(name)
        elif len(table.machines) > 1:
            raise InputError(f"{table.name} lists {len(table.machines)} machines; choose one with name= or --only")
        return _layout_in(table, machine)


def _layout_in(table: Table, machine: Machine) -> list[str | None]:
    products = [None if (product or "").casefold() in _EMPTY else product for product in table.texts("product")]
    if "column" not in table:
        if len(products) != machine.columns:
            raise InputError(
                f"{table.name} lists {len(products)} products for {machine.columns} columns; "
                "add a 'column' column with their labels, or write - for each empty one"
            )
        return products
    labels, layout = table.texts("column"), dict[int, str | None]()
    for row, place in enumerate(places_of(machine, (label or "" for label in labels))):
        if place is None:
            table.refuse("column", row, f"is not a column of the machine; {suggestion(labels[row], machine.labels)}")
        if place in layout:
            table.refuse("column", row, "is listed twice; give each column one row")
        layout[place] = products[row]
    return [layout.get(place) for place in range(machine.columns)]


def _sheet_in_json(path: str | Path) -> dict[str, list[Any]]:
    with open_file(path) as file:
        try:
            saved = json.load(file)
            if saved["format_version"] == FORMAT_VERSION:
                plans = saved.get("machines", [saved])
                rows = [
                    (plan["name"], row["column"], row["product"]) for plan in plans for row in plan["loading_sheet"]
                ]
                return {header: [row[k] for row in rows] for k, header in enumerate(("machine", "column", "product"))}
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path} is not a plan that vmcol wrote; give its JSON output, or a table") from None
    raise InputError(f"{path} has format_version {saved['format_version']!r}, not {FORMAT_VERSION}; upgrade vmcol")
