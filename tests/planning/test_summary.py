"""The words for each kind of outcome."""

import dataclasses

import pytest

import vmcol
from vmcol import Machine, MachinePlan, Outlook, Periodic, Problem, Products
from vmcol.model.summary import few_bring_most
from vmcol.planning.summary import headlines, particulars
from vmcol.report import tables

# Nothing sells out, so a day's profit is the rates' sum less 1: 2 today, and 6 after one change.
PRODUCTS = Products([1, 2, 5], 1, name=["a", "b", "c"])
PROBLEM = Problem(PRODUCTS, Machine(2, 100), 1, policy=Periodic(1), current=["a", "b"])
PLAN = vmcol.solve(PROBLEM)
OUTLOOK = Outlook(interval=1.0, profit_rate=5.5, lost_share=0.031, low=120.4, high=190.6)
LOBBY = MachinePlan("Lobby", PLAN, cautious_gain=1.0, outlook=OUTLOOK)


@pytest.mark.parametrize(
    ("cautious", "text", "bad"),
    [
        (1.0, "Change 1 of 2 columns to gain about 365 a year (cautious), and up to 1,460.", False),
        (None, "Change 1 of 2 columns to gain about 1,460 a year, by the model's estimate.", False),
        (5.0, "to gain about 1,825 a year (cautious), though the model's estimate is 1,460.", False),
        (-1.0, "may not pay: the cautious estimate is a loss of 365 a year, and the model's a gain of 1,460.", True),
    ],
)
def test_the_cautious_gain_leads(cautious, text, bad):
    [headline] = headlines([dataclasses.replace(LOBBY, cautious_gain=cautious)])
    assert (headline.text.endswith(text), headline.bad) == (True, bad)


def test_a_plan_that_is_worse_than_today_says_so():
    worse = vmcol.evaluate(PROBLEM.replace(current=["c", "b"]), ["a", "b"])
    assert headlines([MachinePlan("Lobby", worse)]) == [("Changing 1 of 2 columns costs about 1,460 a year.", True)]


def test_a_loss_comes_first_and_no_gain_is_announced():
    shed = dataclasses.replace(LOBBY, name="Shed", outlook=dataclasses.replace(OUTLOOK, profit_rate=-2))
    loss, advice = headlines([shed])
    assert loss == ("This plan loses money: about 730 a year, after the cost of visits.", True)
    assert advice.text == "Changing 1 of 2 columns only cuts the loss, by about 365 a year."
    assert "1,460" not in headlines([dataclasses.replace(shed, cautious_gain=-1)])[1].text
    assert headlines([LOBBY, shed])[0].text.startswith("Shed loses money even with its plan: about 730 a year")
    assert str(vmcol.solve(PROBLEM.replace(visit_cost=99))).startswith("Even the best plan loses money.")


def test_the_outlook_stands_in_for_the_models_figures():
    said = " ".join(particulars([LOBBY]))
    for words in ("profit of 5.50 a day, or 2,008 a year", "3.1% of sales lost", "from 120 to 191"):
        assert words in said
    row = {header: cells[0] for header, cells in tables.as_text(tables.machines_table([LOBBY])).items()}
    assert (row["profit a year"], row["next 4 weeks"], row["cautious gain a year"]) == ("2,008", "120 to 191", "365")


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ([4, 2, 2, 1, 1], "The best 2 changes bring half of the model's gain, and the best 3 bring 80%."),
        ([9, 1], "The best change brings 80% of the model's gain, or more."),
        ([6, 4], "The best change brings half of the model's gain."),
        ([-1, 9], None),
        ([1, -2], None),
        ([], None),
    ],
)
def test_how_few_changes_bring_most(gains, words):
    assert few_bring_most(gains) == words


def test_a_star_marks_a_product_with_other_columns():
    problem = PROBLEM.replace(machine=Machine(3, 100), current=["b", "a", "a"])
    text = tables.as_text(tables.steps_table([MachinePlan("Lobby", vmcol.evaluate(problem, ["b", "c", "b"]))]))
    assert (text["take out"], text["put in"]) == (["a *", "a"], ["c", "b *"])
    assert (text["old sales a month"], text["gain a year"]) == (["30", "30"], ["1,825", "-365"])
