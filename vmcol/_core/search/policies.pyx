"""The move gains of each restocking policy."""

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space, never_short

from vmcol._core.search.first_sellout import FirstSellout
from vmcol._core.search.lost_sales import LostSales
from vmcol._core.search.scheduled import Scheduled


def gains_for(Space space not None, Budget budget not None, Int nodes, double reach=0.15):
    """The move gains for the space's policy, on a grid of `nodes` times, a multiple of 16 up to 128."""
    if space.periodic:
        return Scheduled(space, budget, nodes, reach)
    if never_short(space):
        return FirstSellout(space, budget, nodes, reach)
    return LostSales(space, budget, nodes, reach)
