"""A check of a column that was taken for the profit on a unit."""

import numpy as np

from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError

_LARGE_PRICE = 20  # beside which a margin below 1 is more likely a share than money


def check_margins(table: Table, margin: Floats, price: Floats) -> None:
    """Ask about guessed margins that are mostly above the prices, or that look like shares of them."""
    known = (margin > 0) & (price > 0)
    if table.is_given("margin") or not known.any():
        return
    if np.mean(margin[known] > price[known]) > 0.5:
        problem = "is above the price"
    elif (margin[known] < 1).all() and (price[known] >= _LARGE_PRICE).all():
        problem = "is tiny beside the price"
    else:
        return
    columns, [place] = table.matching.columns, table.matching.places["margin"]
    word = columns.word(place)
    options = table.source.column_option(("margin_share", word), ("margin", ""), ("margin", word))
    raise InputError(
        f"{table.name}: the margin in {columns.described(place)} {problem}; say whether it is a percentage, "
        f"of no use, or a unit's profit after all, with {options}"
    )
