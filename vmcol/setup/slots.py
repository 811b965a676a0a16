"""Each machine's slots, with their types and capacities."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

from vmcol.model.machine import Machine, label_key, label_order
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import OPEN_SHELF, UNCLEAR, SlotRow, with_cells
from vmcol.model.text import counted, listed, spelling
from vmcol.setup.categories import logged_categories, mended_categories
from vmcol.setup.inputs import Inputs, counts_of
from vmcol.setup.placements import LoggedSlots, Placements, placements_of, slotted
from vmcol.setup.slot_types import SlotTypes, slot_types_of
from vmcol.setup.slot_types.labels import rows_in
from vmcol.setup.tallies import commonest

_Value = TypeVar("_Value")

# The share of labels that must be in common for a machine's slots to be the log's. Counting from 1 proves less.
_MOST, _NEARLY_ALL = 0.5, 0.9


class SlotEvidence(NamedTuple):
    """What the log shows of a fleet's slots."""

    slots: dict[str, LoggedSlots]  # by machine
    placements: Placements
    categories: dict[str, str]  # by product, with slips mended
    types: SlotTypes


class MachineSlots(NamedTuple):
    """One machine's slots."""

    rows: list[SlotRow]  # products and locks are still the setup's, and a capacity is None if nothing tells it
    sold: LoggedSlots  # under these slots' own labels; empty if those are not the log's
    is_open: bool  # it is a cooler or open shelves
    notes: list[str]


def slot_evidence(inputs: Inputs) -> SlotEvidence:
    """Of the setup, only the cells that say which machines have open shelves play a part."""
    slots, placements = placements_of(inputs.log)
    logged = logged_categories(inputs.log)
    types = slot_types_of(slots, placements, logged, _stated_open_shelves(inputs))
    return SlotEvidence(slots, placements, mended_categories(logged, slots, placements, types.types), types)


def _stated_open_shelves(inputs: Inputs) -> dict[str, bool]:
    """The setup's cells that are not empty, under the log's spelling of the machines' names."""
    cells = {spelling(row.machine): row.open_shelves for row in inputs.setup.machines}
    stated = {name: cells.get(spelling(name)) for name in inputs.log.machines if cells}
    return {name: cell for name, cell in stated.items() if cell is not None}


def resolve_slots(inputs: Inputs, evidence: SlotEvidence) -> dict[str, MachineSlots]:
    """For each machine that has sold: the slots of a given machine, or else the setup's, or else the log's."""
    sources = _SlotSources(inputs, evidence)
    return {name: sources.slots_of(name) for name in evidence.slots}


class _SlotSources:
    """All that can tell of a machine's slots. Each method adds what it assumes to the `notes` that it is given."""

    def __init__(self, inputs: Inputs, evidence: SlotEvidence) -> None:
        self.inputs = inputs
        self.evidence = evidence
        self.listed: dict[str, list[SlotRow]] = {}
        for row in inputs.setup.slots:
            self.listed.setdefault(spelling(row.machine), []).append(row)
        self.open_shelves = _stated_open_shelves(inputs)
        self.as_of = {spelling(row.machine): row.as_of for row in inputs.setup.machines}
        self.usual_capacities = _capacities_by_type(inputs.setup.slots)
        self.models = Counter(tuple((row.slot, row.type, row.capacity) for row in own) for own in self.listed.values())

    def slots_of(self, name: str) -> MachineSlots:
        notes: list[str] = []
        in_log = slotted(self.evidence.slots[name])
        stated = self.open_shelves.get(name)
        if self.inputs.machine is None:
            rows = _with_stated_shelves(self._of_setup_or_log(name, in_log, notes), is_open=stated)
        else:
            rows = self._of_machine(name, self.inputs.machine)
        sold = _matched([row.slot for row in rows], in_log)
        if self.inputs.machine is not None:
            notes += _notes_on_given(self.inputs.machine, in_log, kept=len(sold))
        is_inferred = not any(row.type for row in rows)
        types = self._types(name, rows, notes)
        is_open = set(types) == {OPEN_SHELF} and (is_inferred or stated is True)
        rows = with_cells(rows, type=types, capacity=self._capacities(name, rows, types, notes))
        return MachineSlots(rows=rows, sold=sold, is_open=is_open, notes=notes)

    def _of_machine(self, name: str, machine: Machine) -> list[SlotRow]:
        own = {label_key(row.slot): row for row in self.listed.get(spelling(name), ())}
        rows: list[SlotRow] = []
        for group in machine.groups:
            capacity = group.capacity if isinstance(group.capacity, int) else tuple(group.capacity.items())
            numbers = range(len(rows) + 1, len(rows) + group.count + 1)
            for label in map(str, group.labels or numbers):
                row = SlotRow(name, label, group.name, capacity)
                if stated := own.get(label_key(label)):
                    row = row._replace(product=stated.product, lock=stated.lock, label=stated.label)
                rows.append(row)
        return rows

    def _of_setup_or_log(self, name: str, sold: LoggedSlots, notes: list[str]) -> list[SlotRow]:
        rows = self.listed.get(spelling(name), [])
        rows = with_cells(rows, machine=[name] * len(rows))
        if not rows and not sold and self.listed:
            text = "Neither the setup nor the log gives slots, so they are as in most others."
            notes.append(Note(text, code="slots_borrowed"))
            return [SlotRow(name, *slot) for slot in commonest(self.models)]
        if not rows:
            rows = [SlotRow(name, label) for label in sold]
            return rows + self._never_sold(name, list(sold), notes)
        labels = [row.slot for row in rows]
        if _matched(labels, sold):
            # A slot that the setup leaves out was deleted from it, unless it has sold since.
            known, as_of = set(map(label_key, labels)), self.as_of.get(spelling(name)) or date.min
            left_out = [label for label in sold if label_key(label) not in known]
            new = [label for label in left_out if self.evidence.placements.in_slot(sold[label])[-1].last_day > as_of]
            if new:
                text = f"The setup lacks slots that have sold, which were added: {listed(new)}."
                notes.append(Note(text, code="slots_not_in_setup", slots=new))
            rows += [SlotRow(name, label) for label in new]
        return rows

    def _never_sold(self, name: str, labels: Sequence[str], notes: list[str]) -> list[SlotRow]:
        """The slots that only a layout or a count of stock shows."""
        if self.inputs.current is not None:
            shown = self.inputs.current.labels(name)
        else:
            shown = [count.slot for count in counts_of(self.inputs, name) if count.slot]
        if not shown:
            return []
        known = set(map(label_key, labels))
        new = list({label_key(label): label for label in shown if label_key(label) not in known}.values())
        has_other_labels = bool(labels) and len(new) > _MOST * len(set(shown))
        if not new or has_other_labels:
            return []
        text = f"The layout has slots that the log does not show, which were added: {listed(new)}."
        notes.append(Note(text, code="slots_not_in_log", slots=new))
        return [SlotRow(name, label) for label in new]

    def _types(self, name: str, rows: list[SlotRow], notes: list[str]) -> list[str | None]:
        inferred = _matched([row.slot for row in rows], self.evidence.types.types[name])
        types = {row.slot: row.type or self._in_users_words(name, row.slot, inferred.get(row.slot)) for row in rows}
        if inferred and not any(row.type for row in rows):
            notes += self.evidence.types.notes.get(name, ())
        if unclear := [label for label, known in types.items() if known == UNCLEAR]:
            notes.append(_note_on_unclear(unclear))
        if None in types.values():
            types = _with_guessed_types(types, notes)
        return [row.type or types[row.slot] for row in rows]

    def _in_users_words(self, name: str, label: str, inferred: str | None) -> str | None:
        """A slot's inferred type, under the name that the setup gives to the nearest slots like it."""
        if inferred is None or not self.listed:
            return inferred
        for clue in _clues(inferred, name, label_key(label)):
            if clue in self._words:
                return commonest(self._words[clue])
        is_taken = spelling(inferred) in self.usual_capacities and inferred not in (OPEN_SHELF, UNCLEAR)
        return f"{inferred} (new)" if is_taken else inferred

    @cached_property
    def _words(self) -> dict[Hashable, Counter[str]]:
        """The names that the setup gives to the slots of each inferred type, by `_clues`."""
        words: dict[Hashable, Counter[str]] = defaultdict(Counter)
        for name, types in self.evidence.types.types.items():
            inferred = {label_key(label): known for label, known in types.items()}
            for row in self.listed.get(spelling(name), ()):
                key = label_key(row.slot)
                is_revoked = row.type == OPEN_SHELF and self.open_shelves.get(name) is False
                if row.type and key in inferred and not is_revoked:
                    for clue in _clues(inferred[key], name, key):
                        words[clue][row.type] += 1
        return words

    def _capacities(
        self, name: str, rows: list[SlotRow], types: Sequence[str | None], notes: list[str]
    ) -> list[Capacity | None]:
        counts = () if self.inputs.machine else counts_of(self.inputs, name)
        loads = {label_key(count.slot): count.load for count in counts if count.slot and count.load}
        if loads:
            text = "A slot's capacity is its load in the count of stock, where that has one."
            notes.append(Note(text, code="capacity_from_count"))
        planned = self._planogram_capacities(name, rows, notes)
        capacities, borrowed = [], []
        for row, slot_type in zip(rows, types, strict=True):
            load = loads.get(label_key(row.slot)) if loads else None
            capacity = load or self.inputs.capacity or planned.get(row.slot) or row.capacity
            if capacity is None and (usual := self._usual_capacity(slot_type, [*loads.values(), *planned.values()])):
                capacity = usual
                borrowed.append(row.slot)
            capacities.append(capacity)
        if borrowed:
            text = f"Slots {listed(borrowed)} have no capacity, so they hold what most like them do."
            notes.append(Note(text, code="capacity_borrowed", slots=borrowed))
        return capacities

    def _planogram_capacities(self, name: str, rows: list[SlotRow], notes: list[str]) -> dict[str, int]:
        """By label. An option comes before them, and a setup comes before those of a loading sheet."""
        layouts = self.inputs.current
        stated = {} if layouts is None or self.inputs.machine else layouts.capacities(name)
        if layouts is None or not stated:
            return {}
        open_rows = [row for row in rows if not (layouts.is_loading_sheet and row.capacity)]
        planned = {row.slot: stated[label_key(row.slot)] for row in open_rows if label_key(row.slot) in stated}
        if planned and self.inputs.capacity is None:
            notes.append(Note("A slot's capacity is the layout's, where that has one.", code="capacity_from_layout"))
        elif set(planned.values()) - {self.inputs.capacity}:
            text = f"The layout's capacities were not used, since {option('capacity')} is given."
            notes.append(Note(text, code="capacity_overridden"))
        return planned

    def _usual_capacity(self, slot_type: str | None, loads: Iterable[int]) -> Capacity | None:
        counts = self.usual_capacities.get(spelling(slot_type or "")) or self.usual_capacities[None] or Counter(loads)
        return commonest(counts) if counts else None


def _with_stated_shelves(rows: list[SlotRow], *, is_open: bool | None) -> list[SlotRow]:
    """A machine's `open_shelves` comes before the types of its slots."""
    if is_open is None:
        return rows
    if is_open:
        return with_cells(rows, type=[OPEN_SHELF] * len(rows))
    return [row._replace(type=None) if row.type == OPEN_SHELF else row for row in rows]


def _notes_on_given(machine: Machine, in_log: LoggedSlots, kept: int) -> list[str]:
    """A warning where a given machine does not have the slots that the log shows. It has `kept` of them."""
    has_labels = any(group.labels for group in machine.groups)  # which may name slots that have never sold
    if not in_log or (kept == len(in_log) and (has_labels or kept == machine.columns)):
        return []
    text = (
        f"The log shows {counted(len(in_log), 'slot')} in it ({listed(list(in_log))}), but it is planned as the given "
        f"machine of {counted(machine.columns, 'column')}. To keep its own slots, give no columns or machine for it."
    )
    return [warning(text, code="logged_slots_replaced", slots=list(in_log), columns=machine.columns)]


def _note_on_unclear(labels: list[str]) -> Note:
    text = f"The type of slots {listed(labels)} is unclear, so they keep their products. A setup can give their types."
    return Note(text, code="unclear_slots", slots=labels)


def _with_guessed_types(known: dict[str, str | None], notes: list[str]) -> dict[str, str | None]:
    """A slot that has never sold is like its row, or like all the others. Failing that, such slots are alike."""
    types = dict(known)
    rows = [row.labels for row in rows_in(tuple(sorted(types, key=label_order)))]
    if len(set(types.values()) - {None}) == 1 and not rows:
        rows = [tuple(types)]
    for labels in rows:
        if in_row := Counter(types[label] for label in labels if types[label]):
            types |= {label: commonest(in_row) for label in labels if not types[label]}
    if left := [label for label in types if types[label] is None]:
        types |= dict.fromkeys(left, "unknown")
        text = f"Nothing tells the type of slots {listed(left)}; assumed to be alike."
        notes.append(warning(text, code="slot_type_unknown", slots=left))
    return types


def _capacities_by_type(slots: Sequence[SlotRow]) -> dict[str | None, Counter[Capacity]]:
    """Those in a setup, for each of its types, and under None for all."""
    counts: dict[str | None, Counter[Capacity]] = {None: Counter()}
    for (slot_type, capacity), count in Counter((row.type, row.capacity) for row in slots).items():
        for key in {None, slot_type and spelling(slot_type)}:
            counts.setdefault(key, Counter()).update({capacity: count} if capacity else {})
    return counts


def _clues(inferred: str, machine: str, label: str) -> tuple[Hashable, ...]:
    """Slots of an inferred type in the same machine, at the same label, and anywhere."""
    if inferred == UNCLEAR:
        return ()
    if inferred == OPEN_SHELF:  # the name of another machine's slots may be that of coils
        return ((inferred, "machine", machine),)
    return (inferred, "machine", machine), (inferred, "label", label), inferred


def _matched(labels: Sequence[str], sold: dict[str, _Value]) -> dict[str, _Value]:
    """What has sold, under these labels. It is nothing if too few of them are the log's for them to mean the same."""
    if list(sold) == labels:
        return sold
    by_key = {label_key(label): value for label, value in sold.items()}
    found = {label: sold.get(label, by_key[label_key(label)]) for label in labels if label_key(label) in by_key}
    counts_from_one = set(labels) == {str(number + 1) for number in range(len(labels))}
    needed = _NEARLY_ALL * len(sold) if counts_from_one else _MOST * min(len(sold), len(labels))
    return found if len(found) >= needed else {}
