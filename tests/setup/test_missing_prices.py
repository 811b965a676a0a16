"""A product without a price does not stop its machine."""

import pytest

from vmcol import InputError, estimate_demand, plan_sales, read_sales

OPTIONS = {"capacity": 10, "margin": 0.5, "min_gain": 0, "progress": False, "workers": 1}


def log(*machines):
    """Each machine is the prices in its three slots. Cola sells five times as much as the others."""
    rows = [
        (f"2025-03-{day:02}", f"M{m}", slot, product, price, sold)
        for day in range(1, 29)
        for m, prices in enumerate(machines)
        for slot, product, price, sold in zip("123", ("Cola", "Bar", "Cup"), prices, (5, 1, 1), strict=True)
    ]
    return read_sales(
        dict(zip(("date", "machine", "slot", "product", "price", "qty"), zip(*rows, strict=True), strict=True))
    )


@pytest.mark.parametrize("unknown", [None, 0])
def test_a_price_comes_from_other_machines(unknown):
    demand = estimate_demand(log((2, 1, unknown), (2, 1, 3), (2, 1, 3)), machine="M0")
    assert dict(zip(demand.name, demand.price, strict=True)) == {"Cola": 2, "Bar": 1, "Cup": 3}
    assert [note.fields for note in demand.notes if note.code == "price_from_fleet"] == [{"products": ["Cup"]}]


def test_a_product_with_no_price_anywhere_is_left_as_it_is():
    [priced] = plan_sales(log((2, 0.05, 0.05)), 5, **OPTIONS)
    [unpriced] = plan_sales(log((2, 0.05, None)), 5, **OPTIONS)
    assert (list(priced.plan.layout), list(unpriced.plan.layout)) == (["Cola"] * 3, ["Cola", "Cola", "Cup"])
    assert [note.fields for note in unpriced.notes if note.code == "no_margin"] == [{"products": ["Cup"]}]


def test_a_log_without_any_price_is_still_refused():
    with pytest.raises(InputError, match="price"):
        plan_sales(log((None, None, None)), 5, **OPTIONS)
