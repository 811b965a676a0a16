"""First guesses, from the best plan so far, for the method that prices resources and branches on offers."""

from vmcol._core.offers.options import Options
from vmcol._core.search.engine import Engine
from vmcol.model.checks import Floats
from vmcol.model.problem import Problem

# As shares of what a column earns.
_COLUMN_PRICE = 0.4
_PRICE_STEP = 0.1


def likely_cover(problem: Problem, engine: Engine) -> float:
    """The time for which products are likely to need stock, at their rates before substitution."""
    rate, stock = problem.products.rate, engine.stock()
    offered = rate[stock > 0].sum()
    boost = rate.sum() / ((1 - problem.substitution) * rate.sum() + problem.substitution * offered)
    return float(min(engine.interval * boost, stock.sum() / offered))


def first_prices(options: Options, engine: Engine) -> Floats:
    """A price for each resource."""
    return options.first_prices(_COLUMN_PRICE * engine.scale / engine.data.columns)


def price_step(profit_scale: float, engine: Engine) -> float:
    """By how much to move the prices at first, where profits are of this size."""
    return _PRICE_STEP * profit_scale / engine.data.columns
