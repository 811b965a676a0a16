"""Schema inference for a sales log: what the cells show, where the headers have missed a column or taken a worse one.

Each step looks at the columns that are still without a role, so none depends on the language of the headers.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NoReturn

import numpy as np
import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.times import DayOrder, Times, are_dates, date_and_clock, read_times
from vmcol.io.sales.non_sales import standing_out
from vmcol.io.schema import evidence, statuses, vocabulary
from vmcol.io.schema.roles import Roles, has_word
from vmcol.io.schema.statuses import Event
from vmcol.io.tables.inference import Sample, Schema, infer_schema
from vmcol.model.checks import Floats
from vmcol.model.notes import Note, warning
from vmcol.model.text import spelling

_HOUR = np.timedelta64(1, "h")
_WAKING_HOURS = range(6, 22)
_MORE_BY_DAY = 0.2  # the share of sales that one clock must move into waking hours, to be taken for the local one
_SALES_A_MACHINE = 3  # that a log has at least
_ROWS_TO_SHOW = 4  # that must repeat a key, before it means anything that a column tells them apart
_NAMES_A_CODE = 0.7  # fewer are families or brands
_STEADY_PRICE = 0.25  # the share by which most of a product's prices differ from its usual one, at most

_CODES = f"{vocabulary.IDENTIFIER} sku upc ean gtin jan plu barcode артикул штрих 条码 바코드"
_OTHER_THINGS = f"{vocabulary.PEOPLE} {vocabulary.PAYMENT} {vocabulary.GROUPING} order transaction trans invoice batch"
_CALENDAR = "hour day weekday week month monthsort weekdaysort year quarter season shift time"
_MEASURES = "size weight kg volume ml oz calorie kcal rating temp temperature weather duration row tray shelf index"
_REMARKS = (
    "remark note comment memo description detail 備考 メモ 备注 비고 메모 примечан коммент observacao "
    "observaciones obs nota bemerkung notiz kommentar remarque commentaire"
)
_NOT_MACHINES = (
    f"{_OTHER_THINGS} {_CALENDAR} {_MEASURES} {_REMARKS} {vocabulary.STATUS_WORDS} {vocabulary.STOCK} "
    f"{vocabulary.QUANTITY.words} {vocabulary.PRICE.words} {vocabulary.TOTAL} {vocabulary.TAX} {vocabulary.DISCOUNT} "
    "currency department gender channel method mode source flavor flavour variant option modifier promo promotion"
)
_PLACES = (  # words in the cells
    f"{vocabulary.MACHINES} {vocabulary.PLACE} lobby hall floor building office gym library campus station school "
    "hospital hotel plant factory warehouse canteen cafeteria mall 階 館 駅 楼 층 этаж корпус piso andar planta etage"
)
_MONEY_WORDS = (
    "value gross takings turnover sales charge charged paid collected income receipts spend sum money 売上 料金 "
    f"实付 实收 收入 요금 оплачен выручк receita ingreso cobrado wert einnahme valeur recette {vocabulary.CURRENCIES}"
)
_WAYS_TO_PAY = "cash cashless card credit coin 現金 现金 현금 카드 наличн dinheiro efectivo tarjeta karte especes"
_NOT_MONEY = (
    f"{_CODES} {_CALENDAR} {_MEASURES} {vocabulary.SALES['total'].unless} {vocabulary.CASE} capacity point points"
)


def infer_sales_schema(sample: Sample, roles: Roles, sold: Collection[str] | None) -> Schema:
    """The roles of a log's columns. `sold` has the statuses that the user says are sales."""
    schema = infer_schema(sample, roles)
    schema = _with_local_time(schema)
    schema = _with_name_and_code(schema)
    schema = _with_money(schema)
    schema = _without_net_of_fees(schema)
    schema = _with_entry_types(schema, sold or ())
    schema = _with_remarks(schema)
    return _with_machine(schema)


def _is_open(schema: Schema, role: str) -> bool:
    """Whether neither the user nor a known export's entry has settled a role."""
    return role not in schema.given and role not in schema.export.columns


def _unused(schema: Schema, unless: str = "") -> list[int]:
    """The filled columns that have no role, and none of these words in their headers."""
    sample = schema.sample
    return [k for k in schema.free if k in sample.filled and not has_word(sample.headers[k], unless)]


def _figures(schema: Schema, *roles: str) -> Floats | None:
    """The sample of the first of these roles that has a column."""
    return next((cells.figures(schema.cells_of(role)) for role in roles if role in schema.places), None)


def _describes(schema: Schema, place: int, *roles: str) -> bool:
    """Whether a column has several values, each of which goes with a product or a machine."""
    column = schema.sample.cells[place]
    things = (schema.cells_of(role) for role in roles if role in schema.places)
    return column.n_unique() > 1 and any(evidence.describes(column, own) for own in things)


def _taken(schema: Schema, role: str, place: int, text: str, *, is_sure: bool = True) -> Schema:
    """The schema with a role given to a column from its cells, and a note that says so."""
    make = Note if is_sure else warning
    note = make(text, code="column_from_cells", role=role, column=schema.sample.label(place))
    return replace(schema.assigned(role, [place]), notes=(*schema.notes, note))


def _with_local_time(schema: Schema) -> Schema:
    """Of several times for one sale, the machine's own. A server's is later, or in another time zone."""
    if not _is_open(schema, "time") or "first_day" in schema.places:
        return schema
    sample, current = schema.sample, schema.places.get("time", [])
    others = [k for k in _unused(schema, schema.roles["time"].unless) if _are_moments(sample.cells[k])]
    if not others or (current and "clock" in schema.places):
        return schema
    best = first = (current or others)[0]
    for place in others:
        if place != best and _is_more_local(schema, place, than=best):
            best = place
    if [best] == current:
        return schema
    if not current and not all(_is_one_event(schema, best, other) for other in others):
        return schema  # which is asked about if the log turns out to need a time
    text = f"Took {sample.label(best)!r} as the time of the sale."
    if best != first or len(others) > 1:
        rival = first if best != first else others[1]
        text += f" If it is {sample.label(rival)!r}, give {sample.option('time', rival)}"
    earlier = tuple(note for note in schema.notes if note.fields.get("role") != "time")
    return _taken(replace(schema, notes=earlier), "time", best, text)


def _are_moments(column: pl.Series) -> bool:
    """Whether every cell has a date, and they differ and have times of day."""
    if column.has_nulls() or not are_dates(column):
        return False
    return column.n_unique() > 1 and _has_clock(column)


def _has_clock(column: pl.Series) -> bool:
    return bool(date_and_clock(column)["clock"].str.contains("[1-9]").any())


def _is_one_event(schema: Schema, a: int, b: int) -> bool:
    """Whether two columns could time the same sales: they are close, or one says that it is the back office's."""
    sample = schema.sample
    is_remote = any(has_word(sample.headers[k], vocabulary.NOT_LOCAL) for k in (a, b))
    return is_remote or evidence.same_times(sample.cells[a], sample.cells[b])


def _is_more_local(schema: Schema, place: int, than: int) -> bool:
    clues, sample = schema.roles["time"], schema.sample

    def rank(header: str) -> int:
        if has_word(header, clues.last_resort):
            return -1
        return 1 if has_word(header, f"{vocabulary.MACHINES} local 現地 本地 현지 местн") else 0

    if not _is_one_event(schema, place, than):
        return False
    ours, theirs = rank(sample.headers[place]), rank(sample.headers[than])
    if ours != theirs:
        return ours > theirs
    own, other = _times(sample, place), _times(sample, than)
    if own is None or other is None:
        return False
    lag = (other - own) / _HOUR
    is_time_zone = np.ptp(np.quantile(lag, [0.1, 0.9])) < 1
    if is_time_zone:
        return _share_by_day(own) - _share_by_day(other) > _MORE_BY_DAY
    is_recorded_later = (lag >= 0).mean() >= evidence.NEARLY_ALL and np.median(lag) > 1
    return bool(is_recorded_later) and not clues.name_score(sample.headers[than])


def _times(sample: Sample, place: int) -> Times | None:
    """A column's times, or None if some cannot be read. Either order of day and month will do to compare two."""

    def refuse(place: int, problem: str) -> NoReturn:
        raise ValueError(problem)

    try:
        return read_times(sample.cells[place], DayOrder(sample.source.dayfirst, likely=False, fix=""), refuse)
    except ValueError:
        return None


def _share_by_day(times: Times) -> float:
    hours = (times - times.astype("datetime64[D]")) // _HOUR
    return float(np.isin(hours, _WAKING_HOURS).mean())


def _with_name_and_code(schema: Schema) -> Schema:
    """A product is shown by its name. A code beside it is kept, so that other files can use either."""
    if "product" not in schema.places or "code" in schema.given or "alias" in schema.given:
        return schema
    sample, [taken] = schema.sample, schema.places["product"]
    products, clues = sample.cells[taken], schema.roles["product"]
    unused = _unused(schema, f"{_OTHER_THINGS} {vocabulary.MACHINES} {vocabulary.PLACE} {_MEASURES}")

    def is_the_name(place: int) -> bool:
        names = sample.cells[place]
        if not evidence.are_words(names) or _are_codes(sample, place) or not evidence.could_be_names(names):
            return False
        is_shown = clues.fits(sample.headers[place]) or has_word(sample.headers[place], _REMARKS) or recur
        is_as_fine = names.drop_nulls().n_unique() >= _NAMES_A_CODE * products.n_unique()
        return is_shown and is_as_fine and evidence.settles(products, names) and not evidence.are_families(names)

    def is_the_code(place: int) -> bool:
        header = sample.headers[place]
        is_shown = clues.fits(header) or recur
        is_a_code = has_word(header, _CODES) or (clues.fits(header) and evidence.are_codes(sample.cells[place]))
        return is_a_code and is_shown and evidence.same_things(sample.cells[place], products)

    recur = 2 * products.n_unique() <= len(products)  # without which any two columns go together
    if _are_codes(sample, taken) and (names := list(filter(is_the_name, unused))):
        name = max(names, key=lambda place: clues.fits(sample.headers[place]))
        if "product" in schema.given or "product" in schema.export.columns:
            return schema.assigned("alias", [name])
        earlier = tuple(note for note in schema.notes if note.fields.get("role") != "product")
        return replace(schema, notes=earlier).assigned("code", [taken]).assigned("product", [name])
    return schema.assigned("alias", list(filter(is_the_code, unused))[:1])


def _are_codes(sample: Sample, place: int) -> bool:
    """A header such as "SKU" is believed of single words too."""
    column, header = sample.cells[place], sample.headers[place]
    is_headed = has_word(header, _CODES) and not has_word(header, "name")
    return evidence.are_codes(column) or (is_headed and cells.most(column, lambda cell: " " not in cells.text(cell)))


def _with_money(schema: Schema) -> Schema:
    """Without a header for it, the money is the column in which each product's unit comes to much the same sum."""
    roles = ("price", "total", "net", "takings")
    there = [role for role in ("product", "slot") if role in schema.places]
    things = max(there, key=lambda role: schema.cells_of(role).n_unique() > 1, default=None)
    if things is None or any(role in schema.places or not _is_open(schema, role) for role in roles):
        return schema
    sample = schema.sample
    figures = [k for k in _unused(schema, _NOT_MONEY) if evidence.are_numbers(sample.cells[k])]
    by_payment = [k for k in figures if has_word(sample.headers[k], _WAYS_TO_PAY)]
    takings = np.nansum([cells.figures(sample.cells[k]) for k in by_payment], axis=0)
    if len(by_payment) > 1 and _role_of_sums(schema, takings, things) == "total":
        return schema.assigned("takings", by_payment)
    found = {k: role for k in figures if (role := _role_of_sums(schema, cells.figures(sample.cells[k]), things))}
    worded = [k for k in found if has_word(sample.headers[k], _MONEY_WORDS)]
    likely = worded or [k for k in found if _look_like_money(sample.cells[k]) or _scales(schema, found[k])]
    things_recur = schema.cells_of(things).is_duplicated().any()  # without which any price is steady
    if len(likely) != 1 or not (worded or things_recur):
        hints = [_on_unused_money(sample, k, found[k]) for k in likely]
        return replace(schema, notes=(*schema.notes, *hints))
    [place], role = likely, found[likely[0]]
    text = f"Took {sample.described(place)} as the {role}. If it is not what was paid, give {sample.option(role, None)}"
    return _taken(schema, role, place, text, is_sure=bool(worded))


def _role_of_sums(schema: Schema, sums: Floats, things: str) -> str | None:
    """The role, "total" or "price", in which these sums give each product a steady price. None if neither does."""
    units = _figures(schema, "quantity")
    rows = pl.DataFrame(
        {"thing": schema.cells_of(things), "price": sums, "units": np.ones(len(sums)) if units is None else units}
    )
    rows = rows.drop_nans().filter(pl.col("price") > 0, pl.col("units") > 0)
    if 2 * len(rows) <= len(sums):
        return None
    steadiness = {}
    for role, price in (("total", pl.col("price") / pl.col("units")), ("price", pl.col("price"))):
        is_steady = (price / price.quantile(0.5, "lower").over("thing") - 1).abs() <= _STEADY_PRICE
        steadiness[role] = rows.select(is_steady.mean()).item()
    best = max(steadiness, key=steadiness.__getitem__)
    return best if steadiness[best] >= evidence.MOSTLY else None


def _scales(schema: Schema, role: str) -> bool:
    """Whether sums were found to be totals in a sample with rows of several units, and so grow with the units."""
    units = _figures(schema, "quantity")
    return role == "total" and units is not None and (units > 1).mean() > 1 - evidence.MOSTLY


def _look_like_money(column: pl.Series) -> bool:
    """Whether numbers have cents or a currency sign, or are round as prices in yen are and identifiers are not."""
    sums = cells.figures(column)
    sums = sums[~np.isnan(sums)]
    in_cents = np.allclose(sums, sums.round(2))
    are_round = (sums % 10 == 0).all() and len(np.unique(sums)) > 1
    return bool(in_cents and (evidence.are_fractional(column) or are_round))


def _on_unused_money(sample: Sample, place: int, role: str) -> Note:
    text = f"{sample.described(place)} was not used. If it is what was paid, give {sample.option(role, place)}"
    return warning(text, code="unused_column", role=role, column=sample.word(place))


def _without_net_of_fees(schema: Schema) -> Schema:
    """A "net" sum may be after a card's fee, and not before tax. A fee depends on how a sale was paid, and tax not."""
    charged = _figures(schema, "total", "price")
    if "net" not in schema.places or charged is None or not _is_open(schema, "net"):
        return schema
    sample, [place] = schema.sample, schema.places["net"]
    deducted = charged - cells.figures(sample.cells[place])
    is_less = deducted > 0
    if not is_less.any():
        return schema

    def is_deducted(column: pl.Series) -> bool:
        return bool(evidence.equal_sums(abs(cells.figures(column)), deducted)[is_less].mean() >= evidence.NEARLY_ALL)

    if "tax" in schema.places and is_deducted(schema.cells_of("tax")):
        return schema
    fees = [k for k in _unused(schema) if has_word(sample.headers[k], vocabulary.FEES)]
    if not any(is_deducted(sample.cells[k]) for k in fees) and not _varies_within_products(schema, is_less):
        return schema
    header = sample.label(place)
    text = (
        f"Did not use {header!r}, which seems to be after fees. If it is before tax, give {sample.option('net', place)}"
    )
    places = {role: own for role, own in schema.places.items() if role != "net"}
    return replace(schema, places=places, notes=(*schema.notes, Note(text, code="net_of_fees", column=header)))


def _varies_within_products(schema: Schema, flags: np.ndarray) -> bool:
    """Whether most products have rows both with and without a flag, at one sum and in one machine."""
    keys = {role: schema.cells_of(role) for role in ("machine", "product", "total", "price") if role in schema.places}
    groups = pl.DataFrame(keys | {"flag": flags}).group_by(*keys).agg(pl.len(), pl.col("flag").n_unique())
    recurring = groups.filter(pl.col("len") > 1)
    return 2 * int((recurring["flag"] > 1).sum()) > len(recurring)


def _with_entry_types(schema: Schema, sold: Collection[str]) -> Schema:
    """A column that tells sales from restocks or top-ups is a status, whatever its header."""
    if "status" in schema.given:
        return schema
    sample, wanted = schema.sample, set(map(spelling, sold))
    units, sums = _figures(schema, "quantity"), _figures(schema, "total", "net", "price")

    def tells(place: int) -> bool:
        column = sample.cells[place]
        if column.n_unique() > evidence.MOST_STATUSES:
            return False
        codes, values = cells.distinct(column)
        texts = list(map(cells.text, values))
        if not wanted.isdisjoint(map(spelling, texts)) and not is_there:
            return True
        if not evidence.are_words(column) or _is_sparse(column) or _describes(schema, place, "machine"):
            return False
        if has_word(sample.headers[place], vocabulary.ENTRY_WORDS) and not schema.export.columns:
            return True
        outcomes = list(map(statuses.outcome_of, texts))
        losses = outcomes.count(Event.MOVED) + outcomes.count(Event.FAILED)
        if Event.MOVED in outcomes and losses > max(len(texts) / 2, 1):
            return True
        entries = list(filter(statuses.is_a_bare_entry, texts))
        if entries and (len(entries) < len(texts) or any(map(statuses.says_movement, entries))):
            return True
        is_open_to_figures = not schema.export.columns and not has_word(sample.headers[place], _CALENDAR)
        return (
            is_open_to_figures and not _describes(schema, place, "product") and bool(standing_out(codes, units, sums))
        )

    known = schema.places.get("status", [])
    is_there = any(spelling(cells.text(value)) in wanted for k in known for value in sample.cells[k].unique())
    unless = "" if wanted else f"{vocabulary.PEOPLE} {_REMARKS} department last"
    return schema.assigned("status", known + list(filter(tells, _unused(schema, unless))))


def _is_sparse(column: pl.Series) -> bool:
    blanks = column.cast(pl.String).str.strip_chars(" -").fill_null("") == ""
    return 2 * blanks.sum() > len(column)


def _with_remarks(schema: Schema) -> Schema:
    """Free text is kept even if the sample has none, since a remark such as "Test vend" is rare."""
    if "remark" in schema.given:
        return schema
    sample = schema.sample

    def is_one(place: int) -> bool:
        column, header = sample.cells[place], sample.headers[place]
        if column.dtype != pl.String or has_word(header, f"{vocabulary.PEOPLE} {vocabulary.REFUND}"):
            return False
        is_headed, is_sparse = has_word(header, _REMARKS), _is_sparse(column)
        if is_headed == is_sparse:
            return is_headed
        if place not in sample.filled:
            return bool(header)
        return not evidence.are_figures(column) and not _describes(schema, place, "product", "machine")

    return schema.assigned("remark", list(filter(is_one, schema.free)))


def _with_machine(schema: Schema) -> Schema:
    """A fleet's sales must not pass for one machine's, so a column of machines is taken, or left to ask about."""
    if "machine" in schema.places or "machine" in schema.given:
        return schema
    sample = schema.sample
    candidates = [k for k in _unused(schema, _NOT_MACHINES) if _could_be_machines(schema, k)]
    shown = [k for k in candidates if _are_shown_to_be_machines(schema, k)]
    # An operator's "customer" may be the site, and not the buyer.
    clients = [k for k in _unused(schema) if has_word(sample.headers[k], vocabulary.PEOPLE)]
    candidates += [k for k in clients if _name_places(sample.cells[k]) and _could_be_machines(schema, k)]
    if shown:
        place = max(shown, key=lambda k: (sample.cells[k].n_unique(), evidence.letters_in(sample.cells[k])))
        option = sample.option("machine", None)
        text = f"Took {sample.described(place)} as the machine. If there is just one, give {option}"
        return _taken(schema, "machine", place, text)
    return replace(schema, ties={**schema.ties, "machine": candidates})


def _could_be_machines(schema: Schema, place: int) -> bool:
    """Whether a column has a few names or serial numbers, which go with neither the product nor the date."""
    column = schema.sample.cells[place]
    if not 1 < column.n_unique() <= len(column) / _SALES_A_MACHINE or column.null_count() > len(column) / 10:
        return False
    are_serial_numbers = cells.most(column, lambda cell: re.fullmatch(r"\d{3,}|0\d+", cells.text(cell)))
    is_numbered = has_word(schema.sample.headers[place], vocabulary.IDENTIFIER) and evidence.are_counts(column)
    if not (evidence.are_words(column) or are_serial_numbers or is_numbered):
        return False
    if not evidence.could_be_names(column) or evidence.are_answers(column) or are_dates(column):
        return False
    things = [schema.cells_of(role) for role in ("product", "slot") if role in schema.places]
    if things and evidence.settles(things[0], column) and not _name_places(column):
        return False
    return not _follows_the_calendar(schema, column)


def _follows_the_calendar(schema: Schema, column: pl.Series) -> bool:
    """Whether each day or each hour has one value, as with the weekday or the shift."""
    if "time" not in schema.places or _name_places(column):
        return False
    parts = date_and_clock(schema.cells_of("time"))
    clock = schema.cells_of("clock").cast(pl.String) if "clock" in schema.places else parts["clock"]
    hour = clock.str.replace(r":[\d:.]+", "")
    return any(own.n_unique() > _ROWS_TO_SHOW and evidence.describes(column, own) for own in (parts["date"], hour))


def _name_places(column: pl.Series) -> bool:
    return cells.most(column.unique(maintain_order=True), lambda cell: has_word(cells.text(cell), _PLACES))


def _are_shown_to_be_machines(schema: Schema, place: int) -> bool:
    """Whether a column's cells name places, or it says which product a slot holds, or whose total a row is."""
    column = schema.sample.cells[place]
    if _name_places(column):
        return True
    known = {role: schema.cells_of(role) for role in ("time", "slot", "product") if role in schema.places}
    rows = pl.DataFrame(known | {"machine": column})
    if "slot" in rows and "product" in rows and _settles_the_product(rows):
        return True
    has_totals = "quantity" in schema.places and "clock" not in schema.places
    if "time" in rows and _has_clock(rows["time"]):
        return False
    keys = [role for role in rows.columns if role != "machine"]
    repeats = len(rows) - rows.select(keys).n_unique() if keys else 0
    return has_totals and repeats >= _ROWS_TO_SHOW and rows.n_unique() == len(rows)


def _settles_the_product(rows: pl.DataFrame) -> bool:
    """Whether a slot holds one product in each machine, and several in all of them."""
    slots = rows.select(pl.struct("machine", "slot")).to_series()
    recur = 2 * slots.n_unique() <= len(rows)
    return recur and evidence.refines(slots, rows["product"]) and not evidence.refines(rows["slot"], rows["product"])
