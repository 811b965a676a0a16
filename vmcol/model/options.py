"""Keywords that one function takes and passes on to others. Each set of them is a TypedDict."""

from collections.abc import Mapping
from typing import TypeVar, cast

from vmcol.model.errors import suggestion

_Options = TypeVar("_Options")


def names_of(kind: type) -> list[str]:
    """The keywords of a TypedDict."""
    return list(kind.__annotations__)


def pick(kind: type[_Options], given: Mapping[str, object]) -> _Options:
    """Those of the given keywords that belong to a TypedDict."""
    return cast(_Options, {name: given[name] for name in names_of(kind) if name in given})


def refuse_unknown(function: str, kind: type, given: Mapping[str, object]) -> None:
    """Fail as a call with a misspelt keyword does."""
    unknown = [name for name in given if name not in names_of(kind)]
    if unknown:
        advice = suggestion(unknown[0], names_of(kind))
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}; {advice}")
