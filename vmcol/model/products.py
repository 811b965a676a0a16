"""The candidate products."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmcol.model import checks, labelled
from vmcol.model.checks import LARGEST, MAX_COLUMNS, SMALLEST, Floats, Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.value import Value

Labels: TypeAlias = ArrayLike | Sequence[str | None] | None
Limits: TypeAlias = ArrayLike | Sequence[float | None] | None

_TEXT_LIKE = (str, Integral)
_PLAIN_TEXT = {str, type(None)}
_SHOWN = 3  # names in a repr


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Products(Value):
    """The products that could go in a machine. Each argument is one array-like, or a scalar that applies to all.

    A pandas Series that is indexed by names is matched by name, and gives the names if `name` does not.

    Parameters
    ----------
    rate
        Demand λ, in units per unit time. It may be 0, though not for all: a product that never sells gets a
        column only where the limits leave no choice.
    margin
        Profit r, in money per unit sold. It may be negative.
    name
        Unique names. The default is "product 1", "product 2", ….
    size
        The key under which a column group lists its capacity for the product.
    category
        Customers switch only within a category. Products without one share a category.
    min_columns, max_columns
        Limits on the product's columns. A minimum of 1 means "must stock". None or infinity is no maximum.
    shelf_life
        The time that a unit keeps. Stock is at most max(1, floor(rate × shelf_life)). None or infinity is no limit.

    Raises
    ------
    InputError
        If the lengths differ, a name is repeated, or a value is out of range. The message names the product.

    Examples
    --------
    >>> len(Products(rate=[6.1, 3.4], margin=60, name=["Green tea", "Water"]))
    2
    """

    rate: Floats
    margin: Floats
    name: tuple[str, ...]
    size: tuple[str | None, ...]
    category: tuple[str | None, ...]
    min_columns: Ints
    max_columns: Floats
    shelf_life: Floats

    def __init__(
        self,
        rate: ArrayLike,
        margin: ArrayLike,
        *,
        name: Labels = None,
        size: Labels = None,
        category: Labels = None,
        min_columns: Limits = 0,
        max_columns: Limits = None,
        shelf_life: Limits = None,
    ) -> None:
        fields = {
            "rate": rate,
            "margin": margin,
            "name": name,
            "size": size,
            "category": category,
            "min_columns": min_columns,
            "max_columns": max_columns,
            "shelf_life": shelf_life,
        }
        fields = _matched_by_name(fields)
        given = checks.same_length(**fields)
        if fields["name"] is None:
            names = tuple(f"product {i + 1}" for i in range(len(given["rate"])))
        else:
            names = _names(given["name"])

        def require(field: str, good: NDArray[np.bool_], fix: str) -> None:
            checks.require(good, given[field], lambda i: f"{field} of {names[i]!r}", fix)

        rates = checks.floats(given["rate"])
        require("rate", (rates >= 0) & (rates < math.inf), "give a finite number of 0 or more")
        in_range = (rates == 0) | ((rates >= SMALLEST) & (rates <= LARGEST))
        require("rate", in_range, f"give 0, or choose a time unit that puts it from {SMALLEST:g} to {LARGEST:g}")
        margins = checks.floats(given["margin"])
        require("margin", abs(margins) <= LARGEST, f"give a finite number within ±{LARGEST:g}")
        least = checks.floats(given["min_columns"], blank=0)
        whole = (least >= 0) & (least <= MAX_COLUMNS) & (least == np.floor(least))
        require("min_columns", whole, f"give a whole number from 0 to {MAX_COLUMNS:,}")
        most = checks.floats(given["max_columns"], blank=math.inf)
        require("max_columns", (most >= 0) & (most == np.floor(most)), "give a whole number of 0 or more, or None")
        life = checks.floats(given["shelf_life"], blank=math.inf)
        require("shelf_life", life > 0, "give a time above 0, or None for no limit")
        if not np.count_nonzero(rates):
            raise InputError("every rate is 0; at least one product must sell", code="nothing_sells")
        if np.count_nonzero(least > most):
            i = int(np.argmax(least > most))
            raise InfeasibleError(
                f"{names[i]!r} has min_columns {least[i]:g} above its max_columns {most[i]:g}; change one of them",
                code="columns_limits_cross",
                product=names[i],
            )
        self._set(
            rate=rates,
            margin=margins,
            name=names,
            size=_labels("size", given["size"]),
            category=_labels("category", given["category"]),
            min_columns=least.astype(np.int64),
            max_columns=most,
            shelf_life=life,
        )

    def __len__(self) -> int:
        return len(self.name)

    def __repr__(self) -> str:
        shown = [repr(name) for name in self.name[:_SHOWN]]
        if len(self) > _SHOWN:
            shown.append("…")
        return f"<Products: {', '.join(shown)} ({len(self)} in all)>"


def distinct(labels: Sequence[str | None]) -> tuple[list[str | None], Ints]:
    """The different labels in order of appearance, and each label's place among them."""
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return list(codes), np.fromiter(map(codes.__getitem__, labels), np.int64, len(labels))


def _matched_by_name(fields: dict[str, Any]) -> dict[str, Any]:
    """Each Series that is indexed by names, in the order of the names. Without names, the first such gives them."""
    indexes = {field: labels for field, values in fields.items() if (labels := labelled.labels_of(values))}
    if not indexes:
        return fields
    name = fields["name"]
    if name is None:
        unique = (labels for labels in indexes.values() if len(set(labels)) == len(labels))
        name = next(filter(labelled.are_text, unique), None)
    if name is None:
        return fields
    names = _names(checks.same_length(name=name)["name"])
    matched = fields | {"name": name}
    for field, labels in indexes.items():
        beside_names = set(labels) == set(indexes.get("name", ()))  # a column of the frame that the names came from
        if not beside_names:
            matched[field] = labelled.by_name(field, fields[field], names, needed=field in ("rate", "margin"))
    return matched


def _labels(field: str, values: NDArray[Any]) -> tuple[str | None, ...]:
    """Text for each value, and None for a blank as Python, pandas or Polars writes it."""
    cells = values.tolist()
    if not _PLAIN_TEXT.issuperset(map(type, cells)):
        cells = [_text(field, i, value) for i, value in enumerate(cells)]
    return tuple([text if text and not text.isspace() else None for text in cells])


def _text(field: str, i: int, value: object) -> str | None:
    if isinstance(value, _TEXT_LIKE):
        return str(value)
    if value is None or str(value) in ("nan", "<NA>"):
        return None
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    raise InputError(
        f"{field} of product {i + 1} is {checks.shown(value)}; give text",
        code="bad_name",
        argument=field,
        value=checks.shown(value),
    )


def _names(values: NDArray[Any]) -> tuple[str, ...]:
    labels = _labels("name", values)
    if None in labels:
        raise InputError(
            f"product {labels.index(None) + 1} has no name; name every product, or none",
            code="no_name",
            index=labels.index(None),
        )
    if len(set(labels)) < len(labels):
        name, times = Counter(labels).most_common(1)[0]
        raise InputError(
            f"the name {name!r} is used {times} times; give each product its own name",
            code="repeated_name",
            argument="name",
            name=name,
        )
    return cast(tuple[str, ...], labels)
