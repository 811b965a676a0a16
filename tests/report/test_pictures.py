"""Plots, and the report in a real browser."""

import html
import itertools
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from generated import AWKWARD
from matplotlib import pyplot

import vmcol
from vmcol import Machine, Periodic, Problem, Products, plot
from vmcol.examples import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")  # where no Japanese font is installed

NAMES = [*AWKWARD, r"$\broken{$", *(f"A very long brand of potato crisps - flavour {k}" for k in range(49))]
PROBLEM = Problem(Products(np.linspace(2, 1, 60), 5, name=NAMES), Machine(60, 12), 20, current=NAMES[1:] + NAMES[1:2])
PLAN = vmcol.solve(PROBLEM.replace(name="<b>Lobby</b>"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", plot.__all__)
def test_each_plot_draws_on_a_given_ax(name):
    figure, ax = pyplot.subplots()
    assert getattr(plot, name)(PLAN, ax=ax) is ax
    figure.canvas.draw()  # which fails if a name is read as a formula
    assert ax.lines or ax.patches
    assert pyplot.get_fignums() == [figure.number]


def test_the_planogram_shows_every_column_inside_its_cell():
    ax = plot.planogram(PLAN)
    ax.figure.canvas.draw()
    texts = [text.get_text() for text in ax.texts]
    assert texts[0::4] == list(PROBLEM.machine.labels)
    assert [bool(mark) for mark in texts[1::4]] == PLAN.loading_sheet()["changed"]
    assert len(set(texts[2::4])) == 60
    for name, cell in zip(list(ax.texts)[2::4], list(ax.patches)[1::2], strict=True):
        assert name.get_size() >= 8
        assert all(cell.get_window_extent().contains(*corner) for corner in name.get_window_extent().corners())


def test_sixty_names_do_not_overlap():
    ax = plot.cover(PLAN)
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in itertools.pairwise(boxes))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(sorted(PLAN.cover))


def test_odd_plans_make_a_report(tmp_path):
    small = Problem(Products([1, 0], 1, min_columns=[0, 1]), Machine(2, 3), 100)
    plans = [
        vmcol.solve(small.replace(policy=Periodic())),
        vmcol.evaluate(small, [0, 0]),
        vmcol.solve(small, method="tabu"),
    ]
    vmcol.write_report(plans, tmp_path / "odd.html")
    page = (tmp_path / "odd.html").read_text(encoding="utf-8")
    assert "No visit interval makes money" in page
    assert page.count("<article") == 3


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    outcomes = vmcol.plan_sales(vmcol.read_sales(FOLDER / "sales.csv"), 15, margin=0.55, capacity=10)
    plans = [outcomes[0].plan, PLAN, outcomes[1].plan]
    vmcol.write_report(plans, path, notes={"Library": ["<i>a note</i>"]})
    return path, [plan.problem.name for plan in sorted(plans, key=lambda plan: -plan.gain)]


def test_the_report_is_self_contained_and_in_order(report):
    page = report[0].read_text(encoding="utf-8")
    assert not re.search(r"<(script|img|link|b>|i>)|(src|href)=\"(?!#)|url\((?!#)", page)
    titles = re.findall("<h2>(.*?)</h2>", page.split("<article")[1])
    assert titles[:3] + titles[-1:] == ["What to change", "Planogram", "Loading sheet", "Assumptions"]
    ids = re.findall(r' id="(.*?)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(|href=")#([\w-]+)', page)) <= set(ids)


PROBE = """<iframe src="report.html" width="%d" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  document.body.textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scripts: all('script').length,
    ranking: all('header td:first-child').map(cell => cell.textContent),
    cells: all('td').map(cell => cell.textContent),
    drawn: all('svg text').map(text => text.textContent),
    pictures: all('svg').map(svg => svg.getBoundingClientRect().width),
  })"></iframe>"""


@pytest.mark.parametrize("width", [1200, 375])
def test_the_report_in_chromium(report, tmp_path, width):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    probe = report[0].with_name("probe.html")
    probe.write_text(PROBE % width)
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path}", "--dump-dom", probe.as_uri()]
    dom = subprocess.run([browser, *flags], capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert (seen["overflow"], seen["scripts"], seen["ranking"]) == (0, 0, report[1])
    assert set(NAMES) <= set(seen["cells"])
    assert set(AWKWARD) <= set(seen["drawn"])
    assert len(seen["pictures"]) == 15
    assert min(seen["pictures"]) > 300
    assert max(seen["pictures"]) > 600  # on a phone the wide planogram scrolls, and does not shrink past reading
