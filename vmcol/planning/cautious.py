"""A gain that can be believed.

The model's own gain is usually an upper end. By default it has every customer of a missing product walk away, and the
operator drive out at each sell-out, and both make today's layout look worse than it is.
"""

from vmcol.demand.estimate import without_switchers
from vmcol.model.plan import Plan
from vmcol.model.policy import Periodic, Policy
from vmcol.model.products import Products
from vmcol.model.setup_rows import policy_in
from vmcol.setup.problems import MachineProblem
from vmcol.solver.evaluation import evaluate

SWITCHING = 0.7  # of a missing product's customers: near the top of published estimates, which run from 3% to 75%


def cautious_terms(built: MachineProblem) -> tuple[Policy, float]:
    """The policy and the substitution that were given, or else the cautious ones."""
    problem = built.problem
    has_best_interval = problem.visit_cost > 0  # free visits are best made all the time
    policy = policy_in(built.machine) or (Periodic() if has_best_interval else problem.policy)
    return policy, SWITCHING if built.machine.substitution is None else built.machine.substitution


def cautious_gain(built: MachineProblem, plan: Plan) -> float | None:
    """Money a day that a plan gains over today's layout on the cautious terms, or None without that layout."""
    problem = built.problem
    policy, substitution = cautious_terms(built)
    if problem.current is None or (policy, substitution) == (problem.policy, problem.substitution):
        return plan.gain
    products = problem.products
    first_choices = without_switchers(built.observed, substitution, products.category)
    products = Products(
        first_choices.rate,
        products.margin,
        name=products.name,
        size=products.size,
        category=products.category,
        shelf_life=products.shelf_life,
    )
    cautious = problem.replace(products=products, policy=policy, substitution=substitution, current=problem.current)
    return evaluate(cautious, plan.allocation).gain
