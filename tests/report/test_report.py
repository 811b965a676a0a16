"""The report: its contents, and how a real browser shows and prints it."""

import dataclasses
import html
import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
from advised import FLEET, demand_of
from browser import chromium
from generated import AWKWARD

import vmcol
from vmcol import Machine, Periodic, Problem, Products
from vmcol.examples import FOLDER
from vmcol.planning.outcome import StepGain, Trial, stated_step_gains

NAMES = [*AWKWARD, r"$\broken{$", *(f"A very long brand of potato crisps - flavour {k}" for k in range(49))]
PROBLEM = Problem(Products(np.linspace(2, 1, 60), 5, name=NAMES), Machine(60, 12), 20, current=NAMES[1:] + NAMES[1:2])
PLAN = vmcol.solve(PROBLEM.replace(name="<b>Lobby</b>"))


def all_changed(name, columns, product, **machine):
    """An outcome in which every column gets another product and price, and which has trials and many notes."""
    names = [f"{product} {k}" for k in range(columns)]
    problem = Problem(Products(1, np.arange(1, columns + 1), name=names), Machine(columns, 5, **machine), 1, name=name)
    plan = vmcol.evaluate(problem.replace(current=[names[0]] * columns, policy=Periodic(3)), names)
    return vmcol.MachinePlan(
        name,
        plan,
        demand_of(plan.problem),
        notes=tuple(f"Note {k} of {name}. " + "More words. " * 20 for k in range(20)),
        _step_gains=tuple(StepGain(step.gain, 0.9) for step in plan.steps),
        _trials=(Trial(names[1], "1", names[0], gain=1.0, days=14),) * 2,
        _prices=tuple(10.25 + k for k in range(columns)),
    )


@pytest.fixture(scope="module")
def fleet():
    return vmcol.plan_sales(vmcol.read_sales(FOLDER / "sales.csv"), 15, margin=0.55, capacity=10)


@pytest.fixture(scope="module")
def report(tmp_path_factory, fleet):
    path = tmp_path_factory.mktemp("report") / "report.html"
    large = [
        all_changed("Long names", 60, "Snyder's of Hanover Pretzel Pieces - Honey Mustard"),
        all_changed("No spaces", 48, "W" * 200, row_width=24),
        all_changed("日本語", 72, "伊藤園お〜いお茶濃い茶ペットボトル"),
        all_changed("Huge", 250, "Tea"),
    ]
    failed = vmcol.MachinePlan("Shed", error=vmcol.InputError("too <few> sales"))
    vmcol.write_report([fleet[0], PLAN, failed, *large, fleet[1]], path, notes={"Library": ["<i>a note</i>"]})
    return path


def page_of(plans, tmp_path):
    vmcol.write_report(plans, tmp_path / "page.html")
    return html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))


def test_odd_plans_make_a_report(tmp_path):
    small = Problem(Products([1, 0], 1, min_columns=[0, 1]), Machine(2, 3), 100)
    plans = [
        vmcol.solve(small.replace(policy=Periodic())),
        vmcol.evaluate(small, [0, 0]),
        vmcol.solve(small, method="tabu"),
    ]
    page = page_of(plans, tmp_path)
    assert "No visit interval makes money" in page
    assert page.count("<article") == 3
    assert not re.search(r"\b(nan|inf|None)\b", page)


def test_the_report_is_self_contained_and_in_order(report):
    page = report.read_text(encoding="utf-8")
    assert not re.search(r"<(script|img|link|b>|i>|few>)|(src|href)=\"(?!#)|url\(", page)
    assert "Shed: too &lt;few&gt; sales" in page
    [library] = [article for article in page.split("<article") if "<h1>Library" in article]
    assert re.findall("<h2>(.*?)</h2>", library) == ["What to change", "Planogram", "Assumptions"]
    assert "&lt;i&gt;a note" in library
    assert re.findall(r'href="#([\w-]+)', page) == re.findall(r' id="(.*?)"', page)


def test_a_machines_page_has_its_steps_and_its_loads(fleet, tmp_path):
    outcome = fleet[0]
    page, sheet = page_of(outcome, tmp_path), outcome.plan.loading_sheet()
    assert re.findall('<td class="column">(.*?)<', page) == [step.column for step in outcome.plan.steps]
    gains = [float(gain.replace(",", "")) for gain in re.findall('<td class="figure gain">(.*?)<', page)]
    assert gains == pytest.approx([365 * gain for gain in stated_step_gains(outcome)], abs=0.5)
    assert re.findall('class="product">(.*?)<', page) == sheet["product"]
    assert list(map(int, re.findall(r">load (\d+)", page))) == sheet["units"]
    sales = sum(map(float, re.findall(r">sells ([\d.]+)", page)))
    assert sales == pytest.approx(outcome.plan.sales.sum() * 365 / 12, rel=0.02)
    assert all(group in page for group in sheet["group"])
    assert [bool(mark) for mark in re.findall('<div class="cell( changed)?"', page)] == sheet["changed"]


def test_the_report_has_prices_stock_trials_and_waits(tmp_path):
    page = page_of(FLEET, tmp_path)
    summary, lobby, gym, shed = page.split("<article")
    assert re.findall(r">price ([\d.]+)<", lobby) == ["3.50"]
    assert re.findall('<td class="figure chance">(.*?)<', lobby) == ["95%", "70%"]
    assert ["product map" in part for part in (summary, lobby, gym, shed)] == [True, True, True, False]
    assert ["Mints" in part for part in (summary, lobby, gym, shed)] == [True, False, True, False]
    assert re.findall('"action">(\\w+)<', summary) == ["buy", "buy", "keep", "keep"]
    assert "Wait 5 days" in shed


def test_a_note_that_all_machines_share_is_said_once(fleet, tmp_path):
    noted = [dataclasses.replace(outcome, notes=("Said of all.", f"Said of {outcome.name}.")) for outcome in fleet]
    page = page_of(noted, tmp_path)
    assert [page.count(f"Said of {name}.") for name in ("all", "Library", "Station")] == [1, 1, 1]


def test_threads_leave_matplotlibs_settings_alone(tmp_path):
    paths = [tmp_path / f"{k}.html" for k in range(8)]
    with mpl.rc_context({"text.usetex": True}):
        settings = dict(mpl.rcParams.copy())
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda path: vmcol.write_report(PLAN, path), paths))
        assert dict(mpl.rcParams.copy()) == settings
    assert len({path.read_bytes() for path in paths}) == 1


def test_the_report_does_not_load_matplotlib(tmp_path):
    script = (
        "import sys, vmcol; from vmcol import examples; "
        "vmcol.write_report(vmcol.solve(examples.drinks_machine()), sys.argv[1]); "
        "assert 'matplotlib' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a.html"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


PROBE = """<iframe src="report.html" width="1200"></iframe><iframe src="report.html" width="340"></iframe>
<script>onload = () => document.body.textContent = JSON.stringify([frames[0], frames[1]].map(({document: page}) => {
  const all = selector => [...page.querySelectorAll(selector)];
  return {
    overflowing: all('html, .scroll, .cell').filter(box => box.scrollWidth > box.clientWidth).length,
    products: all('.product').map(cell => cell.textContent),
    narrowest: Math.min(...all('.cell').map(cell => cell.getBoundingClientRect().width)),
    hidden: all('.screen-only').filter(box => !box.offsetHeight).length,
  }}))</script>"""


def test_on_a_desk_and_on_a_phone(report, tmp_path):
    probe = report.with_name("probe.html")
    probe.write_text(PROBE)
    dom = chromium(tmp_path, "--dump-dom", probe.as_uri())
    for seen in json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1])):
        assert (seen["overflowing"], seen["hidden"]) == (0, 0)
        assert set(NAMES) <= set(seen["products"])
        assert seen["narrowest"] > 70


def test_a_machine_prints_on_at_most_two_pages(report, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("Poppler is not installed")
    chromium(tmp_path, "--no-pdf-header-footer", f"--print-to-pdf={tmp_path / 'report.pdf'}", report.as_uri())
    text = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, check=True).stdout.decode()
    pages = text.split("\f")[:-1]
    starts = [number for number, page in enumerate(pages) if "What to change" in page]
    assert len(starts) == 7
    assert np.diff([0, *starts, len(pages)]).max() <= 2
    assert text.count("too large to print") < 4
