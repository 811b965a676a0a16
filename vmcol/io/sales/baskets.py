"""Rows that hold several items, as a row for each.

A cell may list the products of a basket, other cells may list their prices and quantities in parallel, and a vendor may
pack each item's slot and price in with its name. A row's total stays whole, and `in_basket` marks those rows.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from vmcol._core.base.grouping import counts_of
from vmcol.io.cells import values as cells
from vmcol.io.schema.exports import EXPORTS
from vmcol.io.schema.roles import key
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted

_SEPARATORS = ("\n", ";", "；", "|", "、", "，", ",")
_JOINERS = (" + ", " / ", " & ", " and ", "+", "/")  # which more often stand in one name, as in "Coffee + Milk"
_TIMES = re.compile(
    r"(?i)(?P<early>\d{1,3}) ?(?:[x×*] +|(?-i:[x×*](?![a-z])))(?P<after>\D.*)|"
    r"(?P<before>.+?)(?: ?[×*:] ?| x ?|(?<![ -~])x| ?\((?:[x×*] ?)?(?=\d+\)))(?P<late>\d{1,3})\)?"
    r"(?: \(\W?\d+[.,]\d\d\W{0,2}\))?"  # and perhaps a sum of money
)
_QUOTED_LIST = re.compile(r"""\[['"].*['"]\]""")  # as JSON and Python write one
_SIZE = re.compile(r"(?i)[\d.,]+ ?(?:fl\.? ?)?(?:oz|ml|cl|l|g|kg|ct|pk)\b.{0,8}")

Cells: TypeAlias = dict[str, Any]  # by role
Split: TypeAlias = Callable[[Cells], list[Cells]]  # a row's cells to those of its items. A ValueError refuses the row.

_OF_AN_ITEM = ("product", "slot", "category", "quantity", "price", "cost", "margin")
_PLURAL_HEADERS = ("products", "items", "productdetails", "basket", "itemlist", "商品明细", "商品列表", "商品详情")
_COUNT = r"(\d\d?) (\p{L}{2})"  # and the start of the name that it counts
_LONGEST = 5000  # characters of a packed cell
_BASKET_DISCOUNT = 0.2  # the share by which a basket's total may fall short of the sum of its items' usual prices


class _Item(NamedTuple):
    """One entry of a list."""

    product: str
    units: int


def _pieces_of(cell: str, separator: str) -> list[str]:
    """The text between separators, other than those inside brackets or a number such as 0,5."""
    if _QUOTED_LIST.fullmatch(cell):
        return re.split(r"""['"], ?['"]""", cell[2:-2])
    inside_a_number = r"(?!(?<=\d,)\d\d? ?(?:[lLлgг%]|ml|kg|oz))" if separator == "," else ""
    pieces = re.split(rf"{re.escape(separator)}{inside_a_number}(?![^(（]*[)）])", cell)
    return [piece for piece in pieces if piece.strip()]


def item_of(piece: str) -> _Item:
    """An entry such as "Cola x2" or "2 × Cola". Without a count, its units are 0."""
    match = _TIMES.fullmatch(piece.strip())
    if match is None:
        return _Item(piece.strip(), 0)
    return _Item((match["after"] or match["before"]).strip(), int(match["early"] or match["late"]))


class _Lists:
    """Splits the cells of one column. `rows` says how often each occurs."""

    def __init__(self, rows: Mapping[str, int], separator: str, *, least_repeats: int = 1) -> None:
        self.separator = separator
        self.least_repeats = least_repeats  # of two pieces that are only ever together, for them to be one name
        self.pieces = {cell: _pieces_of(cell, separator) for cell in rows}
        self.first: set[str] = set()
        self.last: set[str] = set()
        self.alone: set[str] = set()
        self.pairs: Counter[tuple[str, str]] = Counter()
        self.counts: dict[str, set[int]] = {}
        for cell, pieces in self.pieces.items():
            items = list(map(item_of, pieces))
            names = [item.product for item in items]
            self.first.update(names[:1])
            self.last.update(names[-1:])
            self.alone.update(names if len(names) == 1 else ())
            for pair in pairwise(names):
                self.pairs[pair] += rows[cell]
            for item in items:
                self.counts.setdefault(item.product, set()).add(item.units)
        self.counts_all = any(1 in counts for counts in self.counts.values())  # nobody sells a multipack of one

    def of_known_products(self) -> list[str]:
        """The cells that list only products which are also sold alone, or which all have a count."""

        def is_known(piece: str) -> bool:
            item = item_of(piece)
            return item.product in self.alone or (self.counts_all and item.units > 0)

        return [cell for cell, pieces in self.pieces.items() if len(pieces) > 1 and all(map(is_known, pieces))]

    def in_any_order(self) -> bool:
        """Whether pieces change places, as the parts of a name do not: two swap, or most that follow also lead."""
        pairs = {(a, b) for a, b in self.pairs if a != b}
        leading, following = {a for a, _ in pairs} & self.first, {b for _, b in pairs} & self.last
        both = len(leading & following)
        return any((b, a) in pairs for a, b in pairs) or (both > 1 and 2 * both >= len(following))

    def items(self, cell: str) -> list[_Item]:
        """A cell's products, with the pieces of each name joined again."""
        entries: list[str] = []
        pieces = self.pieces[cell]
        for k, piece in enumerate(pieces):
            if k and self._continues(item_of(pieces[k - 1]), item_of(piece)):
                entries[-1] += self.separator + piece
            else:
                entries.append(piece)
        return list(map(self._counted, entries))

    def _continues(self, before: _Item, piece: _Item) -> bool:
        """A piece that never comes first belongs to one that never comes last. So does a size, to any."""
        if before.units and self.counts_all:
            return False
        if _SIZE.fullmatch(piece.product):
            return True
        is_usual = self.pairs[before.product, piece.product] >= self.least_repeats
        return is_usual and piece.product not in self.first and before.product not in self.last

    def _counted(self, entry: str) -> _Item:
        """A count is part of the name, as of a multipack, unless the product is also listed with another."""
        item = item_of(entry)
        if item.units and (self.counts_all or len(self.counts.get(item.product, ())) > 1):
            return item
        return _Item(entry.strip(), 1)


def itemised(table: Table, baskets: bool | None) -> Table:
    """The table with a row for each item. `baskets` says whether product cells are lists, where the user has."""
    split = _for_packed_cells(table)
    if split is None and baskets is not False:
        table = _with_counts_marked(table)
        split = _for_lists(table, is_said=bool(baskets or table.export.basket_separator))
    return table if split is None else _split_rows(table, split)


def _for_packed_cells(table: Table) -> Split | None:
    """A vendor's packing is also known by its cells, since headers change with the account's language."""
    own = table.export.packing
    if own and (roles := [role for role in ("product", "slot") if key(table.headers.get(role, "")) == key(own.header)]):
        return partial(_unpacked, packed=roles, item=re.compile(own.item))
    if "product" in table and cells.is_text(table.frame["product"]):
        for item in (re.compile(export.packing.item) for export in EXPORTS if export.packing):
            if "product" in item.groupindex and cells.most(table.frame["product"], partial(_is_packed, item=item)):
                return partial(_unpacked, packed=["product"], item=item)
    return None


def _is_packed(cell: str, item: re.Pattern[str]) -> bool:
    """A name such as "Water (pack 6)" has the same shape, but no sum with cents."""
    match = item.match(cell[:_LONGEST])
    return match is not None and not match["price"].isdigit() and any(map(str.isdigit, match["slot"]))


def _unpacked(row: Cells, packed: list[str], item: re.Pattern[str]) -> list[Cells]:
    cell = str(row[packed[0]] or "")
    found = [match.groupdict() for match in item.finditer(cell)] if len(cell) < _LONGEST else []
    if len(found) > 1:
        return [{"quantity": "1"} | {role: text for role, text in own.items() if text} for own in found]
    own = found[0] if found else {"product": cell, "slot": None}
    # Of one item, the row's own columns say more than the cell does.
    kept = {role: text for role, text in row.items() if role not in packed and text is not None}
    return [{role: own.get(role) for role in ("product", "slot")} | kept]


def _with_counts_marked(table: Table) -> Table:
    """A name may start with a number too, so "2 Cola, 1 Bar" has counts only if every cell starts with one."""
    if "product" not in table or not cells.is_text(table.frame["product"]):
        return table
    if not cells.texts_in(table.frame["product"]).str.contains(f"[,;] {_COUNT}").any():  # which is quick to see
        return table
    names = table.frame["product"].drop_nulls().unique(maintain_order=True).cast(pl.String)
    if not names.head(100).str.contains(f"^{_COUNT}").all() or not names.str.contains(f"[,;] {_COUNT}").any():
        return table
    pattern = f"(^|[,;] ){_COUNT}"
    marked = cells.mapped(table.frame["product"], lambda texts: texts.str.replace_all(pattern, "${1}${2}x ${3}"))
    return table.with_column("product", marked, table.headers["product"])


def _for_lists(table: Table, is_said: bool) -> Split | None:
    if "product" not in table or not cells.is_text(table.frame["product"]):
        return None
    codes, values = cells.distinct(table.frame["product"].drop_nulls())
    rows = dict(zip(values, counts_of(codes, len(values)).tolist(), strict=True))
    possible = [table.export.basket_separator] if table.export.basket_separator else _SEPARATORS
    cells_with = Counter(separator for cell in rows for separator in possible if separator in cell.strip())
    separators = [separator for separator, _ in cells_with.most_common()]
    if not table.export.basket_separator:
        separators += [joiner for joiner in _JOINERS if any(joiner in cell for cell in rows)]
    for separator in separators:
        lists = _Lists(rows, separator, least_repeats=2 if is_said else 1)
        if _has_parallel_lists(table, lists):
            return partial(_in_parallel, lists=lists)
        if _are_baskets(table, lists, is_said):
            return partial(_listed, lists=lists)
    every_cell_has_a_count = rows and all(item_of(cell).units for cell in rows)
    if every_cell_has_a_count and (lists := _Lists(rows, _SEPARATORS[0])).counts_all:
        return partial(_listed, lists=lists)
    return None


def _entries(cell: object) -> list[str]:
    """The entries of a list of figures. A comma before a space parts them, and failing that any comma does."""
    text = str(cell or "").strip().strip("[]")
    entries = re.split(r"\s*(?:[;；|、，+/\n]|,\s)\s*", text)
    return entries if len(entries) > 1 else text.split(",")


def _is_a_list(role: str, cell: object) -> bool:
    """Whether a cell has several figures, and cannot be one quantity or price."""
    if not isinstance(cell, str) or len(_entries(cell)) < 2 or not re.search(r"\d", cell):
        return False
    try:
        number = cells.number(cell, ".") or 0
    except ValueError:
        return True
    return role == "quantity" and bool(number % 1)


def _has_parallel_lists(table: Table, lists: _Lists) -> bool:
    for role in (role for role in ("quantity", "price") if role in table):
        listed = [cell for cell in table.frame[role].unique() if _is_a_list(role, cell)]
        pairs = table.frame.filter(pl.col(role).is_in(listed)).select("product", role).unique() if listed else None
        if pairs is not None and any(len(lists.pieces.get(a, ())) == len(_entries(b)) for a, b in pairs.iter_rows()):
            return True
    return False


def _in_parallel(row: Cells, lists: _Lists) -> list[Cells]:
    lengths = [len(_entries(row[role])) for role in ("quantity", "price") if _is_a_list(role, row.get(role))]
    if not lengths or row["product"] is None:
        return [row]
    products = lists.pieces[row["product"]]
    if len(products) != lengths[0]:
        products = [item.product for item in lists.items(row["product"])]
    if set(lengths) != {len(products)}:
        raise ValueError("lists another number of products than of quantities or prices; correct the row")
    columns = {role: entries for role, cell in row.items() if len(entries := _entries(cell)) == len(products)}
    columns = {"quantity": ["1"] * len(products)} | columns | {"product": products}
    return [{role: entries[k] for role, entries in columns.items()} for k in range(len(products))]


def _are_baskets(table: Table, lists: _Lists, is_said: bool) -> bool:
    """Whether the pieces are sold alone too, at prices that add up. Without that, a name stays whole."""
    is_separator = lists.separator not in _JOINERS
    has_one_slot = "slot" in table and not any(_is_a_list("slot", cell) for cell in table.frame["slot"].unique())
    if is_separator and is_said:
        return True
    if has_one_slot:
        return False
    if is_separator and (key(table.headers["product"]) in _PLURAL_HEADERS or lists.in_any_order()):
        return True
    known = lists.of_known_products()
    if not known:
        return False
    if lists.counts_all:
        return True
    role = table.first_of("net", "total", "price")
    if role is None:
        return is_separator
    sums = table.frame.select("product", money=pl.Series(cells.figures(table.frame[role])).fill_nan(None))
    usual = dict(sums.drop_nulls().group_by("product").median().iter_rows())
    parts = [sum(usual.get(item.product, np.nan) * item.units for item in lists.items(cell)) for cell in known]
    wholes = [usual.get(cell, np.nan) for cell in known]
    adds_up = np.array(wholes) >= (1 - _BASKET_DISCOUNT) * np.array(parts)  # or to more, if a product was bought twice
    return 2 * int(adds_up.sum()) >= len(known)


def _listed(row: Cells, lists: _Lists) -> list[Cells]:
    units: Counter[str] = Counter()
    for item in lists.items(row["product"]) if row["product"] else ():
        units[item.product] += item.units
    if units.total() <= 1:
        return [{"quantity": "1"} | row | {"product": next(iter(units), None)}]
    if len(units) == 1:
        return [row | {"product": next(iter(units)), "quantity": str(units.total())}]
    return [{"product": product, "quantity": str(count)} for product, count in units.items()]


def _split_rows(table: Table, split: Split) -> Table:
    """Rows that are alike in the roles of an item share a pattern, which is split once."""
    roles = [role for role in _OF_AN_ITEM if role in table]
    patterns = np.zeros(len(table.frame), dtype=np.int64)
    for role in roles:
        codes, values = cells.distinct(table.frame[role])
        _, firsts, patterns = np.unique(patterns * len(values) + codes, return_index=True, return_inverse=True)
    items, sizes = [], []
    for place, row in zip(firsts.tolist(), table.frame[firsts].select(roles).iter_rows(named=True), strict=True):
        try:
            own = split(row)
        except ValueError as error:
            table.refuse("product", place, str(error), code="bad_basket")
        items += own
        sizes.append(len(own))
    size = np.array(sizes)[patterns]
    old_row = np.repeat(np.arange(len(patterns)), size)
    within = np.arange(len(old_row)) - (np.cumsum(size) - size)[old_row]
    item = (np.cumsum(sizes) - sizes)[patterns][old_row] + within
    result = replace(
        table.without("code", "alias"), frame=table.frame[old_row].with_columns(in_basket=pl.Series(size[old_row] > 1))
    )
    packed = table.headers.get("product") or table.headers["slot"]
    for role in _OF_AN_ITEM:
        column = pl.Series([_as_text(own.get(role)) for own in items], dtype=pl.String)
        if role in table or column.count():
            if role == "quantity" and role not in table:
                column = column.fill_null("1")
            result = result.with_column(role, cells.encoded(column)[item], table.headers.get(role, packed))
    notes = _on_unassigned_units(table, result, old_row) if "quantity" in table else []
    if several := int((size > 1).sum()):
        notes.append(Note(f"Split the list of products in {counted(several, 'row')}.", code="baskets", rows=several))
    return result.with_notes(*notes)


def _on_unassigned_units(baskets: Table, items: Table, basket_of_item: np.ndarray) -> list[Note]:
    """A warning if baskets state more units than their lists have."""
    stated = np.nan_to_num(cells.figures(baskets.frame["quantity"]))
    assigned = np.bincount(basket_of_item, np.nan_to_num(cells.figures(items.frame["quantity"])))
    was_split = np.bincount(basket_of_item) > 1
    lost = int((stated - assigned)[was_split & (stated > assigned) & (stated % 1 == 0)].sum())
    if not lost:
        return []
    text = f"Left out {counted(lost, 'unit')} that baskets assign to no product."
    return [warning(text, code="unassigned_units", units=lost)]


def _as_text(cell: object) -> str | None:
    if isinstance(cell, float) and not cell.is_integer():
        return cells.typed_number(cell)
    return None if cell is None else cells.text(cell)
