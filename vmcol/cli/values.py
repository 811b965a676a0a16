"""The values of options."""

import argparse
import math
from argparse import Namespace
from typing import Any


def given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def share(text: str) -> float:
    try:
        value = float(text.rstrip("%％")) / (100 if text.endswith(("%", "％")) else 1)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share; give one such as 55% or 0.55")
    return value


def days_or(word: str) -> Any:
    def days(text: str) -> float | str:
        return word if text.casefold() == word else float(text)

    return days
