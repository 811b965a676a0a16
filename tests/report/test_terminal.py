"""The short answer, for fleets of every size and shape."""

import dataclasses
import re
from unittest.mock import Mock

import numpy as np
import pytest
from advised import FLEET, OUTLOOK, PROBLEM, outcome
from rich.cells import cell_len

import vmcol
from vmcol.model.notes import Note, warning
from vmcol.planning import tables
from vmcol.planning.outcome import Trial
from vmcol.report import changes
from vmcol.report.terminal import full_answer, short_answer

LONG = [f"伊藤園お〜いお茶濃い茶ペットボトル five hundred and twenty-five ml, no. {k}" for k in range(4)]


def number(text):
    return float(text.replace(",", ""))


@pytest.fixture(scope="module")
def awkward():
    """A thousand machines with long names and many notes, among which is every kind of outcome."""
    problem = PROBLEM.replace(products=vmcol.Products([1, 2, 5, 7], 1, name=LONG), current=LONG[:2])
    trials = (Trial(LONG[3], "1", LONG[0], gain=0.5, days=21),)
    kinds = [
        outcome("gains", LONG[2:], [(3.0, 0.9), (1.0, 0.8)], problem=problem, _trials=trials),
        outcome("doubtful", LONG[2:], [(1.0, 0.6), (-2.0, 0.4)], problem=problem),
        outcome("loses", LONG[:2], problem=problem, outlook=dataclasses.replace(OUTLOOK, profit_rate=-1)),
        outcome("waits", LONG[:2], problem=problem, _days_to_wait=9),
        outcome("unknown", LONG[2:], problem=problem.replace(current=None)),
    ]
    notes = [(warning(f"{'Odd' * (k % 30)} thing. " + "More words. " * 20), "For all.") for k in range(1000)]
    return vmcol.FleetPlan(
        dataclasses.replace(kinds[k % 5], name=f"{'駅前' * (k % 40)} {k}", notes=notes[k]) for k in range(1000)
    )


@pytest.mark.parametrize("room", [45, 60, 76])
@pytest.mark.parametrize("count", [1, 5, 1000])
def test_the_short_answer_keeps_within_its_room(awkward, count, room):
    lines = short_answer(awkward[-count - 4 : -4], room)
    assert len(lines) <= room
    assert max(map(cell_len, lines)) <= 100


def test_so_does_a_large_machine_without_a_layout():
    plan = vmcol.evaluate(vmcol.Problem(vmcol.Products(np.ones(200), 1), vmcol.Machine(200, 5), 1), [1] * 200)
    lines = short_answer([vmcol.MachinePlan("Wall", plan)])
    assert "What to load:" in lines
    assert len(lines) <= 80


def test_what_is_left_out_is_counted_and_all_adds_up(awkward):
    text = "\n".join(short_answer(awkward))
    headline = number(re.search(r"gain about ([\d,]+) a year", text)[1])
    steps = re.findall(r" in:  .* ([\d,]+)$", text, re.MULTILINE)
    others, rest = re.search(r"and ([\d,]+) more changes, worth ([\d,]+) a year", text).groups()
    assert (len(steps) + number(others), sum(map(number, [*steps, rest]))) == (800, headline)
    assert headline == 365 * awkward.cautious_gain
    assert re.search(r"… and \d+ more notes", text)


def test_only_the_machines_that_are_shown_are_looked_into(awkward, monkeypatch):
    step_rows = Mock(wraps=tables.step_rows)
    monkeypatch.setattr(tables, "step_rows", step_rows)
    short_answer(awkward)
    assert 0 < step_rows.call_count <= 12


def test_the_full_answer_says_a_shared_note_once(awkward):
    assert " ".join(full_answer(awkward[:10])).count("For all.") == 1


def test_each_change_has_its_price_and_chance_and_the_owner_is_told_what_to_do():
    text = " ".join(" ".join(short_answer(FLEET[:2])).split())
    for words in (
        "in: Nuts 213 3.50 95% 1,095",
        "in: Cola 152 2.00 99% 730",
        "in: Cola 152 70% 365",
        "Buy 2 products that the fleet does not hold today: Cola and Nuts.",
        "1 product leaves the fleet: Gum.",
        "Set a new price on 2 of the 3 changed slots.",
        "product map",
        "Gym: try Mints in column 2, in place of Tea, for 21 days. It may gain 182 a year.",
    ):
        assert words in text


def test_a_star_marks_a_product_with_other_columns():
    problem = PROBLEM.replace(machine=vmcol.Machine(3, 100), current=["Tea", "Gum", "Gum"])
    lobby = vmcol.MachinePlan("Lobby", vmcol.evaluate(problem, ["Tea", "Cola", "Tea"]))
    steps = changes.steps_in_words(changes.shown_steps([lobby]))
    assert [(step.before, step.after, step.gain) for step in steps] == [
        ("Gum *", "Cola", "1,825"),
        ("Gum", "Tea *", "-365"),
    ]


def test_a_note_that_calls_for_action_is_not_crowded_out():
    routine = [Note(f"Routine {k}. " + "More words. " * 9, code=f"routine_{k}") for k in range(40)]
    lobby = dataclasses.replace(FLEET["Lobby"], notes=(*routine, Note("Try no Mints.", code="not_a_trial")))
    assert "- Try no Mints." in short_answer([lobby])


def test_a_vendors_code_is_shown_with_the_machines_own_label():
    gym = dataclasses.replace(FLEET["Gym"], _own_labels=(("1", "A00"), ("2", "A01")))
    text = "\n".join(short_answer([gym]))
    assert "A00 (1)  out: Gum" in text
    assert "in column A01 (2)" in text
