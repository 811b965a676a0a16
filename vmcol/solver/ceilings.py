"""Upper bounds on the profit rate that need no proof."""

import numpy as np

from vmcol._arrays import Limits
from vmcol.model.problem import Problem, category_codes_of

_ROUNDING = 1e-12  # relative


def revenue_bound(problem: Problem, limits: Limits) -> float:
    """What the best earners would make if visits were free and each drew all the customers that it can."""
    products, category = problem.products, category_codes_of(problem)
    category_rate = np.bincount(category, products.rate)[category]
    staying = (1 - problem.substitution) * category_rate + problem.substitution * products.rate
    rate_alone = np.divide(products.rate * category_rate, staying, out=np.zeros(len(products)), where=products.rate > 0)
    revenue = np.sort(np.maximum(rate_alone * products.margin, 0))
    return float(revenue[-limits.max_products :].sum()) * (1 + _ROUNDING)
