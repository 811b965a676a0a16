"""What each command does with its options."""

import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import vmcol
from vmcol import examples
from vmcol.cli.terminal import tell
from vmcol.demand.log import renamed, sentences_of
from vmcol.io.readers.products import default_limits, products_in
from vmcol.io.roles import vocabulary
from vmcol.io.tables.table import read_table
from vmcol.io.writers import writing
from vmcol.model.errors import InputError
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.model.summary import fleet_table
from vmcol.model.text import aligned, printable
from vmcol.operations.products_file import estimate_products
from vmcol.report import check_report

_PROBLEM = ("min_products", "max_products", "max_changes", "substitution")
_SEARCH = ("method", "seed", "effort", "time_limit", "iterations", "tenure")
_LIMITS = ("min_columns", "max_columns", "shelf_life")
_INPUTS = ("file", "machine", "current", "start", "costs")


def demo(options: Namespace) -> int:
    if options.copy:
        print(*examples.copy_to(options.copy), sep="\n")
        return 0
    problem = examples.drinks_machine()
    simple, best = vmcol.evaluate(problem, examples.top_sellers(problem)), vmcol.solve(problem)
    if options.json:
        print(writing.json_text(best.to_dict() | {"one_column_each": simple.to_dict()}), end="")
        return 0
    print(f"An illustrative machine: 36 columns of 22 drinks, and ¥{problem.visit_cost:,.0f} a visit.\n")
    print(f"One column per product, for the 36 top sellers\n\n{simple}\n\nThe best plan\n\n{best}\n")
    print(f"The best plan earns {best.profit_rate / simple.profit_rate - 1:.0%} more.")
    return 0


def solve(options: Namespace) -> int:
    _check_outputs(options)
    machine = _machine(options)
    if machine is None:
        raise InputError("the machine is not described; give --columns with --capacity, or --machine FILE.toml")
    table = read_table(options.file, vocabulary.PRODUCTS, options.headers, options.encoding, options.decimal)
    only = options.only[-1] if options.only else None
    table = table if only is None else table.of_machine(only)
    products = products_in(table, options.margin, default_limits(*(getattr(options, name) for name in _LIMITS)))
    if any(header != role for role, header in table.headers.items()):
        tell(f"Columns used: {', '.join(f'{role} = {header}' for role, header in table.headers.items())}.")
    tell(*table.notes)
    current, start = (path and vmcol.read_layout(path, machine, name=only) for path in (options.current, options.start))
    settings: dict[str, Any] = _given(options, *_PROBLEM) | {"policy": _policy(options), "name": options.name or only}
    problem = vmcol.Problem(products, machine, options.visit_cost, current=current, **settings)
    plan = vmcol.solve(problem, start=start, **_given(options, *_SEARCH))
    _write(options, plan, {writing.machine_names([plan])[0]: table.notes})
    print(writing.json_text(plan.to_dict()).rstrip() if options.json else plan)
    return 0


def estimate(options: Namespace) -> int:
    _check_outputs(options)
    log = _read_log(options)
    only = [options.machine] if options.machine else options.only
    given = _given(options, "margin", "costs", "until", "substitution") | _half_life(options)
    table, demands, notes = estimate_products(log, only, **given)
    tell(*notes)
    as_json = {"format_version": FORMAT_VERSION, "products": rows_of(table)}
    if options.output:
        writing.write_table(options.output, table, as_json)
        tell(f"Wrote {options.output}.")
    if options.json or not (options.output or sys.stdout.isatty()):
        print(writing.json_text(as_json) if options.json else writing.csv_text(table), end="")
    else:
        print(*(f"{printable(demand.machine)}\n\n{demand}" for demand in demands), sep="\n\n")
    return 0


def plan(options: Namespace) -> int:
    _check_outputs(options)
    log = _read_log(options)
    log = renamed(log, options.name) if options.name else log
    if options.machine in log.machines:  # as `vmcol estimate` spells it
        options.only, options.machine = [options.machine], None
    machine = _machine(options)
    hardware = {"machine": machine} if machine else _given(options, "capacity", "row_width")
    given = _given(
        options, "margin", "costs", "only", "until", "current", "start", "workers", *_LIMITS, *_PROBLEM, *_SEARCH
    )
    outcomes = vmcol.plan_sales(
        log, options.visit_cost, policy=_policy(options), **hardware, **given, **_half_life(options)
    )
    plans = [outcome.plan for outcome in outcomes if outcome.plan]
    if plans:
        result = plans[0] if len(outcomes) == 1 else plans
        _write(options, result, {outcome.name: [*sentences_of(log), *outcome.notes] for outcome in outcomes})
        if options.json:
            tell(*(f"{outcome.name}: {note}" for outcome in outcomes for note in outcome.notes))
            print(writing.json_text(writing.plans_as_dict(result)), end="")
        else:
            _print_fleet(outcomes)
    failed = [outcome for outcome in outcomes if outcome.error]
    if len(failed) == len(outcomes) > 1 and len({str(outcome.error) for outcome in failed}) == 1:
        raise InputError(str(failed[0].error))
    tell(*(f"vmcol: error: {outcome.name}: {outcome.error}" for outcome in failed))
    return 2 if failed else 0


COMMANDS: dict[str, Callable[[Namespace], int]] = {"demo": demo, "solve": solve, "estimate": estimate, "plan": plan}


def _given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _half_life(options: Namespace) -> dict[str, Any]:
    return {"half_life": None} if options.half_life == "none" else _given(options, "half_life")


def _machine(options: Namespace) -> vmcol.Machine | None:
    if options.machine is not None:
        if _given(options, "columns", "capacity"):
            raise InputError("--machine describes the columns already; leave out --columns and --capacity")
        machine = vmcol.read_machine(options.machine)
        return vmcol.Machine.from_groups(machine.groups, row_width=options.row_width or machine.row_width)
    if options.columns is None:
        return None
    if options.capacity is None:
        raise InputError("--columns needs --capacity, the units in one column")
    return vmcol.Machine(options.columns, options.capacity, row_width=options.row_width)


def _policy(options: Namespace) -> vmcol.OnSellout | vmcol.Periodic:
    waiting = _given(options, "sellouts", "lead_time", "max_interval")
    if options.interval is None and options.policy != "periodic":
        return vmcol.OnSellout(**waiting)
    if waiting or options.policy == "sellout":
        clash = next(iter(waiting), "policy sellout").replace("_", "-")
        raise InputError(f"--{clash} does not go with visits on a schedule; leave out one or the other")
    return vmcol.Periodic(None if options.interval == "best" else options.interval)


def _read_log(options: Namespace) -> vmcol.SalesLog:
    log = vmcol.read_sales(options.file, columns=options.headers, **_given(options, "dayfirst", "encoding", "decimal"))
    tell(*sentences_of(log))
    return log


def _check_outputs(options: Namespace) -> None:
    inputs = list(_given(options, *_INPUTS).values())
    if options.output is not None:
        writing.check_output(options.output, writing.TABLE_SUFFIXES, inputs)
    if getattr(options, "report", None) is not None:
        check_report(options.report, inputs)


def _write(options: Namespace, plans: vmcol.Plan | list[vmcol.Plan], notes: Mapping[str, Sequence[str]]) -> None:
    if options.output:
        vmcol.write_loading_sheet(plans, options.output)
        tell(f"Wrote {options.output}.")
    if options.report:
        vmcol.write_report(plans, options.report, notes=notes)
        tell(f"Wrote {options.report}.")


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
