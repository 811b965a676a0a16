"""Each product's row: what the cost file and the setup say, and what it fits."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from vmcol.demand.log import SalesLog, coded
from vmcol.model.notes import warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ACTIVE, ANY_TYPE, MUST_STOCK, ProductRow, SlotRow
from vmcol.model.text import listed, spelling
from vmcol.setup.catalogue import fits, units_in
from vmcol.setup.inputs import Given
from vmcol.setup.kinds import categories_of, kinds_of
from vmcol.setup.placements import NO_SLOT, Placement, placements_of
from vmcol.setup.slots import Slots

_SIZEABLE = 0.25  # of a product's sales. That many from one type are no strays, however they are spread
_PROFIT = ("cost", "margin", "margin_share")  # of which a cost file's one replaces all of a setup's


class Catalogue:
    """Every product of the log, the setup and the cost file, under the log's spelling of its name."""

    def __init__(self, log: SalesLog, given: Given, slots: Slots) -> None:
        self.given = given
        self.slots = slots
        self.log = log
        names = coded(log).product.names
        self.logged = {name: code for code, name in enumerate(names) if name}
        self.spellings = {spelling(name): name for name in self.logged}
        self.in_setup = {self.name_of(row.product): row for row in given.setup.products}
        self.in_costs = {self.name_of(row.product): row for row in given.costs}
        self.types = {spelling(row.type): row.type for rows in slots.rows.values() for row in rows if row.type}
        self.rows: dict[str, ProductRow] = {}
        self._by_type: dict[str | None, list[ProductRow]] = defaultdict(list)
        self._fitting: dict[tuple[str | None, Capacity | None], frozenset[str]] = {}
        for name in (*self.logged, *self.in_setup, *self.in_costs):
            self.row(name)
        self.must_stock = [row for row in self.rows.values() if row.status == MUST_STOCK]
        self.with_least_columns = [row for row in self.rows.values() if row.min_columns]

    def name_of(self, name: str) -> str:
        """The one spelling of a product's name: the log's, or else the first that was met."""
        return name if name in self.logged else self.spellings.setdefault(spelling(name), name)

    def knows(self, name: str) -> bool:
        """Whether the log, the setup or the cost file has a product."""
        return name in self.logged or name in self.in_setup or name in self.in_costs

    def hint_for(self, name: str) -> str:
        """A sentence to add to a note about a product, if its name looks like a slip for one of the log's."""
        close = [] if name in self.logged else difflib.get_close_matches(name, self.logged, n=1)
        return f" Did you mean {close[0]!r}?" if close else ""

    def row(self, name: str) -> ProductRow:
        """A product's row, also for one that only a layout or a forecast names."""
        if name not in self.rows:
            row = self.rows[name] = self._row(name)
            for known in row.fits or [None]:
                self._by_type[known].append(row)
            self._fitting.clear()
        return self.rows[name]

    def fitting(self, slots: Iterable[SlotRow]) -> frozenset[str]:
        """The products that fit any of these slots, among those whose rows have been asked for."""
        sorts = {(slot.type, slot.capacity): slot for slot in slots}
        for sort, slot in sorts.items():
            if sort not in self._fitting:
                rows = (row for known in (slot.type, ANY_TYPE, None) for row in self._by_type[known])
                self._fitting[sort] = frozenset(row.product for row in rows if fits(row, slot))
        return frozenset().union(*map(self._fitting.__getitem__, sorts))

    def notes(self) -> list[str]:
        """What the setup leaves out, and what it names in vain."""
        notes: list[str] = []
        new = [name for name in self.logged if name not in self.in_setup]
        if new and self.in_setup:
            notes.append(f"Products that the setup does not list were inferred from the log: {listed(new, most=10)}.")
        in_setup = {spelling(row.type) for row in self.given.setup.slots if row.type}
        known = {*self.types, *in_setup, ANY_TYPE}
        unknown = sorted(
            {name for row in self.in_setup.values() for name in row.fits or () if spelling(name) not in known}
        )
        if unknown and self.given.machine is None:
            notes.append(warning(f"The setup's products fit types that no slot has: {listed(unknown)}."))
        return notes

    def _row(self, name: str) -> ProductRow:
        row = self.in_setup.get(name, ProductRow(name))
        if name in self.in_costs:
            cells = {header: cell for header, cell in self.in_costs[name]._asdict().items() if cell is not None}
            if not cells.keys().isdisjoint(_PROFIT):
                cells = dict.fromkeys(_PROFIT) | cells
            row = row._replace(**cells)
        category = row.category or categories_of(self.log).get(self.logged.get(name, 0))
        return row._replace(
            product=name,
            status=row.status or ACTIVE,
            fits=self._fits(name, row.fits),
            category=category,
            size=row.size or self._size(name, category),
        )

    def _fits(self, name: str, stated: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """The types that its cell lists, or else those that it has sold from."""
        listed_types = self._listed_types
        if self.given.machine is not None or ANY_TYPE in map(spelling, stated or ()) or listed_types == {ANY_TYPE}:
            return (ANY_TYPE,)
        sold_from = self._sold_from.get(name, [])
        if not stated:
            return tuple(sold_from) or None
        # A type that a full products sheet never mentions is new, or was renamed, so the log speaks for it.
        new = [known for known in sold_from if listed_types and spelling(known) not in listed_types]
        tried = [known for known in sold_from if (name, known) in self._tried_since_setup]
        return tuple(dict.fromkeys((*(self.types.get(spelling(known), known) for known in stated), *new, *tried)))

    @cached_property
    def _tried_since_setup(self) -> set[tuple[str, str | None]]:
        """Products, and the types of the slots that they were put in after the setup's day."""
        tried: set[tuple[str, str | None]] = set()
        latest = max(filter(None, self.slots.as_of.values()), default=None)  # which serves the machines that are new
        for row, placement in self._placed():
            as_of = self.slots.as_of.get(spelling(row.machine), latest)
            is_later = as_of is not None and placement.last_day > as_of
            if is_later and self.name_of(row.product or "") != placement.product and self.is_credible(row, placement):
                tried.add((placement.product, row.type))
        return tried

    @cached_property
    def _listed_types(self) -> set[str]:
        """The types in the setup's products sheet, if it says what most of the log's products fit."""
        stated = [row.fits for row in self.in_setup.values() if row.fits]
        if len(stated) <= len(self.logged) / 2:
            return set()
        return {spelling(known) for types in stated for known in types}

    @cached_property
    def _sold_from(self) -> dict[str, list[str]]:
        """The types that each product has sold from, anywhere in the fleet, with most sales first."""
        sales: dict[str, Counter[str]] = defaultdict(Counter)
        shown: set[tuple[str, str]] = set()
        for row, placement in self._placed():
            if row.type is not None:
                sales[placement.product][row.type] += placement.sales
                if self.is_credible(row, placement):
                    shown.add((placement.product, row.type))
        in_use = {known for _, known in shown}  # any other type has only strays to go by
        return {
            product: [
                known
                for known, count in counts.most_common()
                if (product, known) in shown or count >= _SIZEABLE * counts.total() or known not in in_use
            ]
            for product, counts in sales.items()
        }

    def is_credible(self, row: SlotRow, placement: Placement) -> bool:
        """Whether sales show that a product was in a slot. Strays do not, nor does a kind that the type never holds."""
        if placement.stray:
            return False
        kinds = kinds_of(self.log)
        kind = kinds.product.get(placement.product)
        return kind is None or (row.machine, row.slot) not in kinds.slot or (row.type, kind) in self._kinds_held

    @cached_property
    def _kinds_held(self) -> set[tuple[str | None, str | None]]:
        """Each type, with each kind that makes up most of the sales of one of its slots."""
        kinds = kinds_of(self.log).slot
        return {(row.type, kinds.get((row.machine, row.slot))) for rows in self.slots.rows.values() for row in rows}

    def _placed(self) -> Iterator[tuple[SlotRow, Placement]]:
        """Every placement with its slot. In a machine of one type, a sale need not name the slot."""
        for name, rows in self.slots.rows.items():
            sold = self.slots.sold[name]
            for row in rows:
                for placement in sold.get(row.slot, ()):
                    yield row, placement
            if len({row.type for row in rows}) == 1:
                for label, placed in placements_of(self.log)[name].items():
                    if label == NO_SLOT or not sold:
                        yield from ((rows[0]._replace(slot=NO_SLOT), one._replace(stray=False)) for one in placed)

    def _size(self, name: str, category: str | None) -> str | None:
        """Where capacities go by size: its category's name, or else a size that the slots it has sold from take."""
        sizes = self._sizes
        named = [size for size in sizes if spelling(size) == spelling(category or "")]
        if named or len(sizes) < 2:
            return next(iter(named or sizes), None)
        sales = self._sales_by_capacity.get(name)
        if not sales:
            return None

        def explained(size: str) -> int:
            return sum(count for capacity, count in sales.items() if units_in(capacity, size))

        # Of the sizes that explain most of its sales, the one that fits fewest sorts of slot assumes least.
        return max(sizes, key=lambda size: (explained(size), -sizes[size]))

    @cached_property
    def _sizes(self) -> Counter[str]:
        """The sizes that capacities list, and in how many sorts of slot."""
        sorts = dict.fromkeys((row.type, row.capacity) for rows in self.slots.rows.values() for row in rows)
        return Counter(size for _, capacity in sorts if isinstance(capacity, tuple) for size, _ in capacity)

    @cached_property
    def _sales_by_capacity(self) -> dict[str, Counter[Capacity | None]]:
        sales: dict[str, Counter[Capacity | None]] = defaultdict(Counter)
        for row, placement in self._placed():
            if row.slot != NO_SLOT:
                sales[placement.product][row.capacity] += placement.sales
        return sales
