"""A setup in brief."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from vmcol.model.display import Block, Paragraph, TextTable, without_blank_columns
from vmcol.model.text import counted, listed, span

Sheet: TypeAlias = Mapping[str, Sequence[Any]]

_MOST_ROWS = 20
_MOST_COLUMNS = 6  # of a sheet, which a screen has room for


def blocks(machines: Sheet, slots: Sheet, products: Sheet) -> list[Block]:
    """The setup's size, and its types of slot. One without types shows the first sheet that has rows."""
    sheets = {"machine": machines, "slot": slots, "product": products}
    size = Paragraph([f"The setup has {listed([counted(len(sheet[noun]), noun) for noun, sheet in sheets.items()])}."])
    if any(slots["type"]):
        return [size, _type_table(slots).first_rows(_MOST_ROWS, "type")]
    for noun, sheet in sheets.items():
        if sheet[noun]:
            return [size, _sheet_table(sheet).first_rows(_MOST_ROWS, noun)]
    return [size]


def _type_table(slots: Sheet) -> TextTable:
    labels: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))  # by type, and then by machine
    holds: dict[str, Counter[str]] = defaultdict(Counter)
    for machine, slot, name, product in zip(
        slots["machine"], slots["slot"], slots["type"], slots["product"], strict=True
    ):
        slot_type = name or "(not given)"
        labels[slot_type][machine].append(slot)
        if product:
            holds[slot_type][product] += 1
    by_machine = [list(machines.values()) for machines in labels.values()]
    table = {
        "slot type": list(labels),
        "machines": [f"{len(machines):,}" for machines in by_machine],
        "slots": [f"{sum(map(len, machines)):,}" for machines in by_machine],
        "such as": [span(machines[0]) for machines in by_machine],
        "often holding": [max(holds[name], key=holds[name].__getitem__, default="") for name in labels],
    }
    return TextTable(table, words=["slot type", "such as", "often holding"])


def _sheet_table(sheet: Sheet) -> TextTable:
    filled = without_blank_columns({header: list(map(_text, cells)) for header, cells in sheet.items()})
    shown = dict(list(filled.items())[:_MOST_COLUMNS])
    return TextTable(shown, words=list(shown))


def _text(cell: object) -> str:
    if cell is None:
        return ""
    return f"{cell:,.6g}" if isinstance(cell, float) else str(cell)
