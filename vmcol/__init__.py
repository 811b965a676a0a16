"""Which products go in a vending machine, and how many columns each gets."""

from importlib import import_module
from typing import TYPE_CHECKING

from vmcol import _moved
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.problem import Problem
from vmcol.model.products import Products
from vmcol.model.scored import Step
from vmcol.model.visit_rule import VisitRule
from vmcol.solver import solve
from vmcol.solver.analysis import compare_policies, profit_by_variety
from vmcol.solver.evaluation import evaluate, expected_interval
from vmcol.solver.many import FleetError, solve_many
from vmcol.solver.simulation import Simulation, simulate
from vmcol.visits.stopping import visit_rule

if TYPE_CHECKING:
    from vmcol import plot as plot
    from vmcol import reference as reference
    from vmcol.demand.estimate import Demand
    from vmcol.demand.log import SalesLog
    from vmcol.demand.outlook import Outlook, outlook
    from vmcol.fleet.interface import Fleet
    from vmcol.io.formats.table_source import TableSource
    from vmcol.io.readers.layout import read_layout
    from vmcol.io.readers.machine import read_machine
    from vmcol.io.readers.products import read_products
    from vmcol.io.readers.setup import read_setup
    from vmcol.io.sales.reading import read_sales
    from vmcol.io.writers.setup import write_setup
    from vmcol.model.setup import Setup
    from vmcol.planning.results import FleetPlan, MachinePlan
    from vmcol.planning.workflow import plan_sales
    from vmcol.replaying.results import Replay
    from vmcol.replaying.workflow import replay
    from vmcol.report import write_report
    from vmcol.report.loading_sheet import write_loading_sheet
    from vmcol.report.visits import write_visits
    from vmcol.setup.fitting import estimate_demand
    from vmcol.setup.resolving import infer_setup
    from vmcol.visits.results import Visits
    from vmcol.visits.routing.rule import Route, RouteRule, route_rule
    from vmcol.visits.routing.territory import Territory
    from vmcol.visits.workflow import plan_visits

    __version__: str

__all__ = [
    "ColumnGroup",
    "Demand",
    "Fleet",
    "FleetError",
    "FleetPlan",
    "InfeasibleError",
    "InputError",
    "Machine",
    "MachinePlan",
    "OnSellout",
    "Outlook",
    "Periodic",
    "Plan",
    "Problem",
    "Products",
    "Replay",
    "Route",
    "RouteRule",
    "SalesLog",
    "Setup",
    "Simulation",
    "Step",
    "TableSource",
    "Territory",
    "VisitRule",
    "Visits",
    "compare_policies",
    "estimate_demand",
    "evaluate",
    "expected_interval",
    "infer_setup",
    "outlook",
    "plan_sales",
    "plan_visits",
    "profit_by_variety",
    "read_layout",
    "read_machine",
    "read_products",
    "read_sales",
    "read_setup",
    "replay",
    "route_rule",
    "simulate",
    "solve",
    "solve_many",
    "visit_rule",
    "write_loading_sheet",
    "write_report",
    "write_setup",
    "write_visits",
]

_moved.register()

# These need Polars, so they load on first use.
_LAZY = {
    "Visits": "visits.results",
    "Demand": "demand.estimate",
    "Fleet": "fleet.interface",
    "SalesLog": "demand.log",
    "Outlook": "demand.outlook",
    "outlook": "demand.outlook",
    "TableSource": "io.formats.table_source",
    "read_layout": "io.readers.layout",
    "read_machine": "io.readers.machine",
    "read_products": "io.readers.products",
    "read_sales": "io.sales.reading",
    "read_setup": "io.readers.setup",
    "write_loading_sheet": "report.loading_sheet",
    "write_setup": "io.writers.setup",
    "Setup": "model.setup",
    "estimate_demand": "setup.fitting",
    "plan_sales": "planning.workflow",
    "Replay": "replaying.results",
    "replay": "replaying.workflow",
    "infer_setup": "setup.resolving",
    "Route": "visits.routing.rule",
    "RouteRule": "visits.routing.rule",
    "route_rule": "visits.routing.rule",
    "Territory": "visits.routing.territory",
    "plan_visits": "visits.workflow",
    "FleetPlan": "planning.results",
    "MachinePlan": "planning.results",
    "write_report": "report",
    "write_visits": "report.visits",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _LAZY:
            return getattr(import_module(f"vmcol.{_LAZY[name]}"), name)
        if name in ("fleet", "plot", "reference"):
            return import_module(f"vmcol.{name}")
        if name == "__version__":
            return import_module("importlib.metadata").version("vmcol")
        raise AttributeError(f"module 'vmcol' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
