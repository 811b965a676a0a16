"""A small fleet's results, made by hand so that every figure is known."""

import dataclasses

import numpy as np

import vmcol
from vmcol import Machine, MachinePlan, Outlook, Periodic, Problem, Products
from vmcol.planning.outcome import StepGain, Trial

NAMES = ("Gum", "Tea", "Cola", "Nuts")
PRICES = (1.0, 2.0, 2.0, 3.5)
# Nothing sells out, so a day's profit is the rates' sum less 1: 2 with Gum and Tea, and 11 with Cola and Nuts.
PROBLEM = Problem(Products([1, 2, 5, 7], 1, name=NAMES), Machine(2, 100), 1, policy=Periodic(1), current=["Gum", "Tea"])
OUTLOOK = Outlook(interval=1.0, profit_rate=5.5, lost_share=0.031, low=120.4, high=190.6)


def demand_of(problem):
    products = problem.products
    count = len(products)
    return vmcol.Demand(
        machine="machine",
        name=products.name,
        rate=products.rate,
        low=products.rate / 2,
        high=products.rate * 2,
        units=np.full(count, 9),
        exposure=np.full(count, 30.0),
        price=np.full(count, 9.0),
        category=(None,) * count,
        offered=np.arange(count) < 2,
        dispersion=1.0,
    )


def outcome(name, layout, step_gains=(), *, problem=PROBLEM, **fields):
    """A machine that changes to this layout, with each step's cautious gain and chance."""
    fields = {
        "demand": demand_of(problem),
        "cautious_gain": None if problem.current is None else sum(gain for gain, _ in step_gains),
        "outlook": OUTLOOK,
        "_step_gains": tuple(StepGain(*step) for step in step_gains),
        "_prices": PRICES,
    } | fields
    return MachinePlan(name, vmcol.evaluate(problem.replace(name=name), layout), **fields)


# The model's gains are 6 and 3 in the lobby, and 4 in the gym.
LOBBY = outcome("Lobby", ["Nuts", "Cola"], [(3.0, 0.95), (1.0, 0.7)])
GYM = outcome("Gym", ["Cola", "Tea"], [(2.0, 1.0)], _trials=(Trial("Mints", "2", "Tea", gain=0.5, days=21),))
SHED = outcome("Shed", ["Gum", "Tea"], _days_to_wait=5, outlook=dataclasses.replace(OUTLOOK, profit_rate=-1))
FAILED = MachinePlan("Roof", error=vmcol.InputError("it has no prices", code="no_price", product="Tea"))
FLEET = vmcol.FleetPlan([GYM, LOBBY, FAILED, SHED])
