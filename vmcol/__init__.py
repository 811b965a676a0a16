"""Which products go in a vending machine, and how many columns each gets."""

from vmcol.analysis import compare_policies, profit_by_variety
from vmcol.evaluation import evaluate, expected_interval
from vmcol.fleet import FleetError, solve_many
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.problem import Problem
from vmcol.model.products import Products
from vmcol.simulation import Simulation, simulate
from vmcol.solver import solve

__all__ = [
    "ColumnGroup",
    "FleetError",
    "InfeasibleError",
    "InputError",
    "Machine",
    "OnSellout",
    "Periodic",
    "Plan",
    "Problem",
    "Products",
    "Simulation",
    "compare_policies",
    "evaluate",
    "expected_interval",
    "profit_by_variety",
    "simulate",
    "solve",
    "solve_many",
]
