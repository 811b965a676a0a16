"""The bound and the proof for a schedule with substitution. docs/bounds.md gives the reason for each step."""

import math

import numpy as np

from vmcol._arrays import Limits
from vmcol._core.base.space import Space
from vmcol._core.offers.closing import Closing
from vmcol._core.offers.options import Options
from vmcol._core.offers.relaxation import Relaxation
from vmcol._core.offers.tangents import Tangents
from vmcol._core.search.engine import Engine
from vmcol.model.checks import Floats
from vmcol.model.problem import Problem
from vmcol.solver.ceilings import intervals_that_pay, revenue_bound
from vmcol.solver.spans import Span

_ROUNDING = 1e-10  # added to the bound, relative to the scale, as in the other proof
_TOLERANCE = 1e-9  # within which a plan is optimal, relative to the scale

_FIRST_OPTIONS = 40  # for each product, on average
_MOST_OPTIONS = 200_000
_MOST_MENU_CELLS = 2.5e7
_RUNGS = 40  # about this many coarse options stand for a product's large stocks in each group
_OTHER_RESOURCES = 4  # besides the groups
_COLUMN_PRICE = 0.4  # the first guess, as a share of what a column earns
_PRICE_STEP = 0.1  # the same for the first step of the prices
_LOOSE = 2e-3  # a span whose tangents add more than this share to the bound is divided without more ado
_PIECE_ERROR = 5e-4  # pieces overstate sales by about this share, times the squared width of their range in log boost
_FINE_PIECES = 1e-4  # pieces that overstate sales by less are not worth cutting again
_FIRST_STRIDE = 1e-3  # by which a closing tries to lower the bound, relative to the scale
_CLOSING_WORK = 3e6  # for the first closing. Each that fails leaves the next a shorter stride and more work.


def too_large(space: Space) -> bool:
    """Whether the menu alone would take hundreds of megabytes."""
    coarse_options = space.products * space.groups * _RUNGS
    return coarse_options * (space.groups + _OTHER_RESOURCES) > _MOST_MENU_CELLS


class ScheduleProof:
    """Works on the span with the highest bound, until none is above the best plan's profit."""

    def __init__(self, problem: Problem, limits: Limits, engine: Engine) -> None:
        self._engine, self._budget = engine, engine.budget
        self._stuck = False
        self._stride, self._closing_work = _FIRST_STRIDE * engine.scale, _CLOSING_WORK
        self._prices: dict[float, Floats] = {}  # the best found, by interval
        self._options = Options(
            engine.space,
            engine.budget,
            engine.best(),
            cover=cover_of(problem, engine),
            room=min(_FIRST_OPTIONS * engine.space.products + 2000, _MOST_OPTIONS),
        )
        shortest = longest = engine.space.longest
        if longest == math.inf:
            shortest, longest = intervals_that_pay(problem, limits, engine.target)
        whole = Span(shortest, longest, self._options.boosts(), revenue_bound(problem, limits), touch=shortest)
        self._spans = [whole] if shortest <= longest else []
        if whole.divisible:
            self._divide(whole)
        self._leader = next(iter(self._spans), None)

    @property
    def upper_bound(self) -> float:
        """No plan earns more."""
        highest = max((span.bound for span in self._spans), default=-math.inf)
        return max(highest, self._engine.target) + _ROUNDING * self._engine.scale

    @property
    def finished(self) -> bool:
        """Whether the best plan is proved optimal."""
        return self.upper_bound - self._engine.profit <= _TOLERANCE * self._engine.scale

    def advance(self, work: float) -> None:
        """Lowers the bound as far as this much work allows. It may find better plans on the way."""
        end = self._budget.work + work
        while not (self.finished or self._stuck or self._budget.stopped or self._budget.work > end):
            span = max(self._spans, key=lambda span: (span is self._leader, span.bound))
            if not span.relaxations:
                self._relax(span, end)
            elif span.looseness > _LOOSE:
                self._divide(span)
            else:
                self._close(span, end)
            self._spans = [span for span in self._spans if self._gap(span) > 0]
            self._engine.note_bound(self.upper_bound)

    def _gap(self, span: Span) -> float:
        return span.bound - self._engine.target

    def _divide(self, span: Span) -> None:
        self._spans = [other for other in self._spans if other is not span]
        self._spans += span.divided(focus=min(max(self._engine.interval, span.low / 2), 2 * span.high))

    def _relax(self, span: Span, end: float) -> None:
        """Prices the resources at each end of the span, and narrows its ranges of boosts."""
        relaxations = []
        for interval in span.ends:
            pieces = Tangents(self._options, span.boosts, span.touch, interval)
            if self._budget.stopped:  # the pieces are incomplete
                return
            relaxations.append(Relaxation(pieces, self._engine.stock()))
            column = self._engine.scale / self._engine.space.columns
            self._prices[interval] = self._prices_near(interval, column)
            step = min(_PRICE_STEP * column, self._gap(span)) or self._gap(span) / self._engine.space.columns
            relaxations[-1].improve(self._prices[interval], step, self._engine.target, 0 if span.nearly_closed else end)
        span.bound = min(span.bound, max(relaxation.bound for relaxation in relaxations))
        span.relaxations = relaxations
        narrowed = np.tile([math.inf, 0], (len(span.boosts), 1))
        for relaxation in relaxations:
            relaxation.take_in(narrowed, self._engine.target)
        before, after = _piece_error(span.boosts), _piece_error(narrowed)
        span.boosts = narrowed
        much_finer = after < before / 4 and before > _FINE_PIECES
        if much_finer or self._budget.work > end:
            span.relaxations = []  # to be priced again

    def _prices_near(self, interval: float, column: float) -> Floats:
        if not self._prices:
            return self._options.first_prices(_COLUMN_PRICE * column)
        return self._prices[min(self._prices, key=lambda known: abs(math.log(known / interval)))].copy()

    def _close(self, span: Span, end: float) -> None:
        """Looks at every plan above a level just under the span's bound."""
        began = self._budget.work
        end = min(end, began + self._closing_work)
        level = max(span.bound - self._stride, self._engine.target) if self._stride else self._engine.target
        stride = span.bound - level
        if not all(relaxation.list_offers(level, end) for relaxation in span.relaxations):
            self._fall_back(span, stride)
            return
        pairs = zip(span.relaxations, reversed(span.relaxations), strict=True)
        closings = [Closing(relaxation, other, end) for relaxation, other in pairs]
        ceiling = max(closing.ceiling(level) for closing in closings)
        for closing in closings:
            if (allocation := closing.allocation()) is not None:
                self._engine.offer(allocation)
        span.bound = min(span.bound, ceiling)
        if any(closing.too_coarse for closing in closings):
            self._stuck = not self._options.widen(_MOST_OPTIONS)
            for other in self._spans:
                other.relaxations = []
        elif not all(closing.complete for closing in closings):
            self._fall_back(span, stride)
        elif ceiling <= level or self._gap(span) <= 0:
            if self._budget.work - began < self._closing_work / 4:
                self._stride = max(self._stride, 2 * stride)
        elif span.divisible:  # a plan is above the level only by the tangents' reckoning
            span.nearly_closed = True
            self._divide(span)
        else:  # or only by the allowance for rounding
            self._stuck = True

    def _fall_back(self, span: Span, stride: float) -> None:
        """Makes the next closing easier, with better prices too."""
        span.relaxations, span.nearly_closed = [], False
        self._stride, self._leader = stride / 4, None
        self._closing_work *= 1.5
        self._stuck = self._stride <= _ROUNDING * self._engine.scale


def _piece_error(boosts: Floats) -> float:
    low, high = boosts[boosts[:, 0] < boosts[:, 1]].T
    return _PIECE_ERROR * float(np.sum(np.log(high / low) ** 2)) / len(boosts)


def cover_of(problem: Problem, engine: Engine) -> float:
    """The time for which products are likely to need stock, at their rates before substitution."""
    rate, stock = problem.products.rate, engine.stock()
    offered = rate[stock > 0].sum()
    boost = rate.sum() / ((1 - problem.substitution) * rate.sum() + problem.substitution * offered)
    return float(min(engine.interval * boost, stock.sum() / offered))
