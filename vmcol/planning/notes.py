"""A fleet's notes, each said once."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.model.notes import Level, Note, as_note
from vmcol.model.text import listed, shortened
from vmcol.planning.assumptions import assumptions
from vmcol.planning.fleet import NAME_WIDTH
from vmcol.planning.results import MachinePlan

_NAMED = 2  # machines before a note. More are counted.
_KIND_WORDS = 3  # notes that start with the same words, numbers aside, are of one kind


class Remark(NamedTuple):
    """A note and the machines that have it."""

    note: Note
    machines: list[str]
    alike: int = 0  # other machines with a note of the same kind


def remarks(fleet: Sequence[MachinePlan]) -> list[Remark]:
    """Each different note. Warnings come first, and among them and the rest, what holds for the most machines."""
    machines: dict[Note, list[str]] = {}
    for outcome in fleet:
        for note in _notes_of(outcome):
            machines.setdefault(note, []).append(outcome.name)
    found = [Remark(note, names) for note, names in machines.items()]
    return sorted(found, key=lambda remark: (remark.note.level is not Level.WARNING, -len(remark.machines)))


def shared_and_own(fleet: Sequence[MachinePlan]) -> tuple[list[Note], list[list[Note]]]:
    """The notes that hold for every machine, and each machine's others."""
    all_notes = [_notes_of(outcome) for outcome in fleet]
    shared = set(all_notes[0]).intersection(*all_notes)
    own = [[note for note in notes if note not in shared] for notes in all_notes]
    return [note for note in all_notes[0] if note in shared], own


def _notes_of(outcome: MachinePlan) -> list[Note]:
    """A machine's warnings, its other notes, and what its problem assumes."""
    modelled = assumptions(outcome.plan.problem) if outcome.plan else []
    notes = map(as_note, dict.fromkeys([*outcome.notes, *modelled]))
    return sorted(notes, key=lambda note: note.level is not Level.WARNING)


def one_of_each_kind(found: Sequence[Remark]) -> list[Remark]:
    """Where machines have notes that differ only in their particulars, the first stands for the others."""
    kinds: dict[tuple[str, ...], list[Remark]] = {}
    for remark in found:
        words = re.sub(r"\d[\d,.]*", "0", remark.note.text).split()
        kinds.setdefault((remark.note.level.name, *words[:_KIND_WORDS]), []).append(remark)
    examples = []
    for first, *rest in kinds.values():
        others = {name for remark in rest for name in remark.machines} - set(first.machines)
        if others:
            examples.append(first._replace(alike=len(others)))
        else:  # a machine's different notes, which only start alike
            examples += [first, *rest]
    return examples


def in_words(remark: Remark, fleet_size: int) -> str:
    """The note, with the machines that it is about unless it holds for all."""
    note = remark.note
    if len(remark.machines) == fleet_size:
        return note
    names = [shortened(name, NAME_WIDTH) for name in remark.machines[:_NAMED]]
    if remark.alike or len(remark.machines) > _NAMED:
        about = f"{names[0]} (one of {len(remark.machines) + remark.alike:,} such machines)"
    else:
        about = listed(names)
    return f"{note.level.value}{about}: {note.text}"


def failures(fleet: Sequence[MachinePlan]) -> list[str]:
    """Each different error, after the names of the machines that it stopped."""
    machines: dict[str, list[str]] = {}
    for outcome in fleet:
        if outcome.plan is None:
            machines.setdefault(str(outcome.error), []).append(outcome.name)
    return [f"{listed(names, most=10)}: {error}" for error, names in machines.items()]
