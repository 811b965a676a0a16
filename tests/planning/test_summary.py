"""The words for each kind of outcome."""

import dataclasses

import pytest
from advised import FLEET, GYM, LOBBY, OUTLOOK, PROBLEM, SHED, outcome

import vmcol
from vmcol import MachinePlan
from vmcol.model.option_names import for_command_line
from vmcol.model.summary import few_bring_most
from vmcol.planning.outcome import ranked, stated_step_gains
from vmcol.planning.summary import headlines, in_brief, machine_table, particulars


@pytest.mark.parametrize(
    ("cautious", "text", "bad"),
    [
        (1.0, "Change 2 of 2 columns to gain about 365 a year (cautious).", False),
        (None, "Change 2 of 2 columns to gain about 3,285 a year, by the model's estimate.", False),
        (-1.0, "Changing 2 of 2 columns may not pay: the cautious estimate is a loss of about 365 a year.", True),
    ],
)
def test_the_headline_has_one_figure(cautious, text, bad):
    assert headlines([dataclasses.replace(LOBBY, cautious_gain=cautious)]) == [(text, bad)]


def test_a_plan_and_a_machine_without_a_log_are_worded_alike():
    plan = vmcol.solve(PROBLEM.replace(min_gain=0.1))
    said = in_brief([MachinePlan("Lobby", plan)])
    assert set(said) <= set(plan.to_dict()["summary"])
    assert "This plan is proved optimal, counting 36 a year for each change." in said


def test_a_plan_that_is_worse_than_today_says_so():
    worse = vmcol.evaluate(PROBLEM.replace(current=["Cola", "Tea"]), ["Gum", "Tea"])
    assert headlines([MachinePlan("Lobby", worse)]) == [("Changing 1 of 2 columns costs about 1,460 a year.", True)]


def test_a_loss_comes_first_and_no_gain_is_announced():
    losing = dataclasses.replace(GYM, outlook=dataclasses.replace(OUTLOOK, profit_rate=-3))
    loss, advice = headlines([losing])
    assert loss == ("This plan loses money. The loss is about 1,095 a year, after the cost of visits.", True)
    assert advice.text == "Changing 1 of 2 columns only cuts the loss, by about 730 a year."
    assert headlines([LOBBY, losing])[0].text.startswith("Gym loses money even with its plan: about 1,095 a year")
    assert str(vmcol.solve(PROBLEM.replace(visit_cost=99))).startswith("Even the best plan loses money.")


def test_a_machine_with_too_few_sales_is_told_how_long_to_wait_and_nothing_worse():
    assert in_brief([SHED])[:2] == [
        "Change nothing yet.",
        "There are too few sales to judge this machine. Wait 5 days, and plan again.",
    ]
    yard = dataclasses.replace(SHED, name="Yard", _days_to_wait=12)
    said = " ".join(in_brief([LOBBY, yard, SHED]))
    assert "too few sales to judge Shed (wait 5 days) and Yard (wait 12 days)" in said
    assert "money" not in said


def test_the_outlook_stands_in_for_the_models_figures():
    said = " ".join(particulars([LOBBY]))
    for words in ("profit of 5.50 a day, or 2,008 a year", "3.1% of sales", "from 120 to 191"):
        assert words in said


def test_the_machines_add_up_to_the_headline_however_few_are_shown():
    assert "Change 3 of 6 columns in 2 machines to gain about 2,190 a year (cautious)." in in_brief(FLEET)
    whole, cut = (machine_table(ranked(FLEET), most).columns for most in (None, 1))
    assert (whole["changes"], whole["gain\na year"]) == (["2", "1", "wait 5 days"], ["1,460", "730", "0"])
    assert (cut["machine"], cut["gain\na year"]) == (["Lobby", "… and 2 more"], ["1,460", "730"])


def test_the_steps_of_an_old_result_add_up_to_its_cautious_gain():
    assert stated_step_gains(dataclasses.replace(LOBBY, cautious_gain=3.0, _step_gains=())) == pytest.approx([2, 1])


def test_an_option_is_named_as_its_reader_would_type_it():
    unknown = outcome("Lobby", ["Nuts", "Cola"], problem=PROBLEM.replace(current=None))
    assert "; current= gives one." in " ".join(particulars([unknown]))
    with for_command_line():
        assert "; --current gives one." in " ".join(particulars([unknown]))


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ([4, 2, 2, 1, 1], ["The best 2 changes bring half of that, and the best 3 bring 80%."]),
        ([9, 1], ["The best change brings 80% of that, or more."]),
        ([6, 4], ["The best change brings half of that."]),
        ([-1, 9], []),
        ([1, -2], []),
        ([], []),
    ],
)
def test_how_few_changes_bring_most(gains, words):
    assert few_bring_most(gains) == words
