"""Wide tables, with a column for each date or for each product, as long ones with a row for each count."""

from dataclasses import replace
from itertools import chain

import polars as pl

from vmcol.io.cells.dates import could_be_dates, date_and_clock, day_in, names_a_time
from vmcol.io.cells.privacy import quoted
from vmcol.io.cells.values import text
from vmcol.io.formats.sheet import Sheet
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.roles import evidence, vocabulary
from vmcol.io.roles.headers import has_word
from vmcol.io.roles.sales import SALES
from vmcol.io.tables.totals import without_blanks
from vmcol.model.notes import warning
from vmcol.model.text import listed

_HEADERS, _CELLS = "the headers", "the cells"
_WORDS_OF_A_NAME = 3
_SUMS = ("total", "net", "tax", "refund", "margin", "first_day", "last_day")  # roles that would be of a whole row
_ASIDES = "note comment remark day weekday week month year weather temp temperature 曜日 備考 备注 星期 요일 비고"
_NOT_PRODUCTS = (
    f"{_ASIDES} {vocabulary.PAYMENT} {vocabulary.IDENTIFIER} {vocabulary.STOCK} {vocabulary.PEOPLE} "
    "cash cashless credit coin bill trans transaction order visit hour 現金 现金 현금 наличн"
)


def lengthened(sheet: Sheet, source: LabelledSource) -> tuple[Sheet, LabelledSource]:
    """A wide table's long form, and a source that names its new columns. Any other table is left as it is."""
    given = source.columns or {}
    if given.get("quantity"):
        return sheet, source
    dates = [k for k, header in enumerate(sheet.headers) if names_a_time(header)]
    has_names = any(SALES[role].naming(header) for role in ("product", "slot") for header in sheet.headers)
    if len(dates) > 1 and not given.get("time") and (has_names or 2 * len(dates) >= len(sheet.headers)):
        return _unpivoted(sheet, source, dates, "time")
    if has_names or given.get("product") or given.get("slot"):
        return sheet, source
    has_figures = any(SALES[role].naming(header) for role in ("quantity", "price") for header in sheet.headers)
    if has_figures or sum(map(_could_be_a_product, sheet.headers)) < 2:
        return sheet, source
    blocks = iter(sheet.frames)
    first = next(blocks, None)
    if first is None:
        return sheet, source
    sheet = sheet._replace(frames=chain([first], blocks))
    products, left_out = _products_across(sheet.headers, without_blanks(first))
    if products and left_out:
        doubt = warning(f"Did not take {listed(list(map(quoted, left_out)))} for a product. If one is, rename it.")
        sheet = sheet._replace(notes=(*sheet.notes, doubt))
    return _unpivoted(sheet, source, products, "product") if products else (sheet, source)


def _could_be_a_product(header: str) -> bool:
    roles = (kind for role, kind in SALES.items() if role != "product")
    has_role = any(kind.naming(header) or kind.wording(header) for kind in roles)
    return bool(header) and not has_role and not has_word(header, _NOT_PRODUCTS)


def _is_a_long_name(header: str) -> bool:
    """Among products, a header such as "Cola Zero No Sugar" is one more, whatever its words."""
    return len(header.split()) >= _WORDS_OF_A_NAME and not has_word(header, vocabulary.TOTAL)


def _are_days(column: pl.Series) -> bool:
    """A log's times are unique too, so a time of day rules a column out."""
    if not could_be_dates(column):
        return False
    return not date_and_clock(column)["clock"].str.contains("[1-9]").any()


def _products_across(headers: list[str], rows: pl.DataFrame) -> tuple[list[int], list[str]]:
    """In a table with a row for each date, the columns of products, and the headers of its other figures."""
    columns = rows.drop("row").get_columns()
    products, keys, others = [], [], []
    for place, (header, column) in enumerate(zip(headers, columns, strict=True)):
        has_counts = evidence.are_counts(column) or not column.count()
        if SALES["machine"].naming(header) or SALES["machine"].wording(header):
            keys.append(column)
        elif (_could_be_a_product(header) or _is_a_long_name(header)) and has_counts:
            products.append(place)
        elif could_be_dates(column):
            keys.append(column)
        elif evidence.are_words(column) and not has_word(header, _ASIDES):
            return [], []  # which is likely the product, under a header that is not known
        elif evidence.are_figures(column) and column.count() and not has_word(header, vocabulary.TOTAL):
            others.append(header)
    if len(products) < max(2, len(others) + 1) or not any(map(_are_days, keys)):
        return [], []
    has_a_row_a_date = pl.DataFrame(keys).n_unique() >= evidence.NEARLY_ALL * len(keys[0])
    return (products, others) if has_a_row_a_date else ([], [])


def _unpivoted(sheet: Sheet, source: LabelledSource, across: list[int], role: str) -> tuple[Sheet, LabelledSource]:
    """The other columns keep their places, and so their letters. A blank is no sales, in a column that has any."""
    blocks = list(sheet.frames)
    if not blocks:
        return sheet, source
    wide = without_blanks(pl.concat(blocks))
    kept = [k for k in range(len(sheet.headers)) if k not in across]
    width = max(kept, default=-1) + 1
    others = [(pl.nth(k + 1) if k in kept else pl.lit(None)).alias(str(k)) for k in range(width)]
    parts = []
    for k in (k for k in across if wide[:, k + 1].count()):
        counts = pl.nth(k + 1).cast(pl.String).str.strip_chars().replace(["", "-"], "0").fill_null("0")
        parts.append(wide.select("row", *others, header=pl.lit(day_in(text(sheet.headers[k]))), cell=counts))
    headers = [sheet.headers[k] if k in kept else "" for k in range(width)]
    note = f"Took the headers for {'dates' if role == 'time' else 'products'}, and the cells below them for units."
    frames = [pl.concat(parts)] if parts else []
    long = sheet._replace(headers=[*headers, _HEADERS, _CELLS], frames=frames, notes=(*sheet.notes, note))
    columns = {**dict.fromkeys(_SUMS), role: _HEADERS, "quantity": _CELLS, **(source.columns or {})}
    return long, replace(source, columns=columns)
