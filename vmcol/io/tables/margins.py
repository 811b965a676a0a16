"""A check of a column that was taken for the profit on a unit."""

import numpy as np

from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats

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
    meanings = "so it could be a percentage, something else, or a unit's profit after all"
    table.ask("margin", f"{problem}, {meanings}", "margin_share", "", "margin")
