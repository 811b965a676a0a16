"""How a vendor's export is described."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from vmcol.io.roles.headers import key


class Packing(NamedTuple):
    """A column whose cells hold several things, for each item of a sale."""

    header: str
    item: str  # a regular expression for one item, with groups named for roles


@dataclass(frozen=True, kw_only=True)
class Export:
    """One vendor's layout. Headers match whatever their case, spacing and order.

    A role that the entry leaves out goes only to a column with one of the role's usual names.
    """

    name: str
    marks: tuple[tuple[str, ...], ...]  # a table is this export if it has all the headers of one of these sets
    # Each role's headers. The first that is there and not empty is used, or all of them for a role such as `status`.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unnamed: tuple[str, ...] = ()  # the roles of the columns whose headers are blank, the wordiest first
    sold: tuple[str, ...] = ()  # statuses that are sales. Where they are codes, no other code is.
    no_product: tuple[str, ...] = ()  # what stands in a product's place where there is none
    plain_variant: str = ""  # the variant of a product that has no others
    packing: Packing | None = None
    basket_separator: str = ""  # between the products of a cell that may list several
    blank_is_one: bool = False  # whether a blank quantity is one unit
    free_is_failed: bool = False  # whether a row with no status and a total of 0 is a failed vend
    dayfirst: bool | None = None

    def fits(self, keys: Collection[str], blank_headers: int) -> bool:
        """Whether a table with these headers, and so many filled columns without one, is this export."""
        has_marks = any(all(key(header) in keys for header in headers) for headers in self.marks)
        return has_marks and blank_headers >= len(self.unnamed)


UNKNOWN = Export(name="", marks=())
