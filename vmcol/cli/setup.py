"""`vmcol setup`."""

from argparse import ArgumentParser, Namespace
from collections import Counter, defaultdict

from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.outputs import inputs_of
from vmcol.cli.terminal import say, tell
from vmcol.io.writers.setup import check_setup_output, write_setup
from vmcol.io.writers.tables import json_text
from vmcol.model.notes import about_machine
from vmcol.model.plan import rows_of as json_rows
from vmcol.model.setup import Setup, rows_of
from vmcol.model.setup_rows import COLUMNS, FORMAT_VERSION
from vmcol.model.text import LINE_WIDTH, aligned, counted, listed
from vmcol.setup.inputs import load
from vmcol.setup.missing import missing_options
from vmcol.setup.resolving import as_setup, resolve

_MOST_LINES = 20  # of types, and of notes


def add_options(parser: ArgumentParser) -> None:
    add_fleet(parser, rates=False)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE.xlsx", help="write the setup as a workbook, or as a folder of CSV files")


def run(options: Namespace) -> int:
    if options.output is not None:
        check_setup_output(options.output, inputs_of(options))
    log, keywords = read_fleet(options)
    inputs = load(log, options.visit_cost, keywords)
    full = resolve(inputs)
    setup = as_setup(inputs, full)
    notes = [*inputs.notes, *full.notes]
    for name in filter(full.machines.__contains__, inputs.machines):
        notes += [about_machine(note, name) for note in full.machines[name].notes]
    tell(*notes[:_MOST_LINES])
    if len(notes) > _MOST_LINES:
        tell(f"… and {len(notes) - _MOST_LINES:,} more like these.")
    if options.output is not None:
        if backup := write_setup(setup, options.output):
            tell(f"What {options.output} held before is different, and is kept in {backup}.")
        tell(f"Wrote {options.output}.")
    if options.json:
        print(json_text(_as_dict(setup)), end="")
        return 0
    _print_types(setup)
    if missing := missing_options(inputs, full):
        say(f"A plan still needs {'; and '.join(missing.values())}. Give that here, or fill it in.")
    if options.output is None:
        say("--output fleet.xlsx writes all of this, for you to correct.")
    else:
        say(f"Correct what is wrong in {options.output}, and give it to `vmcol plan` with --setup.")
    return 0


def _print_types(setup: Setup) -> None:
    machines, slots, products = rows_of(setup)
    counts = (counted(len(machines), "machine"), counted(len(slots), "slot"), counted(len(products), "product"))
    say(f"The setup has {listed(counts)}.")
    if not slots:
        return
    labels: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    holds: dict[str, Counter[str]] = defaultdict(Counter)
    for slot in slots:
        labels[str(slot.type)][slot.machine].append(slot.slot)
        holds[str(slot.type)].update([slot.product] if slot.product else [])
    types = list(labels)[:_MOST_LINES]
    examples = [next(iter(labels[name].values())) for name in types]
    table = {
        "slot type": types,
        "machines": [f"{len(labels[name]):,}" for name in types],
        "slots": [f"{sum(map(len, labels[name].values())):,}" for name in types],
        "such as": [own[0] if len(own) == 1 else f"{own[0]} to {own[-1]}" for own in examples],
        "often holding": [", ".join(product for product, _ in holds[name].most_common(1)) for name in types],
    }
    print(f"\n{aligned(table, ['slot type', 'such as', 'often holding'], width=LINE_WIDTH)}")
    if len(labels) > len(types):
        print(f"… and {counted(len(labels) - len(types), 'more type')}")
    print()


def _as_dict(setup: Setup) -> dict[str, object]:
    tables = {sheet: dict(getattr(setup, sheet)) for sheet in COLUMNS}
    tables["machines"]["as_of"] = [day and day.isoformat() for day in setup.machines["as_of"]]
    return {"format_version": FORMAT_VERSION, **{sheet: json_rows(table) for sheet, table in tables.items()}}
