"""The options of every command that builds a fleet's problems from a log."""

from argparse import ArgumentParser, Namespace

from vmcol.cli.problems import add_limits, add_machine, add_policy, machine_of, policy_of
from vmcol.cli.reading import add_reading, add_sales, half_life_of, read_log
from vmcol.cli.values import given
from vmcol.demand.log import SalesLog, renamed
from vmcol.model.options import names_of, pick
from vmcol.operations.drafting import DraftOptions


def add_fleet(parser: ArgumentParser) -> None:
    """Add the options that `read_fleet` reads."""
    add_machine(parser, "a machine file (default: infer each machine from the log's slots)")
    add_sales(add_reading(parser, "N, or ROLE=HEADER"))
    add_limits(parser)
    add_policy(parser)


def read_fleet(options: Namespace) -> tuple[SalesLog, DraftOptions]:
    """Read the log, say what was read, and gather the keywords that shape its machines' problems."""
    log = read_log(options)
    if options.name:
        log = renamed(log, options.name)
    if options.machine in log.machines:  # as `vmcol estimate` spells it
        options.only = [options.machine]
        options.machine = None
    keywords = given(options, *names_of(DraftOptions)) | half_life_of(options)
    keywords["policy"] = policy_of(options)
    machine = machine_of(options)
    if machine is not None:
        keywords |= {"machine": machine, "capacity": None, "row_width": None}
    return log, pick(DraftOptions, keywords)
