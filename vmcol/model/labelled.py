"""pandas objects, whose index says what each value belongs to. pandas itself is never imported."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling


def labels_of(values: Any) -> list[Any] | None:
    """The index of a Series or a data frame. It is None for anything else, and for the default index 0, 1, 2, …."""
    index = getattr(values, "index", None)
    if not hasattr(index, "tolist"):
        return None
    labels: list[Any] = values.index.tolist()
    return None if labels == list(range(len(labels))) else labels


def cells_of(series: Any) -> list[Any]:
    """A Series' values, with None for each that is missing."""
    return [None if missing else cell for cell, missing in zip(series.tolist(), series.isna().tolist(), strict=True)]


def are_text(labels: Sequence[Any]) -> bool:
    """Whether labels can only be names. Numbers may be names too, or just what is left of a frame's row numbers."""
    return all(isinstance(label, str) for label in labels)


def name_for(label: object) -> str:
    """A label as the name of a product, a group or a column."""
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)


def in_one_order(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Series with the same labels, all in the order of the first of them."""
    ordered = dict(fields)
    orders: dict[frozenset[Any], list[Any]] = {}
    for field, values in fields.items():
        labels = labels_of(values)
        if labels is None or len(set(labels)) < len(labels):
            continue
        order = orders.setdefault(frozenset(labels), labels)
        if order != labels:
            ordered[field] = values.loc[order]
    return ordered


def names_these(what: str, labels: Sequence[Any], names: Sequence[str], kind: str = "product") -> bool:
    """Whether the labels are meant as these names. If not, the values count by position, with a warning for text."""
    known = set(names)
    texts = set(map(name_for, labels))
    if not are_text(labels):
        return texts <= known or known <= texts
    if {spelling(text) for text in texts} & {spelling(name) for name in known}:
        return True
    warnings.warn(f"the index of {what} names no {kind}, so its values were taken in order", stacklevel=2)
    return False


def by_label(what: str, labels: Sequence[Any], cells: Sequence[Any]) -> dict[str, Any]:
    """The cells under their labels, of which none may be repeated."""
    names = list(map(name_for, labels))
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"the index of {what} has {name!r} {times} times; give each one row",
            code="repeated_name",
            argument=what,
            name=name,
        )
    return dict(zip(names, cells, strict=True))


def by_name(what: str, series: Any, names: Sequence[str], *, needed: bool) -> Any:
    """A Series' value for each name, if it is indexed by them. Unless every value is needed, a missing one is None."""
    labels = labels_of(series)
    if labels is None or series.ndim != 1 or not names_these(what, labels, names):
        return series
    cells = by_label(what, labels, cells_of(series))
    missing = [name for name in names if name not in cells]
    strangers = sorted(cells.keys() - set(names))
    if missing and strangers:
        raise InputError(
            f"{what} names the unknown product {strangers[0]!r}; {suggestion(strangers[0], missing)}",
            code="unknown_product",
            argument=what,
            name=strangers[0],
        )
    if missing and needed:
        raise InputError(
            f"{what} has no value for {missing[0]!r}; add it to the index",
            code="missing_value",
            argument=what,
            product=missing[0],
        )
    return [cells.get(name) for name in names]
