"""Files that 0.2.0 wrote for logs whose products or machines it named otherwise must still match those logs.

`written_by_0.2.0/` has three generated logs. For each it has the output of `vmcol plan --max-changes 0`, of
`vmcol estimate --margin 40%`, and of `vmcol setup --capacity 7 --margin 40% --visit-cost 3`.
"""

from pathlib import Path

import polars as pl
import pytest
from forms import PRICES

from vmcol import OnSellout, TableSource, plan_sales, read_sales

FOLDER = Path(__file__).parent / "written_by_0.2.0"
LOGS = {
    "codes": FOLDER / "codes.csv",
    "counts": FOLDER / "counts.csv",
    "lobby": TableSource(FOLDER / "lobby.xlsx", columns={"machine": "@source"}),
}


def problem_of(name, *arguments, **options):
    options |= {"policy": OnSellout(), "max_changes": 0, "progress": False, "workers": 1}
    [machine] = plan_sales(read_sales(LOGS[name]), *arguments, **options)
    problem = machine.plan.problem
    assert sorted(problem.products.name) == sorted(PRICES)
    assert machine.plan.layout == tuple(PRICES)
    return problem


def by_name(problem, values):
    return dict(zip(problem.products.name, values.tolist(), strict=True))


MARGINS = pytest.approx({name: 0.4 * price for name, price in PRICES.items()})


@pytest.mark.parametrize("name", LOGS)
def test_a_setup(name):
    problem = problem_of(name, setup=FOLDER / f"{name}_setup")
    assert (problem.visit_cost, by_name(problem, problem.products.margin)) == (3, MARGINS)


@pytest.mark.parametrize("name", LOGS)
def test_a_loading_sheet_and_a_products_file_as_costs_and_rates(name):
    products = FOLDER / f"{name}_products.csv"
    options = {"current": FOLDER / f"{name}_sheet.csv", "costs": products, "rates": products, "substitution": 0}
    problem = problem_of(name, 3, capacity=7, **options)
    assert by_name(problem, problem.products.margin) == MARGINS
    assert set(problem.products.rate.tolist()) <= set(pl.read_csv(products)["rate"])
