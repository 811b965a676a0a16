"""A sales log in memory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.grouping import counts_of, sorted_rows
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.errors import InputError, suggestion
from vmcol.model.memo import Memo
from vmcol.model.option_names import option
from vmcol.model.text import counted, spelling
from vmcol.model.value import Value

_SHOWN_MACHINES = 10  # when a log is printed

# Each of these takes a pass over the rows, and callers read them in loops.
_TEXTS = {column: Memo[NDArray[Any]]() for column in ("product", "machine", "slot", "category")}
_MACHINES = Memo[tuple[str, ...]]()


class Labels(NamedTuple):
    """A column of text as indices into its distinct values, of which the first is the blank."""

    codes: NDArray[np.uint32]
    names: tuple[str, ...]

    def texts(self) -> NDArray[Any]:
        """The text of every row."""
        return np.array(self.names, dtype=object)[self.codes]

    def in_use(self) -> tuple[str, ...]:
        """The names that some row has."""
        return tuple(compress(self.names, counts_of(self.codes, len(self.names))))

    def at(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Labels":
        """Some of the rows, without the names that only the others have."""
        codes = self.codes[rows]
        kept = counts_of(codes, len(self.names)) > 0
        kept[0] = True
        new_code = (np.cumsum(kept) - 1).astype(np.uint32)
        return Labels(new_code[codes], tuple(compress(self.names, kept)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Labels) and np.array_equal(self.texts(), other.texts())


class SetAside(NamedTuple):
    """Rows that are not counted as sales."""

    rows: int
    units: int


class Alias(NamedTuple):
    """Another name by which the user's files may call a product or a machine, such as its code."""

    alias: str
    name: str


class Gap(NamedTuple):
    """Days that lie between two exports, and in neither."""

    first: np.datetime64
    last: np.datetime64
    machines: tuple[str, ...]  # that the exports around it are of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SalesLog(Value, Displayed):
    """What `read_sales` returns. Each array has an entry for each sale, in the order of the file.

    Attributes
    ----------
    time, quantity, price
        When, how many units, and the price of one, before tax where the log tells. A price is NaN where the log gives
        none. The time of a total is the start of its period.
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
    _cost: Floats | None = None
    _margin: Floats | None = None
    _covered_days: Floats | None = None
    _product_aliases: tuple[Alias, ...] = ()
    _machine_aliases: tuple[Alias, ...] = ()
    _gaps: tuple[Gap, ...] = ()

    @property
    def product(self) -> NDArray[Any]:
        return _TEXTS["product"].get(self, self._product.texts)

    @property
    def machine(self) -> NDArray[Any]:
        return _TEXTS["machine"].get(self, self._machine.texts)

    @property
    def slot(self) -> NDArray[Any]:
        return _TEXTS["slot"].get(self, self._slot.texts)

    @property
    def category(self) -> NDArray[Any]:
        return _TEXTS["category"].get(self, self._category.texts)

    @property
    def machines(self) -> tuple[str, ...]:
        """The machines' names, sorted."""
        return _MACHINES.get(self, self._machine.in_use)

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<SalesLog: {_totals(self)}>"

    def _blocks(self) -> list[Block]:
        """Each note keeps to one line, so that a program can search what is printed for its words."""
        totals, columns, *notes = sentences_of(self)
        return [Paragraph([totals, columns]), Paragraph(notes, wrapped=False), _busiest_machines(self)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from 0.1.0 holds what that version had worked out, which is dropped."""
        self._set(**{field.name: state[field.name] for field in fields(self) if field.name in state})


# The package's own view of a log. These are functions, and not attributes, so that they stay out of the interface.


class Coded(NamedTuple):
    """A log's columns of text."""

    product: Labels
    machine: Labels
    slot: Labels
    category: Labels


def coded(log: SalesLog) -> Coded:
    """The columns of text as codes, which are far quicker to work on."""
    return Coded(product=log._product, machine=log._machine, slot=log._slot, category=log._category)


def costs_of(log: SalesLog) -> Floats | None:
    """The cost of one unit in each sale, NaN where it is not given. None if the log has no such column."""
    return log._cost


def margins_of(log: SalesLog) -> Floats | None:
    """The profit on one unit in each sale, as `costs_of` gives the cost."""
    return log._margin


def covered_days_of(log: SalesLog) -> Floats | None:
    """For a log of totals, the days above 0 that each row covers from its `time`. None for a log of sales.

    A total of no units is kept, since it shows that the product was on offer.
    """
    return log._covered_days


def product_aliases_of(log: SalesLog) -> tuple[Alias, ...]:
    """The products' other names, the closest first. None is the name of another product."""
    return log._product_aliases


def machine_aliases_of(log: SalesLog) -> tuple[Alias, ...]:
    """The machines' other names. Several may share one, as workbooks share the title "Sheet1"."""
    return log._machine_aliases


def gaps_of(log: SalesLog) -> tuple[Gap, ...]:
    """The runs of days, before the log's last, for which an export is missing."""
    return tuple(gap for gap in log._gaps if gap.last < log.time.max())


def before(log: SalesLog, moment: np.datetime64) -> SalesLog:
    """The log as it stood at a moment: no later sale, no total that ends later, and no name that only they have."""
    known = log.time < moment
    if log._covered_days is not None:
        known &= log._covered_days <= (moment - log.time) / np.timedelta64(1, "D")
    if not known.any():
        message = f"the log has no sales before {moment}; give a later {option('until')}"
        raise InputError(message, code="no_sales_before", until=str(moment))
    return log if known.all() else rows_at(log, known)


def rows_at(log: SalesLog, rows: NDArray[np.bool_] | NDArray[np.intp]) -> SalesLog:
    """Some of the sales, with the account of how the whole log was read."""
    changes: dict[str, Any] = {}
    for field in fields(log):
        column = getattr(log, field.name)
        if isinstance(column, Labels):
            changes[field.name] = column.at(rows)
        elif isinstance(column, np.ndarray):
            changes[field.name] = column[rows]
    return replace(log, **changes)


def with_set_aside(log: SalesLog, reason: str, out: NDArray[np.bool_]) -> SalesLog:
    """The log without some rows, which are counted under a new reason."""
    if not out.any():
        return log
    count = SetAside(rows=int(out.sum()), units=int(log.quantity[out].sum()))
    return replace(rows_at(log, ~out), set_aside=log.set_aside | {reason: count})


def span_of(log: SalesLog) -> tuple[np.datetime64, np.datetime64]:
    """The times of the first sale and the last."""
    ticks = log.time.view(np.int64)  # whose extremes NumPy finds far sooner, as they cannot be NaT
    return log.time[ticks.argmin()], log.time[ticks.argmax()]


def rows_by_machine(log: SalesLog) -> dict[str, NDArray[np.intp]]:
    """Each machine's rows, in the order of the file."""
    codes, names = log._machine
    order, ends = sorted_rows(codes, len(names))
    parts = np.split(order, ends[:-1])
    return {name: rows for name, rows in zip(names, parts, strict=True) if len(rows)}


class MachineLog(NamedTuple):
    """One machine's rows, in the order of the file. The names of products and slots are the whole log's."""

    name: str
    time: NDArray[np.datetime64]
    product: Labels
    slot: Labels
    quantity: Ints
    price: Floats
    covered_days: Floats | None  # as `covered_days_of` gives them
    log_end: np.datetime64  # the time of the whole log's last sale
    gaps: Sequence[Gap]  # between exports


class MachineLogs(Mapping[str, MachineLog]):
    """A log by machine. A machine's rows are copied only when they are asked for, to spare memory."""

    def __init__(self, log: SalesLog) -> None:
        self._log = log
        self._rows = rows_by_machine(log)
        start, self._end = span_of(log)
        self.days = float((self._end - start) / np.timedelta64(1, "D"))  # from the log's first sale to its last
        self._gaps: dict[str, list[Gap]] = {}
        for gap in gaps_of(log):
            for name in gap.machines:
                self._gaps.setdefault(name, []).append(gap._replace(machines=(name,)))

    def rows_in(self, name: str) -> int:
        """How many rows a machine has."""
        return len(self._rows[name])

    def __getitem__(self, name: str) -> MachineLog:
        log, own = self._log, self._rows[name]
        are_together = own[-1] - own[0] < len(own)  # as in a file of one machine, and then they need no copy
        rows = slice(own[0], own[-1] + 1) if are_together else own
        return MachineLog(
            name=name,
            time=log.time[rows],
            product=Labels(log._product.codes[rows], log._product.names),
            slot=Labels(log._slot.codes[rows], log._slot.names),
            quantity=log.quantity[rows],
            price=log.price[rows],
            covered_days=None if log._covered_days is None else log._covered_days[rows],
            log_end=self._end,
            gaps=self._gaps.get(name, ()),
        )

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def machine_names(log: SalesLog, names: Iterable[str]) -> tuple[str, ...]:
    """The log's own spelling of these machines' names, each once."""
    spelt = {name: name for name in log.machines}
    asked = list(names)
    if not all(isinstance(name, str) and name in spelt for name in asked):
        spelt = {spelling(name): name for name in reversed(log.machines)} | spelt
    found = []
    for name in asked:
        own = spelt.get(str(name)) or spelt.get(spelling(str(name)))
        if own is None:
            message = f"the log has no machine {checks.shown(name)}; {suggestion(name, log.machines)}"
            raise InputError(message, code="unknown_machine", machine=str(name))
        found.append(own)
    return tuple(dict.fromkeys(found))


def renamed(log: SalesLog, name: str) -> SalesLog:
    """The log of one machine, under another name."""
    if len(log.machines) > 1:
        message = f"the log has {len(log.machines)} machines, so one name will not do; leave it out"
        raise InputError(message, code="several_machines", machines=len(log.machines))
    return replace(log, _machine=Labels(np.ones(len(log), dtype=np.uint32), ("", name)))


def with_slots(log: SalesLog, slots: Labels) -> SalesLog:
    """The log with other labels for its sales' slots."""
    return replace(log, _slot=slots)


def with_product_names(log: SalesLog, names: Iterable[str]) -> SalesLog:
    """The log with a code for each of these products too, though it may have no sale of them."""
    codes, known = log._product
    every = tuple(dict.fromkeys([*known, *names]))
    return replace(log, _product=Labels(codes, every)) if len(every) > len(known) else log


def with_products(log: SalesLog, rows: NDArray[np.intp], names: Sequence[str]) -> SalesLog:
    """The log with other products in some rows."""
    every = sorted({*log._product.names, *names})
    code_of = {name: code for code, name in enumerate(every)}
    codes = np.array([code_of[name] for name in log._product.names], dtype=np.uint32)[log._product.codes]
    codes[rows] = [code_of[name] for name in names]
    return replace(log, _product=Labels(codes, tuple(every)).at(np.ones(len(log), dtype=bool)))


def sentences_of(log: SalesLog) -> list[str]:
    """What was read, from which columns, and what was set aside."""
    used = ", ".join(f"{role} = {header}" for role, header in log.columns.items())
    lines = [f"Read {_totals(log)}.", f"Columns used: {used}."]
    if "quantity" not in log.columns:
        lines.append("There is no quantity column, so each row is one unit.")
    for why, (rows, units) in log.set_aside.items():
        lines.append(f"Set aside {counted(rows, 'row')} ({counted(units, 'unit')}): {why}.")
    return [*lines, *log.notes]


def _busiest_machines(log: SalesLog) -> TextTable:
    codes, names = log._machine
    units = np.bincount(codes, log.quantity)
    busiest = sorted(np.flatnonzero(np.bincount(codes)), key=lambda code: -units[code])
    shown = {code: codes == code for code in busiest[:_SHOWN_MACHINES]}
    table = {
        "machine": [names[code] for code in shown],
        "units": [f"{units[code]:,.0f}" for code in shown],
        "products": [f"{len(np.unique(log._product.codes[rows])):,}" for rows in shown.values()],
        "first sale": [str(log.time[rows].min().astype("datetime64[D]")) for rows in shown.values()],
        "last sale": [str(log.time[rows].max().astype("datetime64[D]")) for rows in shown.values()],
    }
    others = len(busiest) - len(shown)
    return TextTable(
        table, words=["machine"], footnotes=[f"… and {counted(others, 'more machine')}."] if others else []
    )


def _totals(log: SalesLog) -> str:
    first, last = span_of(log)
    if log._covered_days is not None:
        last = (log.time + (np.ceil(log._covered_days) - 1).astype("timedelta64[D]")).max()
    products = len(log._product.in_use())
    counts = {"row": len(log), "unit": int(log.quantity.sum()), "product": products, "machine": len(log.machines)}
    sizes = ", ".join(counted(count, noun) for noun, count in counts.items())
    return f"{sizes}, {first.astype('datetime64[D]')} to {last.astype('datetime64[D]')}"
