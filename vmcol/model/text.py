"""Names, numbers and tables as plain text."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Self

# Control characters, line separators and changes of writing direction: all would act on a terminal.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# What a line is never broken inside: a word, an option with its value, or a pair such as "slot = Coil".
_OPTION_VALUE = r"""(?:"[^"]*"|'[^']*'|\S+=|[^\sa-z])\S*"""  # quoted, or a pair, or not a plain word
_UNBROKEN = re.compile(rf"--[a-z-]+ {_OPTION_VALUE}|\S+ = \S+|\S+")

LINE_WIDTH = 100  # of a terminal, in characters
NAME_WIDTH = 40  # of a machine's name in a sentence
DAYS_A_YEAR = 365  # figures are per day, and only what is printed is per year
DAYS_A_MONTH = DAYS_A_YEAR / 12
EMPTY = "(empty)"  # in place of an empty column's product
_WHOLE_MONEY = 100  # from this amount on, cents say nothing, and currencies such as the yen have none
_WHOLE_FORECAST = 10  # likewise for money over weeks or a year, which is never known to the cent
_CENT = 0.01
_ROUNDING = 1e-9  # a smaller amount is what is left of two that cancel
_GAP = "  "  # between a table's columns
_NARROWEST = 12  # characters that a name in a table keeps, however little room there is


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would obey."""
    return _ACTIVE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def figure(value: float, digits: int = 5) -> str:
    """A number to `digits` significant digits, with thousands marked and no exponent at everyday sizes."""
    if value == 0 or not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def money_decimals(amounts: Iterable[float | None]) -> int:
    """The decimals that suit amounts shown together: none from 100 on, and else two, or more for less than a cent."""
    largest = max((abs(amount) for amount in amounts if amount is not None), default=0)
    if largest >= _WHOLE_MONEY:
        return 0
    if _ROUNDING < largest < _CENT:
        return 1 - math.floor(math.log10(largest))
    return 2


def money(amount: float, decimals: int | None = None) -> str:
    """An amount in any currency, such as 6.57 or 2,396."""
    if decimals is None:
        decimals = money_decimals([amount])
    return f"{amount:z,.{decimals}f}"


def forecast_decimals(amounts: Sequence[float | None]) -> int:
    """The decimals that suit forecasts of money over weeks or a year."""
    largest = max((abs(amount) for amount in amounts if amount is not None), default=0)
    return money_decimals(amounts) if _ROUNDING < largest < _WHOLE_FORECAST else 0


def forecast_column(amounts: Sequence[float | None]) -> list[str]:
    """Such forecasts with the same decimals. None is an empty cell."""
    decimals = forecast_decimals(amounts)
    return ["" if amount is None else money(amount, decimals) for amount in amounts]


def yearly_column(per_day: Sequence[float | None]) -> list[str]:
    """What amounts a day come to in a year."""
    return forecast_column([None if amount is None else amount * DAYS_A_YEAR for amount in per_day])


def yearly(per_day: float) -> str:
    """What an amount a day comes to in a year."""
    return yearly_column([per_day])[0]


def profit_in_words(per_day: float) -> str:
    """Such as "a profit of 5.50 a day, or 2,008 a year"."""
    return f"a {'loss' if per_day < 0 else 'profit'} of {money(abs(per_day))} a day, or {yearly(abs(per_day))} a year"


def price_text(price: float | None) -> str:
    """A selling price, which keeps any cents however large it is. None is an empty cell."""
    if price is None:
        return ""
    return money(price) if price == round(price) else money(price, decimals=2)


def percent_chance(chance: float | None) -> str:
    """Such as "85%". An estimate is never shown as certain. None is an empty cell."""
    return "" if chance is None else f"{min(max(chance, 0.01), 0.99):.0%}"


def rounded(value: float) -> str:
    """Such as 0.4, 7.5 or 26."""
    return f"{value:,.0f}" if round(value, 1) >= 10 else f"{value:.1f}"


def money_column(amounts: Sequence[float | None]) -> list[str]:
    """Amounts with the same decimals. None is an empty cell."""
    decimals = money_decimals(amounts)
    return ["" if amount is None else money(amount, decimals) for amount in amounts]


def counted(count: float, noun: str) -> str:
    """Such as "1 day" or "1,200 rows"."""
    ending = "" if count == 1 else "s"
    return f"{count:,.12g} {noun}{ending}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """Such as "A and B", or "A, B, C and 4 more"."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    if len(names) > 1:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return "".join(names)


def span(labels: Sequence[str]) -> str:
    """Neighbouring columns, as "A1" or "A1 to A3"."""
    return labels[0] if len(labels) == 1 else f"{labels[0]} to {labels[-1]}"


def listed_within(names: Sequence[str], width: int, noun: str) -> str:
    """As many whole names as fit in so many cells, with a count of the others. If none fits, all are counted.

    Examples
    --------
    >>> [listed_within(["Cola", "Sparkling water", "Tea"], width, "product") for width in (30, 20, 10)]
    ['Cola, Sparkling water and Tea', 'Cola and 2 more', '3 products']
    """
    for most in range(min(len(names), width), 0, -1):
        text = printable(listed(names, most))
        if width_of(text) <= width:
            return text
    return counted(len(names), noun) if names else ""


class NameList(str):
    """A table's cell that lists names. Where room is short it loses whole names, and never a part of one."""

    names: Sequence[str]
    noun: str

    def __new__(cls, names: Sequence[str], noun: str, width: int = LINE_WIDTH) -> Self:
        cell = super().__new__(cls, listed_within(names, width, noun))
        cell.names = names
        cell.noun = noun
        return cell


def width_of(text: str) -> int:
    """The cells that a terminal gives the text: two for a Japanese character, and none for an accent."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def shortened(name: str, width: int) -> str:
    """A name on one line of at most so many cells. It loses its middle, since flavours differ at the end."""
    name = printable(name)
    if width_of(name) <= width:
        return name
    head = _start_of(name, (width - 1) // 2)
    tail = _start_of(name[::-1], width // 2)[::-1]
    return f"{head.rstrip()}…{tail.lstrip()}"


def _start_of(text: str, width: int) -> str:
    """As much of the text as fits in so many cells."""
    text = text[:width]
    while width_of(text) > width:
        text = text[:-1]
    return text


def wrap(text: str, *, width: int = LINE_WIDTH, indent: str = "") -> list[str]:
    """A sentence in printable lines, with `indent` before all but the first. A word is never cut, so paths paste."""
    text = printable(text)
    if width_of(text) <= width:
        return [text]
    first, *words = _UNBROKEN.findall(text) or [""]
    lines = [first]
    for word in words:
        if width_of(lines[-1]) + 1 + width_of(word) <= width:
            lines[-1] += " " + word
        else:
            lines.append(indent + word)
    return lines


def folded(line: str, width: int = LINE_WIDTH) -> list[str]:
    """A line cut into pieces of so many cells, for text that has no spaces to wrap at, such as Japanese."""
    pieces = []
    while width_of(line) > width:
        pieces.append(_start_of(line, width))
        line = line[len(pieces[-1]) :]
    return [*pieces, line]


def aligned(table: Mapping[str, Sequence[str]], words: Collection[str], *, width: int | None = None) -> str:
    """Columns of text under their headers. Those named in `words` align left, and the rest right.

    A header may have several lines. With a `width`, the longest names in `words` are shortened to fit it.
    """
    depth = max(header.count("\n") for header in table) + 1
    columns = {}
    for header, cells in table.items():
        titles = header.split("\n")
        columns[header] = [""] * (depth - len(titles)) + [*titles, *cells]
    widths = {header: max(width_of(printable(text)) for text in column) for header, column in columns.items()}
    if width is not None:
        _narrow(widths, words, room=width - len(_GAP) * (len(widths) - 1))
    padded = [
        [_padded(text, widths[header], left=header in words) for text in column] for header, column in columns.items()
    ]
    lines = [_GAP.join(row).rstrip() for row in zip(*padded, strict=True)]
    lines.insert(depth, "-" * (sum(widths.values()) + len(_GAP) * (len(widths) - 1)))
    return "\n".join(lines)


def _narrow(widths: dict[str, int], words: Collection[str], room: int) -> None:
    """Take from the widest column of words until all fit."""
    names = [header for header in widths if header in words]
    for header in names:
        widths[header] = min(widths[header], room)
    while names and sum(widths.values()) > room:
        widest = max(names, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            return
        widths[widest] -= 1


def _padded(text: str, width: int, *, left: bool) -> str:
    if isinstance(text, NameList) and width_of(text) > width:
        text = listed_within(text.names, width, text.noun)
    text = shortened(text, width)
    padding = " " * (width - width_of(text))
    return text + padding if left else padding + text


@lru_cache(maxsize=2**16)  # a fleet asks for the same few names again and again
def spelling(name: str) -> str:
    """What two spellings of one name share: no case, character width, extra spaces, curly quotes or final stop."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(str.maketrans("‘’“”–—", "''\"\"--"))
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(plain.split())).removesuffix(".") or plain
