"""What vmcol tells users beside a result."""

from enum import Enum
from typing import Self


class Level(Enum):
    """How much a note matters. The value is what the note's string starts with."""

    ASSUMPTION = ""
    WARNING = "Warning: "


class Note(str):
    """A sentence with a level. To users it is a plain string, which for a warning starts with "Warning: "."""

    level: Level
    text: str  # without the level's words

    def __new__(cls, text: str, level: Level = Level.ASSUMPTION) -> Self:
        note = super().__new__(cls, level.value + text)
        note.level = level
        note.text = text
        return note

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Pickled as the plain string, from which `as_note` gets the level back."""
        return str, (str(self),)


def warning(text: str) -> Note:
    """A note that calls for care."""
    return Note(text, Level.WARNING)


def as_note(note: str) -> Note:
    """The level of a string from a user or a pickle is in its first word."""
    if isinstance(note, Note):
        return note
    if note.startswith(Level.WARNING.value):
        return warning(note.removeprefix(Level.WARNING.value))
    return Note(note)
