"""A fixed schedule as a mixed-integer program for HiGHS, which shares nothing with vmcol's solver."""

from itertools import combinations

import numpy as np
from enumeration import capacities, rates_of, sold
from scipy import optimize, sparse

MONEY = 1e4  # HiGHS also stops on an absolute gap, so the objective is scaled up


class Program:
    """Variables and rows, added in blocks."""

    def __init__(self):
        self.value, self.most, self.whole, self.terms, self.sides = [], [], [], [], []

    def variables(self, value, most, *, whole):
        value, most = np.broadcast_arrays(value, most)
        first = len(self.value)
        self.value += value.ravel().tolist()
        self.most += most.ravel().tolist()
        self.whole += [whole] * value.size
        return np.arange(first, len(self.value)).reshape(value.shape)

    def row(self, low, high, *terms):
        """Each term is some variables and their coefficients."""
        for variables, coefficients in terms:
            self.terms.append(np.broadcast_arrays(len(self.sides), np.ravel(variables), np.ravel(coefficients)))
        self.sides.append((low, high))

    def maximise(self):
        row, column, coefficient = np.concatenate(self.terms, axis=1)
        matrix = sparse.coo_array((coefficient, (row.astype(np.int32), column.astype(np.int32))))
        matrix.resize(len(self.sides), len(self.value))
        result = optimize.milp(
            -MONEY * np.array(self.value),
            constraints=optimize.LinearConstraint(matrix, *np.transpose(self.sides)),
            integrality=self.whole,
            bounds=optimize.Bounds(0, self.most),
            options={"mip_rel_gap": 1e-9},
        )
        assert result.status == 0, result.message
        return result.x


def highs_schedule(problem):
    """The best allocation. Margins must be positive, and the only limit may be `max_changes`."""
    capacity, program = capacities(problem), Program()
    counts = np.array([group.count for group in problem.machine.groups])
    product, group = np.nonzero(capacity)
    today = 0 * product if problem.current is None else problem.current[product, group]
    kept = program.variables(0, today, whole=True)
    new = program.variables(-(problem.min_gain or 0), counts[group], whole=True)
    for g, count in enumerate(counts):
        program.row(count, count, (kept[group == g], 1), (new[group == g], 1))
    if problem.max_changes is not None:
        program.row(0, problem.max_changes, (new, 1))
    step = np.maximum(np.gcd.reduce(capacity, axis=1), 1)
    held = [
        [(x[product == i], capacity[i, group[product == i]] / step[i]) for x in (kept, new)] for i in range(len(step))
    ]
    (_by_assortment if problem.substitution else _by_product)(program, problem, held, step, capacity @ counts // step)
    x = np.rint(program.maximise()).astype(np.int64)
    allocation = np.zeros_like(capacity)
    allocation[product, group] = x[kept] + x[new]
    return allocation


def _increments(problem, product, rate, step, most):
    """What each further step of stock earns. They fall, so the program takes them in order."""
    interval = problem.policy.interval
    mean = rate * interval
    stock = step * np.arange(min(most, int((mean + 8 * np.sqrt(mean) + 8) / step) + 1) + 1)
    return problem.products.margin[product] * np.diff(sold(stock, mean)) / interval


def _by_product(program, problem, held, step, most):
    for i, rate in enumerate(problem.products.rate):
        used = program.variables(_increments(problem, i, rate, step[i], most[i]), 1, whole=False)
        program.row(0, np.inf, *held[i], (used, -1))


def _by_assortment(program, problem, held, step, most):
    """Each category takes one subset of its products, which fixes their rates. So categories must be small."""
    category = np.array(problem.products.category)
    for name in set(category):
        members = np.flatnonzero(category == name).tolist()
        subsets = [subset for size in range(len(members) + 1) for subset in combinations(members, size)]
        taken = program.variables(np.zeros(len(subsets)), 1, whole=True)
        program.row(1, 1, (taken, 1))
        used = {i: [] for i in members}
        for subset, chosen in zip(subsets, taken, strict=True):
            rates = rates_of(problem, np.isin(np.arange(len(category)), subset)[None].astype(np.int64))[0]
            for i in subset:
                steps = program.variables(_increments(problem, i, rates[i], step[i], most[i]), 1, whole=False)
                used[i].append((steps, -1))
                for variable in steps:
                    program.row(-1, 0, (variable, 1), (chosen, -1))
        for i in members:
            offered = taken[[i in subset for subset in subsets]]
            program.row(0, np.inf, *held[i], *used[i])
            program.row(0, np.inf, *held[i], (offered, -1))
            program.row(-np.inf, 0, *held[i], (offered, -most[i]))
