"""`vmcol setup`."""

from argparse import ArgumentParser, Namespace

from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.outputs import inputs_of
from vmcol.cli.terminal import say, tell, tell_some
from vmcol.io.writers.setup import check_setup_output, write_setup
from vmcol.io.writers.tables import json_text
from vmcol.model.fleet_notes import gathered, in_words, one_of_each_code
from vmcol.model.plan import rows_of as json_rows
from vmcol.model.setup import Setup, rows_of
from vmcol.model.setup_rows import COLUMNS, version_of
from vmcol.setup.inputs import load
from vmcol.setup.missing import missing_options
from vmcol.setup.resolving import as_setup, resolve

_MOST_LINES = 30  # of notes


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
    resolved = [name for name in inputs.machines if name in full.machines]
    examples = one_of_each_code(gathered((name, full.machines[name].notes) for name in resolved))
    notes = [*inputs.notes, *full.notes, *(in_words(entry, len(resolved)) for entry in examples)]
    tell_some(notes, _MOST_LINES, "`vmcol plan --details` lists them")
    if options.output is not None:
        if backup := write_setup(setup, options.output):
            tell(f"What {options.output} held before is different, and is kept in {backup}.")
        tell(f"Wrote {options.output}.")
    if options.json:
        print(json_text(_as_dict(setup)), end="")
        return 0
    print(f"{setup}\n")
    if missing := missing_options(inputs, full):
        say(f"A plan still needs {'; and '.join(missing.values())}. Give that here, or fill it in.")
    if options.output is None:
        say("--output fleet.xlsx writes all of this, for you to correct.")
    else:
        say(f"Correct what is wrong in {options.output}, and give it to `vmcol plan` with --setup.")
    return 0


def _as_dict(setup: Setup) -> dict[str, object]:
    tables = {sheet: dict(getattr(setup, sheet)) for sheet in COLUMNS}
    tables["machines"]["as_of"] = [day and day.isoformat() for day in setup.machines["as_of"]]
    return {
        "format_version": version_of(rows_of(setup).machines),
        **{sheet: json_rows(table) for sheet, table in tables.items()},
    }
