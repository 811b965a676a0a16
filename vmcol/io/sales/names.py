"""The names in a log: each row's product, from its own cells or its slot, and one spelling for each name."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol._core.base.grouping import counts_of, factorized
from vmcol.demand.log import Alias, Labels
from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.readers.slot_rows import joined_label
from vmcol.io.sales.ambiguities import layout_request
from vmcol.io.schema.roles import folded
from vmcol.io.tables.table import Table
from vmcol.model.errors import InputError
from vmcol.model.machine import label_key
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, listed, spelling

Layout: TypeAlias = Callable[[str | None], Mapping[str, str]]  # a machine's products, by the keys of their slots

_MOST_NOTES = 5
_NO_NAME = re.compile(
    r"\W*(?:unknown|unassigned|unmapped|undefined|unnamed|not (?:assigned|mapped|set)|n/?a|none|null|default|no|"
    r"desconocido|desconhecido|unbekannt|inconnu|неизвестн\w+|不明|未設定|未登録|未知|未设置|미등록|미지정|)"
    r" ?(?:product|item|商品|상품)?\W*"
)
_NUMBERED_SLOT = re.compile(r"(?:[^\W\d]+[ #._-]*)?([a-z]?\d+)")  # such as "Selection 12"
# One name in many of a machine's slots, at prices that no one product has, stands for several products.
_MANY_SLOTS = 5
_SHARE_OF_ROWS = 0.25
_MANY_PRICES = 3
_PRICE_SPREAD = 1.5  # the dearest slot's price over the cheapest's
_OTHER_PRICE = 1.2  # the same, where the machine has no other name
_MANY_NAMELESS = 0.1  # the share of a machine's rows, from which a layout is asked for


class RowProducts(NamedTuple):
    """Each row's product."""

    labels: Labels
    why_blank: str  # the reason for setting aside a row that has none
    notes: tuple[Note, ...] = ()


def labels_of(table: Table, role: str, blanks: Collection[str] = ()) -> Labels:
    """A column's text, in which a name may occur twice. An error value, or one of `blanks`, is no name."""
    if role not in table:
        return Labels(np.zeros(len(table.frame), dtype=np.uint32), ("",))
    codes, values = cells.distinct(table.frame[role])
    texts = map(table.text, values)
    return _from_names(codes, ["" if text in blanks or cells.is_error(text) else text for text in texts])


def _paired(a: Labels, b: Labels) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each row's index into the pairs of names that occur."""
    codes, first_rows = factorized(a.codes, b.codes)
    pairs = zip(a.codes[first_rows].tolist(), b.codes[first_rows].tolist(), strict=True)
    return codes, [(a.names[of_a], b.names[of_b]) for of_a, of_b in pairs]


def _from_names(codes: np.ndarray, names: Sequence[str]) -> Labels:
    """The labels of rows that index these names, of which any may be blank."""
    if all(names):
        return Labels(codes + np.uint32(1), ("", *names))
    new_code = np.array([k if name else 0 for k, name in enumerate(names, 1)], dtype=np.uint32)
    return Labels(new_code[codes], ("", *names))


def in_cabinets(table: Table, layout: Layout | None) -> Table:
    """Where the layout's labels start with their cabinets, as Left-A1 does, so do the log's."""
    if "cabinet" not in table or "slot" not in table or layout is None:
        return table.without("cabinet")
    codes, pairs = _paired(labels_of(table, "cabinet"), labels_of(table, "slot"))
    joined = _from_names(codes, [joined_label(cabinet, slot) if cabinet and slot else "" for cabinet, slot in pairs])
    machines = labels_of(table, "machine")
    codes, slots = _paired(machines, joined)
    layouts = {machine: _layout_if_any(layout, machine) for machine in machines.in_use()}
    has_cabinets = {machine for machine, label in slots if label and label_key(label) in layouts[machine]}
    if not has_cabinets:
        return table.without("cabinet")
    labels = [label if label and machine in has_cabinets else None for machine, label in slots]
    column = pl.Series(labels, dtype=pl.String).gather(codes).fill_null(table.frame["slot"].cast(pl.String))
    return table.with_column("slot", column, table.headers["slot"])


def products_in(table: Table, machines: Labels, slots: Labels, layout: Layout | None) -> RowProducts:
    """The rows' products. Where a name is blank or a placeholder, it is what the layout has in the row's slot."""
    products = _as_written(table)
    if not slots.codes.any():
        return RowProducts(products, "no product", _on_lost_machines(machines, products))
    placeholders, is_placeholder = _placeholders(table, products, machines, slots, layout)
    if layout is None and table.is_given("product") and (is_placeholder | (products.codes == 0)).all():
        return RowProducts(products, "no product")
    if placeholders:
        products = Labels(np.where(is_placeholder, np.uint32(0), products.codes), products.names)
    nameless = (products.codes == 0) & (slots.codes != 0)
    if not products.codes.any() and layout is None:
        _refuse_without_names(table, placeholders)
    if layout is not None:
        numbered = _names_its_slot(products, slots)
        if nameless.any() or numbered.any():
            return _from_layout(products, machines, slots, layout, nameless | numbered, placeholders)
    return RowProducts(products, "no product", _on_nameless_machines(table, machines, nameless, placeholders))


def _as_written(table: Table) -> Labels:
    """A product with a code goes by the code until the log is whole, since two codes may share a name."""
    products = labels_of(table, "product", table.export.no_product)
    if any(name and _is_no_name(name) for name in products.names):
        products = _from_names(products.codes, ["" if _is_no_name(name) else name for name in products.names])
    if "code" in table:
        codes, pairs = _paired(labels_of(table, "code"), products)
        products = _from_names(codes, [code or name for code, name in pairs])
    if "variant" in table:
        codes, pairs = _paired(products, labels_of(table, "variant", [table.export.plain_variant]))
        products = _from_names(codes, [f"{name} ({variant})" if name and variant else name for name, variant in pairs])
    return products


def _is_no_name(cell: str) -> bool:
    return cells.is_error(cell) or bool(_NO_NAME.fullmatch(folded(cell)))


def _placeholders(
    table: Table, products: Labels, machines: Labels, slots: Labels, layout: Layout | None
) -> tuple[list[str], NDArray[np.bool_]]:
    """The names that stand for several products in some machine, and their rows there."""
    pairs, first_rows = factorized(machines.codes, products.codes)
    machine, product = machines.codes[first_rows], products.codes[first_rows]
    rows = counts_of(pairs, len(first_rows))
    share = rows / np.bincount(machine, rows)[machine]
    is_common = (share >= _SHARE_OF_ROWS) & (product != 0)
    if not is_common.any():
        return [], np.zeros(len(pairs), dtype=bool)
    found = np.zeros(len(rows), dtype=bool)
    for pair, held, lowest, highest in _prices_by_slot(table, pairs, slots, is_common[pairs]).iter_rows():
        is_only_name = share[pair] == 1
        found[pair] = _stands_for_several(lowest, highest, is_only_name=is_only_name)
        if not found[pair] and is_only_name and layout is not None:
            planned = _layout_if_any(layout, machines.names[machine[pair]])
            others = {spelling(planned[label]) for slot in held if (label := label_key(slots.names[slot])) in planned}
            is_planned = spelling(products.names[product[pair]]) in map(spelling, planned.values())
            found[pair] = len(others) > 1 and not is_planned
    return sorted({products.names[code] for code in product[found]}), found[pairs]


def _prices_by_slot(table: Table, keys: np.ndarray, slots: Labels, rows: NDArray[np.bool_]) -> pl.DataFrame:
    """For each key in some rows, lists of its slots and of the lowest and the highest price in each."""
    frame, role = table.where(rows).frame, table.first_of("price", "total", "net")
    price = np.full(len(frame), np.nan) if role is None else cells.figures(frame[role])
    if role != "price" and "quantity" in table:
        price = price / np.fmax(cells.figures(frame["quantity"]), 1)
    sales = pl.DataFrame({"key": keys[rows], "slot": slots.codes[rows], "price": price})
    paid = pl.col("price").fill_nan(0)
    paid = paid.filter(paid > 0)
    by_slot = sales.filter(pl.col("slot") != 0).group_by("key", "slot").agg(lowest=paid.min(), highest=paid.max())
    return by_slot.group_by("key").agg("slot", pl.col("lowest", "highest").drop_nulls())


def _stands_for_several(lowest: list[float], highest: list[float], *, is_only_name: bool) -> bool:
    """Whether some slots are always dearer than others, which neither a rise in the price nor a card's fee explains."""
    if not lowest:
        return False
    spread = max(lowest) / min(highest)
    if is_only_name:
        return spread >= _OTHER_PRICE
    return len(lowest) >= _MANY_SLOTS and len(set(lowest)) >= _MANY_PRICES and spread >= _PRICE_SPREAD


def _names_its_slot(products: Labels, slots: Labels) -> NDArray[np.bool_]:
    """The rows whose product is called after their slot."""
    matches = [_NUMBERED_SLOT.fullmatch(folded(name)) for name in products.names]
    numbers = [label_key(match[1]) if match else None for match in matches]
    if not any(numbers):
        return np.zeros(len(products.codes), dtype=bool)
    places = {label_key(slot): k for k, slot in enumerate(slots.names)}
    return np.array(np.array([places.get(number or "?", -1) for number in numbers])[products.codes] == slots.codes)


def _layout_if_any(layout: Layout, machine: str) -> Mapping[str, str]:
    """A layout that was given as today's may have no labels. It then names no slot's product."""
    try:
        return layout(machine or None)
    except InputError:
        return {}


def _from_layout(
    products: Labels, machines: Labels, slots: Labels, layout: Layout, rows: NDArray[np.bool_], placeholders: list[str]
) -> RowProducts:
    has_names = products.codes.any()
    codes, pairs = _paired(Labels(machines.codes[rows], machines.names), Labels(slots.codes[rows], slots.names))
    there = {machine for machine, _ in pairs}
    layouts = {machine: _layout_if_any(layout, machine) if has_names else layout(machine or None) for machine in there}
    held = _from_names(codes, [layouts[machine].get(label_key(slot), "") for machine, slot in pairs])
    filled = products.codes.copy()
    filled[rows] = np.where(held.codes == 0, filled[rows], held.codes + len(products.names))
    labels, count = Labels(filled, products.names + held.names), int(np.count_nonzero(held.codes))
    if has_names and not count:
        return RowProducts(labels, "no product")
    lacking = f"In {counted(count, 'row')} the log names no product" if has_names else "The log names no products"
    only = f", only {listed(list(map(privacy.quoted, placeholders)))}" if placeholders else ""
    text = f"{lacking}{only}, so each slot was taken to have always held the layout's product."
    note = Note(text, code="products_from_layout", rows=count)
    return RowProducts(labels, "no product for the slot in the layout", (note,))


def _refuse_without_names(table: Table, placeholders: list[str]) -> None:
    if not placeholders and "product" in table:
        text = f"{table.name} names no products in {table.headers['product']!r}; {layout_request()}"
        raise InputError(text, code="no_products", table=table.name, column=table.headers["product"])
    if not placeholders:
        table.refuse_without("product", f"{layout_request()}; ")
    raise InputError(
        f"{table.name} names no products, since {privacy.quoted(placeholders[0])} sells from slots at different "
        f"prices; {layout_request()}, or if it is one product, give {table.option('product', 'product')}",
        code="no_products",
        table=table.name,
        column=table.headers["product"],
    )


def _on_lost_machines(machines: Labels, products: Labels) -> tuple[Note, ...]:
    """A warning about the machines that drop out of the log, since none of their rows names a product."""
    if products.codes.all():
        return ()
    lost = set(np.unique(machines.codes).tolist()) - set(np.unique(machines.codes[products.codes != 0]).tolist())
    names = [machines.names[code] for code in sorted(lost) if code]
    if not names:
        return ()
    text = f"Left out {listed(names)}, whose sales name no product. Export them with products or slots."
    return (warning(text, code="machines_without_products", machines=names),)


def _on_nameless_machines(
    table: Table, machines: Labels, nameless: NDArray[np.bool_], placeholders: list[str]
) -> tuple[Note, ...]:
    if not nameless.any():
        return ()
    lost, rows = (
        np.bincount(codes, minlength=len(machines.names)) for codes in (machines.codes[nameless], machines.codes)
    )
    names = [machines.names[k] for k in np.flatnonzero((lost > 1) & (lost >= _MANY_NAMELESS * rows))]
    if not names:
        return ()
    only = f", or only {listed(list(map(privacy.quoted, placeholders)))}" if placeholders else ""
    where = listed(names) or table.name
    text = f"Many sales of {where} have a slot but no product{only}. To count them, {layout_request()}."
    return (warning(text, code="slots_without_products", machines=names),)


def names_by_code(table: Table) -> dict[str, str]:
    """What the table's `code` or `alias` column stands for. A renamed product goes by its name in the last row."""
    role = table.first_of("code", "alias")
    if role is None or "product" not in table:
        return {}
    pairs = table.frame.select(role, "product").drop_nulls().unique(keep="last", maintain_order=True)
    named = [(table.text(code), table.text(name)) for code, name in pairs.iter_rows()]
    named = [(code, name) for code, name in named if code and not _is_no_name(name)]
    if role == "code":
        return dict(named)
    meanings = Counter(code for code, _ in {(code, spelling(name)) for code, name in named})
    return {code: name for code, name in named if meanings[code] == 1}


def shown_by_name(parts: Sequence[Labels], names: Mapping[str, str]) -> tuple[list[Labels], list[Alias]]:
    """Products under their names, given each code's. Codes that share a name are kept apart, as "Cola (1042)"."""
    if not names:
        return list(parts), []
    by_spelling = {spelling(code): name for code, name in names.items()}
    in_use = {spelling(label) for labels in parts for label in labels.names}
    codes_of_name = Counter(spelling(name) for code, name in by_spelling.items() if code in in_use)

    def shown(label: str) -> str:
        name = by_spelling.get(spelling(label), label)
        is_shared = name != label and codes_of_name[spelling(name)] > 1
        return f"{name} ({label})" if is_shared else name

    renamed = [Labels(codes, tuple(map(shown, labels))) for codes, labels in parts]
    return renamed, [Alias(code, shown(code)) for code in names]


def aliases_among(aliases: Sequence[Alias], labels: Labels) -> tuple[Alias, ...]:
    """The aliases of the names that are in the log, under its spelling, without any that is a name itself."""
    names = {spelling(name): name for name in labels.names[1:]}
    useful = (alias for alias in aliases if spelling(alias.name) in names and spelling(alias.alias) not in names)
    return tuple(dict.fromkeys(Alias(alias, names[spelling(name)]) for alias, name in useful))


def merged(parts: Sequence[Labels]) -> tuple[Labels, list[Note]]:
    """Columns one below another, with the spellings of each name merged under the commonest, and notes on that."""
    rows: dict[str, int] = {}
    for codes, names in parts:
        for name, count in zip(names, counts_of(codes, len(names)).tolist(), strict=True):
            rows[name] = rows.get(name, 0) + count
    commonest, notes = {"": ""}, []
    for name in sorted(filter(rows.__getitem__, rows), key=lambda name: -rows[name]):
        usual = commonest.setdefault(spelling(name), name)
        if usual != name:
            text = f"Counted {privacy.quoted(name)} as {privacy.quoted(usual)}."
            notes.append(Note(text, code="respelt", name=privacy.masked(name), usual=privacy.masked(usual)))
    # In the order of their names, so that results do not depend on the order of the rows.
    kept = sorted(commonest.values())
    places = {spelling(name): k for k, name in enumerate(kept)}
    columns = [np.array([places.get(spelling(name), 0) for name in names], np.uint32)[codes] for codes, names in parts]
    return Labels(columns[0] if len(columns) == 1 else np.concatenate(columns), tuple(kept)), notes[:_MOST_NOTES]
