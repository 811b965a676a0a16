"""Money, lines and tables as text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from vmcol.model.text import NameList, aligned, listed, money, money_column, shortened, wrap


@pytest.mark.parametrize(
    ("amount", "text"),
    [(6.5651, "6.57"), (12_345.67, "12,346"), (-250.2, "-250"), (0, "0.00"), (0.00123, "0.0012"), (-1e-15, "0.00")],
)
def test_money_has_the_digits_that_matter(amount, text):
    assert money(amount) == text


def test_a_column_of_money_shares_its_decimals():
    assert money_column([282.4, 3.21, -0.2, None]) == ["282", "3", "0", ""]


@given(st.lists(st.text("ab緑-", min_size=1, max_size=8), min_size=1, max_size=30), st.integers(20, 60))
def test_wrapping_fits_and_loses_nothing(words, width):
    words = [f"x{word}" for word in words]
    lines = wrap(" ".join(words), width=width, indent="  ")
    assert " ".join(lines).split() == words
    assert max(map(cell_len, lines)) <= width


def test_an_option_stays_with_its_value():
    assert wrap("give the option --shelf-life 30 now", width=29) == ["give the option", "--shelf-life 30 now"]
    assert wrap('give --columns "product=Item name".', width=30) == ["give", '--columns "product=Item name".']


def test_a_long_name_loses_its_middle():
    assert shortened("Potato crisps - sea salt", 18) == "Potato c…sea salt"
    table = aligned({"name": ["緑茶" * 30, "a\x1b[2J"], "gain\na year": ["1", "20"]}, ["name"], width=30)
    assert max(map(cell_len, table.splitlines())) == 30
    assert "\x1b" not in table


@pytest.mark.parametrize("width", range(22, 80, 3))
def test_a_list_of_names_is_cut_only_between_names(width):
    names = ["Snyder's Pretzel Pieces", "緑茶", "Cola", "Sparkling water"]
    table = aligned({"machine": ["Lobby"], "sold out": [NameList(names, "product")]}, ["sold out"], width=width)
    cell = table.splitlines()[-1].removeprefix("  Lobby  ")
    assert cell in ["4 products", *(listed(names, most) for most in range(1, 5))]
    assert max(map(cell_len, table.splitlines())) <= width
