"""One label for each slot, where a log and the tables beside it call it differently.

A Nayax log may have a slot's MDB code where a product map has the label on the machine, and a planogram may tell two
cabinets apart where the log does not.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import polars as pl

from vmcol.demand.log import Labels, SalesLog, coded, with_slots
from vmcol.demand.restocks import UNNAMED, Count
from vmcol.io.readers.layout import Layouts
from vmcol.model.machine import label_key
from vmcol.model.notes import Note
from vmcol.model.setup_rows import SlotRow, with_cells
from vmcol.model.text import counted, listed, spelling
from vmcol.setup.tallies import grouped

Contents: TypeAlias = Sequence[tuple[str, str | None]]  # a machine's labels, each with its product
OwnLabels: TypeAlias = dict[str, dict[str, str]]  # by machine, and by the `label_key` of a code

_TRAY_AND_COLUMN = re.compile("[A-F][01][0-9]")
_NEARLY_ALL = 0.9  # of a machine's codes


def logged_labels(log: SalesLog) -> dict[str, set[str]]:
    """Each machine's slots that have sold, by `label_key`."""
    machines, slots = coded(log).machine, coded(log).slot
    labels: dict[str, set[str]] = defaultdict(set)
    rows = grouped(machines.codes, slots.codes).first
    for machine, slot in zip(machines.codes[rows].tolist(), slots.codes[rows].tolist(), strict=True):
        if slot:
            labels[machines.names[machine]].add(label_key(slots.names[slot]))
    return labels


def _goes_by_codes(pairs: Sequence[tuple[str | None, str | None]], logged: Collection[str]) -> bool:
    """Whether the log has more of a table's codes than of its labels."""
    by_label = sum(label_key(label) in logged for label, _ in pairs if label)
    by_code = sum(label_key(code) in logged for _, code in pairs if code)
    return by_code > by_label


def layouts_by_code(layouts: Layouts, logged: Mapping[str, set[str]]) -> tuple[Layouts, OwnLabels]:
    """A product map under the codes, for the machines whose log has codes; and the labels that those stand for."""
    table = layouts.table
    if "column" not in table or "mdb_code" not in table:
        return layouts, {}
    labels, codes = table.texts("column"), table.texts("mdb_code")
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, machine in enumerate(table.texts("machine") if table.machines else [UNNAMED] * len(labels)):
        rows_of[spelling(machine or "")].append(row)
    new_labels, own_labels = list(labels), {}
    for machine, sold in logged.items():
        rows = rows_of.get(spelling(machine) if table.machines else UNNAMED, [])
        pairs = [(labels[row], codes[row]) for row in rows]
        if _goes_by_codes(pairs, sold):
            own_labels[machine] = {label_key(code): label for label, code in pairs if label and code}
            for row in rows:
                new_labels[row] = codes[row] or labels[row]
    table = table.with_column("column", pl.Series(new_labels, dtype=pl.String), table.headers["column"])
    return Layouts(table, layouts.label), own_labels


def counts_by_code(
    counts: Mapping[str, list[Count]], logged: Mapping[str, set[str]]
) -> tuple[dict[str, list[Count]], OwnLabels]:
    """The same for a product map that is given as a count of stock."""
    by_code, own_labels = dict(counts), {}
    for machine, own in counts.items():
        pairs = [(count.slot, count.mdb_code) for count in own]
        if _goes_by_codes(pairs, logged.get(machine, ())):
            own_labels[machine] = {label_key(code): label for label, code in pairs if label and code}
            by_code[machine] = [count._replace(slot=count.mdb_code or count.slot) for count in own]
    return by_code, own_labels


def with_own_labels(slots: list[SlotRow], from_map: Mapping[str, str]) -> tuple[list[SlotRow], list[Note]]:
    """A machine's slots with the labels that it shows: from a product map, or else the setup, or else the codes."""
    if from_map:
        return with_cells(slots, label=[from_map.get(label_key(row.slot), row.label) for row in slots]), []
    if any(row.label for row in slots):
        return slots, []
    read = _in_hexadecimal(tuple([row.slot for row in slots]))
    if not read:
        return slots, []
    code, label = next(iter(read.items()))
    text = (
        f"The slots' codes spell trays and columns in hexadecimal, so {code} is shown as {label}. Check that against "
        "the machine. A Nayax product map, or the setup's 'label', gives the labels for sure."
    )
    return with_cells(slots, label=[read.get(row.slot) for row in slots]), [Note(text, code="labels_from_codes")]


@lru_cache(maxsize=1024)  # a fleet has few models of machine
def _in_hexadecimal(codes: tuple[str, ...]) -> Mapping[str, str]:
    """Codes such as 2560 and 3593 as A00 and E09. Numbers that do not span two trays may be plain labels."""
    written = {code: f"{int(code):X}" for code in codes if re.fullmatch("0*[0-9]{4}", code)}
    labels = {code: label for code, label in written.items() if _TRAY_AND_COLUMN.fullmatch(label)}
    trays = {label[0] for label in labels.values()}
    return labels if len(trays) > 1 and len(labels) >= _NEARLY_ALL * len(codes) else {}


def with_cabinets(log: SalesLog, contents: Mapping[str, Contents]) -> tuple[SalesLog, list[Note]]:
    """A log whose label A1 stands for both Left-A1 and Right-A1, with each sale in the cabinet that has its product.

    A sale whose cabinet stays unclear keeps its product, and loses its slot.
    """
    cabinets = {machine: _Cabinets(own) for machine, own in contents.items()}
    cabinets = {machine: own for machine, own in cabinets.items() if own.share_labels}
    if not cabinets:
        return log, []
    machines, slots, products = coded(log).machine, coded(log).slot, coded(log).product
    placements = grouped(machines.codes, slots.codes, products.codes)
    times = np.bincount(placements.number)
    labels = [slots.names[code] for code in slots.codes[placements.first].tolist()]
    sold = [products.names[code] for code in products.codes[placements.first].tolist()]
    places_in = defaultdict(list)
    for place, code in enumerate(machines.codes[placements.first].tolist()):
        places_in[machines.names[code]].append(place)
    changed, unclear = [], 0
    for machine in machines.names:
        if machine not in cabinets:
            continue
        places = [k for k in places_in[machine] if cabinets[machine].splits(labels[k])]
        found = [cabinets[machine].slot_of(labels[k], sold[k]) for k in places]
        lost = sum(int(times[k]) for k, label in zip(places, found, strict=True) if not label)
        if 2 * lost >= times[places].sum():  # the labels are alike only by chance
            continue
        for k, label in zip(places, found, strict=True):
            labels[k] = label
        changed.append(machine)
        unclear += lost
    if not changed:
        return log, []
    codes = {label: code for code, label in enumerate(sorted({"", *labels}))}
    new_codes = np.array([codes[label] for label in labels], dtype=np.uint32)[placements.number]
    text = f"The log does not tell the cabinets of {listed(changed)} apart, so each sale is put where its product is."
    if unclear:
        text += f" That leaves {counted(unclear, 'sale')} without a slot."
    note = Note(text, code="cabinets_from_products", machines=changed, unclear=unclear)
    return with_slots(log, Labels(new_codes, tuple(codes))), [note]


class _Cabinets:
    """A machine's slots, by the labels that they have within their cabinets."""

    def __init__(self, contents: Contents) -> None:
        self.whole = {label_key(label) for label, _ in contents}
        self.product = {label: spelling(product or "") for label, product in contents}
        self.slots: dict[str, dict[str, str]] = defaultdict(dict)  # by the label within, and then by cabinet
        self.stocked: dict[str, set[str]] = defaultdict(set)  # by cabinet
        for label, product in self.product.items():
            for dash in re.finditer("-", label):
                cabinet, within = label[: dash.start()], label[dash.end() :]
                self.slots[label_key(within)][cabinet] = label
                self.stocked[cabinet].add(product)
        self.share_labels = any(len(own) > 1 for own in self.slots.values())

    def splits(self, label: str) -> bool:
        """Whether a label of the log is only the end of some of these."""
        return label_key(label) in self.slots and label_key(label) not in self.whole

    def slot_of(self, label: str, product: str) -> str:
        """The slot that holds the product, or else the one slot that it can have sold from, or else ""."""
        slots = self.slots[label_key(label)]
        holding = [slot for slot in slots.values() if self.product[slot] == spelling(product)]
        if holding:
            return holding[0]
        possible = [slot for cabinet, slot in slots.items() if spelling(product) in self.stocked[cabinet]]
        possible = possible or list(slots.values())
        return possible[0] if len(possible) == 1 else ""
