"""Size limits, and the conversion of what callers pass into checked numbers and arrays."""

import math
from collections.abc import Callable, Mapping, Set
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vmcol.model.errors import InputError
from vmcol.model.labelled import in_one_order

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

MAX_PRODUCTS = 5_000
MAX_COLUMNS = 1_000
MAX_GROUPS = 32
MAX_STOCK = 100_000  # units of one product
SMALLEST, LARGEST = 1e-50, 1e50  # of a rate, time or sum of money, so that products of several cannot overflow
_PLAIN = {int, float}
_UNLABELLED = {int, float, list, tuple, np.ndarray, type(None)}
_LONGEST_QUOTE = 60  # characters of a value in a message


def as_float(value: Any) -> float:
    """The value as a float, or NaN if it is no number. Text and booleans are not numbers."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if type(value) not in _PLAIN and (isinstance(value, bool) or not isinstance(value, Real | Decimal)):
        return math.nan
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.nan


def shown(value: object) -> str:
    """A value as a message quotes it."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def number(what: str, value: object, *, positive: bool = False, most: float = LARGEST) -> float:
    """A finite number from zero, or from just above it, to `most`."""
    result = as_float(value)
    if not (SMALLEST <= result <= most or (result == 0 and not positive)):
        if 0 < result < SMALLEST or LARGEST < result < math.inf:
            raise InputError(
                f"{what} is {shown(value)}; choose units that put it from {SMALLEST:g} to {most:g}",
                code="extreme_units",
                argument=what,
                value=result,
            )
        if most < LARGEST:
            allowed = f"from 0 to {most:g}"
        else:
            allowed = "above 0" if positive else "of 0 or more"
        raise InputError(
            f"{what} is {shown(value)}; give a finite number {allowed}",
            code="bad_number",
            argument=what,
            value=shown(value),
        )
    return result


def count(what: str, value: object, *, least: int = 0, most: int = 2**63 - 1) -> int:
    """A whole number from `least` to `most`."""
    real = as_float(value)
    if real.is_integer():
        result = int(value) if isinstance(value, Integral) else int(real)
        if least <= result <= most:
            return result
        if result > most:
            raise InputError(
                f"{what} is {shown(value)}, past the limit of {most:,}; give a smaller number",
                code="too_large",
                argument=what,
                value=shown(value),
                most=most,
            )
    raise InputError(
        f"{what} is {shown(value)}; give a whole number of {least} or more",
        code="bad_count",
        argument=what,
        value=shown(value),
        least=least,
    )


def moment(what: str, value: object) -> np.datetime64:
    """A date or a time, given as one or in ISO form. A zone is ignored, as it is in logs."""
    given: Any = value.replace(tzinfo=None) if isinstance(value, datetime) else value
    is_iso = isinstance(given, str) and given[4:5] == "-"  # NumPy would take "3" for a year
    if is_iso or isinstance(given, date | np.datetime64):
        with suppress(ValueError, TypeError):
            result: np.datetime64 = np.datetime64(given)
            if not np.isnat(result):
                return result
    raise InputError(
        f"{what} is {shown(value)}; give a date such as 2024-03-31", code="bad_date", argument=what, value=shown(value)
    )


def instance(what: str, value: object, *kinds: type) -> None:
    """Refuse a value that is none of these vmcol classes."""
    if not isinstance(value, kinds):
        names = " or ".join(f"vmcol.{kind.__name__}" for kind in kinds)
        raise InputError(
            f"{what} is {shown(value)}; give a {names}", code="wrong_type", argument=what, value=shown(value)
        )


def _per_product(what: str, values: Any) -> NDArray[Any]:
    """A scalar as a 0-d array, or an array-like as a 1-d one. The length is checked before anything is copied."""
    kind = type(values)
    if kind is np.ndarray and values.ndim == 1 and len(values) <= MAX_PRODUCTS:
        return values  # type: ignore[no-any-return]
    if kind is list and len(values) <= MAX_PRODUCTS and set(map(type, values)) <= _PLAIN:
        return np.array(values)
    if isinstance(values, Mapping | Set):
        raise InputError(
            f"{what} is a {type(values).__name__}; give a list with one value for each product",
            code="wrong_type",
            argument=what,
            value=shown(values),
        )
    sized = hasattr(values, "__len__") and not isinstance(values, str | bytes) and getattr(values, "ndim", None) != 0
    if sized and len(values) > MAX_PRODUCTS:
        raise InputError(
            f"{what} has {len(values):,} values, past the limit of {MAX_PRODUCTS:,} products",
            code="too_many_products",
            argument=what,
            length=len(values),
        )
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    try:  # any other list stays objects: NumPy would turn [1, "2"] into text and [True, 2] into numbers
        array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim > 1:
        raise InputError(
            f"{what} has more than one dimension; give one value for each product", code="wrong_shape", argument=what
        )
    return array


def same_length(**fields: object) -> dict[str, NDArray[Any]]:
    """Each field as a 1-d array with one value for each product. Scalars are repeated, and Series are aligned."""
    if not _UNLABELLED.issuperset(map(type, fields.values())):
        fields = in_one_order(fields)
    arrays = {field: _per_product(field, values) for field, values in fields.items()}
    first, length = "", 1
    for field, array in arrays.items():
        if array.ndim and not first:
            first, length = field, len(array)
        elif array.ndim and len(array) != length:
            raise InputError(
                f"{first} has {length} values but {field} has {len(array)}; give one for each product",
                code="wrong_length",
                argument=field,
                length=len(array),
                expected=length,
            )
    if not length:
        raise InputError("there are no products; give at least one", code="no_products")
    return {field: array if array.ndim else array.repeat(length) for field, array in arrays.items()}


def floats(array: NDArray[Any], blank: float = math.nan) -> Floats:
    """A float copy in which None is `blank` and whatever else is no number is NaN."""
    if array.dtype.kind in "iuf":
        return array.astype(np.float64, "C")
    return np.array([blank if value is None else as_float(value) for value in array.flat]).reshape(array.shape)


def require(good: NDArray[np.bool_], given: NDArray[Any], subject: Callable[[int], str], fix: str) -> None:
    """Refuse the first value that is not good. Comparisons with NaN are false, so NaN is never good."""
    if np.count_nonzero(good) < good.size:  # several times as quick as `all`
        first = int(np.argmin(good))
        raise InputError(
            f"{subject(first)} is {shown(given.flat[first])}; {fix}",
            code="bad_value",
            argument=subject(first),
            value=shown(given.flat[first]),
        )


def stocks_and_rates(given: dict[str, NDArray[Any]]) -> None:
    """Refuse a `stock` and `rate` that have no time to the first sell-out."""
    units, rates = floats(given["stock"]), floats(given["rate"])
    whole = (units >= 0) & (units <= MAX_STOCK) & (units == np.floor(units))
    require(
        whole, given["stock"], lambda i: f"stock of product {i + 1}", f"give a whole number from 0 to {MAX_STOCK:,}"
    )
    finite = (rates >= 0) & (rates < math.inf)
    require(finite, given["rate"], lambda i: f"rate of product {i + 1}", "give a finite number of 0 or more")
    if not ((units > 0) & (rates > 0)).any():
        raise InputError(
            "no product has both stock and a rate above 0, so nothing sells out; give at least one",
            code="nothing_sells",
        )
