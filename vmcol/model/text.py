"""Names, numbers and tables as plain text."""

import io
import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

# Control characters, line separators and changes of writing direction: all would act on a terminal.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would obey."""
    return _ACTIVE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def figure(value: float, digits: int = 5) -> str:
    """A number to `digits` significant digits, with thousands marked and no exponent at everyday sizes."""
    if value == 0 or not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def counted(count: float, noun: str) -> str:
    """Such as "1 day" or "1,200 rows"."""
    return f"{count:,.12g} {noun}{'s' * int(count != 1)}"


def aligned(table: Mapping[str, Sequence[str]], words: Collection[str]) -> str:
    """Columns of text under their headers. Those named in `words` align left, and the rest right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rule = box.Box(str(box.SIMPLE_HEAD).replace("─", "-"), ascii=True)
    grid = Table(box=rule, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in table:
        grid.add_column(Text(printable(header)), justify="left" if header in words else "right")
    for row in zip(*table.values(), strict=True):
        grid.add_row(*(Text(printable(cell)) for cell in row))
    file = io.StringIO()
    Console(file=file, width=10_000, color_system=None, force_jupyter=False, legacy_windows=False).print(grid)
    return "\n".join(line.rstrip() for line in file.getvalue().splitlines())


def spelling(name: str) -> str:
    """What two spellings of one name share: no case, character width, extra spaces, curly quotes or final stop."""
    plain = unicodedata.normalize("NFKC", name).casefold().translate(str.maketrans("‘’“”–—", "''\"\"--"))
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(plain.split())).removesuffix(".") or plain
