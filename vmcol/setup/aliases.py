"""Tables that call a product or a machine by another name than the log does, such as its code.

Earlier releases showed some of those names, so the setups and loading sheets that they wrote have them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import polars as pl

from vmcol.demand.log import SalesLog, machine_aliases_of, product_aliases_of
from vmcol.demand.restocks import Count, Records
from vmcol.io.readers.layout import Layouts
from vmcol.model.machine import label_key
from vmcol.model.setup import OwnColumns, RowKey, SetupRows
from vmcol.model.setup_rows import ProductRow
from vmcol.model.text import spelling
from vmcol.setup.slot_labels import logged_labels

_Value = TypeVar("_Value")


class Aliases:
    """Puts tables under a log's own names. What a table has under such a name comes before what it has under an alias.

    One alias may stand for several machines, which were once read as one.
    """

    def __init__(self, log: SalesLog) -> None:
        self.products: dict[str, str] = {}  # by the alias's spelling, the closest aliases first
        for alias, name in product_aliases_of(log):
            self.products.setdefault(spelling(alias), name)
        self.machines: dict[str, list[str]] = defaultdict(list)
        for alias, name in machine_aliases_of(log):
            self.machines[spelling(alias)].append(name)
        is_shared = any(len(names) > 1 for names in self.machines.values())
        self.sold_from = logged_labels(log) if is_shared else {}

    def product(self, name: str) -> str:
        """The log's name for a product."""
        return self.products.get(spelling(name), name)

    def by_product(self, values: Mapping[str, _Value]) -> dict[str, _Value]:
        """One value for each product, though it may be listed under several names."""
        if not self.products:
            return dict(values)
        distance = {alias: rank for rank, alias in enumerate(self.products)}
        closest: dict[str, str] = {}
        for name in sorted(values, key=lambda name: distance.get(spelling(name), -1)):
            closest.setdefault(spelling(self.product(name)), name)
        kept = set(closest.values())
        return {self.product(name): value for name, value in values.items() if name in kept}

    def product_rows(self, rows: Iterable[ProductRow]) -> list[ProductRow]:
        """The rows of a cost file, or of a setup's sheet of products."""
        by_name = self.by_product({row.product: row for row in rows})
        return [row._replace(product=name) for name, row in by_name.items()]

    def setup(self, rows: SetupRows) -> SetupRows:
        """All three sheets."""
        if not self.products and not self.machines:
            return rows
        meant = self._machines_meant(row.machine for row in rows.machines)
        machines = [row._replace(machine=name) for row in rows.machines for name in meant[row.machine]]
        slots = []
        for place, name in self._slot_rows([(row.machine, row.slot) for row in rows.slots]):
            row = rows.slots[place]
            # What the slot of several machines held is not known of any one of them.
            is_known = row.product is not None and not self._is_shared(row.machine)
            slots.append(row._replace(machine=name, product=self.product(row.product or "") if is_known else None))
        return SetupRows(machines, slots, self.product_rows(rows.products))

    def own_columns(self, sheets: OwnColumns) -> OwnColumns:
        """The user's own columns of a setup, whose cells go with their rows."""
        return {
            sheet: {header: self._own_cells(sheet, cells) for header, cells in columns.items()}
            for sheet, columns in sheets.items()
        }

    def _own_cells(self, sheet: str, cells: Mapping[RowKey, _Value]) -> dict[RowKey, _Value]:
        moved: dict[RowKey, _Value] = {}
        for (first, *rest), cell in cells.items():
            names = [self.product(first)] if sheet == "products" else self.machines.get(first, [])
            for name in names:
                moved.setdefault((spelling(name), *rest), cell)
        return {**moved, **cells}

    def layouts(self, layouts: Layouts) -> Layouts:
        """A layout, or a loading sheet."""
        table = layouts.table
        if self.products:
            products = [name and self.product(name) for name in table.texts("product")]
            table = table.with_column("product", pl.Series(products, dtype=pl.String), table.headers["product"])
        if any(spelling(name) in self.machines for name in table.machines):
            labels = table.texts("column") if "column" in table else [None] * len(table.frame)
            rows = self._slot_rows(
                [(name or "", label) for name, label in zip(table.texts("machine"), labels, strict=True)]
            )
            table = replace(table, frame=table.frame[[place for place, _ in rows]])
            table = table.with_column(
                "machine", pl.Series([name for _, name in rows], dtype=pl.String), table.headers["machine"]
            )
        return layouts if table is layouts.table else Layouts(table, layouts.label)

    def records(self, records: Records[_Value]) -> Records[_Value]:
        """Fills, counts or rates. Those of several machines together are of no use to any, and keep their name."""
        meant = self._machines_meant(records.machines)
        names = {name: meant[name][0] if len(meant[name]) == 1 else name for name in records.machines}
        return replace(records, machines={names[name]: record for name, record in records.machines.items()})

    def counts(self, counts: list[Count]) -> list[Count]:
        """One machine's counts of stock."""
        if not self.products:
            return counts
        return [count._replace(product=count.product and self.product(count.product)) for count in counts]

    def _is_shared(self, name: str) -> bool:
        return len(self.machines.get(spelling(name), ())) > 1

    def _machines_meant(self, names: Iterable[str]) -> dict[str, list[str]]:
        """What each of a table's names stands for, apart from machines that the table also has by their own."""
        distinct = list(dict.fromkeys(names))
        listed = set(map(spelling, distinct))
        meant = {}
        for name in distinct:
            others = [other for other in self.machines.get(spelling(name), ()) if spelling(other) not in listed]
            meant[name] = others or [name]
        return meant

    def _slot_rows(self, slots: Sequence[tuple[str, str | None]]) -> list[tuple[int, str]]:
        """Each row's place, with each machine that it is for. Of several, it is for those that sold from its slot."""
        meant = self._machines_meant(machine for machine, _ in slots)
        rows = []
        for place, (machine, label) in enumerate(slots):
            for name in meant[machine]:
                sold_from = self.sold_from.get(name) if self._is_shared(machine) else None
                if not sold_from or label is None or label_key(label) in sold_from:
                    rows.append((place, name))
        return rows
