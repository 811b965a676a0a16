"""Each machine's slots, with their types and capacities."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date
from functools import cached_property

from vmcol.demand.log import SalesLog
from vmcol.model.machine import Machine, label_key, label_order
from vmcol.model.notes import warning
from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import SlotRow
from vmcol.model.text import listed, spelling
from vmcol.setup.inputs import Given
from vmcol.setup.placements import Placements, commonest, placements_of, slotted
from vmcol.setup.slot_types import slot_types_of
from vmcol.setup.slot_types.rows import rows_in

# The share of labels that must be in common for a machine's slots to be the log's. Counting from 1 proves less.
_MOST, _NEARLY_ALL = 0.5, 0.9


class Slots:
    """The slots of a given machine, or else the setup's, or else those that have sold.

    Attributes
    ----------
    rows
        By machine. Products and locks are still the setup's, and a capacity is None if nothing tells it.
    sold
        By machine, what its slots have sold, under their own labels. It is empty if those are not the log's.
    notes
        By machine, what was assumed.
    """

    def __init__(self, log: SalesLog, given: Given) -> None:
        self.log = log
        self.given = given
        self.listed: dict[str, list[SlotRow]] = defaultdict(list)
        for row in given.setup.slots:
            self.listed[spelling(row.machine)].append(row)
        self.as_of = {spelling(row.machine): row.as_of for row in given.setup.machines}
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.rows: dict[str, list[SlotRow]] = {}
        self.sold: dict[str, Placements] = {}
        for name, placements in placements_of(log).items():
            sold = slotted(placements)
            rows = self._of_machine(name, given.machine) if given.machine else self._of_setup_or_log(name, sold)
            self.sold[name] = _matched([row.slot for row in rows], sold)
            self.rows[name] = self._with_capacities(name, self._with_types(name, rows))

    def _of_machine(self, name: str, machine: Machine) -> list[SlotRow]:
        own = {label_key(row.slot): row for row in self.listed.get(spelling(name), ())}
        rows: list[SlotRow] = []
        for group in machine.groups:
            capacity = group.capacity if isinstance(group.capacity, int) else tuple(group.capacity.items())
            numbers = range(len(rows) + 1, len(rows) + group.count + 1)
            for label in map(str, group.labels or numbers):
                row = own.get(label_key(label), SlotRow(name, label))
                rows.append(row._replace(machine=name, slot=label, type=group.name, capacity=capacity))
        return rows

    def _of_setup_or_log(self, name: str, sold: Placements) -> list[SlotRow]:
        rows = [row._replace(machine=name) for row in self.listed.get(spelling(name), ())]
        if not rows and not sold and self.listed:
            self.notes[name].append("Neither the setup nor the log gives slots, so they are as in most others.")
            return [SlotRow(name, *slot) for slot in self._usual_slots]
        if not rows:
            rows = [SlotRow(name, label) for label in sold]
            return rows + self._never_sold(name, list(sold))
        labels = [row.slot for row in rows]
        if _matched(labels, sold):
            # A slot that the setup leaves out was deleted from it, unless it has sold since.
            known, as_of = set(map(label_key, labels)), self.as_of.get(spelling(name)) or date.min
            new = [label for label in sold if label_key(label) not in known and sold[label][-1].last_day > as_of]
            if new:
                self.notes[name].append(f"The setup lacks slots that have sold, which were added: {listed(new)}.")
            rows += [SlotRow(name, label) for label in new]
        return rows

    def _never_sold(self, name: str, labels: Sequence[str]) -> list[SlotRow]:
        """The slots that only a layout or a count of stock shows."""
        if self.given.current is not None:
            shown = self.given.current.labels(name)
        else:
            shown = [count.slot for count in self.given.counts.get(name, ()) if count.slot]
        known = set(map(label_key, labels))
        new = list({label_key(label): label for label in shown if label_key(label) not in known}.values())
        if not new or (labels and len(new) > _MOST * len(set(shown))):
            return []
        self.notes[name].append(f"The layout has slots that the log does not show, which were added: {listed(new)}.")
        return [SlotRow(name, label) for label in new]

    @cached_property
    def _usual_slots(self) -> tuple[tuple[str, str | None, Capacity | None], ...]:
        models = (tuple((row.slot, row.type, row.capacity) for row in rows) for rows in self.listed.values())
        return commonest(Counter(models))

    def _with_types(self, name: str, rows: list[SlotRow]) -> list[SlotRow]:
        if all(row.type for row in rows):
            return rows
        inferred = self._inferred(name) if self.sold[name] else {}
        if inferred:
            self.notes[name] += slot_types_of(self.log).notes.get(name, ())
        types = {row.slot: row.type or self._in_users_words(name, row.slot, inferred) for row in rows}
        unknown = [label for label, known in types.items() if known is None]
        if unknown:
            self._guess_types(name, types, unknown)
        return [row._replace(type=types[row.slot]) for row in rows]

    def _inferred(self, name: str) -> dict[str, str]:
        return {label_key(label): known for label, known in slot_types_of(self.log).types[name].items()}

    def _in_users_words(self, name: str, label: str, inferred: dict[str, str]) -> str | None:
        """A slot's inferred type, under the name that the setup gives to the nearest slots like it."""
        key = label_key(label)
        if key not in inferred or not self.listed:
            return inferred.get(key)
        for clue in _clues(inferred[key], name, key):
            if clue in self._words:
                return commonest(self._words[clue])
        is_taken = spelling(inferred[key]) in self._capacities
        return f"{inferred[key]} (new)" if is_taken else inferred[key]

    @cached_property
    def _words(self) -> dict[Hashable, Counter[str]]:
        words: dict[Hashable, Counter[str]] = defaultdict(Counter)
        for name in self.log.machines:
            inferred = self._inferred(name)
            for row in self.listed.get(spelling(name), ()):
                key = label_key(row.slot)
                if row.type and key in inferred:
                    for clue in _clues(inferred[key], name, key):
                        words[clue][row.type] += 1
        return words

    def _guess_types(self, name: str, types: dict[str, str | None], unknown: Sequence[str]) -> None:
        """A slot that has never sold is like its row, or like all the others. Failing that, such slots are alike."""
        rows = [row.labels for row in rows_in(tuple(sorted(types, key=label_order)))]
        if len(set(types.values()) - {None}) == 1 and not rows:
            rows = [tuple(types)]
        for labels in rows:
            if known := Counter(types[label] for label in labels if types[label]):
                types |= {label: commonest(known) for label in labels if not types[label]}
        if left := [label for label in unknown if types[label] is None]:
            types |= dict.fromkeys(left, "unknown")
            self.notes[name].append(warning(f"Nothing tells the type of slots {listed(left)}; assumed to be alike."))

    def _with_capacities(self, name: str, rows: list[SlotRow]) -> list[SlotRow]:
        counts = () if self.given.machine else self.given.counts.get(name, ())
        loads = {label_key(count.slot): count.load for count in counts if count.slot and count.load}
        if loads:
            self.notes[name].append("A slot's capacity is its load in the count of stock, where that has one.")
        filled, borrowed = [], []
        for row in rows:
            load = loads.get(label_key(row.slot)) if loads else None
            capacity = load or self.given.capacity or row.capacity
            if capacity is None and (usual := self._usual_capacity(row.type, loads.values())):
                capacity = usual
                borrowed.append(row.slot)
            filled.append(row if capacity == row.capacity else row._replace(capacity=capacity))
        if borrowed:
            self.notes[name].append(f"Slots {listed(borrowed)} have no capacity, so they hold what most like them do.")
        return filled

    def _usual_capacity(self, slot_type: str | None, loads: Iterable[int]) -> Capacity | None:
        counts = self._capacities.get(spelling(slot_type or "")) or self._capacities[None] or Counter(loads)
        return commonest(counts) if counts else None

    @cached_property
    def _capacities(self) -> dict[str | None, Counter[Capacity]]:
        """Those in the setup, for each of its types, and under None for all."""
        counts: dict[str | None, Counter[Capacity]] = {None: Counter()}
        for row in self.given.setup.slots:
            for key in {None, row.type and spelling(row.type)}:
                counts.setdefault(key, Counter()).update([row.capacity] if row.capacity else [])
        return counts


def _clues(inferred: str, machine: str, label: str) -> tuple[Hashable, ...]:
    """Slots of an inferred type in the same machine, at the same label, and anywhere."""
    return (inferred, "machine", machine), (inferred, "label", label), inferred


def _matched(labels: Sequence[str], sold: Placements) -> Placements:
    """What has sold, under these labels. It is nothing if too few of them are the log's for them to mean the same."""
    if list(sold) == labels:
        return sold
    by_key = {label_key(label): placed for label, placed in sold.items()}
    found = {label: sold.get(label) or by_key[label_key(label)] for label in labels if label_key(label) in by_key}
    counts_from_one = set(labels) == {str(number + 1) for number in range(len(labels))}
    needed = _NEARLY_ALL * len(sold) if counts_from_one else _MOST * min(len(sold), len(labels))
    return found if len(found) >= needed else {}
