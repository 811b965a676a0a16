"""`vmcol solve`."""

from argparse import ArgumentParser, Namespace
from typing import Any

import vmcol
from vmcol.cli.options.outputs import add_min_gain, add_outputs, check_outputs, min_gain_of, write_outputs
from vmcol.cli.options.problems import LIMITS, add_limits, add_machine, add_policy, add_search, machine_of, policy_of
from vmcol.cli.options.reading import add_margin, add_reading, main_sources, tell_layouts
from vmcol.cli.options.values import given
from vmcol.cli.terminal import tell
from vmcol.io.readers.products import default_limits, products_in, products_table
from vmcol.io.writers.tables import json_text
from vmcol.model.display import in_full
from vmcol.model.errors import InputError
from vmcol.model.options import names_of
from vmcol.model.problem import ProblemOptions
from vmcol.report.plans import machine_names
from vmcol.solver.options import SearchOptions


def add_options(parser: ArgumentParser) -> None:
    add_machine(parser, "a machine file")
    add_margin(add_reading(parser, "N, or ROLE=HEADER"))
    add_limits(parser)
    add_policy(parser)
    add_min_gain(parser)
    add_outputs(parser)
    add_search(parser)


def run(options: Namespace) -> int:
    check_outputs(options)
    machine = _checked_machine(options)
    [source] = main_sources(options)
    table = products_table(source)
    only = options.only[-1] if options.only else None
    if only is not None:
        table = table.of_machine(only)
    limits = default_limits(*(getattr(options, name) for name in LIMITS))
    products, table = products_in(table, options.margin, limits, options.period)
    layouts = {
        name: vmcol.read_layout(own, machine, name=only) for name, own in given(options, "current", "start").items()
    }
    settings: dict[str, Any] = given(options, *names_of(ProblemOptions))
    settings |= {"policy": policy_of(options), "name": options.name or only, "min_gain": min_gain_of(options) or 0.0}
    problem = vmcol.Problem(products, machine, options.visit_cost, current=layouts.get("current"), **settings)
    plan = vmcol.solve(problem, start=layouts.get("start"), **given(options, *names_of(SearchOptions)))
    tell(*table.account())
    tell_layouts(options)
    write_outputs(options, plan, {machine_names([plan])[0]: table.notes})
    print(json_text(plan.to_dict()).rstrip() if options.json else in_full(plan))
    return 0


def _checked_machine(options: Namespace) -> vmcol.Machine:
    """The machine, or else one error that names every option that is missing."""
    machine = machine_of(options)
    missing = []
    if machine is None:
        missing.append("the machine is not described; give --columns with --capacity, or --machine FILE.toml")
    if options.visit_cost is None:
        missing.append("the cost of a restocking visit is not given; give --visit-cost")
    if machine is None or missing:
        raise InputError(". Also, ".join(missing), code="missing_options")
    return machine
