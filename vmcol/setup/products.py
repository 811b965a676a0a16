"""Each product's row: what the cost file and the setup say, and what it fits."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from functools import partial

from vmcol.demand.log import coded
from vmcol.model.notes import Note, warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ACTIVE, ANY_TYPE, DISCONTINUED, EMPTY, MUST_STOCK, ProductRow
from vmcol.model.text import listed, spelling
from vmcol.setup.catalogue import Catalogue, units_in
from vmcol.setup.fits import FitEvidence
from vmcol.setup.inputs import Inputs
from vmcol.setup.journal import columns_replaced_by
from vmcol.setup.margins import has_profit
from vmcol.setup.placements import NO_SLOT
from vmcol.setup.slots import MachineSlots, SlotEvidence
from vmcol.setup.tallies import NONE, numbered, pair_sums


class ProductEvidence:
    """All that can tell of a fleet's products, from which `catalogue` gives each one's row."""

    def __init__(self, inputs: Inputs, evidence: SlotEvidence, slots: Mapping[str, MachineSlots]) -> None:
        self.inputs = inputs
        self.evidence = evidence
        self.slots = slots
        self.logged = dict.fromkeys(coded(inputs.log).product.names[1:])
        self.spellings = {spelling(name): name for name in self.logged}
        for name in _named_products(inputs):
            self.spellings.setdefault(spelling(name), name)
        self._name_of = partial(_name_of, self.logged, self.spellings)  # a method would keep the log in a cycle
        self.in_setup = {self._name_of(row.product): row for row in inputs.setup.products}
        self.in_costs = {self._name_of(row.product): row for row in inputs.costs}
        self.fit_evidence = FitEvidence(inputs, evidence, slots, self._name_of)
        self._sizes = self._find_sizes()
        self._sales_by_capacity = self._find_sales_by_capacity() if len(self._sizes) > 1 else {}

    def catalogue(self) -> Catalogue:
        """Every product's row."""
        rows = {name: self._row(name) for name in (*self.logged, *self.spellings.values())}
        by_type: dict[str | None, list[str]] = defaultdict(list)
        for row in rows.values():
            for slot_type in row.fits or [None]:
                by_type[slot_type].append(row.product)
        return Catalogue(
            rows=rows,
            unlisted=self._row(""),
            spellings=self.spellings,
            by_type={slot_type: frozenset(names) for slot_type, names in by_type.items()},
            logged=frozenset(self.logged),
            in_setup=frozenset(self.in_setup),
            in_costs=frozenset(self.in_costs),
            with_money=frozenset(name for name, row in rows.items() if has_profit(row) or row.price is not None),
            with_limits=frozenset(name for name, row in rows.items() if _has_limits(row)),
            discontinued=frozenset(name for name, row in rows.items() if row.status == DISCONTINUED),
            must_stock=tuple(name for name, row in rows.items() if row.status == MUST_STOCK),
            with_min_columns=frozenset(name for name, row in rows.items() if row.min_columns),
        )

    def notes(self) -> list[str]:
        """What the setup leaves out, and what it names in vain."""
        notes: list[str] = []
        new = [name for name in self.logged if name not in self.in_setup]
        if new and self.in_setup:
            text = f"Products that the setup does not list were inferred from the log: {listed(new, most=10)}."
            notes.append(Note(text, code="products_not_in_setup", products=new))
        in_setup = {spelling(row.type) for row in self.inputs.setup.slots if row.type}
        known = {*self.fit_evidence.types, *in_setup, ANY_TYPE}
        unknown = sorted(
            {name for row in self.in_setup.values() for name in row.fits or () if spelling(name) not in known}
        )
        if unknown and self.inputs.machine is None:
            text = f"The setup's products fit types that no slot has: {listed(unknown)}."
            notes.append(warning(text, code="unknown_slot_types", types=unknown))
        return notes

    def _row(self, name: str) -> ProductRow:
        row = self.in_setup.get(name, ProductRow(name))
        if name in self.in_costs:
            cost = self.in_costs[name]
            row = row._replace(**{header: getattr(cost, header) for header in columns_replaced_by(cost)})
        category = row.category or self.evidence.categories.get(name)
        size = row.size or self._size(name, category)
        is_new_with_size = size is not None and bool(self._sizes) and name not in self.logged
        return row._replace(
            product=name,
            status=row.status or ACTIVE,
            fits=self.fit_evidence.fits(name, row.fits, has_size=is_new_with_size),
            category=category,
            size=size,
        )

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

    def _find_sizes(self) -> Counter[str]:
        """The sizes that capacities list, and in how many sorts of slot."""
        sorts = dict.fromkeys((row.type, row.capacity) for machine in self.slots.values() for row in machine.rows)
        return Counter(size for _, capacity in sorts if isinstance(capacity, tuple) for size, _ in capacity)

    def _find_sales_by_capacity(self) -> dict[str, Counter[Capacity | None]]:
        sales: dict[str, Counter[Capacity | None]] = defaultdict(Counter)
        rows, placed = self.fit_evidence.rows, self.fit_evidence.placed
        capacity, capacities = numbered([None if row.slot == NO_SLOT else row.capacity or 0 for row in rows])
        for code, number, count in pair_sums(placed.product, capacity[placed.slot], placed.sales):
            if number != NONE:
                sales[placed.names[code]][capacities[number]] = count
        return sales


def _has_limits(row: ProductRow) -> bool:
    return row.status != ACTIVE or (row.min_columns, row.max_columns, row.shelf_life) != (None, None, None)


def _name_of(logged: Container[str], spellings: Mapping[str, str], name: str) -> str:
    return name if name in logged else spellings.get(spelling(name), name)


def _named_products(inputs: Inputs) -> Iterator[str]:
    """The products that the tables beside the log name, some of them more than once."""
    yield from (row.product for row in (*inputs.setup.products, *inputs.costs))
    placed = [row.product for row in inputs.setup.slots]
    placed += [count.product for counts in (inputs.counts or {}).values() for count in counts]
    placed += [change.after for changes in inputs.changes.values() for change in changes]
    for layouts in (inputs.current, inputs.start):
        if layouts is not None:
            placed += layouts.table.texts("product")
    yield from (name for name in dict.fromkeys(placed) if name and name != EMPTY)
    for forecast in (inputs.rates or {}).values():
        yield from forecast
