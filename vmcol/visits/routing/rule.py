"""`route_rule`: which machines to visit on a day, and in what order."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.errors import InputError, suggestion
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, longest_interval
from vmcol.model.text import counted, money, money_column, spelling
from vmcol.model.value import Value
from vmcol.model.visit_rule import StockLike, units_left
from vmcol.planning.results import MachinePlan
from vmcol.visits.due import StockModel
from vmcol.visits.routing.dispatch import Dispatcher, Morning, dispatch_notes, territory_notes
from vmcol.visits.routing.territory import Territory, rows_of_machines
from vmcol.visits.routing.tours import Tour
from vmcol.visits.routing.vrp import LARGEST_SEED, require_pyvrp

_PRINTED = 10  # machines


class Route(NamedTuple):
    """One van's day, from the depot and back.

    Attributes
    ----------
    machines
        Their names, in the order of the visits.
    hours
        From the start of loading to the return, with the work and any waiting.
    km, cost
        Of the whole route.
    """

    machines: tuple[str, ...]
    hours: float
    km: float
    cost: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RouteRule(Value, Displayed):
    """What `route_rule` returns. It can be pickled, so that its rehearsal serves many days.

    Attributes
    ----------
    plans, territory
        As they were given.
    visit_cost
        Each machine's mean share of a route's cost, by name. One that cannot be reached has the cost of its own trip.
    notes
        What was assumed, and which machines cannot be reached.
    """

    plans: tuple[Plan, ...]
    territory: Territory
    _dispatcher: Dispatcher
    _needs_age: bool

    @property
    def visit_cost(self) -> dict[str, float]:
        return dict(zip(self._names, self._dispatcher.visit_cost.tolist(), strict=True))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(territory_notes(self._dispatcher, self._names))

    @property
    def _names(self) -> list[str]:
        return [str(plan.problem.name) for plan in self.plans]

    def routes(
        self, stock: Mapping[str, StockLike], day: date, *, age: Mapping[str, float] | None = None
    ) -> list[Route]:
        """The routes to drive on a day. There are none on a day off, or if staying at home pays best.

        Parameters
        ----------
        stock
            By machine, the units left on that morning: in the order of its products, or by their names.
        day
            The date.
        age
            By machine, the days since its fill. A longest interval is kept only for a machine whose age is given.

        Returns
        -------
        list of Route
            At most one for each van.

        Raises
        ------
        InputError
            If a machine's stock is missing, or is not from 0 to its plan's.

        Warns
        -----
        UserWarning
            If a machine is at the end of its longest interval, and no route can take it.
        """
        names = self._names
        weekday = checks.moment("day", day).astype("datetime64[D]").item().weekday()
        units = [
            _stock_of(plan, given) for plan, given in zip(self.plans, _by_machine("stock", stock, names), strict=True)
        ]
        if age is None and self._needs_age:
            raise InputError("max_interval needs each machine's days since its fill; give them as age=", code="no_age")
        ages = _numbers("age", {} if age is None else age, names, missing=-math.inf)
        if weekday not in self.territory.workdays:
            return []
        morning = Morning(
            weekday=weekday,
            stock=[left[plan.stock > 0] for plan, left in zip(self.plans, units, strict=True)],
            traffic_before=np.zeros(len(names)),
            age=ages,
            units=np.array([(plan.stock - left).sum() for plan, left in zip(self.plans, units, strict=True)]),
            wanted=np.zeros(len(names), dtype=bool),
            passed_over=np.zeros(len(names), dtype=bool),
        )
        dispatch = self._dispatcher.dispatch(morning)
        for note in dispatch_notes(self._dispatcher, dispatch, names):
            warnings.warn(note.text, stacklevel=2)
        return [
            _route_of(tour, [names[place] for place in machines])
            for tour, machines in zip(dispatch.tours, dispatch.machines, strict=True)
        ]

    def __repr__(self) -> str:
        mean = money(float(self._dispatcher.visit_cost.mean()))
        return f"<RouteRule: {counted(len(self.plans), 'machine')}, whose visits cost {mean} on average>"

    def _blocks(self) -> list[Block]:
        dearest = dict(sorted(self.visit_cost.items(), key=lambda pair: -pair[1]))
        mean = money(float(self._dispatcher.visit_cost.mean()))
        table = {"machine": list(dearest), "visit cost": money_column(list(dearest.values()))}
        return [
            Paragraph([f"With its share of the driving, a visit costs {mean} on average."], strong=True),
            TextTable(table, ["machine"]).first_rows(_PRINTED, "machine"),
            Paragraph(self.notes),
        ]


def route_rule(
    plans: Iterable[Plan | MachinePlan],
    territory: Territory,
    *,
    seed: int = 0,
    max_interval: float | None = None,
    visit_cost: Mapping[str, float] | None = None,
) -> RouteRule:
    """A rule that chooses each day's machines and their order together, from their stock.

    A visit's prize is what it gains over the best later visit. PyVRP then finds the routes with the most prizes less
    cost. What a later visit will cost is found by a rehearsal of ten weeks of simulated sales. The rule is a heuristic,
    and proves nothing. It needs the extra `vmcol[routes]`.

    Parameters
    ----------
    plans
        A plan for each machine, or a `FleetPlan`. They are matched with the territory by `problem.name`. Their own
        visit costs are not used.
    territory
        The places, the vans and the costs.
    seed
        Of the rehearsal and the search. The same seed gives the same routes.
    max_interval
        The longest time between visits. Without it, a machine keeps the `max_interval` or `interval` of its policy.
    visit_cost
        Costs by name, such as an earlier rule's. If every machine has one, there is no rehearsal.

    Returns
    -------
    RouteRule
        Its `routes(stock, day)` gives a day's routes.

    Raises
    ------
    InputError
        If the plans' names are not the territory's machines, or PyVRP is not installed.

    References
    ----------
    N. A. Wouda, L. Lan and W. Kool (2024). PyVRP: a high-performance VRP solver package. INFORMS Journal on Computing
    36(4), 943–955.

    Examples
    --------
    >>> from vmcol import Machine, Problem, Products, evaluate
    >>> products = Products(rate=[4, 2], margin=[1.3, 1.6])
    >>> plans = [evaluate(Problem(products, Machine(2, 30), 15, name=name), [1, 1]) for name in ("Station", "Library")]
    >>> sites = {"machine": ["Station", "Library"], "latitude": [40.73, 40.73], "longitude": [-74.16, -74.17]}
    >>> rule = route_rule(plans, Territory(sites, depot=(40.70, -74.20), hourly_cost=30))
    >>> [sorted(route.machines) for route in rule.routes({"Station": [0, 2], "Library": [3, 1]}, date(2025, 6, 30))]
    [['Library', 'Station']]
    >>> rule.routes({"Station": [20, 25], "Library": [28, 30]}, date(2025, 6, 30))
    []
    """
    checks.instance("territory", territory, Territory)
    seed = checks.count("seed", seed, most=LARGEST_SEED)
    longest = OnSellout(max_interval=max_interval).max_interval
    require_pyvrp()
    chosen, known = _named_plans(plans)
    names = [str(plan.problem.name) for plan in chosen]
    rows = rows_of_machines(territory, names, known)
    costs = _numbers("visit_cost", {} if visit_cost is None else visit_cost, names, missing=math.nan)
    models = [_model_of(plan, longest) for plan in chosen]
    dispatcher = Dispatcher.of(territory, rows, models, costs, seed=seed)
    return RouteRule(plans=tuple(chosen), territory=territory, _dispatcher=dispatcher, _needs_age=longest is not None)


def _route_of(tour: Tour, names: Sequence[str]) -> Route:
    """A tour as users get it."""
    return Route(machines=tuple(names), hours=(tour.end - tour.start) / 60, km=float(tour.km.sum()), cost=tour.cost)


def _named_plans(plans: Iterable[Plan | MachinePlan]) -> tuple[list[Plan], list[str]]:
    """The plans, and the names of all the machines, among them those of a fleet that could not be planned."""
    if not isinstance(plans, Iterable):
        raise InputError(f"plans is {checks.shown(plans)}; give a list of plans", code="bad_plans")
    chosen: list[Plan] = []
    names: dict[str, str] = {}
    for number, given in enumerate(plans, start=1):
        checks.instance(f"plan {number}", given, Plan, MachinePlan)
        plan, name = (given, given.problem.name) if isinstance(given, Plan) else (given.plan, given.name)
        if not name:
            raise InputError(f"plan {number} has no name; give its machine's, as Problem(name=)", code="unnamed_plan")
        if spelling(name) in names:
            raise InputError(f"two plans are named {name!r}; give one for each machine", code="repeated_plan")
        names[spelling(name)] = name
        if plan is not None:
            chosen.append(plan)
    if not chosen:
        raise InputError("there are no plans; give one for each machine", code="bad_plans")
    return chosen, list(names.values())


def _model_of(plan: Plan, max_interval: float | None) -> StockModel:
    stocked = plan.stock > 0
    return StockModel(
        full=plan.stock[stocked].astype(np.int64),
        rate=plan.demand[stocked],
        margin=plan.problem.products.margin[stocked],
        max_interval=max_interval or longest_interval(plan.problem.policy) or math.inf,
    )


def _by_machine(what: str, given: Any, names: Sequence[str]) -> list[Any]:
    """A mapping's values in the order of the machines, with None for one that it leaves out."""
    if not hasattr(given, "items"):
        raise InputError(
            f"{what} is {checks.shown(given)}; give a mapping from each machine's name", code="bad_mapping"
        )
    places = {spelling(name): place for place, name in enumerate(names)}
    values = [None] * len(names)
    for name, value in given.items():
        if spelling(str(name)) not in places:
            text = f"{what} names the unknown machine {name!r}; {suggestion(name, names)}"
            raise InputError(text, code="unknown_machine", machine=name)
        values[places[spelling(str(name))]] = value
    return values


def _numbers(what: str, given: Mapping[str, float], names: Sequence[str], *, missing: float) -> Floats:
    values = zip(names, _by_machine(what, given, names), strict=True)
    return np.array(
        [missing if value is None else checks.number(f"{what} of {name!r}", value) for name, value in values]
    )


def _stock_of(plan: Plan, given: StockLike | None) -> Ints:
    name = plan.problem.name
    if given is None:
        raise InputError(f"stock has nothing for {name!r}; give every machine's", code="no_stock", machine=name)
    try:
        return units_left(plan, given)
    except InputError as error:
        raise InputError(f"{name!r}: {error}", code=error.code, **{**error.fields, "machine": name}) from None
