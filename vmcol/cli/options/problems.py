"""The options that describe a problem and its search."""

import argparse
from argparse import Namespace

import vmcol
from vmcol.cli.options.values import days_or, given, share
from vmcol.model.errors import InputError
from vmcol.model.setup_rows import POLICY_COLUMNS

LIMITS = ("min_columns", "max_columns", "shelf_life")

_USUAL_MODEL = (
    "With none of these, a log is planned for the best fixed interval and a substitution of one half. "
    "Otherwise, and in `vmcol solve`, the defaults are a visit at the first sell-out and no substitution."
)


def add_machine(parser: argparse.ArgumentParser, file_help: str) -> None:
    add = parser.add_argument_group("machine").add_argument
    add("--visit-cost", type=float, metavar="MONEY", help="the cost of one restocking visit")
    add("--capacity", type=int, metavar="UNITS", help="units in one column; --columns N says how many there are")
    add("--row-width", type=int, metavar="N", help="columns in a row of the planogram")
    add("--machine", metavar="FILE.toml", help=file_help)
    add("--name", help="what the plan calls the machine, where there is only one")


def add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("limits").add_argument
    add("--min-products", type=int, metavar="N", help="stock at least this many products")
    add("--max-products", type=int, metavar="N", help="stock at most this many")
    add("--min-columns", type=int, metavar="N", help="the fewest columns for a product with no limit of its own")
    add("--max-columns", type=int, metavar="N", help="the most columns for a product with no limit of its own")
    add("--shelf-life", type=float, metavar="DAYS", help="the shelf life of a product with none of its own")
    add("--current", metavar="FILE", help="today's layout, column by column, or a loading sheet")
    add("--max-changes", type=int, metavar="N", help="columns that may get a different product")


def add_policy(parser: argparse.ArgumentParser, *, visits: bool = True) -> None:
    title = "visits and customers" if visits else "customers"
    add = parser.add_argument_group(title, _USUAL_MODEL if visits else None).add_argument
    add("--substitution", type=share, metavar="SHARE", help="the share of customers who pick another in the category")
    if not visits:
        return
    add("--policy", choices=("sellout", "periodic"), help="whether sell-outs call a visit, or a schedule")
    add("--sellouts", type=int, metavar="N", help="sold-out products that call a visit (default: 1)")
    add("--lead-time", type=float, metavar="DAYS", help="the time from the call to the visit (default: 0)")
    add("--max-interval", type=float, metavar="DAYS", help="the longest time between visits")
    add("--interval", type=days_or("best"), metavar="DAYS", help="visit on a schedule; best chooses the interval")


def add_search(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    search = parser.add_argument_group("search")
    add = search.add_argument
    add("--method", choices=("auto", "tabu"), help="auto proves where it can; tabu is the paper's search alone")
    add("--seed", type=int, metavar="N", help="the search's random seed (default: 0)")
    add("--effort", type=float, metavar="FACTOR", help="multiply the work budget by this (default: 1)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best plan so far")
    add("--iterations", type=int, metavar="N", help="the most moves that the search makes")
    add("--tenure", type=int, metavar="N", help="iterations that a product stays on the tabu list")
    add("--start", metavar="FILE", help="a layout to start from")
    return search


def machine_of(options: Namespace) -> vmcol.Machine | None:
    if options.machine is not None:
        if given(options, "columns", "capacity"):
            message = "--machine describes the columns already; leave out --columns and --capacity"
            raise InputError(message, code="clashing_options", options=["machine", "columns", "capacity"])
        machine = vmcol.read_machine(options.machine)
        return vmcol.Machine.from_groups(machine.groups, row_width=options.row_width or machine.row_width)
    if options.columns is None:
        return None
    if options.capacity is None:
        raise InputError(
            "--columns needs --capacity, the units in one column", code="missing_options", options=["capacity"]
        )
    return vmcol.Machine(options.columns, options.capacity, row_width=options.row_width)


def given_policy(options: Namespace) -> vmcol.OnSellout | vmcol.Periodic | None:
    """None where no option speaks of the policy, so that a setup may."""
    return policy_of(options) if given(options, *POLICY_COLUMNS) else None


def policy_of(options: Namespace) -> vmcol.OnSellout | vmcol.Periodic:
    waiting = given(options, "sellouts", "lead_time", "max_interval")
    if options.interval is None and options.policy != "periodic":
        return vmcol.OnSellout(**waiting)
    if waiting or options.policy == "sellout":
        clash = next(iter(waiting), "policy sellout").replace("_", "-")
        message = f"--{clash} does not go with visits on a schedule; leave out one or the other"
        raise InputError(message, code="clashing_options", options=[*waiting, "interval"])
    return vmcol.Periodic(None if options.interval == "best" else options.interval)
