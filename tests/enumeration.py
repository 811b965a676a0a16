"""Every allocation of a small problem and what it earns, in milliseconds and without any of the solver's code.

The figures follow the formulas of docs/theory/model.md. They come from SciPy's Poisson distribution on one fine grid of
times, for each distinct vector of stocks, and are good to about 1e-12 of the scale.
"""

import math
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from vmcol import OnSellout, Periodic

NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)
PANEL_WIDTH = 5  # in standard deviations of the steepest fall that a survival curve can have there
NEWTON_STEPS = 4


class Plans(NamedTuple):
    """Allocations, best first. Each field has a row for each."""

    allocation: np.ndarray  # plans × products × groups
    stock: np.ndarray  # plans × products, and 0 for a product that never sells
    changes: np.ndarray  # that are charged
    charge: np.ndarray
    profit: np.ndarray  # net of the charge
    gross: np.ndarray  # the margin earned per unit time
    visits: np.ndarray  # per unit time
    scale: np.ndarray  # gross profit plus costs per unit time, which tolerances are relative to

    @property
    def size(self):
        return len(self.profit)

    @property
    def stocked(self):
        return self.allocation.any(axis=2)

    def index(self, allocation):
        """The row of an allocation. It fails if the allocation breaks a limit."""
        [row] = np.flatnonzero((self.allocation == allocation).all(axis=(1, 2)))
        return row

    def just_below(self, row):
        """A target that this row beats, by little more than rounding."""
        return self.profit[row] - max(1e-10 * self.scale[row], 1e-100)

    def beating(self, row):
        """The rows that earn more than this one by more than a proof's tolerance."""
        return np.flatnonzero(self.profit > self.profit[row] + 1e-9 * np.maximum(self.scale, self.scale[row]))


def every_plan(problem):
    """The allocations within the limits, with their figures under the problem's policy."""
    allocation = every_allocation(problem)
    stock = stocks_of(problem, allocation)
    distinct, which = np.unique(row_codes(stock), return_index=True, return_inverse=True)[1:]
    gross, visits = np.zeros((2, 0)) if not len(stock) else earnings(problem, stock[distinct])
    changes = np.zeros(len(stock), dtype=np.int64)
    if problem.current is not None and problem.min_gain:
        changes = np.maximum(allocation - problem.current, 0).sum(axis=(1, 2))
    plans = Plans(allocation, stock, changes, problem.min_gain * changes, None, gross[which], visits[which], None)
    return at_cost(plans, problem.visit_cost)


def at_cost(plans, visit_cost):
    """The same cycles at another visit cost. That is exact unless the interval is chosen to suit the cost."""
    paid = visit_cost * plans.visits + plans.charge
    plans = plans._replace(profit=plans.gross - paid, scale=abs(plans.gross) + paid)
    order = np.argsort(-plans.profit, kind="stable")
    return Plans(*(field[order] for field in plans))


def row_codes(rows):
    """A value for each row that is equal only for equal rows."""
    rows = np.ascontiguousarray(rows)
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()


def capacities(problem):
    def units(group, size):
        return group.capacity if isinstance(group.capacity, int) else group.capacity.get(size, 0)

    return np.array([[units(group, size) for group in problem.machine.groups] for size in problem.products.size])


def count_allocations(problem):
    """The number of ways to fill the columns, limits aside."""
    fitting = np.count_nonzero(capacities(problem), axis=0).tolist()
    counts = [group.count for group in problem.machine.groups]
    return math.prod(math.comb(count + n - 1, count) for count, n in zip(counts, fitting, strict=True))


@cache
def _shares(columns, products):
    """Every way to share columns among products."""
    picks = np.array(list(combinations_with_replacement(range(products), columns)), dtype=np.int64).reshape(-1, columns)
    return (picks[:, :, None] == np.arange(products)).sum(axis=1)


def every_allocation(problem):
    """Those within the limits that give products that never sell as few columns as any."""
    products, capacity = problem.products, capacities(problem)
    allocation = np.zeros((1, *capacity.shape), dtype=np.int64)
    for g, group in enumerate(problem.machine.groups):
        fitting = np.flatnonzero(capacity[:, g])
        shares = _shares(group.count, len(fitting))
        filled = np.zeros((len(shares), *capacity.shape), dtype=np.int64)
        filled[:, fitting, g] = shares
        allocation = (allocation[:, None] + filled).reshape(-1, *capacity.shape)
    columns = allocation.sum(axis=2)
    stocked = np.count_nonzero(columns, axis=1)
    allowed = ((products.min_columns <= columns) & (columns <= products.max_columns)).all(axis=1)
    allowed &= (stocked >= (problem.min_products or 0)) & (stocked <= (problem.max_products or len(products)))
    if problem.max_changes is not None:
        allowed &= np.maximum(allocation - problem.current, 0).sum(axis=(1, 2)) <= problem.max_changes
    idle = columns[:, products.rate == 0].sum(axis=1)
    return allocation[allowed & (idle == idle[allowed].min(initial=problem.machine.columns))]


def stocks_of(problem, allocation):
    products = problem.products
    sold_while_fresh = products.rate * np.minimum(products.shelf_life, 1e200) * (1 + 4e-16)
    fresh = np.maximum(np.floor(sold_while_fresh), 1) * (products.rate > 0)
    return np.minimum((allocation * capacities(problem)).sum(axis=-1), fresh).astype(np.int64)


def rates_of(problem, stock):
    """The stocked products' rates, with the customers who switch to them."""
    rate, category, delta = problem.products.rate, problem.products.category, problem.substitution
    offered = rate * (stock > 0)
    if not delta:
        return offered
    together = np.array([[a == b for a in category] for b in category])
    total = rate @ together
    staying = (1 - delta) * total + delta * (offered @ together)
    return np.divide(offered * total, staying, out=np.zeros(stock.shape), where=offered > 0)


def earnings(problem, stock):
    """The margin earned and the visits made per unit time, for each row of stocks."""
    policy, margin, rate = problem.policy, problem.products.margin, rates_of(problem, stock)
    if not stock.any():  # nothing sells, so only a schedule brings a visit
        longest = policy.interval if isinstance(policy, Periodic) else policy.max_interval
        return np.zeros(len(stock)), np.full(len(stock), 1 / (longest or math.inf))
    if policy == OnSellout() and len(set(problem.products.category)) == 1:
        return _first_sellout(problem.products.rate * (stock > 0), stock, rate, margin)
    if isinstance(policy, OnSellout):
        return _after_sellouts(stock, rate, margin, policy)
    if policy.interval is None:
        return _best_interval(stock, rate, margin, problem.visit_cost)
    visits = np.full(len(stock), 1 / policy.interval)
    return sold(stock, rate * policy.interval) @ margin * visits, visits


def survival(stock, mean):
    """G = P(Poisson(mean) < stock), and 1 for a product that is not stocked."""
    return np.where(stock > 0, gammaincc(np.maximum(stock, 1), mean), 1.0)


def sold(stock, mean):
    """E[min(Poisson(mean), stock)]."""
    below = mean * survival(stock, mean)
    return np.where(stock > 0, below + stock * gammainc(stock + 1, mean), 0.0)


class _Curves:
    """Each distinct pair of a stock and a rate, so that SciPy is asked about it only once."""

    def __init__(self, stock, rate):
        pairs, which = np.unique(stock + 1j * rate, return_inverse=True)
        self.stock, self.rate = pairs.real[:, None], pairs.imag[:, None]
        self.which = which.reshape(stock.shape).T

    def alive(self, time):
        """products × rows × times"""
        return survival(self.stock, self.rate * time)[self.which]

    def sold(self, time):
        return sold(self.stock, self.rate * time)[self.which]


def _ends(stock, rate):
    """The times by which the products are surely sold out; infinite for those that are not stocked."""
    return np.divide(stock + 36 + 9 * np.sqrt(stock), rate, out=np.full(stock.shape, math.inf), where=stock > 0)


def _grid(stock, rate, end):
    """Gauss–Legendre nodes and weights from 0 to `end`. After n customers, no curve falls within less than t/√n."""
    total_rate, units = rate.sum(axis=1).max(), stock.sum(axis=1).max()
    edges = [0.0, min(PANEL_WIDTH / total_rate, end)]
    while edges[-1] < end:
        customers = min(total_rate * edges[-1], units)
        edges.append(min(edges[-1] * (1 + min(PANEL_WIDTH / math.sqrt(customers), 1.5)), end))
    half = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + half * (NODES + 1)).ravel(), (half * WEIGHTS).ravel()


def _first_sellout(own_rate, stock, rate, margin):
    """In one category switching multiplies all rates alike, which only shortens time, so fewer curves are needed."""
    time, weight = _grid(stock, own_rate, _ends(stock, own_rate).min(axis=1).max())
    interval = _Curves(stock, own_rate).alive(time).prod(axis=0) @ weight
    return rate @ margin, rate.sum(axis=1) / own_rate.sum(axis=1) / interval


def _after_sellouts(stock, rate, margin, policy):
    lead, sellouts = policy.lead_time, np.minimum(policy.sellouts, np.count_nonzero(stock, axis=1))
    called_by = np.sort(_ends(stock, rate), axis=1)[np.arange(len(stock)), sellouts - 1].max()
    time, weight = _grid(stock, rate, min(called_by, (policy.max_interval or math.inf) - lead))
    curves = _Curves(stock, rate)
    alive = curves.alive(time)
    selling = curves.alive(time + lead) if lead else alive
    # chance[k]: that exactly k products are sold out. earning[k]: the rate of earning, jointly with k others sold out.
    chance = np.zeros((sellouts.max(), len(stock), len(time)))
    earning = np.zeros_like(chance)
    chance[0] = 1
    for stays, sells, revenue in zip(alive, selling, (rate * margin).T, strict=True):
        earning = _with_product(earning, stays) + chance * (revenue[:, None] * sells)
        chance = _with_product(chance, stays)
    waiting = np.arange(len(chance))[:, None] < sellouts
    interval = lead + (chance @ weight * waiting).sum(axis=0)
    earned = sold(stock, rate * lead) @ margin + (earning @ weight * waiting).sum(axis=0)
    return earned / interval, 1 / interval


def _with_product(tally, stays):
    after = tally * stays
    after[1:] += tally[:-1] * (1 - stays)
    return after


def _best_interval(stock, rate, margin, cost):
    """With H(T) the margin earned by T, profit rises while T·H' − H + c > 0. Every peak on the grid is refined."""
    ends = _ends(stock, rate)
    time = _grid(stock, rate, ends[stock > 0].max())[0][::2]
    soonest = cost / (rate @ abs(margin) + cost / time[0]).max()  # no shorter interval pays
    time = np.append(np.geomspace(soonest, time[0], 12, endpoint=False), time)
    curves = _Curves(stock, rate)
    earned = np.tensordot(margin, curves.sold(time), 1)
    rise = time * np.einsum("ri,irt->rt", rate * margin, curves.alive(time)) - earned + cost
    row, k = np.nonzero((rise[:, :-1] > 0) & (rise[:, 1:] <= 0))
    low, high, q, lam = time[k], time[k + 1], stock[row], rate[row]
    peak = low + (high - low) * rise[row, k] / (rise[row, k] - rise[row, k + 1])
    for _ in range(NEWTON_STEPS):
        mean = lam * peak[:, None]
        last_unit = np.exp(xlogy(np.maximum(q - 1, 0), mean) - mean - gammaln(np.maximum(q, 1)))
        slope = -(mean * lam * last_unit) @ margin
        value = (mean * survival(q, mean) - sold(q, mean)) @ margin + cost
        peak = np.clip(peak - np.divide(value, slope, out=np.zeros(len(peak)), where=slope < 0), low, high)
    earned = sold(q, lam * peak[:, None]) @ margin
    profit = (earned - cost) / peak
    best = np.zeros(len(stock))  # that of never visiting
    np.maximum.at(best, row, profit)
    chosen = (profit == best[row]) & (profit > 0)
    gross, visits = np.zeros((2, len(stock)))
    gross[row[chosen]], visits[row[chosen]] = (earned / peak)[chosen], 1 / peak[chosen]
    return gross, visits
