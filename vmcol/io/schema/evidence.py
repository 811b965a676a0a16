"""What a sample of a column's cells says about its role."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells
from vmcol.io.cells.privacy import E_MAIL, STARRED_CARD
from vmcol.io.cells.times import are_dates, date_and_clock, readings
from vmcol.io.schema.roles import folded
from vmcol.io.schema.statuses import Event, is_a_payment, outcome_of, says_no, says_yes
from vmcol.model.checks import Floats

NEARLY_ALL = 0.9  # of the rows
MOSTLY = 0.75
MOST_STATUSES = 12  # in a column that says how sales ended. One with more holds something else.
LARGEST_CASE = 144  # units
_LONG_NUMBER = 1000  # units, which some row of any real log is below
# Units that take only a few values in many rows include 1. Other such numbers are labels.
_FEW_VALUES = 3
_ROWS_TO_VARY = 20
_LONGEST = 50  # characters of a cell that are looked at
_FEW_ROWS = 50  # that are enough where each cell is slow to read
_SAME_TIME = 3  # days between two dates that record one sale, such as its order and its payment
_SAME_MONEY = 0.25  # the share by which tax, a discount or a card fee may part two prices of one sale

_FAMILY = re.compile(
    r"((hot|cold|soft|energy|salty|sweet|fresh) )?(snacks?|drinks?|beverages?|food|confectionery|(non.?)?carbonated)|"
    r"bebidas?|lanches?|getranke|boissons|напитки|снеки|饮料|零食|食品|飲料|お?菓子|음료|과자|스낵"
)
_CODE = re.compile(
    r"(?a)(?=.*\d)[A-Z\d_./#-]+|[A-Z]+(?:[_-][A-Z]+)+|[A-Z]{1,4} \d+|"  # in capitals, as "7Up" is not,
    r"[A-Za-z]+[_#-]\d+|(?=(?:.*\d){3})[\w-]+"  # or else numbered, or with several digits
)
_SLOT_LABEL = re.compile(r"0?[A-Z]-?\d{1,2}")
_PRIVATE = re.compile(f"{E_MAIL}|{STARRED_CARD}")


def are_words(column: pl.Series) -> bool:
    """Whether most cells have letters, and are not dates."""
    if column.dtype != pl.String:
        return False
    texts = column.drop_nulls()
    return texts.str.contains(r"\p{L}").sum() > len(texts) / 2 and not are_dates(column)


def are_varied_words(column: pl.Series) -> bool:
    """The same, where they also differ from row to row, as a currency or a company's name does not."""
    return are_words(column) and (column.n_unique() > 1 or len(column) < 3)


def letters_in(column: pl.Series) -> float:
    """How many letters the cells have in all."""
    return float(column.cast(pl.String).str.count_matches(r"\p{L}").sum())


def are_figures(column: pl.Series) -> bool:
    """Whether most filled cells are error values, or have a digit and no long word, and are not dates."""
    if column.dtype != pl.String:
        return column.dtype.is_numeric()
    texts = column.drop_nulls()
    texts = texts.filter(~texts.str.contains(r"(?i)^\s*(-|n/?a|none|null)?\s*$"))
    figures = texts.str.starts_with("#") | (texts.str.contains(r"\d") & ~texts.str.contains(r"\p{L}{6}"))
    return figures.sum() >= len(texts) / 2 and not are_dates(column)


def are_counts(column: pl.Series) -> bool:
    """Whether nearly all filled cells are whole numbers."""
    top = column.drop_nulls().head(_FEW_ROWS)
    if top.dtype == pl.String and not top.str.contains(r"\d").any():  # which is quick to see
        return False
    numbers = cells.figures(top)
    return len(numbers) > 0 and bool(np.mean(numbers % 1 == 0) >= NEARLY_ALL)


def could_be_units(column: pl.Series) -> bool:
    """Whether every cell is a whole number, and they are not like postcodes, years or floors."""
    numbers = cells.figures(column)
    if not len(numbers) or not (numbers % 1 == 0).all():
        return False
    texts = column.cast(pl.String).str.strip_chars()
    has_leading_zeros = texts.str.contains(r"^0\d").any()
    are_all_long = abs(numbers).min() >= _LONG_NUMBER
    values = np.unique(abs(numbers))
    are_a_few_labels = len(numbers) >= _ROWS_TO_VARY and len(values) <= _FEW_VALUES and values[0] > 1
    return not (has_leading_zeros or are_all_long or are_a_few_labels)


def are_numbers(column: pl.Series) -> bool:
    """Whether nearly all filled cells are numbers."""
    return are_figures(column) and bool(np.isfinite(cells.figures(column.drop_nulls())).mean() >= NEARLY_ALL)


def are_codes(column: pl.Series) -> bool:
    """Whether most cells are identifiers, such as SKU0012, 4901234 or COLA-330, rather than names."""
    return cells.most(column, lambda cell: _CODE.fullmatch(cells.text(cell)))


def are_fractional(column: pl.Series) -> bool:
    """Whether many cells have a fraction or a currency sign, as counts do not."""
    with_sign = cells.most(column, lambda cell: re.search("[$€£¥₩₽]", str(cell)))
    return with_sign or bool(np.mean(cells.figures(column) % 1 > 0) > 1 - NEARLY_ALL)


def could_be_names(column: pl.Series) -> bool:
    """Whether the cells could be names, and are not sums, times, ways to pay, cards or e-mail addresses."""

    def is_something_else(cell: object) -> object:
        text = cells.text(cell)[:_LONGEST]
        is_a_sum = re.fullmatch(r"\W?\d+[.,](?:\d\d|[1-9])", text)
        is_a_way_to_pay = not text.isdigit() and is_a_payment(text)
        is_a_time = re.search(r"\d[ T]\d\d?:\d\d", text)
        return is_a_sum or is_a_way_to_pay or is_a_time or _PRIVATE.fullmatch(text)

    return not column.dtype.is_temporal() and not cells.most(column, is_something_else)


def are_outcomes(column: pl.Series) -> bool:
    """Whether the cells say how sales ended or were paid for, which is where failures and tests are marked."""
    if column.dtype != pl.String or column.n_unique() > MOST_STATUSES:
        return False
    usual = known = 0
    for cell, rows in column.drop_nulls().value_counts().iter_rows():
        text = cells.text(cell)[:_LONGEST]
        outcome = Event.SOLD if is_a_payment(text) else outcome_of(text)
        usual += rows if text and outcome is Event.SOLD else 0
        known += rows if text and outcome is not Event.UNKNOWN else 0
    return usual > 0 and known > MOSTLY * len(column)


def are_answers(column: pl.Series) -> bool:
    """Whether every cell says yes or no, or is 1 or 0."""
    answers = map(cells.text, column.unique())
    return all(answer == "1" or says_yes(answer) or says_no(answer) for answer in answers)


def are_faults(column: pl.Series) -> bool:
    """The same, or whether most cells say no or are blank, as in a column of error codes."""
    without = sum(rows for cell, rows in column.value_counts().iter_rows() if says_no(cells.text(cell)))
    return 2 * without > len(column) or are_answers(column)


def are_families(column: pl.Series) -> bool:
    """Whether most cells are families of product, such as Snacks."""
    return cells.most(column, lambda cell: _FAMILY.fullmatch(folded(cells.text(cell))))


def are_slot_labels(column: pl.Series) -> bool:
    """Whether the cells are places in a grid, such as A1 and B4."""
    labels = [cells.text(cell) for cell in column.drop_nulls().unique()]
    return all(map(_SLOT_LABEL.fullmatch, labels)) and len({label.lstrip("0")[0] for label in labels}) > 1


def are_poor_names(column: pl.Series) -> bool:
    """Whether the cells may well be slots or families, and not products."""
    are_short_numbers = cells.most(column, lambda cell: re.fullmatch(r"\d{1,3}", cells.text(cell)))
    return are_short_numbers or are_slot_labels(column) or are_families(column)


def refines(fine: pl.Series, coarse: pl.Series) -> bool:
    """Whether each value of one column goes with just one value of the other, nearly always."""
    pairs = pl.DataFrame({"fine": fine, "coarse": coarse}).drop_nulls()
    return NEARLY_ALL * pairs.n_unique() <= pairs["fine"].n_unique()


def settles(things: pl.Series, column: pl.Series) -> bool:
    """The same by rows: whether most have the value that is commonest for their thing. A few renamings do no harm."""
    counts = pl.DataFrame({"thing": things, "value": column}).drop_nulls().group_by("thing", "value").len()
    usual = counts.group_by("thing").agg(pl.col("len").max())
    return refines(things, column) or int(usual["len"].sum()) >= NEARLY_ALL * int(counts["len"].sum())


def describes(column: pl.Series, things: pl.Series) -> bool:
    """Whether a column is a property of things that recur, as a brand is of products. A blank is a value too."""
    pairs = pl.DataFrame({"column": column, "thing": things})
    return things.n_unique() < len(things) and pairs.n_unique() == things.n_unique()


def same_things(a: pl.Series, b: pl.Series) -> bool:
    """Whether two columns tell the same rows apart, as a name and an id do."""
    return refines(a, b) and refines(b, a)


def same_counts(a: pl.Series, b: pl.Series) -> bool:
    """Whether two columns nearly always hold the same number."""
    return _nearly_always(cells.figures(a), cells.figures(b), slack=0)


def same_money(a: pl.Series, b: pl.Series) -> bool:
    """Whether two columns hold nearly the same sums."""
    return _nearly_always(cells.figures(a), cells.figures(b), slack=_SAME_MONEY)


def _nearly_always(a: Floats, b: Floats, slack: float) -> bool:
    both = ~np.isnan(a) & ~np.isnan(b)
    return bool(both.any() and np.isclose(a[both], b[both], rtol=slack).mean() >= NEARLY_ALL)


def same_times(a: pl.Series, b: pl.Series) -> bool:
    """Whether two columns of dates are mostly within days of each other."""
    both = pl.DataFrame({"a": a, "b": b}).drop_nulls().head(_FEW_ROWS)
    first, second = (map(readings, date_and_clock(column)["date"]) for column in both)
    near = [
        any(abs((x - y).days) <= _SAME_TIME for x in one.values() for y in other.values())
        for one, other in zip(first, second, strict=True)
    ]
    return 2 * sum(near) >= len(near)


def always(a: pl.Series, b: pl.Series) -> bool:
    """For a role in which a wrong choice does little harm."""
    return True


def equal_sums(a: Floats, b: Floats) -> NDArray[np.bool_]:
    """Where two sums of money are the same but for rounding."""
    return np.isclose(a, b, rtol=0.01, atol=0.006)


def gives_the_total(column: pl.Series, others: Mapping[str, pl.Series]) -> float:
    """The proof of a quantity: the share of rows in which it turns the price into the total."""
    if "total" not in others or not are_counts(column):
        return 0
    if "price" not in others:
        return _scales_the_total(column, others["total"], others["product"]) if "product" in others else 0
    quantity = cells.figures(column)
    if not (quantity > 1).any():
        return 0
    price, total = cells.figures(others["price"]), cells.figures(others["total"])
    paid = (price > 0) & (total > 0)
    if not (quantity[paid] > 1).any():
        return 0  # ones prove nothing
    fits = equal_sums(price * quantity, total)
    return float(min(fits[paid].mean(), fits[paid & (quantity > 1)].mean()))


def _scales_the_total(column: pl.Series, total: pl.Series, product: pl.Series) -> float:
    """The same without prices. A product's price is then its total where the column is 1."""
    quantity, money = cells.figures(column), cells.figures(total)
    rows = pl.DataFrame({"product": product, "single": np.where(quantity == 1, money, np.nan)})
    price = rows.select(pl.col("single").fill_nan(None).median().over("product")).to_series().to_numpy()
    several = (quantity > 1) & (money > 0)
    if not several.any() or same_counts(column, total):
        return 0
    return float(equal_sums(price * quantity, money)[several].mean())
