"""Keywords that one function takes and passes on to others. Each set of them is a TypedDict."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import ParamSpec, TypeVar, cast, get_args

from vmcol.model.errors import suggestion

_Options = TypeVar("_Options")
_Result = TypeVar("_Result")
_Parameters = ParamSpec("_Parameters")


def names_of(options: type) -> list[str]:
    """The keywords of a TypedDict."""
    return list(options.__annotations__)


def pick(options: type[_Options], given: Mapping[str, object]) -> _Options:
    """Those of the given keywords that belong to a TypedDict."""
    return cast(_Options, {name: given[name] for name in names_of(options) if name in given})


def refuse_unknown(function: str, known: list[str], given: Mapping[str, object]) -> None:
    """Fail as a call with a misspelt keyword does."""
    unknown = [name for name in given if name not in known]
    if unknown:
        advice = suggestion(unknown[0], known)
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}; {advice}")


def listing_keywords(
    defaults: Mapping[str, object],
) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Decorates a function that ends in `**options: Unpack[SomeTypedDict]`.

    Type checkers read the TypedDict. This shows the same keywords to `help()`, with these defaults or else None, and
    refuses any other.
    """

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        [options] = get_args(rest.annotation)
        passed_on = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=annotation)
            for name, annotation in options.__annotations__.items()
        ]
        known = [parameter.name for parameter in (*own, *passed_on)]

        @wraps(function)
        def checked(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
            refuse_unknown(function.__name__, known, keywords)
            return function(*arguments, **keywords)

        vars(checked)["__signature__"] = signature.replace(parameters=[*own, *passed_on, rest])
        return checked

    return decorate
