"""Proofs with the search off, so that a good incumbent cannot hide a step that loses the optimum."""

import os
from functools import cache
from typing import NamedTuple

import numpy as np
from enumeration import Plans
from tight import tight_problem

from vmcol import Problem
from vmcol._core.base.budget import Budget
from vmcol._core.bounds.bound import Bound
from vmcol._core.proof.probe import Probe
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol._core.search.policy_gains import gains_for
from vmcol.solver.arrays import data_of, limits_of
from vmcol.solver.strategy import bound_for

SCALE = int(os.environ.get("VMCOL_TEST_SCALE", "1"))  # a factor on the number of random problems
REFINEMENTS = 3
BOUNDED = ("first sell-out", "switching") * 4 + ("lead time",)
SCHEDULES = [f"{kind} interval{way}" for kind in ("fixed", "best") for way in ("", " by category", " with switching")]


def engine_at(problem, start):
    """An engine whose incumbent is `start`, one of the rows of `every_plan`, and which has not searched."""
    idle_columns = int(start[problem.products.rate == 0].sum())
    data = data_of(problem, limits_of(problem)._replace(max_idle=idle_columns))
    engine = Engine(gains_for(data, Budget(), 32), 0, False, 0)
    engine.run_tabu(np.ascontiguousarray(start), True, 0)
    return engine


def bound_of(engine):
    """The bound that `solve` uses, or else the one that rules nothing out."""
    return bound_for(engine.data) or Bound(engine.data)


def prove_from(problem, start, *, work=1e9, refinement=0, bound=bound_of):
    """The engine and the proof, after attempts from this refinement up. Only the tree's leaves improve on `start`."""
    engine = engine_at(problem, start)
    proof = Proof(engine, bound(engine), search=False)
    for attempted in range(refinement, REFINEMENTS):
        if not proof.finished:
            proof.attempt(attempted, work, True)
    return engine, proof


def hard_starts(plans):
    """The rows of the runner-up, and of the best plan with another number of products than the optimum has."""
    worse = plans.profit < plans.profit[0] - 1e-9 * np.maximum(plans.scale, plans.scale[0])
    products = plans.stocked.sum(axis=1)
    kinds = (worse, worse & (products != products[0]))
    return sorted({int(kind.argmax()) for kind in kinds if kind.any()})


def check_proof(plans, engine, proof, label):
    """The bound is true, the plan is within the limits, and if the proof is finished then the plan is the best."""
    found = plans.index(engine.best())
    assert proof.upper_bound >= plans.profit[0] - 1e-11 * plans.scale[0], label
    assert not (proof.finished and len(plans.beating(found))), label


class Step(NamedTuple):
    """A tight problem, and a proof of it that is ready to take its steps one at a time."""

    seed: int
    problem: Problem
    plans: Plans
    probe: Probe
    rivals: np.ndarray  # the rows of the plans that beat the incumbent
    rng: np.random.Generator

    def sums(self):
        """Each plan's sum in each relaxation."""
        charges = np.outer(self.plans.changes, self.probe.per_change())
        return charges + sum(self.values(product)[stock] for product, stock in enumerate(self.plans.stock.T))

    def values(self, product):
        """The product's values, by stock, for the stocks that it has in some plan."""
        stocks = np.unique(self.plans.stock[:, product])
        rows = [self.probe.values(product, stock, stock) for stock in stocks]
        table = np.full((stocks[-1] + 1, len(rows[0])), np.nan)
        table[stocks] = rows
        return table

    def list_all(self):
        self.probe.list_options(self.problem.machine.columns)


_problem = cache(tight_problem)  # the tests of the steps share their problems


def steps(count, *, policies=BOUNDED, bound=bound_of, **kind):
    """That many, times SCALE. Policy and refinement vary. The incumbent is a hard start, middling, or the worst."""
    for seed in range(count * SCALE):
        problem, plans = _problem(seed, policy=policies[seed % len(policies)], **kind)
        if plans.stock.any():
            rng = np.random.default_rng(seed)
            start = rng.choice([*hard_starts(plans) * 2, plans.size // 4, plans.size - 1])
            engine = engine_at(problem, plans.allocation[start])
            probe = Probe(engine, bound(engine), rng.choice(REFINEMENTS, p=[0.85, 0.1, 0.05]))
            yield Step(seed, problem, plans, probe, plans.beating(start), rng)


def at_least(bounds, values):
    """Whether the bounds are no lower, but for rounding. Relaxations are along the last axis."""
    size = np.abs(values).max(axis=tuple(range(np.ndim(values) - 1)), initial=1)
    return bool((bounds >= values - 1e-11 * size).all())
