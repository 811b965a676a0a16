"""`vmcol plan`."""

from argparse import ArgumentParser, Namespace

import vmcol
from vmcol.cli.fleet import add_fleet, read_fleet
from vmcol.cli.outputs import add_outputs, check_outputs, write_outputs
from vmcol.cli.problems import add_search
from vmcol.cli.terminal import tell, tell_error
from vmcol.cli.values import given
from vmcol.demand.log import sentences_of
from vmcol.fleet import FleetOptions
from vmcol.io.writers import writing
from vmcol.model.errors import InputError
from vmcol.model.options import names_of, pick
from vmcol.model.summary import fleet_table
from vmcol.model.text import aligned, printable


def add_options(parser: ArgumentParser) -> None:
    add_fleet(parser)
    add_outputs(parser)
    add_search(parser).add_argument(
        "--workers", type=int, metavar="N", help="threads (default: one for each processor)"
    )


def run(options: Namespace) -> int:
    check_outputs(options)
    log, keywords = read_fleet(options)
    solving = pick(FleetOptions, given(options, *names_of(FleetOptions)))
    outcomes = vmcol.plan_sales(log, options.visit_cost, start=options.start, **keywords, **solving)
    plans = [outcome.plan for outcome in outcomes if outcome.plan]
    if plans:
        result = plans[0] if len(outcomes) == 1 else plans
        write_outputs(options, result, {outcome.name: [*sentences_of(log), *outcome.notes] for outcome in outcomes})
        if options.json:
            tell(*(f"{outcome.name}: {note}" for outcome in outcomes for note in outcome.notes))
            print(writing.json_text(writing.plans_as_dict(result)), end="")
        else:
            _print_fleet(outcomes)
    failed = [outcome for outcome in outcomes if outcome.error]
    if len(failed) == len(outcomes) > 1 and len({str(outcome.error) for outcome in failed}) == 1:
        raise InputError(str(failed[0].error))
    for outcome in failed:
        tell_error(f"{outcome.name}: {outcome.error}")
    return 2 if failed else 0


def _print_fleet(outcomes: list[vmcol.MachinePlan]) -> None:
    for outcome in outcomes:
        if outcome.plan:
            print(
                f"\n{outcome.plan}\n\nAssumptions and warnings:",
                *(f"- {printable(n)}" for n in outcome.notes),
                sep="\n",
            )
    if len(plans := [outcome.plan for outcome in outcomes if outcome.plan]) > 1:
        print(f"\n{aligned(fleet_table(plans), ['machine'])}")
