"""The options of every command that builds a fleet's problems from a log."""

import copy
from argparse import ArgumentParser, Namespace

from vmcol.cli.options.outputs import add_min_gain, min_gain_of
from vmcol.cli.options.problems import add_limits, add_machine, add_policy, given_policy, machine_of
from vmcol.cli.options.reading import add_reading, add_sales, half_life_of, main_sources, read_log
from vmcol.cli.options.values import given
from vmcol.demand.log import SalesLog, renamed
from vmcol.io.readers.setup import read_setup
from vmcol.model.options import names_of, pick
from vmcol.model.setup import Setup
from vmcol.model.setup_rows import CANDIDATES
from vmcol.setup.inputs import layout_of
from vmcol.setup.options import FleetOptions


def add_fleet(parser: ArgumentParser, *, policy: bool = True, rates: bool = True) -> None:
    """Add the options that `read_fleet` reads. A command may do without those for the policy, or for the rates."""
    add_machine(parser, "a machine file (default: infer each machine from the log's slots)")
    add_sales(add_reading(parser, "N, or ROLE=HEADER"))
    add = parser.add_argument_group("fleet").add_argument
    add("--setup", metavar="FILE", help="what `vmcol setup` wrote, with your corrections; other options override it")
    add("--candidates", choices=CANDIDATES, help="the products that a plan may load (default: recent)")
    add("--stock", metavar="FILE", help="counts of stock by slot, such as a Nayax product map")
    if rates:
        add("--fills", metavar="FILE", help="the machine and time of each restocking")
        add("--rates", metavar="FILE", help="your own forecast: machine, product, and rate in units a day")
    add_limits(parser)
    add_policy(parser, visits=policy)
    if policy:
        add_min_gain(parser)
    parser.set_defaults(has_policy=policy)


def read_fleet(options: Namespace) -> tuple[SalesLog, FleetOptions]:
    """Read the log, say what was read, and gather the keywords that were given to shape its machines' problems."""
    setup = _read_setup(options)
    log = read_log(options, layout=None if setup is None else layout_of(setup))
    if options.name:
        log = renamed(log, options.name)
    if options.machine in log.machines:  # as `vmcol estimate` spells it
        options.only = [options.machine]
        options.machine = None
    keywords = given(options, *names_of(FleetOptions)) | half_life_of(options) | {"setup": setup}
    keywords.pop("policy", None)
    policy = given_policy(options) if options.has_policy else None
    if policy is not None:
        keywords["policy"] = policy
    if "min_gain" in keywords:
        keywords["min_gain"] = min_gain_of(options)
    machine = machine_of(options)
    if machine is not None:
        keywords |= {"machine": machine, "capacity": None, "row_width": None}
    return log, pick(FleetOptions, keywords)


def _read_setup(options: Namespace) -> Setup | None:
    """It is read before the log, whose products it may give."""
    if options.setup is None:
        return None
    sources = copy.copy(options)
    main_sources(sources)
    return read_setup(sources.setup)
