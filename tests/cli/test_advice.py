"""What `vmcol plan` prints."""

import csv
import dataclasses
import json
import re

import pytest
from rich.cells import cell_len

import vmcol
from vmcol.examples import FOLDER
from vmcol.model.notes import warning

OPTIONS = ("--capacity", 10, "--margin", "55%", "--visit-cost", 15)
PLAN = ("plan", FOLDER / "sales.csv", *OPTIONS)


def flat(text):
    return " ".join(text.split())


def assert_short(lines):
    assert len(lines) <= 80
    assert max(map(cell_len, lines)) <= 100


def test_a_real_fleet_fits_on_a_screen_or_two(run, real_data):
    status, out, err = run("plan", real_data / "nj_2022_sales.csv", *OPTIONS)
    assert status == 0
    assert_short((err + out).splitlines())
    assert re.match(r"Change \d+ of 166 columns in 5 machines to gain about [\d,]+ a year \(cautious\)", out)


def test_the_short_answer_says_what_it_assumed_once(run):
    status, out, err = run(*PLAN)
    assert status == 0
    assert "product = product" in err
    for words in ("Library", "Station", "(cautious)"):
        assert words in flat(out)
    assert flat(out).count("A visit costs 15,") == 1


@pytest.mark.parametrize("flags", [("--details",), ("--only", "Station")])
def test_the_full_answer_has_every_step_and_note(run, flags):
    out = run(*PLAN, *flags)[1]
    station = json.loads(run(*PLAN, "--only", "Station", "--json")[1])
    assert max(map(cell_len, out.splitlines())) <= 100
    gains = []
    for step in station["steps"]:
        pattern = rf"^{step['column']} +out: .*\n +in: +{re.escape(step['after'])}.* ([\d.,-]+)$"
        gains.append(float(re.search(pattern, out, re.MULTILINE)[1].replace(",", "")))
    assert sum(gains) == pytest.approx(365 * station["cautious_gain"], abs=len(gains) / 2)
    assert all(flat(note) in flat(out) for note in station["notes"])
    assert ("Library" in out) == (flags == ("--details",))


def test_a_lone_machine_without_a_layout_gets_its_columns(run):
    out = run(*PLAN, "--columns", "machine=", "--columns", "slot=", "--columns", 20, "--name", "Lobby")[1]
    assert re.match(r"Lobby: Load \d+ products in 20 columns", out)
    assert "What to load" in out


def test_json_has_the_figures_that_are_printed(run):
    printed = json.loads(run(*PLAN, "--json")[1])
    fleet = vmcol.plan_sales(vmcol.read_sales(FOLDER / "sales.csv"), 15, margin=0.55, capacity=10)
    for machine, outcome in zip(printed["machines"], fleet, strict=True):
        assert machine["cautious_gain"] == outcome.cautious_gain
        assert machine["outlook"] == dataclasses.asdict(outcome.outlook)
        assert [step["gain"] for step in machine["steps"]] == [step.gain for step in outcome.plan.steps]
        assert set(outcome.plan.to_dict()) <= set(machine)
    assert printed["gain"] == pytest.approx(sum(outcome.plan.gain for outcome in fleet))
    assert run(*PLAN)[1].startswith(printed["advice"][0][:60])


def test_a_plan_that_loses_money_leads_with_that(run):
    first = run(*PLAN, "--visit-cost", 400, "--interval", 7)[1].splitlines()[0]
    assert first.startswith("2 of the 2 machines lose money")
    assert run(*PLAN, "--visit-cost", 400)[1].startswith("No visit interval makes money in Library and Station")


def test_min_gain_is_money_a_year(run):
    every = [365 * step["gain"] for step in json.loads(run(*PLAN, "--only", "Station", "--json")[1])["steps"]]
    least = (every[0] + every[-1]) / 2
    kept = json.loads(run(*PLAN, "--only", "Station", "--min-gain", least, "--json")[1])["steps"]
    assert 0 < len(kept) < len(every)
    assert sum(365 * step["gain"] - least for step in kept) >= sum(max(gain - least, 0) for gain in every) - 1e-6


def test_untried_products_are_marked_everywhere(run, real_data, tmp_path):
    command = ("plan", real_data / "nj_2022_sales.csv", *OPTIONS, "--candidates=fleet", "--only=Earle Asphalt x1371")
    out = run(*command, "--output", tmp_path / "a.csv", "--report", tmp_path / "a.html")[1]
    count = sum(step["untried"] for step in json.loads(run(*command, "--json")[1])["steps"])
    assert count > 0
    assert len(re.findall(r" in: .*\(untried\) ", out)) == count
    assert (tmp_path / "a.html").read_text(encoding="utf-8").count("<span>untried<") == count
    rows = csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines())
    assert sum(row["untried"] == "yes" for row in rows) == count


@pytest.mark.parametrize("only", [(), ("--only", "Station")])
def test_json_has_the_profit_that_the_terminal_shows(run, only):
    saved = json.loads(run(*PLAN, *only, "--json")[1])
    machines = saved.get("machines", [saved])
    assert saved["outlook_profit_rate"] == pytest.approx(sum(own["outlook"]["profit_rate"] for own in machines))
    assert f"{365 * saved['outlook_profit_rate']:,.0f}" in run(*PLAN, *only)[1]


def test_a_long_account_of_the_log_leaves_room_for_the_answer(run, monkeypatch):
    notes = [*(f"Note {k}. " + "More words. " * 12 for k in range(60)), warning("The last one matters.")]
    log = dataclasses.replace(vmcol.read_sales(FOLDER / "sales.csv"), notes=tuple(notes))
    monkeypatch.setattr(vmcol, "read_sales", lambda *_, **__: log, raising=False)
    _, out, err = run(*PLAN)
    assert_short((err + out).splitlines())
    assert re.fullmatch(r"Read .*The last one matters.\n… and \d+ more notes; --details lists them.\n", err, re.DOTALL)
    assert "Note 59." in run(*PLAN, "--details")[2]
