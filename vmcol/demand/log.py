"""A sales log in memory."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.kinds import Kinds, find_kinds
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.text import counted, printable
from vmcol.model.value import Value


class Labels(NamedTuple):
    """A column of text as indices into its distinct values, of which the first is the blank."""

    codes: NDArray[np.uint32]
    names: tuple[str, ...]

    def texts(self) -> NDArray[Any]:
        """The text of every row."""
        return np.array(self.names, dtype=object)[self.codes]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labels) and np.array_equal(self.texts(), other.texts())


class SetAside(NamedTuple):
    """Rows that are not counted as sales."""

    rows: int
    units: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SalesLog(Value):
    """What `read_sales` returns. Each array has an entry for each sale, in the order of the file.

    Attributes
    ----------
    time, quantity, price
        When, how many units, and the price of one. A price is NaN where the log gives none.
    product, machine, slot, category
        Text, and "" where the log gives none. A log without machines is of one called "machine".
    columns
        The header that was used for each role.
    set_aside
        The `rows` and `units` that were left out, by reason.
    notes
        What else the reader decided.
    """

    time: NDArray[np.datetime64]
    quantity: Ints
    price: Floats
    columns: dict[str, str]
    set_aside: dict[str, SetAside]
    notes: tuple[str, ...]
    _product: Labels
    _machine: Labels
    _slot: Labels
    _category: Labels

    @cached_property
    def product(self) -> NDArray[Any]:
        return self._product.texts()

    @cached_property
    def machine(self) -> NDArray[Any]:
        return self._machine.texts()

    @cached_property
    def slot(self) -> NDArray[Any]:
        return self._slot.texts()

    @cached_property
    def category(self) -> NDArray[Any]:
        return self._category.texts()

    @property
    def machines(self) -> tuple[str, ...]:
        """The machines' names, sorted."""
        return tuple(self._rows)

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<SalesLog: {self._totals()}>"

    def __str__(self) -> str:
        return "\n".join(map(printable, self._sentences()))

    def _renamed(self, name: str) -> "SalesLog":
        """The log of one machine, under another name."""
        if len(self.machines) > 1:
            raise InputError(f"the log has {len(self.machines)} machines, so one name will not do; leave it out")
        return replace(self, _machine=Labels(np.ones(len(self), dtype=np.uint32), ("", name)))

    def _totals(self) -> str:
        products, (first, last) = len(np.bincount(self._product.codes).nonzero()[0]), self._span
        counts = {"row": len(self), "unit": self.quantity.sum(), "product": products, "machine": len(self.machines)}
        sizes = ", ".join(counted(count, noun) for noun, count in counts.items())
        return f"{sizes}, {first.astype('datetime64[D]')} to {last.astype('datetime64[D]')}"

    def _sentences(self) -> list[str]:
        used = ", ".join(f"{role} = {header}" for role, header in self.columns.items())
        lines = [f"Read {self._totals()}.", f"Columns used: {used}."]
        lines += [] if "quantity" in self.columns else ["There is no quantity column, so each row is one unit."]
        for why, (rows, units) in self.set_aside.items():
            lines.append(f"Set aside {counted(rows, 'row')} ({counted(units, 'unit')}): {why}.")
        return [*lines, *self.notes]

    @cached_property
    def _span(self) -> tuple[np.datetime64, np.datetime64]:
        return self.time.min(), self.time.max()

    @cached_property
    def _rows(self) -> dict[str, NDArray[np.intp]]:
        """Each machine's rows, in the order of the file."""
        codes, names = self._machine
        order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(codes, minlength=len(names)))[:-1])
        return {name: rows for name, rows in zip(names, parts, strict=True) if len(rows)}

    @cached_property
    def _kinds(self) -> Kinds:
        codes = (self._machine.codes, self._slot.codes, self._product.codes, self._category.codes)
        return find_kinds(*codes, self.quantity, self._category.names)
