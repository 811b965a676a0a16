"""Plots."""

import itertools

import numpy as np
import pytest
from generated import AWKWARD
from matplotlib import pyplot
from matplotlib.texmanager import TexManager

import vmcol
from vmcol import Machine, Periodic, Problem, Products, plot

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")  # where no Japanese font is installed

NAMES = [*AWKWARD, r"$\broken{$", *(f"A very long brand of potato crisps - flavour {k}" for k in range(49))]
PROBLEM = Problem(Products(np.linspace(2, 1, 60), 5, name=NAMES), Machine(60, 12), 20, current=NAMES[1:] + NAMES[1:2])
PLAN = vmcol.solve(PROBLEM.replace(name="<b>Lobby</b>"))
OF_PLANS = [name for name in plot.__all__ if name != "replay"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", OF_PLANS)
def test_each_plot_draws_on_a_given_ax_without_tex(name, monkeypatch):
    def refuse(*_):
        raise AssertionError("TeX was called")

    monkeypatch.setattr(TexManager, "get_text_width_height_descent", refuse)
    names = [r"$\broken{$", "100% juice", "_M&M緑茶"]
    plan = vmcol.solve(Problem(Products([3, 2, 2], 5, name=names), Machine(4, 4), 5, current=[4, 0, 0]))
    with pyplot.rc_context({"text.usetex": True}):
        settings = dict(pyplot.rcParams)
        figure, ax = pyplot.subplots()
        assert getattr(plot, name)(plan, ax=ax) is ax
        figure.canvas.draw()  # which fails if a name is read as a formula
        assert dict(pyplot.rcParams) == settings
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


def test_odd_plans_are_drawn():
    small = Problem(Products([1, 0], 1, min_columns=[0, 1]), Machine(2, 3), 100)
    for plan in (vmcol.solve(small.replace(policy=Periodic())), vmcol.evaluate(small, [0, 0])):
        assert len(plot.cover(plan).patches) == np.count_nonzero(plan.stock)
        assert len(plot.planogram(plan).patches) == 4
        with pytest.raises(vmcol.InputError):
            plot.stock_trace(plan)
