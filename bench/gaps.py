"""Prints the tables of docs/reference/benchmarks.md that compare methods, and that show how far proofs reach."""

import time
from functools import partial

import numpy as np
from baselines import numpy_tabu
from operators import operated
from threadpoolctl import threadpool_limits
from workloads import grouped, plain

import vmcol
from vmcol.examples import top_sellers

SEEDS = range(10)
METHODS = {
    '`"auto"`': lambda problem: vmcol.solve(problem).columns,
    '`"tabu"`': lambda problem: vmcol.solve(problem, method="tabu").columns,
    "NumPy baseline": numpy_tabu,
    "One column for each top seller": top_sellers,
}
OPERATED = {
    "Weekly, substitution 0.3 to 0.9": ("weekly", None),
    "Best interval, substitution 0.3 to 0.9": ("best interval", None),
    "Lead time of 0.5 to 2 days": ("lead time", 0),
}


def timed(work):
    began = time.perf_counter()
    return work(), 1000 * (time.perf_counter() - began)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare_methods():
    row("Products × columns", "Proved", *METHODS)
    row(*["---"] * (2 + len(METHODS)))
    for size in ((12, 10), (40, 30), (60, 36), (100, 50), (200, 100), (600, 360)):
        plans, cells = [vmcol.solve(plain(*size, seed)) for seed in SEEDS], []
        for method in METHODS.values():
            runs = [timed(partial(method, plan.problem)) for plan in plans]
            profits = [vmcol.evaluate(plan.problem, x).profit_rate for plan, (x, _) in zip(plans, runs, strict=True)]
            gaps = 1 - np.array(profits) / [plan.upper_bound for plan in plans]
            cells.append(f"{np.median([ms for _, ms in runs]):,.1f} ms, {gaps.mean():.1%} ({gaps.max():.1%})")
        row("{} × {}".format(*size), f"{sum(plan.optimal for plan in plans)} of {len(plans)}", *cells)


def reach_of_proofs():
    row("60 products in", "Proved", "Median time", "Longest", "Largest gap")
    row(*["---"] * 5)
    for counts in ((18, 18), (8, 12, 16), (4, 6, 6, 8, 8, 10)):
        free = [grouped(60, counts, seed) for seed in SEEDS]
        # Today's layout is the best for other rates, as after a change of season.
        twins = [problem.replace(products=other_rates(problem.products)) for problem in free]
        layouts = [vmcol.solve(twin, effort=0.01).allocation for twin in twins]
        capped = [problem.replace(current=x, max_changes=6) for problem, x in zip(free, layouts, strict=True)]
        for suffix, problems in (("", free), (", 6 changes", capped)):
            row_of_proofs(f"{sum(counts)} columns, {len(counts)} groups{suffix}", problems)


def reach_of_operators_policies():
    row("40 to 300 products, 30 to 60 columns", "Proved", "Median time", "Longest", "Largest gap")
    row(*["---"] * 5)
    for name, (kind, substitution) in OPERATED.items():
        for groups in (2, 3, 6):
            problems = [operated(kind, seed, groups=groups, substitution=substitution) for seed in SEEDS]
            row_of_proofs(f"{name}, {groups} groups", problems)


def row_of_proofs(name, problems):
    plans, times = zip(*(timed(partial(vmcol.solve, problem)) for problem in problems), strict=True)
    proved, gap = sum(plan.optimal for plan in plans), max(plan.gap for plan in plans)
    row(name, f"{proved} of {len(plans)}", f"{np.median(times):,.0f} ms", f"{max(times):,.0f} ms", f"{gap:.2%}")


def other_rates(products):
    return vmcol.Products(products.rate[::-1], products.margin, size=products.size)


if __name__ == "__main__":
    with threadpool_limits(1):
        compare_methods()
        print()
        reach_of_proofs()
        print()
        reach_of_operators_policies()
