"""A number at the end of a product's name, as in "Cola-2", which may count the units."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

import polars as pl

from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.sales.baskets import item_of
from vmcol.io.schema.evidence import MOSTLY
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note
from vmcol.model.option_names import option

_NUMBERED = re.compile(
    r"(?P<name>[^,;|、，；\n]*[^\s,;|、，；]) ?[-–－_#*×] ?(?P<count>[1-9]\d?)(?= *(?:[,;|、，；\n]|$))"
)
_BULK_DISCOUNT = 1.15  # the most by which one unit's price may exceed that of each among several
_SAMPLE = 100_000  # rows whose amounts show whether numbers in names are counts


def with_counts_after_names(table: Table) -> tuple[Table, dict[str, str]]:
    """The table with "Cola-2" as "Cola x2", where the amounts bear that out. Also each such entry's product.

    The number may as well be part of a name, as in "Omega-3", so it counts units only if the row's amount follows it.
    """
    role = table.first_of("net", "total", "price")
    if role is None or "product" not in table or not cells.is_text(table.frame["product"]):
        return table, {}
    names = list(dict.fromkeys(map(_tidied, table.frame["product"].drop_nulls().unique(maintain_order=True))))
    entries = [match for name in names for match in _NUMBERED.finditer(name)]
    if not entries:
        return table, {}
    numbered = len({match.string for match in entries})
    products = _sold_by_the_count(table, role, entries, is_the_custom=numbered >= MOSTLY * len(names))
    if not products:
        return table, {}

    def marked(name: str) -> str:
        text = _NUMBERED.sub(lambda m: f"{m['name']} x{m['count']}" if m["name"].strip() in products else m[0], name)
        return text if item_of(text).units else f"{text} x1"

    column = cells.mapped(
        table.frame["product"], lambda texts: pl.Series([name and marked(_tidied(name)) for name in texts])
    )
    by_count = sorted(entries, key=lambda match: int(match["count"]))
    aliases = {match[0].strip(): match["name"].strip() for match in by_count if match["name"].strip() in products}
    example = next(reversed(aliases))
    text = f"Took the number in names such as {privacy.quoted(example)} for the units."
    note = Note(f"{text} If it is part of the name, give {option('baskets', False)}", code="count_after_name")
    return table.with_column("product", column, table.headers["product"]).with_notes(note), aliases


def _tidied(cell: str) -> str:
    """Line breaks stay, since they may part a basket's products."""
    return "\n".join(map(cells.text, cell.splitlines()))


def _sold_by_the_count(table: Table, role: str, entries: list[re.Match[str]], *, is_the_custom: bool) -> set[str]:
    """The names whose numbers are counts. Where it `is_the_custom` to end in a number, some names speak for all."""
    rows = table.frame.head(_SAMPLE)
    sums = pl.DataFrame({"cell": rows["product"].cast(pl.String), "sum": cells.figures(rows[role])})
    if "quantity" in table:  # a row of two six-packs says nothing
        sums = sums.filter(pl.Series(cells.figures(rows["quantity"]) == 1) | _states_its_count(rows))
    medians = sums.drop_nulls().drop_nans().filter(pl.col("sum") > 0).group_by("cell", maintain_order=True).median()
    usual = {_tidied(cell): median for cell, median in medians.iter_rows()}
    unit_prices: dict[str, dict[int, float]] = {match["name"].strip(): {} for match in entries}
    for match in entries:
        if match[0] == match.string and match.string in usual:
            unit_prices[match["name"].strip()][int(match["count"])] = usual[match.string] / int(match["count"])
    for name in unit_prices.keys() & usual.keys():
        unit_prices[name][1] = usual[name]
    for name, count, price in list(_prices_in_baskets(entries, unit_prices, usual)):
        unit_prices[name].setdefault(count, price)
    compared = {name: prices.values() for name, prices in unit_prices.items() if len(prices) > 1}
    borne_out = {name for name, prices in compared.items() if max(prices) <= _BULK_DISCOUNT * min(prices)}
    are_all_ones = len(unit_prices) > 1 and all(match["count"] == "1" for match in entries)
    mostly_borne_out = 2 * len(borne_out) > len(compared)
    if is_the_custom and (mostly_borne_out or are_all_ones):
        return set(unit_prices)
    return borne_out if mostly_borne_out else set()


def _prices_in_baskets(
    entries: list[re.Match[str]], alone: Mapping[str, Mapping[int, float]], sums: Mapping[str, float]
) -> Iterator[tuple[str, int, float]]:
    """Each name and count in a basket, with the price of a unit if the sum is shared out by the prices `alone`."""
    for cell, matches in groupby(entries, key=lambda match: match.string):
        items = [(match["name"].strip(), int(match["count"])) for match in matches]
        if len(items) > 1 and cell in sums and all(alone[name] for name, _ in items):
            prices = {name: min(alone[name].values()) for name, _ in items}
            scale = sums[cell] / sum(prices[name] * count for name, count in items)
            yield from ((name, count, scale * prices[name]) for name, count in items)


def _states_its_count(rows: pl.DataFrame) -> pl.Series:
    """Where the quantity is the number that ends the product's cell."""
    count = rows["product"].cast(pl.String).str.extract(r"(\d+)\)?$").cast(pl.Float64, strict=False)
    return count == pl.Series(cells.figures(rows["quantity"]))
