"""The notes and errors of many machines, each said once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from vmcol.model.errors import InputError
from vmcol.model.notes import UNCODED, Note, Severity, as_note
from vmcol.model.text import NAME_WIDTH, listed, shortened

_NAMED_BEFORE_A_NOTE = 2  # machines. More are counted.
_NAMED_BEFORE_AN_ERROR = 10


class FleetNote(NamedTuple):
    """A note and the machines that have it."""

    note: Note
    machines: list[str]
    alike: int = 0  # other machines that have a note with the same code


def gathered(machines: Iterable[tuple[str, Iterable[str]]]) -> list[FleetNote]:
    """Each different note, from each machine's name and notes. Warnings come first, then what holds for the most."""
    names_by_note: dict[str, list[str]] = {}
    for name, notes in machines:
        for note in dict.fromkeys(notes):
            names_by_note.setdefault(note, []).append(name)
    found = [FleetNote(as_note(note), names) for note, names in names_by_note.items()]
    return sorted(found, key=lambda entry: (entry.note.severity is not Severity.WARNING, -len(entry.machines)))


def one_of_each_code(found: Iterable[FleetNote]) -> list[FleetNote]:
    """Where machines have notes that differ only in their particulars, the first stands for the others."""
    by_code: dict[tuple[Severity, str], list[FleetNote]] = {}
    for entry in found:
        note = entry.note
        code = note.text if note.code == UNCODED else note.code  # a plain string is only like its equals
        by_code.setdefault((note.severity, code), []).append(entry)
    examples = []
    for first, *rest in by_code.values():
        others = {name for entry in rest for name in entry.machines} - set(first.machines)
        if others:
            examples.append(first._replace(alike=len(others)))
        else:  # the same machines have them all, so each says something new
            examples += [first, *rest]
    return examples


def in_words(entry: FleetNote, fleet_size: int) -> str:
    """The note, after the machines that it is about unless it holds for all."""
    note = entry.note
    if len(entry.machines) == fleet_size:
        return note
    names = [shortened(name, NAME_WIDTH) for name in entry.machines[:_NAMED_BEFORE_A_NOTE]]
    if entry.alike or len(entry.machines) > _NAMED_BEFORE_A_NOTE:
        about = f"{names[0]} (one of {len(entry.machines) + entry.alike:,} such machines)"
    else:
        about = listed(names)
    return f"{note.severity.value}{about}: {note.text}"


def failures(machines: Iterable[tuple[str, Exception | None]]) -> list[str]:
    """Each different error, after the names of the machines that it stopped."""
    names_by_error: dict[str, list[str]] = {}
    for name, error in machines:
        if error is not None:
            names_by_error.setdefault(str(error), []).append(name)
    return [f"{listed(names, most=_NAMED_BEFORE_AN_ERROR)}: {error}" for error, names in names_by_error.items()]


def note_details(notes: Sequence[str]) -> list[dict[str, Any]]:
    """Each note's code, severity and fields, ready for JSON."""
    return [
        {"code": note.code, "severity": note.severity.name.lower(), "fields": for_json(note.fields)}
        for note in map(as_note, notes)
    ]


def error_details(error: Exception | None) -> dict[str, Any]:
    """An error's code and fields, ready for JSON."""
    if isinstance(error, InputError):
        return {"code": error.code, "fields": for_json(error.fields)}
    return {"code": UNCODED, "fields": {}}


def for_json(value: object) -> Any:
    """A value in JSON's types. A number that is not finite is None, and a date is text."""
    match value:
        case np.datetime64():
            return None if np.isnat(value) else str(value)
        case np.ndarray() | np.generic():
            return for_json(value.tolist())
        case Enum():
            return for_json(value.value)
        case float():
            return value if math.isfinite(value) else None
        case None | int() | str():
            return value
        case date():
            return value.isoformat()
        case Mapping():
            return {str(key): for_json(item) for key, item in value.items()}
        case set() | frozenset():
            return for_json(sorted(value, key=str))
        case list() | tuple():
            return [for_json(item) for item in value]
        case _:
            return str(value)
