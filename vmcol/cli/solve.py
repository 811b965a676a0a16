"""`vmcol solve`."""

from argparse import ArgumentParser, Namespace
from typing import Any

import vmcol
from vmcol.cli.outputs import add_outputs, check_outputs, write_outputs
from vmcol.cli.problems import LIMITS, add_limits, add_machine, add_policy, add_search, machine_of, policy_of
from vmcol.cli.reading import add_margin, add_reading
from vmcol.cli.terminal import tell
from vmcol.cli.values import given
from vmcol.io.readers.products import default_limits, products_in
from vmcol.io.roles import vocabulary
from vmcol.io.tables.table import read_table
from vmcol.io.writers import writing
from vmcol.model.errors import InputError
from vmcol.model.options import names_of
from vmcol.model.problem import ProblemOptions
from vmcol.solver.options import SearchOptions


def add_options(parser: ArgumentParser) -> None:
    add_machine(parser, "a machine file")
    add_margin(add_reading(parser, "N, or ROLE=HEADER"))
    add_limits(parser)
    add_policy(parser)
    add_outputs(parser)
    add_search(parser)


def run(options: Namespace) -> int:
    check_outputs(options)
    machine = machine_of(options)
    if machine is None:
        raise InputError("the machine is not described; give --columns with --capacity, or --machine FILE.toml")
    table = read_table(options.file, vocabulary.PRODUCTS, options.headers, options.encoding, options.decimal)
    only = options.only[-1] if options.only else None
    table = table if only is None else table.of_machine(only)
    products = products_in(table, options.margin, default_limits(*(getattr(options, name) for name in LIMITS)))
    if any(header != role for role, header in table.headers.items()):
        tell(f"Columns used: {', '.join(f'{role} = {header}' for role, header in table.headers.items())}.")
    tell(*table.notes)
    current, start = (path and vmcol.read_layout(path, machine, name=only) for path in (options.current, options.start))
    settings: dict[str, Any] = given(options, *names_of(ProblemOptions)) | {
        "policy": policy_of(options),
        "name": options.name or only,
    }
    problem = vmcol.Problem(products, machine, options.visit_cost, current=current, **settings)
    plan = vmcol.solve(problem, start=start, **given(options, *names_of(SearchOptions)))
    write_outputs(options, plan, {writing.machine_names([plan])[0]: table.notes})
    print(writing.json_text(plan.to_dict()).rstrip() if options.json else plan)
    return 0
