"""Results that are remembered beside a frozen value, so that the value itself never changes."""

import weakref
from collections.abc import Callable
from typing import Generic, TypeVar

_Result = TypeVar("_Result")


class Memo(Generic[_Result]):
    """The latest result for each owner, kept for as long as the owner lives. A result must not refer to its owner."""

    def __init__(self) -> None:
        self._latest: dict[int, tuple[object, _Result]] = {}

    def get(self, owner: object, work: Callable[[], _Result], *, settings: object = None) -> _Result:
        """The owner's result for these settings, from `work` unless it is the one that is remembered."""
        latest = self._latest.get(id(owner))
        if latest is not None and latest[0] == settings:
            return latest[1]
        result = work()
        if latest is None:
            weakref.finalize(owner, self._latest.pop, id(owner), None)
        self._latest[id(owner)] = (settings, result)
        return result
