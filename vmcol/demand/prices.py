"""A product's usual recent price."""

import numpy as np

from vmcol.demand.timeline import Timeline
from vmcol.model.checks import Floats, Ints

_RECENT_DAYS = 14
_RECENT_SALES = 5  # are heard however old they are, so that two odd rows cannot set a price


def usual_prices(timeline: Timeline) -> Floats:
    """The median price of each item's latest sales, or NaN. Of two middle prices it is the lower, not their mean."""
    rows = timeline.by_item[(timeline.price > 0)[timeline.by_item]]
    item, time = timeline.item[rows], timeline.time[rows]
    counts = np.bincount(item, minlength=timeline.items)
    last = np.repeat(np.cumsum(counts) - 1, counts)
    recent = time > time[last] - _RECENT_DAYS
    if timeline.period_end is None:  # one total already stands for many sales
        recent |= last - np.arange(len(rows)) < _RECENT_SALES
    return medians(item[recent], timeline.price[rows[recent]], timeline.items)


def medians(group: Ints, values: Floats, count: int) -> Floats:
    """The lower median of the values in each group below `count`, or NaN where it has none."""
    sizes = np.bincount(group, minlength=count)
    middle = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    result = np.full(count, np.nan)
    result[sizes > 0] = values[np.lexsort((values, group))][middle[sizes > 0]]
    return result
