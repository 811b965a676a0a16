"""Reading an allocation in any of the forms that callers write it."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmcol.model import checks, labelled
from vmcol.model.checks import Ints
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine, places_of
from vmcol.model.products import Products

Layout: TypeAlias = tuple[str | None, ...]
AllocationLike: TypeAlias = ArrayLike | Mapping[str, int | Sequence[int] | Mapping[str, int]] | Sequence[str | None]


def read_allocation(
    what: str, given: Any, products: Products, machine: Machine, capacity: Ints
) -> tuple[Ints, Layout | None]:
    """Columns by product and group, and the column-by-column layout if that is what was given.

    The forms are an array (n,) or (n, groups); a mapping from names to a count, counts by group or
    `{group: count}`; and a list with a name or None for each column. Columns may be left empty. A pandas Series
    or frame goes by its index, of products or of the machine's columns.
    """
    layout: Layout | None = None
    given = _without_index(what, given, products, machine)
    if isinstance(given, Mapping):
        counts = _from_names(what, given, products, machine, capacity)
    else:
        array = np.asarray(given, dtype=None if isinstance(given, np.ndarray) else object)
        if array.ndim == 1 and array.size and all(cell is None or isinstance(cell, str) for cell in array.tolist()):
            layout = tuple(name or None for name in array.tolist())
            counts = _from_layout(what, layout, products, machine)
        else:
            counts = _from_array(what, array, products, machine, capacity)
    if np.count_nonzero(counts[capacity == 0]):
        i, g = np.argwhere((counts > 0) & (capacity == 0))[0]
        raise InputError(
            f"{what} puts {products.name[i]!r} in group {machine.groups[g].name!r}, which does not take size "
            f"{products.size[i]!r}; move it, or list that size in the group's capacity",
            code="misfit",
            argument=what,
            product=products.name[i],
            group=machine.groups[g].name,
        )
    for group, used in zip(machine.groups, counts.sum(axis=0).tolist(), strict=True):
        if used > group.count:
            place = f"group {group.name!r}" if len(machine.groups) > 1 else "the machine"
            raise InputError(
                f"{what} uses {used} columns but {place} has {group.count}; take {used - group.count} out",
                code="too_many_columns",
                argument=what,
                group=group.name,
                used=used,
                columns=group.count,
            )
    return counts, layout


def _without_index(what: str, given: Any, products: Products, machine: Machine) -> Any:
    """A pandas Series or frame as the mapping or the layout that it stands for. Anything else is left as it is."""
    if not hasattr(given, "isna") or not hasattr(given, "index"):
        return given
    labels = labelled.labels_of(given)
    if given.ndim == 2:
        return _frame_by_name(what, given, products, machine)
    cells = labelled.cells_of(given)
    if all(cell is None or isinstance(cell, str) for cell in cells):
        return cells if labels is None else _layout_by_label(what, labels, cells, machine)
    if labels is not None and given.index.nlevels == 2:  # product and group
        return _frame_by_name(what, given.unstack(fill_value=0), products, machine)
    if labels is not None and labelled.names_these(what, labels, products.name):
        return labelled.by_label(what, labels, cells)
    return given


def _frame_by_name(what: str, frame: Any, products: Products, machine: Machine) -> Any:
    groups = [group.name for group in machine.groups]
    headers = list(map(labelled.name_for, frame.columns))
    rows = frame.to_numpy().tolist()
    if set(headers) & set(groups):
        by_group = [labelled.by_label(what, headers, row) for row in rows]
        for header in headers:
            _index(what, "group", header, _places(groups))
        rows = [[row.get(group, 0) for group in groups] for row in by_group]
    labels = labelled.labels_of(frame)
    if labels is not None and labelled.names_these(what, labels, products.name):
        return labelled.by_label(what, labels, rows)
    return rows


def _layout_by_label(what: str, labels: list[Any], cells: list[str | None], machine: Machine) -> list[str | None]:
    places = places_of(machine, map(labelled.name_for, labels))
    if None in places and not labelled.names_these(what, labels, machine.labels, kind="column"):
        return cells
    layout: list[str | None] = [None] * machine.columns
    for (label, name), place in zip(labelled.by_label(what, labels, cells).items(), places, strict=True):
        if place is None:
            raise InputError(
                f"{what} names the unknown column {label!r}; {suggestion(label, machine.labels)}",
                code="unknown_column",
                argument=what,
                name=label,
            )
        layout[place] = name
    return layout


def _from_array(what: str, array: NDArray[Any], products: Products, machine: Machine, capacity: Ints) -> Ints:
    n, groups = capacity.shape
    if array.shape not in ((n,), (n, groups)):
        raise InputError(
            f"{what} has shape {array.shape}; give ({n},) or ({n}, {groups}): products by column groups",
            code="wrong_shape",
            argument=what,
            shape=array.shape,
        )
    values = checks.floats(array)
    good = (values >= 0) & (values <= checks.MAX_COLUMNS) & (values == np.floor(values))
    fix = f"give a whole number from 0 to {machine.columns}"
    checks.require(good, array, lambda k: f"{what} of {products.name[k * n // array.size]!r}", fix)
    counts = values.astype(np.int64)
    if counts.ndim == 2:
        return counts
    return np.array([_in_only_group(what, products.name[i], counts[i], capacity[i]) for i in range(n)])


def _from_names(what: str, given: Mapping[Any, Any], products: Products, machine: Machine, capacity: Ints) -> Ints:
    groups = [group.name for group in machine.groups]
    group_index, product_index = _places(groups), _places(products.name)
    cells = np.zeros(capacity.shape, dtype=object)
    for name, value in given.items():
        i = _index(what, "product", str(name), product_index)
        if isinstance(value, Mapping):
            for group, columns in value.items():
                cells[i, _index(what, "group", group, group_index)] = columns
        elif (row := np.asarray(value, dtype=object)).ndim == 0:
            columns = checks.count(f"{what} of {name!r}", value, most=checks.MAX_COLUMNS)
            cells[i] = _in_only_group(what, name, columns, capacity[i])
        elif row.shape == (len(groups),):
            cells[i] = row
        else:
            raise InputError(
                f"{what} of {name!r} is {checks.shown(value)}; give a count for each of {groups}",
                code="wrong_shape",
                argument=what,
                product=name,
            )
    return _from_array(what, cells, products, machine, capacity)


def _from_layout(what: str, layout: Layout, products: Products, machine: Machine) -> Ints:
    if len(layout) != machine.columns:
        raise InputError(
            f"{what} lists {len(layout)} columns but the machine has {machine.columns}; use None for an empty one",
            code="wrong_length",
            argument=what,
            length=len(layout),
            expected=machine.columns,
        )
    index = _places(products.name)
    groups = len(machine.groups)
    cells = []
    for name, g in zip(layout, machine.column_group, strict=True):
        if name is not None:
            cells.append(_index(what, "product", name, index) * groups + g)
    counts = np.bincount(np.array(cells, dtype=np.intp), minlength=len(index) * groups)
    return counts.astype(np.int64, copy=False).reshape(-1, groups)


def _in_only_group(what: str, name: str, columns: int, capacity: Ints) -> Ints:
    """A bare count says enough when the product fits just one group."""
    if columns and np.count_nonzero(capacity) > 1:
        raise InputError(
            f"{what} does not say which groups hold {name!r}; give its columns group by group",
            code="group_unclear",
            argument=what,
            product=name,
        )
    row = np.zeros_like(capacity)
    row[capacity.argmax()] = columns
    return row


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _index(what: str, kind: str, name: str, known: Mapping[str, int]) -> int:
    if name not in known:
        raise InputError(
            f"{what} names the unknown {kind} {name!r}; {suggestion(name, known)}",
            code=f"unknown_{kind}",
            argument=what,
            name=name,
        )
    return known[name]
