"""The defaults of plans from a log, the cautious gain, machines that must wait, and trials."""

import math

import numpy as np
import pytest
from fleets import sales_of, slots_in
from scipy import stats

import vmcol
from vmcol import OnSellout, Periodic, Setup, infer_setup, plan_sales
from vmcol.examples import FOLDER

LOG = vmcol.read_sales(FOLDER / "sales.csv")
OPTIONS = {"visit_cost": 15, "margin": 0.55, "capacity": 10}
PAPERS_MODEL = {"policy": OnSellout(), "min_gain": 0}


def model_of(outcome):
    problem = outcome.plan.problem
    return problem.policy, problem.substitution, problem.min_gain


def codes_of(outcome):
    return {note.code: note for note in outcome.notes}


@pytest.mark.parametrize(
    ("given", "model"),
    [
        ({}, (Periodic(), 0.5, 15 / 365)),
        ({"policy": Periodic(7)}, (Periodic(7), 0, 15 / 365)),
        ({"substitution": 0.2}, (OnSellout(), 0.2, 15 / 365)),
        ({"min_gain": 0.013}, (Periodic(), 0.5, 0.013)),
        ({"visit_cost": 0}, (OnSellout(), 0.5, 0)),
        (PAPERS_MODEL, (OnSellout(), 0, 0)),
    ],
)
def test_the_defaults_yield_to_what_is_given(given, model):
    [outcome] = plan_sales(LOG, only="Station", **OPTIONS | given)
    assert model_of(outcome) == model
    [from_setup] = plan_sales(LOG, only="Station", setup=infer_setup(LOG, **OPTIONS | given))
    assert model_of(from_setup) == (*model[:2], pytest.approx(model[2]))


def test_a_setup_of_format_1_or_of_none_keeps_the_papers_model():
    setup = infer_setup(LOG, **OPTIONS)
    assert setup.machines["format_version"] == [2, 2]
    unversioned = {header: cells for header, cells in setup.machines.items() if header != "format_version"}
    for machines in (setup.machines | {"format_version": [1, 1]}, unversioned, None):
        old = Setup(machines, setup.slots, setup.products)
        [outcome] = plan_sales(LOG, only="Station", setup=old, **OPTIONS)
        assert model_of(outcome) == (OnSellout(), 0, 0)
        assert "format_version to 2" in codes_of(outcome)["old_setup_format"]
        assert infer_setup(LOG, setup=old).machines["format_version"] == [1, 1]


def test_a_min_gain_that_looks_like_a_years_money_is_warned_of():
    for min_gain, is_warned in ((15, True), (15 / 365, False)):
        [outcome] = plan_sales(LOG, only="Station", min_gain=min_gain, **OPTIONS)
        assert ("min_gain_looks_yearly" in codes_of(outcome)) == is_warned


def simulated_gains(outcome, interval, substitution, draws=4000):
    """The gain after each step, on a fixed schedule, in scenarios that are drawn and scored by SciPy alone."""
    rng, plan = np.random.default_rng(1), outcome.plan
    demand = vmcol.estimate_demand(LOG, machine=outcome.name)
    rows = [demand.name.index(name) for name in plan.problem.products.name]
    shapes = np.geomspace(0.3, 1e4, 4000)
    shape = np.interp(-demand.high / demand.rate, -stats.gamma.ppf(0.975, shapes) / shapes, shapes)[rows]
    shape = 1 / (1 / shape + demand.drift)
    sales = demand.rate[rows] * rng.gamma(shape, 1 / shape, (draws, len(rows)))
    absent = (demand.last_sold.max() - demand.last_sold[rows]).astype(float)
    returning = ~np.isin(plan.problem.products.name, plan.loading_sheet()["previous"])
    sales *= np.where(returning, 0.8 + 0.2 * 0.5 ** (absent / 60), 1)
    share = rng.uniform(*substitution, (draws, 1))
    category = np.array(plan.problem.products.category)
    alike = (category[:, None] == category).astype(float)

    def boost(rate, offered):
        return 1 / (1 - share * (1 - (rate * offered) @ alike / (rate @ alike)))

    first_choices = sales / boost(sales, demand.offered[rows])
    layout = dict(zip(plan.problem.machine.labels, plan.loading_sheet()["previous"], strict=True))

    def profit():
        stock = 10 * np.array([list(layout.values()).count(name) for name in plan.problem.products.name])
        mean = interval * first_choices * boost(first_choices, stock > 0)
        sold = mean * stats.poisson.cdf(stock - 1, mean) + stock * stats.poisson.sf(stock, mean)
        return sold @ plan.problem.products.margin / interval

    profits = [profit()]
    for step in plan.steps:
        layout[step.column] = step.after
        profits.append(profit())
    return np.diff(profits, axis=0)


@pytest.mark.parametrize("substitution", [None, 0.3])
def test_the_cautious_gain_and_the_chances_agree_with_simulation(substitution):
    fleet = plan_sales(LOG, only="Station", policy=Periodic(14), substitution=substitution, min_gain=0, **OPTIONS)
    gains = simulated_gains(fleet[0], 14, (0.1, 0.9) if substitution is None else (substitution,) * 2)
    whole = gains.sum(axis=0)
    assert len(gains) > 2
    of_two_machines = whole + whole[::-1]  # the log has two, and they bear the deduction alike
    assert 2 * fleet.cautious_gain == pytest.approx(np.quantile(of_two_machines, 0.25), abs=0.35 * whole.std())
    assert fleet.steps()["chance"] == pytest.approx((gains > 0).mean(axis=1), abs=0.12)


@pytest.mark.parametrize("options", [{}, PAPERS_MODEL, {"policy": OnSellout(lead_time=2)}])
def test_the_cautious_gains_add_up(options):
    fleet = plan_sales(LOG, **OPTIONS, **options)
    assert fleet.cautious_gain == pytest.approx(sum(outcome.cautious_gain for outcome in fleet))
    assert fleet.cautious_gain == pytest.approx(math.fsum(fleet.steps()["cautious_gain"]))
    assert 0 < fleet.cautious_gain < fleet.gain


def lopsided(days, pace):
    """One product that needs more room, and three that hardly sell."""
    rates = {"cola": 0.85 * pace, "gum": 0.05 * pace, "mints": 0.05 * pace, "nuts": 0.05 * pace}
    rows = [
        (f"A{slot}", name, day)
        for slot, (name, rate) in enumerate(rates.items(), start=1)
        for day in np.linspace(0, days - 1, max(round(rate * days), 1)).round().astype(int)
    ]
    slots, names, when = zip(*rows, strict=True)
    return {"date": np.datetime64("2025-03-03") + np.array(when), "slot": slots, "product": names}


SMALL = {"visit_cost": 5, "margin": 0.5, "price": 2, "capacity": 10}


@pytest.mark.parametrize(("days", "pace", "wait"), [(2, 100, 3), (7, 2.5, 9), (7, 7.2, None), (60, 2, None)])
def test_a_machine_with_too_few_sales_waits(days, pace, wait):
    [outcome] = plan_sales(lopsided(days, pace), **SMALL)
    if wait is None:
        assert outcome.plan.changes
        assert "too_few_sales" not in codes_of(outcome)
    else:
        assert (outcome.plan.changes, outcome.cautious_gain) == ((), 0)
        assert codes_of(outcome)["too_few_sales"].fields["days_to_wait"] == wait


def test_a_waiting_machine_gets_what_a_limit_forces_or_a_first_layout():
    log = lopsided(2, 100)
    [forced] = plan_sales(log, **SMALL, max_products=3)
    assert len(forced.plan.changes) == 1
    del log["slot"]
    [new] = plan_sales(log, 5, margin=0.5, price=2, machine=vmcol.Machine(6, 10))
    assert new.plan.columns.sum() == 6
    assert "too_few_sales" not in codes_of(new)


def test_several_visits_a_day_are_warned_of():
    for pace, is_warned in ((400, True), (10, False)):
        [outcome] = plan_sales(lopsided(10, pace), **SMALL)
        assert ("several_visits_a_day" in codes_of(outcome)) == is_warned


def test_a_trial_gains_what_the_swap_would_in_a_plan_that_may_load_it():
    terms = {"policy": Periodic(14), "substitution": 0}
    log = vmcol.read_sales(sales_of({"Gym": slots_in("A1"), "Hall": slots_in("A1")}, turns=2))
    fleet = plan_sales(log, **OPTIONS, **terms)
    trials = fleet.trials()
    assert trials["machine"]
    for name, product, column, gain in zip(*map(trials.get, ("machine", "product", "column", "gain")), strict=True):
        assert trials["machine"].count(name) <= 2
        assert product not in fleet[name].plan.problem.products.name
        [wider] = plan_sales(log, only=name, candidates="fleet", **OPTIONS, **terms)
        before = vmcol.evaluate(wider.plan.problem, list(fleet[name].plan.layout))
        assert gain == pytest.approx(before.swap(column, product).profit_rate - before.profit_rate)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"price": 5, "fits": "any"}, None),
        ({"fits": "any"}, "no_margin"),
        ({"price": 5}, "no_slot"),
        ({"price": 0.01, "fits": "any"}, "no_gain"),
    ],
)
def test_a_product_that_is_added_to_the_setup_is_a_trial_or_a_note_says_why_not(cells, reason):
    setup = infer_setup(LOG, **OPTIONS)
    for header, column in setup.products.items():
        column.append((cells | {"product": "Kombucha"}).get(header))
    fleet = plan_sales(LOG, setup=setup, only="Station")
    assert ("Kombucha" in fleet.trials()["product"]) == (reason is None)
    assert [note.fields["reason"] for note in fleet[0].notes if note.code == "not_a_trial"] == [reason] * bool(reason)
