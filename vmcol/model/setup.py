"""What is known of a fleet, as three tables that people can correct."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, TypeAlias

from vmcol.model import checks, setup_summary
from vmcol.model.display import Block, Displayed
from vmcol.model.errors import InputError, suggestion
from vmcol.model.setup_cells import as_cells, is_blank, is_not_applicable, is_placeholder
from vmcol.model.setup_rows import (
    ANY_TYPE,
    COLUMNS,
    KEYS,
    MachineRow,
    ProductRow,
    SlotRow,
    policy_in,
    version_of,
)
from vmcol.model.text import counted, spelling

SetupTable: TypeAlias = dict[str, list[Any]]
RowKey: TypeAlias = tuple[str, ...]  # the spellings of the cells that name a row
# The columns that a user added to a setup's file, which vmcol only carries along: by sheet, header and row.
OwnColumns: TypeAlias = Mapping[str, Mapping[str, Mapping[RowKey, Any]]]


@dataclass(frozen=True, init=False, repr=False)
class Setup(Displayed):
    """A fleet's machines, slots and products. `infer_setup` makes one from a log, and `plan_sales` takes one.

    Parameters
    ----------
    machines, slots, products
        Each is a dict of columns, or a pandas or Polars frame. Any table, column or cell may be left out, apart
        from the names, and is then inferred from the log.

    Attributes
    ----------
    machines
        A row for each `machine`, with the options of `plan_sales` that shape its problem.
    slots
        A row for each `machine` and `slot`: its `type`, `capacity`, today's `product`, and a `lock`.
    products
        A row for each `product`: its `status`, the types that it `fits`, its `cost`, `price` and limits.

    Raises
    ------
    InputError
        If a header is unknown, or a cell is bad.

    Examples
    --------
    >>> setup = Setup(products={"product": ["Mints"], "status": ["Discontinued"]})
    >>> setup.products["status"], setup.products["cost"]
    (['discontinued'], [None])
    """

    machines: SetupTable
    slots: SetupTable
    products: SetupTable

    def __init__(self, machines: Any = None, slots: Any = None, products: Any = None) -> None:
        rows = _checked_frames(machines, slots, products)
        vars(self).update(tables_of(rows))

    def _blocks(self) -> list[Block]:
        return setup_summary.blocks(self.machines, self.slots, self.products)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the later columns of machines, which are empty."""
        vars(self).update(state)
        machines = state["machines"]
        vars(self)["machines"] = {
            header: [None] * len(machines["machine"]) for header in COLUMNS["machines"]
        } | machines

    def __repr__(self) -> str:
        counts = {"machine": self.machines["machine"], "slot": self.slots["slot"], "product": self.products["product"]}
        return f"<Setup: {', '.join(counted(len(rows), noun) for noun, rows in counts.items())}>"


class SetupRows(NamedTuple):
    """The package's own view of a setup."""

    machines: list[MachineRow]
    slots: list[SlotRow]
    products: list[ProductRow]


_OWN_COLUMNS = "_own_columns"  # an attribute that is no field, so that it has no part in what a setup means
_ROW_TYPES = {"machines": MachineRow, "slots": SlotRow, "products": ProductRow}


def rows_of(setup: Setup) -> SetupRows:
    """The rows, checked afresh, since the tables' lists may have been edited in place."""
    return _checked_frames(setup.machines, setup.slots, setup.products)


def tables_of(rows: SetupRows) -> dict[str, SetupTable]:
    """Each sheet as a dict of columns, which are the arguments of `Setup`."""
    tables = {sheet: _table_of(sheet, getattr(rows, sheet)) for sheet in COLUMNS}
    tables["machines"]["format_version"] = [version_of(rows.machines)] * len(rows.machines)
    return tables


def setup_of(rows: SetupRows, own_columns: OwnColumns) -> Setup:
    """The setup of these rows. `write_setup` puts the user's own columns beside them."""
    setup = Setup(**tables_of(rows))
    if any(own_columns.values()):
        vars(setup)[_OWN_COLUMNS] = own_columns
    return setup


def own_columns_of(setup: Setup) -> OwnColumns:
    """Those of the file that a setup came from."""
    own_columns: OwnColumns = vars(setup).get(_OWN_COLUMNS, {})
    return own_columns


def whole_tables(setup: Setup) -> dict[str, SetupTable]:
    """Each sheet as it is written to a file: checked afresh, and with the user's own columns last."""
    tables = tables_of(rows_of(setup))
    for sheet, columns in own_columns_of(setup).items():
        keys = row_keys(sheet, tables[sheet])
        tables[sheet] |= {header: [cells.get(key) for key in keys] for header, cells in columns.items()}
    return tables


def row_keys(sheet: str, table: Mapping[str, Sequence[Any]]) -> list[RowKey]:
    """What tells each of a sheet's rows from the others."""
    names = zip(*(table[header] for header in KEYS[sheet]), strict=True)
    return [tuple(spelling(name or "") for name in row) for row in names]


def _table_of(sheet: str, rows: Sequence[tuple[Any, ...]]) -> SetupTable:
    table = {header: as_cells([row[k] for row in rows]) for k, header in enumerate(COLUMNS[sheet])}
    if "label" in table and not any(table["label"]):  # few fleets need it
        del table["label"]
    return table


class RawSheet(NamedTuple):
    """A sheet's cells before they are checked."""

    table: Mapping[str, Sequence[Any]]
    name: str  # what messages call the sheet
    row_numbers: Sequence[int]  # what they call each row

    def refuse(self, place: int, header: str, problem: object) -> NoReturn:
        """Raise an error that names a cell."""
        cell = self.table[header][place] if header in self.table else None
        shown = "an empty cell" if is_blank(cell) else checks.shown(cell)
        row = self.row_numbers[place]
        message = f"{self.name}, row {row}, column {header!r}: {shown} {problem}"
        raise InputError(message, code="bad_cell", table=self.name, row=row, column=header) from None


def checked_sheets(machines: RawSheet, slots: RawSheet, products: RawSheet) -> SetupRows:
    """The rows of all three sheets."""
    machine_rows, slot_rows = _checked_rows("machines", machines), _checked_rows("slots", slots)
    product_rows = _checked_rows("products", products)
    _unify_spellings(slot_rows, product_rows)
    types = {row.type for row in slot_rows.values()}
    if types and None not in types:
        _refuse_misspelt_types(products, product_rows, types)
    return SetupRows(list(machine_rows.values()), list(slot_rows.values()), list(product_rows.values()))


def _unify_spellings(slots: dict[int, SlotRow], products: dict[int, ProductRow]) -> None:
    """`Wide` and `wide` are one type, which is spelt as most slots have it. So it is with categories and sizes."""
    fitted = [name for row in products.values() for name in row.fits or ()]
    types = _usual_spellings(fitted) | _usual_spellings(row.type for row in slots.values())
    types[ANY_TYPE] = ANY_TYPE
    categories = _usual_spellings(row.category for row in products.values())
    by_size = {place: row.capacity for place, row in slots.items() if isinstance(row.capacity, tuple)}
    sizes = _usual_spellings(size for capacity in by_size.values() for size, _ in capacity)
    for place, slot in slots.items():
        if slot.type and types[spelling(slot.type)] != slot.type:
            slots[place] = slot._replace(type=types[spelling(slot.type)])
    for place, capacity in by_size.items():
        slots[place] = slots[place]._replace(capacity=tuple((sizes[spelling(size)], units) for size, units in capacity))
    for place, row in products.items():
        products[place] = row._replace(
            fits=row.fits and tuple(dict.fromkeys(types[spelling(name)] for name in row.fits)),
            category=row.category and categories[spelling(row.category)],
            size=row.size and sizes.get(spelling(row.size), row.size),
        )


def _usual_spellings(names: Iterable[str | None]) -> dict[str, str]:
    """The commonest way in which each name is written, by its `spelling`."""
    usual: dict[str, str] = {}
    for name, _ in Counter(filter(None, names)).most_common():
        usual.setdefault(spelling(name), name)
    return usual


def _refuse_misspelt_types(sheet: RawSheet, products: Mapping[int, ProductRow], types: set[str]) -> None:
    """A type that no slot has is misspelt if one product names it. If several do, its slots were renamed or deleted."""
    known = {ANY_TYPE, *map(spelling, types)}
    uses = Counter(spelling(name) for row in products.values() for name in row.fits or ())
    for place, row in products.items():
        for name in row.fits or ():
            if spelling(name) not in known and uses[spelling(name)] == 1:
                advice = "part the types with semicolons" if "," in name else suggestion(name, sorted(types))
                sheet.refuse(place, "fits", f"names a type that no slot has; {advice}")


def _checked_rows(sheet: str, raw: RawSheet) -> dict[int, Any]:
    """A sheet's rows by their places, without the blank ones."""
    key_headers = KEYS[sheet]
    rows = {}
    seen: set[tuple[str, ...]] = set()
    for place, cells in enumerate(zip(*_parsed_columns(sheet, raw), strict=True)):
        if cells.count(None) == len(cells):
            continue
        row = _ROW_TYPES[sheet](*cells)
        for header in key_headers:
            if getattr(row, header) is None:
                raw.refuse(place, header, f"names no {header}; fill it in, or delete the row")
        key = tuple([spelling(getattr(row, header)) for header in key_headers])
        if key in seen:
            raw.refuse(place, key_headers[-1], f"is listed twice; give each {key_headers[-1]} one row")
        seen.add(key)
        if conflict := _conflict_in(row):
            raw.refuse(place, *conflict)
        rows[place] = row
    return rows


def _parsed_columns(sheet: str, raw: RawSheet) -> list[list[Any]]:
    """The values of every field of a sheet's rows, in their order, with None for an empty cell."""
    columns: dict[str, list[Any]] = {header: [None] * len(raw.row_numbers) for header in COLUMNS[sheet]}
    # The version is read first, since a newer format would explain any other fault.
    for header in sorted(raw.table, key=lambda header: header != "format_version"):
        parse, values = COLUMNS[sheet][header].parse, columns[header]
        for place, cell in enumerate(raw.table[header]):
            if cell is None or is_blank(cell):
                continue
            if header not in KEYS[sheet] and is_not_applicable(cell):
                continue
            try:
                values[place] = parse(cell)
            except ValueError as problem:
                if not is_placeholder(cell):
                    raw.refuse(place, header, problem)
    return list(columns.values())


def _conflict_in(row: MachineRow | SlotRow | ProductRow) -> tuple[str, str] | None:
    """The header of a cell that another in its row contradicts, and how."""
    for least, most in (("min_products", "max_products"), ("min_columns", "max_columns")):
        lower, upper = getattr(row, least, None), getattr(row, most, None)
        if lower is not None and upper is not None and lower > upper:
            return least, f"is above {most}, {upper}; change one of them"
    if isinstance(row, MachineRow):
        try:
            policy_in(row)
        except InputError as error:
            header = next(header for header in ("interval", "max_interval", "policy") if getattr(row, header))
            return header, f"cannot hold: {error}"
    return None


def _checked_frames(machines: Any, slots: Any, products: Any) -> SetupRows:
    return checked_sheets(raw_sheet("machines", machines), raw_sheet("slots", slots), raw_sheet("products", products))


def raw_sheet(sheet: str, frame: Any) -> RawSheet:
    """The cells of a dict of columns or a data frame. None has no rows."""
    if frame is None:
        frame = {}
    name = f"the setup, sheet {sheet!r}"
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        message = f"{sheet} is {checks.shown(frame)}; give a dict of columns, or a data frame"
        raise InputError(message, code="not_a_table", table=name)
    index_names = getattr(getattr(frame, "index", None), "names", ())
    if set(KEYS[sheet]) & set(index_names):
        frame = frame.reset_index()
    table: dict[str, list[Any]] = {}
    for header in frame if isinstance(frame, Mapping) else frame.columns:
        if header not in COLUMNS[sheet]:
            advice = suggestion(header, COLUMNS[sheet])
            message = f"the setup's sheet {sheet!r} has the unknown column {header!r}; {advice}"
            raise InputError(message, code="unknown_column", table=name, column=str(header))
        cells = frame[header]
        if isinstance(cells, str) or not hasattr(cells, "__iter__"):
            message = f"column {header!r} of {sheet} is {checks.shown(cells)}; give a list, with a cell a row"
            raise InputError(message, code="not_a_column", table=name, column=header)
        table[header] = list(cells)
    lengths = set(map(len, table.values()))
    if len(lengths) > 1:
        message = f"the columns of {sheet} differ in length; give each a cell in every row"
        raise InputError(message, code="ragged_columns", table=name)
    return RawSheet(table, name, row_numbers=range(1, max(lengths, default=0) + 1))
