"""The rows of a setup's three sheets. None is an empty cell, which leaves the matter to vmcol."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from vmcol.model import setup_cells as cells
from vmcol.model.checks import MAX_COLUMNS, MAX_STOCK
from vmcol.model.errors import InputError
from vmcol.model.policy import OnSellout, Periodic, Policy
from vmcol.model.setup_cells import Capacity, Parser

Candidates: TypeAlias = Literal["recent", "offered", "all", "fleet"]

FORMAT_VERSION = 2
FIRST_VERSION = 1  # whose empty cells mean the paper's model. A setup that has no version is of this one.
CANDIDATES: tuple[Candidates, ...] = get_args(Candidates)
ACTIVE, MUST_STOCK, DISCONTINUED = STATUSES = ("active", "must-stock", "discontinued")
EMPTY = "-"  # as a slot's product
ANY_TYPE = "any"  # among the types that a product fits
OPEN_SHELF = "open shelf"  # the type of every slot of a cooler or of open shelves. Any product fits it
UNCLEAR = "unclear"  # the type of a slot that the sales cannot place. It keeps its product
BEST = "best"  # as an interval
NO_HALF_LIFE = "none"


class MachineRow(NamedTuple):
    machine: str
    site: str | None = None
    visit_cost: float | None = None
    margin: float | None = None
    price: float | None = None
    policy: str | None = None
    sellouts: int | None = None
    lead_time: float | None = None
    max_interval: float | None = None
    interval: float | str | None = None
    substitution: float | None = None
    candidates: Candidates | None = None
    min_products: int | None = None
    max_products: int | None = None
    max_changes: int | None = None
    yearly_min_gain: float | None = None
    min_columns: int | None = None
    max_columns: int | None = None
    shelf_life: float | None = None
    half_life: float | str | None = None
    row_width: int | None = None
    open_shelves: bool | None = None
    as_of: date | None = None
    format_version: int | None = None


class SlotRow(NamedTuple):
    machine: str
    slot: str
    type: str | None = None
    capacity: Capacity | None = None
    product: str | None = None
    lock: bool | None = None
    label: str | None = None  # what the machine shows, where `slot` is a code


def with_cells(rows: Sequence[SlotRow], **columns: Sequence[object]) -> list[SlotRow]:
    """Slots with some columns replaced, which is several times quicker than `_replace` on each."""
    if not rows:
        return []
    cells = dict(zip(SlotRow._fields, zip(*rows, strict=True), strict=True)) | columns
    return [tuple.__new__(SlotRow, row) for row in zip(*cells.values(), strict=True)]


class ProductRow(NamedTuple):
    product: str
    status: str | None = None
    fits: tuple[str, ...] | None = None
    category: str | None = None
    cost: float | None = None
    price: float | None = None
    margin: float | None = None
    margin_share: float | None = None
    min_columns: int | None = None
    max_columns: int | None = None
    shelf_life: float | None = None
    units_in_case: int | None = None
    size: str | None = None


_SELLOUT_COLUMNS = ("sellouts", "lead_time", "max_interval")
POLICY_COLUMNS = ("policy", *_SELLOUT_COLUMNS, "interval")


def version_of(rows: Sequence[MachineRow]) -> int:
    """The format of a setup with these machines. A row that was added without one is of the others' format."""
    return max((row.format_version for row in rows if row.format_version), default=FIRST_VERSION)


def policy_in(row: MachineRow) -> Policy | None:
    """The policy that a row's cells describe, or None if they are all empty."""
    sellout_columns = [column for column in _SELLOUT_COLUMNS if getattr(row, column) is not None]
    if row.interval is not None or row.policy == "periodic":
        if sellout_columns or row.policy == "sellout":
            clash = sellout_columns[0] if sellout_columns else "the policy 'sellout'"
            message = f"{clash} does not go with visits on a schedule; empty one or the other"
            raise InputError(message, code="conflicting_policy", machine=row.machine)
        return Periodic(None if isinstance(row.interval, str) else row.interval)
    if row.policy is None and not sellout_columns:
        return None
    return OnSellout(sellouts=row.sellouts or 1, lead_time=row.lead_time or 0.0, max_interval=row.max_interval)


def cells_of(policy: Policy) -> dict[str, Any]:
    """The cells that describe a policy."""
    blank: dict[str, Any] = dict.fromkeys(POLICY_COLUMNS)
    if isinstance(policy, Periodic):
        return blank | {"policy": "periodic", "interval": policy.interval or BEST}
    return blank | {
        "policy": "sellout",
        "sellouts": policy.sellouts,
        "lead_time": policy.lead_time,
        "max_interval": policy.max_interval,
    }


class Field(NamedTuple):
    """How a column's cells are read, and what a spreadsheet says about it."""

    parse: Parser
    hint: str
    choices: Sequence[str] = ()


def _choice(words: Sequence[str], hint: str) -> Field:
    return Field(cells.one_of(words), hint, words)


def _version(cell: object) -> int:
    version = cells.whole(1)(cell)
    if version > FORMAT_VERSION:
        raise ValueError(f"is a newer format than this vmcol reads, which is {FORMAT_VERSION}; upgrade vmcol")
    return int(version)


_MACHINE = Field(cells.text, "The machine's name in the sales log.")

MACHINE_COLUMNS = {
    "machine": _MACHINE,
    "site": Field(cells.text, "Where it stands. Machines at one site are visited on the same day."),
    "visit_cost": Field(cells.amount, "What one restocking visit costs."),
    "margin": Field(cells.share, "Profit as a share of the price, for products whose cost is not known."),
    "price": Field(cells.positive, "The price of products that the log gives none."),
    "policy": _choice(
        ("sellout", "periodic"),
        "What calls a visit. With this and substitution both empty, the best schedule with a substitution of 50%.",
    ),
    "sellouts": Field(cells.whole(1), "How many sold-out products call a visit. Empty is 1."),
    "lead_time": Field(cells.amount, "Days from that call to the visit. Empty is 0."),
    "max_interval": Field(cells.positive, "The most days between visits that wait for a sell-out."),
    "interval": Field(cells.days_or(BEST), "Days between visits on a schedule, or 'best'."),
    "substitution": Field(cells.share, "The share of customers who pick another product if theirs is missing."),
    "candidates": _choice(
        CANDIDATES,
        "What a plan may load. recent (if empty): what this machine has sold, if any machine still sells it. "
        "offered: what is in it now. all: all that it has ever sold. fleet: also what other machines sell.",
    ),
    "min_products": Field(cells.whole(0), "Stock at least this many different products."),
    "max_products": Field(cells.whole(1), "Stock at most this many different products."),
    "max_changes": Field(cells.whole(0), "The most slots that may get a different product."),
    "yearly_min_gain": Field(cells.amount, "What a change must earn in a year. Empty is the cost of one visit."),
    "min_columns": Field(cells.whole(0, MAX_COLUMNS), "The fewest slots for a product without a limit of its own."),
    "max_columns": Field(cells.whole(0), "The most slots for a product without a limit of its own."),
    "shelf_life": Field(cells.positive, "Days that a product keeps, unless it has a shelf life of its own."),
    "half_life": Field(cells.days_or(NO_HALF_LIFE), "Days after which a sale counts half, or 'none'. Empty is 45."),
    "row_width": Field(cells.whole(1, MAX_COLUMNS), "Slots in a row of the machine's picture."),
    "open_shelves": Field(
        cells.yes_or_no, "yes for a cooler or open shelves, where anything goes anywhere. no for coils.", ("yes", "no")
    ),
    "as_of": Field(cells.day, "The day of the products in the slots sheet. A later sale updates its slot."),
    "format_version": Field(_version, "Format 1 keeps the defaults of vmcol 0.2.0. Otherwise leave this as it is."),
}
SLOT_COLUMNS = {
    "machine": _MACHINE,
    "slot": Field(cells.text, "The slot's label. Add a row for one that is missing; delete one that is gone."),
    "type": Field(cells.text, "Slots of one type take the same products, in every machine. Any name will do."),
    "capacity": Field(cells.capacity, "Units in the slot when it is full. Empty is as in others of its type."),
    "product": Field(cells.text, f"What is in the slot today, or {EMPTY} for nothing."),
    "lock": Field(cells.yes_or_no, "yes keeps the slot as it is. A locked empty slot is out of use.", ("yes", "no")),
    "label": Field(cells.text, "What is written on the machine, where the log has a code. Drivers see both."),
}
PRODUCT_COLUMNS = {
    "product": Field(cells.text, "The product's name in the sales log. Add a row for a new one, with its price."),
    "status": _choice(STATUSES, "must-stock goes in every machine that it fits. discontinued is taken out."),
    "fits": Field(cells.names, f"The slot types that take it, with ; between them, or '{ANY_TYPE}'."),
    "category": Field(cells.text, "A customer who picks another product stays in its category."),
    "cost": Field(cells.amount, "What one unit costs you."),
    "price": Field(cells.amount, "What one unit sells for. Empty is the price in the log."),
    "margin": Field(cells.signed, "Money earned on one unit, in place of the price less the cost."),
    "margin_share": Field(cells.share, "The same as a share of the price."),
    "min_columns": Field(cells.whole(0, MAX_COLUMNS), "The fewest slots for it, in a machine that has sold it."),
    "max_columns": Field(cells.whole(0), "The most slots for it in one machine."),
    "shelf_life": Field(cells.positive, "Days that it keeps. No more is loaded than sells in that time."),
    "units_in_case": Field(cells.whole(1, MAX_STOCK), "For pick lists in cases."),
    "size": Field(cells.text, "Only for slots whose capacity goes by size, as in 'can: 10; bottle: 8'."),
}
COLUMNS = {"machines": MACHINE_COLUMNS, "slots": SLOT_COLUMNS, "products": PRODUCT_COLUMNS}  # by sheet
KEYS = {"machines": ("machine",), "slots": ("machine", "slot"), "products": ("product",)}  # which name a row
