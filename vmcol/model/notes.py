"""What vmcol tells users beside a result."""

from enum import Enum
from typing import Any, Self

UNCODED = "uncoded"  # the code of a plain string, such as a note in a pickle from before 0.3.0


class Severity(Enum):
    """How much a note matters. The value is what the note's string starts with."""

    ASSUMPTION = ""
    WARNING = "Warning: "


class Note(str):
    """A sentence for users. It is a string, which for a warning starts with "Warning: ".

    Attributes
    ----------
    code
        The kind of note, such as "slow_stock". It stays the same when the wording changes.
    fields
        The particulars, by name.
    text
        The sentence without its severity's words.
    """

    code: str
    fields: dict[str, Any]
    severity: Severity
    text: str

    def __new__(
        cls, text: str, severity: Severity = Severity.ASSUMPTION, /, *, code: str = UNCODED, **fields: Any
    ) -> Self:
        note = super().__new__(cls, severity.value + text)
        note.code = code
        note.fields = fields
        note.severity = severity
        note.text = text
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.text, self.severity), {"code": self.code, "fields": self.fields}


def warning(text: str, /, *, code: str = UNCODED, **fields: Any) -> Note:
    """A note that calls for care."""
    return Note(text, Severity.WARNING, code=code, **fields)


def as_note(note: str) -> Note:
    """The severity of a string from a user or a pickle is in its first word."""
    if isinstance(note, Note):
        return note
    if note.startswith(Severity.WARNING.value):
        return warning(note.removeprefix(Severity.WARNING.value), code=UNCODED)
    return Note(note, code=UNCODED)


def about_machine(note: str, machine: str) -> Note:
    """A machine's note with its name in front, for a list that covers several."""
    own = as_note(note)
    return Note(f"{machine}: {own.text}", own.severity, code=own.code, **own.fields | {"machine": machine})
