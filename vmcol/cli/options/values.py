"""The values of options."""

import argparse
import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

_PERCENT_SIGNS = ("%", "％")


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that are on the command line."""
    values = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def share(text: str) -> float:
    """A number from 0 to 1, perhaps written as a percentage."""
    value = _number(text[:-1]) / 100 if text.endswith(_PERCENT_SIGNS) else _number(text)
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share; give one such as 55% or 0.55")
    return value


def amount(text: str) -> float:
    """Money, of zero or more."""
    value = _number(text)
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not an amount of money; give a plain number such as 50")
    return value


def days_or(word: str) -> Callable[[str], float | str]:
    """The type of an option that takes a number of days, or one word."""

    def days(text: str) -> float | str:
        return word if text.casefold() == word else float(text)

    return days


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
