"""Which products go in a vending machine, and how many columns each gets."""

from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.machine import ColumnGroup, Machine
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.problem import Problem
from vmcol.model.products import Products

__all__ = [
    "ColumnGroup",
    "InfeasibleError",
    "InputError",
    "Machine",
    "OnSellout",
    "Periodic",
    "Plan",
    "Problem",
    "Products",
]
