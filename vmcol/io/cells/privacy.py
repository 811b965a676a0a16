"""Exports hold customers' card numbers and addresses. No message may repeat them."""

import re

from vmcol.io.cells.values import text
from vmcol.model import checks

E_MAIL = r"[^\s@]+@[^\s@]+\.[^\s@]+"
STARRED_CARD = r"(?:\d{2,6}[ -]?){0,2}[*•xX]{3}[*•xX -]{0,16}\d{2,4}"
_LONG_NUMBER = r"\d(?:[ -]?\d){11,}(?![\d:])"  # a card's has 12 to 19 digits; before a colon they are a date and hour
_STREET = r"(?i:\d+ (?:\w+ ){1,3}(?:st|street|ave|avenue|rd|road|blvd|dr|drive|lane|ln|way)\b)"
_PRIVATE = re.compile("|".join((E_MAIL, STARRED_CARD, _LONG_NUMBER, _STREET)))
_LONGEST = 200  # characters of a cell that are worth searching, since a message shows fewer
MASK = "***"


def masked(value: object) -> str:
    """A cell's text, without anything that could be a card number or an address."""
    return _PRIVATE.sub(MASK, text(value)[:_LONGEST])


def quoted(value: object) -> str:
    """A cell as a message shows it."""
    return checks.shown(masked(value))
