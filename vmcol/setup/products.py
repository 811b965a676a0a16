"""Each product's row: what the cost file and the setup say, and what it fits."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from vmcol.demand.log import coded
from vmcol.model.notes import Note, warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ACTIVE, ANY_TYPE, DISCONTINUED, EMPTY, MUST_STOCK, ProductRow, SlotRow
from vmcol.model.text import listed, spelling
from vmcol.setup.catalogue import Catalogue, units_in
from vmcol.setup.inputs import Inputs
from vmcol.setup.margins import has_profit
from vmcol.setup.placements import NO_SLOT, Placement
from vmcol.setup.slots import MachineSlots, SlotEvidence

_SIZEABLE = 0.25  # of a product's sales. That many from one type are no strays, however they are spread
_PROFIT = ("cost", "margin", "margin_share")  # of which a cost file's one replaces all of a setup's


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
        self.in_setup = {self._name_of(row.product): row for row in inputs.setup.products}
        self.in_costs = {self._name_of(row.product): row for row in inputs.costs}
        self.all_slots = [row for machine in slots.values() for row in machine.rows]
        self.types = {spelling(name): name for name in dict.fromkeys(row.type for row in self.all_slots) if name}
        self._listed_types = self._find_listed_types()
        self._kinds_held = self._find_kinds_held()
        self._sold_from = self._find_sold_from()
        self._tried_since_setup = self._find_tried_since_setup()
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
            discontinued=frozenset(name for name, row in rows.items() if row.status == DISCONTINUED),
            must_stock=tuple(name for name, row in rows.items() if row.status == MUST_STOCK),
            with_min_columns=frozenset(name for name, row in rows.items() if row.min_columns),
        )

    def _name_of(self, name: str) -> str:
        return name if name in self.logged else self.spellings.get(spelling(name), name)

    def notes(self) -> list[str]:
        """What the setup leaves out, and what it names in vain."""
        notes: list[str] = []
        new = [name for name in self.logged if name not in self.in_setup]
        if new and self.in_setup:
            text = f"Products that the setup does not list were inferred from the log: {listed(new, most=10)}."
            notes.append(Note(text, code="products_not_in_setup", products=new))
        in_setup = {spelling(row.type) for row in self.inputs.setup.slots if row.type}
        known = {*self.types, *in_setup, ANY_TYPE}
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
            cells = {header: cell for header, cell in self.in_costs[name]._asdict().items() if cell is not None}
            if not cells.keys().isdisjoint(_PROFIT):
                cells = dict.fromkeys(_PROFIT) | cells
            row = row._replace(**cells)
        category = row.category or self.evidence.kinds.category.get(name)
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
        if self.inputs.machine is not None or ANY_TYPE in map(spelling, stated or ()) or listed_types == {ANY_TYPE}:
            return (ANY_TYPE,)
        sold_from = self._sold_from.get(name, [])
        if not stated:
            return tuple(sold_from) or None
        # A type that a full products sheet never mentions is new, or was renamed, so the log speaks for it.
        new = [known for known in sold_from if listed_types and spelling(known) not in listed_types]
        tried = [known for known in sold_from if (name, known) in self._tried_since_setup]
        return tuple(dict.fromkeys((*(self.types.get(spelling(known), known) for known in stated), *new, *tried)))

    def _find_tried_since_setup(self) -> set[tuple[str, str | None]]:
        """Products, and the types of the slots that they were put in after the setup's day."""
        tried: set[tuple[str, str | None]] = set()
        days = {spelling(row.machine): row.as_of for row in self.inputs.setup.machines}
        latest = max(filter(None, days.values()), default=None)  # which serves the machines that are new
        if latest is None:
            return tried
        for row, placement in self._placed():
            as_of = days.get(spelling(row.machine), latest)
            is_later = as_of is not None and placement.last_day > as_of
            if is_later and self._name_of(row.product or "") != placement.product and self.is_credible(row, placement):
                tried.add((placement.product, row.type))
        return tried

    def _find_listed_types(self) -> set[str]:
        """The types in the setup's products sheet, if it says what most of the log's products fit."""
        stated = [row.fits for row in self.in_setup.values() if row.fits]
        if len(stated) <= len(self.logged) / 2:
            return set()
        return {spelling(known) for types in stated for known in types}

    def _find_sold_from(self) -> dict[str, list[str]]:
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
        kinds = self.evidence.kinds
        kind = kinds.product.get(placement.product)
        return kind is None or (row.machine, row.slot) not in kinds.slot or (row.type, kind) in self._kinds_held

    def _find_kinds_held(self) -> set[tuple[str | None, str | None]]:
        """Each type, with each kind that makes up most of the sales of one of its slots."""
        kinds = self.evidence.kinds.slot
        return {(row.type, kinds.get((row.machine, row.slot))) for row in self.all_slots}

    def _placed(self) -> Iterator[tuple[SlotRow, Placement]]:
        """Every placement with its slot. In a machine of one type, a sale need not name the slot."""
        for name, (rows, sold, _) in self.slots.items():
            for row in rows:
                for placement in sold.get(row.slot, ()):
                    yield row, placement
            if len({row.type for row in rows}) == 1:
                for label, placed in self.evidence.placements[name].items():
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

    def _find_sizes(self) -> Counter[str]:
        """The sizes that capacities list, and in how many sorts of slot."""
        sorts = dict.fromkeys((row.type, row.capacity) for row in self.all_slots)
        return Counter(size for _, capacity in sorts if isinstance(capacity, tuple) for size, _ in capacity)

    def _find_sales_by_capacity(self) -> dict[str, Counter[Capacity | None]]:
        sales: dict[str, Counter[Capacity | None]] = defaultdict(Counter)
        for row, placement in self._placed():
            if row.slot != NO_SLOT:
                sales[placement.product][row.capacity] += placement.sales
        return sales


def _named_products(inputs: Inputs) -> Iterator[str]:
    """The products that the tables beside the log name, some of them more than once."""
    yield from (row.product for row in (*inputs.setup.products, *inputs.costs))
    placed = [row.product for row in inputs.setup.slots]
    placed += [count.product for counts in (inputs.counts or {}).values() for count in counts]
    for layouts in (inputs.current, inputs.start):
        if layouts is not None:
            placed += layouts.table.texts("product")
    yield from (name for name in dict.fromkeys(placed) if name and name != EMPTY)
    for forecast in (inputs.rates or {}).values():
        yield from forecast
