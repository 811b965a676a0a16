"""The errors that bad input raises."""

import difflib
from collections.abc import Iterable
from typing import Any

_MOST_CHOICES = 12  # in one message


class InputError(ValueError):
    """An input is wrong. The message names the value and the fix.

    Attributes
    ----------
    code
        The kind of fault, such as "no_margin". It stays the same when the wording changes.
    fields
        The particulars, by name.
    """

    def __init__(self, *message: object, code: str = "bad_input", **fields: Any) -> None:
        super().__init__(*message)
        self.code = code
        self.fields = fields


class InfeasibleError(InputError):
    """The limits cannot all hold. The message names the conflict.

    Attributes
    ----------
    code, fields
        As for `InputError`, of which this is a subclass.
    """


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known word, or else a few of them."""
    choices = list(known)
    if close := difflib.get_close_matches(str(word), choices, n=1):
        return f"did you mean {close[0]!r}?"
    shown = [repr(choice) for choice in choices[:_MOST_CHOICES]]
    if len(choices) > _MOST_CHOICES:
        shown.append("…")
    return "use one of " + ", ".join(shown)
