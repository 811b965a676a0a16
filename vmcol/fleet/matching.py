"""A journal beside its log: its names in the log's spelling, and its rows as the workflows take them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from vmcol.demand.changes import SlotChange
from vmcol.demand.history import DAY
from vmcol.demand.log import (
    Alias,
    MachineLog,
    MachineLogs,
    SalesLog,
    coded,
    machine_aliases_of,
    product_aliases_of,
    rows_by_machine,
    with_products,
)
from vmcol.fleet.journal import JOURNAL, Event, Row, state_of, time_of
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import label_key
from vmcol.model.notes import Note, as_note, warning
from vmcol.model.setup import Setup
from vmcol.model.setup_rows import EMPTY
from vmcol.model.text import counted, spelling
from vmcol.setup.journal import JournaledLog, PendingChange


class Names:
    """Finds a name in another spelling, by an alias, or without the leading zeros that a spreadsheet drops."""

    def __init__(self, logged: Sequence[str], others: Iterable[str], aliases: Iterable[Alias]) -> None:
        self.known = dict.fromkeys([*logged, *others])
        self._logged = set(logged)
        self._by_spelling = {spelling(name): name for name in reversed(self.known)}
        meant = defaultdict(list)
        for alias, name in aliases:
            meant[spelling(alias)].append(name)
        self._by_spelling |= {alias: names[0] for alias, names in meant.items() if len(names) == 1}
        self._by_spelling |= {spelling(name): name for name in reversed(logged)}
        self._by_key = defaultdict(list)
        for name in dict.fromkeys(self._by_spelling.values()):
            self._by_key[label_key(name)].append(name)

    def find(self, name: str) -> str | None:
        """The log's spelling, or else the setup's."""
        if name in self._logged:
            return name
        alike = self._by_key.get(label_key(name), [])
        return self._by_spelling.get(spelling(name)) or (alike[0] if len(alike) == 1 else None)

    def own(self, name: str) -> str:
        """The same, but a name that is not known stays as it is."""
        return self.find(name) or name


class FleetNames:
    """The machines and products of a log and a setup."""

    def __init__(self, log: SalesLog, setup: Setup) -> None:
        self.machines = Names(log.machines, setup.machines["machine"], machine_aliases_of(log))
        self.products = Names(
            coded(log).product.names[1:], [*setup.products["product"], EMPTY], product_aliases_of(log)
        )

    def machine(self, name: object) -> str:
        """A machine that a caller names."""
        found = self.machines.find(str(name))
        if found is None:
            text = f"the fleet has no machine {checks.shown(name)}; {suggestion(name, self.machines.known)}"
            raise InputError(text, code="unknown_machine", machine=str(name))
        return found

    def row(self, row: Row) -> Row:
        """A row in these spellings."""
        return row._replace(
            machine=self.machines.own(row.machine),
            take_out=row.take_out and self.products.own(row.take_out),
            product=row.product and self.products.own(row.product),
        )


def journaled(log: SalesLog, setup: Setup, journal: Sequence[Row], notes: Sequence[str] = ()) -> JournaledLog:
    """What the workflows take in place of the log."""
    names = FleetNames(log, setup)
    rows = list(map(names.row, journal))
    state = state_of(rows)
    logs = MachineLogs(log) if state.changes else dict[str, MachineLog]()
    changes = {
        machine: [_change_of(row, logs[machine]) for row in own]
        for machine, own in state.changes.items()
        if machine in logs
    }
    return JournaledLog(
        log=_with_products_of_the_day(log, setup, changes, names),
        visits={
            machine: np.unique(np.array(list(map(time_of, own)), dtype="datetime64[us]"))
            for machine, own in state.visits.items()
        },
        changes=changes,
        pending={
            machine: [PendingChange(row.number, row.slot or "", _product(row.product)) for row in own]
            for machine, own in state.pending.items()
        },
        notes=(*notes, *_strangers([row for row in rows if not row.undone], names, log, setup)),
    )


def _product(cell: str | None) -> str | None:
    return None if cell == EMPTY else cell


def _change_of(row: Row, log: MachineLog) -> SlotChange:
    """Where a row does not say what was taken out, it is what the slot had last sold."""
    time, slot = np.datetime64(time_of(row), "us"), row.slot or ""
    before = row.take_out
    if before is None:
        earlier = np.flatnonzero(np.isin(log.slot.codes, _codes_of(slot, log.slot.names)) & (log.time < time))
        before = log.product.names[log.product.codes[earlier[log.time[earlier].argmax()]]] if len(earlier) else None
    last_day = np.datetime64(max(time_of(row), row.sales_to or time_of(row)).date())
    return SlotChange(slot, _product(before), _product(row.product), time=time, settled=last_day + DAY)


def _codes_of(slot: str, labels: Sequence[str]) -> list[int]:
    return [code for code, label in enumerate(labels) if label_key(label) == label_key(slot)]


def _with_products_of_the_day(
    log: SalesLog, setup: Setup, changes: Mapping[str, Sequence[SlotChange]], names: FleetNames
) -> SalesLog:
    """A log of slots has the setup's products at every date. In a slot that changed, it gets those of the time."""
    unnamed = sum(note.fields["rows"] for note in map(as_note, log.notes) if note.code == "products_from_layout")
    if not changes or not unnamed:
        return log
    slots = zip(setup.slots["machine"], setup.slots["slot"], setup.slots["product"], strict=True)
    stated = {(names.machines.own(machine), label_key(slot)): name for machine, slot, name in slots if name}
    labels, rows_of = coded(log), rows_by_machine(log)
    renamed: dict[int, str] = {}
    for machine, own in changes.items():
        rows = rows_of[machine]
        if "product" in log.columns and unnamed < len(rows) / 2:  # its sales name their own products, and are believed
            continue
        for change in own:
            product = names.products.own(stated.get((machine, label_key(change.slot)), EMPTY))
            codes = [code for code, name in enumerate(labels.product.names) if name == product]
            is_in_slot = np.isin(labels.slot.codes[rows], _codes_of(change.slot, labels.slot.names))
            in_slot = rows[is_in_slot & np.isin(labels.product.codes[rows], codes)]
            is_later = log.time[in_slot] >= change.time
            if change.before is not None:
                renamed = dict.fromkeys(in_slot[~is_later].tolist(), change.before) | renamed
            if change.after is not None:
                renamed |= dict.fromkeys(in_slot[is_later].tolist(), change.after)
    return with_products(log, np.array(list(renamed), dtype=np.intp), list(renamed.values()))


def _strangers(rows: Sequence[Row], names: FleetNames, log: SalesLog, setup: Setup) -> list[Note]:
    """Warnings about names that may be slips. They are no errors, since old exports may have been taken away."""
    by_hand = [row for row in rows if row.event is Event.CHANGE]
    slots = set(map(label_key, [*setup.slots["slot"], *coded(log).slot.names])) if by_hand else set()
    checked = (
        ("machine", [row for row in rows if row.machine not in names.machines.known], names.machines.known),
        ("slot", [row for row in by_hand if label_key(row.slot or "") not in slots], setup.slots["slot"]),
        ("product", [row for row in by_hand if row.product not in names.products.known], names.products.known),
    )
    notes = []
    for header, found, known in checked:
        if not found:
            continue
        name = getattr(found[0], header)
        more = f" Check {counted(len(found) - 1, 'more row')} too." if len(found) > 1 else ""
        text = (
            f"{JOURNAL}, row {found[0].number}: neither the sales nor the setup has the {header} {checks.shown(name)}; "
            f"{suggestion(name, dict.fromkeys(known))}{more}"
        )
        notes.append(warning(text, code=f"journal_{header}_unknown", rows=[row.number for row in found]))
    return notes
