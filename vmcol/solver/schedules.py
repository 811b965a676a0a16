"""The bound and the proof for a schedule with substitution. docs/bounds.md gives the reason for each step."""

import math

import numpy as np

from vmcol._core.base.problem_data import ProblemData
from vmcol._core.offers.closing import Closing
from vmcol._core.offers.options import Options
from vmcol._core.offers.relaxation import Relaxation
from vmcol._core.offers.tangents import Tangents
from vmcol._core.search.engine import Engine
from vmcol.model.checks import Floats
from vmcol.model.problem import Problem
from vmcol.solver.arrays import Limits
from vmcol.solver.guesses import first_prices, likely_cover, price_step
from vmcol.solver.spans import Span
from vmcol.solver.upper_bounds import intervals_that_pay, revenue_bound

_ROUNDING = 1e-10  # added to the bound, relative to the scale, as in the other proof
_TOLERANCE = 1e-9  # within which a plan is optimal, relative to the scale

_FIRST_OPTIONS = 40  # for each product, on average
_SPARE_OPTIONS = 2000
_MOST_OPTIONS = 200_000
_MOST_MENU_CELLS = 2.5e7
_RUNGS = 40  # about this many coarse options stand for a product's large stocks in each group
_OTHER_RESOURCES = 4  # besides the groups

# By how much straight lines overstate sales, as a share.
_LOOSE_SPAN = 2e-3  # above this a span is divided without a closing
_LOOSE_PIECES = 1e-4  # above this, pieces are priced again if narrowing makes them _FINER times as tight
_FINER = 4
_PIECE_ERROR = 5e-4  # times the squared width of their range in log boost

# A closing that takes little of its work doubles the stride. One that fails cuts it, and leaves the next more work.
_FIRST_STRIDE = 1e-3  # relative to the scale
_FIRST_CLOSING_WORK = 3e6
_LITTLE = 0.25
_STRIDE_CUT = 4
_MORE_WORK = 1.5


def too_large(data: ProblemData) -> bool:
    """Whether the menu alone would take hundreds of megabytes."""
    coarse_options = data.products * data.groups * _RUNGS
    return coarse_options * (data.groups + _OTHER_RESOURCES) > _MOST_MENU_CELLS


class ScheduleProof:
    """Works on the span with the highest bound, until none is above the best plan's profit.

    The span with the best plan's interval leads for as long as it goes well, since it is where better plans are.
    """

    def __init__(self, problem: Problem, limits: Limits, engine: Engine) -> None:
        self._engine, self._budget = engine, engine.budget
        self._closing_work = _FIRST_CLOSING_WORK
        self._prices: dict[float, Floats] = {}  # the best found, by interval
        room = min(_FIRST_OPTIONS * engine.data.products + _SPARE_OPTIONS, _MOST_OPTIONS)
        self._options = Options(engine.data, engine.budget, engine.best(), likely_cover(problem, engine), room)
        shortest = longest = engine.data.longest
        if longest == math.inf:
            shortest, longest = intervals_that_pay(problem, limits, engine.target)
        whole = Span(shortest, longest, self._options.boosts(), revenue_bound(problem, limits), touch=shortest)
        if engine.scale:
            whole.stride = _FIRST_STRIDE * engine.scale
        self._spans = [whole] if shortest <= longest else []
        if whole.divisible:
            self._divide(whole)
        self._leader = self._spans[0] if self._spans else None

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
        while not (self.finished or self._budget.stopped or self._budget.work > end):
            span = max(self._spans, key=lambda span: (not span.stuck and span is self._leader, span.bound))
            if span.stuck:
                return
            if not span.relaxations:
                self._relax(span, end)
            elif span.looseness > _LOOSE_SPAN:
                self._divide(span)
            else:
                self._close(span, end)
            self._spans = [span for span in self._spans if self._gap(span) > 0]
            self._engine.note_bound(self.upper_bound)

    def _gap(self, span: Span) -> float:
        return span.bound - self._engine.target

    def _divide(self, span: Span) -> None:
        self._spans = [other for other in self._spans if other is not span]
        self._spans += span.divided(focus=self._engine.interval)

    def _relax(self, span: Span, end: float) -> None:
        """Prices the resources at each end of the span, and narrows its ranges of boosts."""
        engine, gap = self._engine, self._gap(span)
        step = min(price_step(max(engine.scale, gap), engine), gap)
        pricing_end = 0 if span.nearly_closed else end  # the wider span's prices will do as they are
        relaxations = []
        for interval in span.ends:
            pieces = Tangents(self._options, span.boosts, span.touch, interval)
            if self._budget.stopped:  # the pieces are incomplete
                return
            relaxation = Relaxation(pieces, engine.stock())
            self._prices[interval] = self._prices_near(interval)
            relaxation.improve(self._prices[interval], step, engine.target, pricing_end)
            relaxations.append(relaxation)
        span.bound = min(span.bound, max(relaxation.bound for relaxation in relaxations))
        narrowed = np.tile([math.inf, 0], (len(span.boosts), 1))  # empty ranges
        for relaxation in relaxations:
            relaxation.take_in(narrowed, engine.target)
        much_finer = _piece_error(span.boosts) > max(_FINER * _piece_error(narrowed), _LOOSE_PIECES)
        cut_short = self._budget.work > end
        span.boosts = narrowed
        if not (much_finer or cut_short):  # or else it is priced again
            span.relaxations = relaxations

    def _prices_near(self, interval: float) -> Floats:
        if not self._prices:
            return first_prices(self._options, self._engine)
        nearest = min(self._prices, key=lambda known: abs(math.log(known / interval)))
        return self._prices[nearest].copy()

    def _close(self, span: Span, end: float) -> None:
        """Looks at every plan above a level just under the span's bound."""
        began = self._budget.work
        end = min(end, began + self._closing_work)
        level = max(span.bound - span.stride, self._engine.target)
        stride = span.bound - level
        if not all(relaxation.list_offers(level, end) for relaxation in span.relaxations):
            self._fall_back(span, stride)
            return
        pairs = zip(span.relaxations, reversed(span.relaxations), strict=True)
        closings = [Closing(relaxation, other, end) for relaxation, other in pairs]
        ceiling = max(closing.ceiling(level) for closing in closings)
        for closing in closings:
            if (allocation := closing.allocation()) is not None:
                self._engine.submit(allocation)
        span.bound = min(span.bound, ceiling)
        if any(closing.too_coarse for closing in closings):
            self._widen(span)
        elif not all(closing.complete for closing in closings):
            self._fall_back(span, stride)
        elif ceiling <= max(level, self._engine.target):
            if self._budget.work - began < _LITTLE * self._closing_work:
                span.stride *= 2
        elif span.divisible:  # a plan is above the best only by the tangents' reckoning
            span.nearly_closed = True
            self._divide(span)
        else:  # or only by the allowance for rounding
            span.stuck = True

    def _widen(self, span: Span) -> None:
        if not self._options.widen(_MOST_OPTIONS):
            span.stuck = True
            return
        for other in self._spans:  # their relaxations are of the old options
            other.relaxations = []

    def _fall_back(self, span: Span, stride: float) -> None:
        """Makes the next closing easier, with better prices too."""
        span.relaxations, span.nearly_closed = [], False
        span.stride = stride / _STRIDE_CUT
        span.stuck = span.stride <= _ROUNDING * self._engine.scale
        self._closing_work *= _MORE_WORK
        self._leader = None


def _piece_error(boosts: Floats) -> float:
    low, high = boosts[boosts[:, 0] < boosts[:, 1]].T
    return _PIECE_ERROR * float(np.sum(np.log(high / low) ** 2)) / len(boosts)
