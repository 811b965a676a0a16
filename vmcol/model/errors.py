"""The errors that bad input raises."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES = 12  # in one message


class InputError(ValueError):
    """An input is wrong. The message names the value and the fix."""


class InfeasibleError(InputError):
    """The limits cannot all hold. The message names the conflict."""


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known word, or else a few of them."""
    choices = list(known)
    if close := difflib.get_close_matches(str(word), choices, n=1):
        return f"did you mean {close[0]!r}?"
    shown = [repr(choice) for choice in choices[:_MOST_CHOICES]]
    if len(choices) > _MOST_CHOICES:
        shown.append("…")
    return "use one of " + ", ".join(shown)
