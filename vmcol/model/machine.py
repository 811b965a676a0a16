"""A machine: groups of alike columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from vmcol.model import checks
from vmcol.model.checks import MAX_COLUMNS, MAX_GROUPS, MAX_STOCK
from vmcol.model.errors import InputError
from vmcol.model.text import spelling
from vmcol.model.value import Value

_LONGEST_NUMBER = 20  # digits, in a label


@dataclass(frozen=True, init=False, eq=False)
class ColumnGroup(Value):
    """Columns that are alike.

    Parameters
    ----------
    name
        What messages and plans call the group.
    count
        The number of columns.
    capacity
        Units per column k, or `{size: units}`, where a size left out does not fit.
    labels
        What is written on each column, such as "A1". The default numbers the machine's columns from 1.

    Raises
    ------
    InputError
        If the count or a capacity is out of range, or the labels do not match the count.
    """

    name: str
    count: int
    _capacity: int | tuple[tuple[str, int], ...]
    labels: tuple[str, ...] | None

    def __init__(
        self, name: str, count: int, capacity: int | Mapping[str, int], *, labels: Sequence[str | int] | None = None
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(
                f"a group's name is {checks.shown(name)}; give text", code="bad_name", value=checks.shown(name)
            )
        count = checks.count(f"count of group {name!r}", count, least=1, most=MAX_COLUMNS)
        self._set(
            name=name,
            count=count,
            _capacity=_capacity(f"capacity of group {name!r}", capacity),
            labels=None if labels is None else _labels(name, count, labels),
        )

    @property
    def capacity(self) -> int | dict[str, int]:
        """Units per column, or units by size."""
        return self._capacity if isinstance(self._capacity, int) else dict(self._capacity)

    def __repr__(self) -> str:
        return f"ColumnGroup({self.name!r}, {self.count}, {self.capacity})"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Machine(Value):
    """A machine whose columns are all alike. `Machine.from_groups` makes one with several kinds.

    Parameters
    ----------
    columns
        The number of columns M.
    capacity
        Units per column k, or `{size: units}`, where a size left out does not fit.
    row_width
        Columns in a row of the planogram's picture.

    Attributes
    ----------
    groups
        The column groups.
    labels
        Every column's label, in the machine's order: by label, with A2 before A10.
    column_group
        Every column's index into `groups`, in the same order.

    Raises
    ------
    InputError
        If the number of columns, a capacity or the row's width is out of range.

    Examples
    --------
    >>> Machine.from_groups([ColumnGroup("tall", 6, {"can": 20, "bottle": 12}), ColumnGroup("short", 4, 14)]).columns
    10
    """

    groups: tuple[ColumnGroup, ...]
    row_width: int | None
    labels: tuple[str, ...]
    column_group: tuple[int, ...]

    def __init__(self, columns: int, capacity: int | Mapping[str, int], *, row_width: int | None = None) -> None:
        columns = checks.count("columns", columns, least=1, most=MAX_COLUMNS)
        _capacity("capacity", capacity)
        self._arrange((ColumnGroup("all", columns, capacity),), row_width)

    @classmethod
    def from_groups(cls, groups: Iterable[ColumnGroup], *, row_width: int | None = None) -> Self:
        """A machine with these groups of columns.

        Parameters
        ----------
        groups
            Each kind of column, as a `ColumnGroup`.
        row_width
            Columns in a row of the planogram's picture.

        Returns
        -------
        Machine
            With the columns of all the groups.

        Raises
        ------
        InputError
            If there are no groups or too many, or two share a name or a label.
        """
        if not isinstance(groups, Iterable):
            raise InputError(
                f"groups is {checks.shown(groups)}; give a list of vmcol.ColumnGroup",
                code="wrong_type",
                argument="groups",
                value=checks.shown(groups),
            )
        machine = cls.__new__(cls)
        cls._arrange(machine, tuple(groups), row_width)
        return machine

    @property
    def columns(self) -> int:
        """The number of columns in all groups."""
        return len(self.labels)

    def __repr__(self) -> str:
        return f"Machine.from_groups({list(self.groups)})"

    def _arrange(self, groups: tuple[ColumnGroup, ...], row_width: int | None) -> None:
        checks.count("the number of groups", len(groups), least=1, most=MAX_GROUPS)
        for group in groups:
            checks.instance("a group", group, ColumnGroup)
        checks.count("the number of columns", sum(group.count for group in groups), most=MAX_COLUMNS)
        _require_unique("group name", [group.name for group in groups])
        labels: list[str] = []
        column_group: list[int] = []
        for g, group in enumerate(groups):
            labels += group.labels or map(str, range(len(labels) + 1, len(labels) + group.count + 1))
            column_group += [g] * group.count
        group_of = dict(zip(labels, column_group, strict=True))
        if any(group.labels for group in groups):
            _require_unique("column label", labels)
            labels.sort(key=label_order)
        self._set(
            groups=groups,
            row_width=None if row_width is None else checks.count("row_width", row_width, least=1, most=MAX_COLUMNS),
            labels=tuple(labels),
            column_group=tuple(map(group_of.__getitem__, labels)),
        )


@lru_cache(maxsize=4 * MAX_COLUMNS)  # the machines of a fleet share their labels
def label_order(label: str) -> str:
    """A key that sorts A2 before A10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(_LONGEST_NUMBER), label)


def _capacity(what: str, capacity: object) -> int | tuple[tuple[str, int], ...]:
    if not isinstance(capacity, Mapping):
        return checks.count(what, capacity, least=1, most=MAX_STOCK)
    if not capacity:
        raise InputError(
            f"{what} lists no size; give at least one, as in {{'can': 20}}", code="no_sizes", argument=what
        )
    return tuple(
        (str(size), checks.count(f"{what} for size {size!r}", units, least=1, most=MAX_STOCK))
        for size, units in capacity.items()
    )


def _labels(group: str, count: int, labels: object) -> tuple[str, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(
            f"labels of group {group!r} is {checks.shown(labels)}; give a list with one for each column",
            code="wrong_type",
            argument="labels",
            value=checks.shown(labels),
        )
    texts = tuple(["" if label is None else str(label).strip() for label in labels])
    if len(texts) != count or not all(texts):
        raise InputError(
            f"group {group!r} has {count} columns but {sum(map(bool, texts))} labels; give one for each",
            code="wrong_labels",
            group=group,
            columns=count,
        )
    return texts


def _require_unique(what: str, words: list[str]) -> None:
    if len(set(words)) < len(words):
        word, times = Counter(words).most_common(1)[0]
        raise InputError(
            f"the {what} {word!r} is used {times} times; make each different",
            code="repeated_name",
            argument=what,
            name=word,
        )


def places_of(machine: Machine, labels: Iterable[str]) -> list[int | None]:
    """Each label's place in the machine, or None if it has no such column."""
    exact = {label: place for place, label in enumerate(machine.labels)}
    places = {label_key(label): place for label, place in exact.items()} | exact
    return [places.get(label, places.get(label_key(label))) for label in labels]


def label_key(label: str) -> str:
    """A label without what a spreadsheet may change: its case and its leading zeros."""
    return spelling(label).lstrip("0") or label


def with_labels(table: dict[str, list[Any]], labels: Sequence[str | None]) -> dict[str, list[Any]]:
    """A table whose `column` has codes, with the machine's own `label` beside it if any is known."""
    if not any(labels):
        return table
    columns = list(table.items())
    columns.insert(list(table).index("column") + 1, ("label", list(labels)))
    return dict(columns)
