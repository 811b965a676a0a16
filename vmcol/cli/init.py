"""`vmcol init`."""

import copy
from argparse import ArgumentParser, Namespace

from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.reading import main_sources
from vmcol.cli.options.values import given
from vmcol.cli.terminal import say, tell_some
from vmcol.cli.visits import add_days, add_territory
from vmcol.fleet.creating import check_place, create
from vmcol.fleet.journal import JOURNAL
from vmcol.fleet.options import LOG_KEYS, OPTIONS, SALES, TERRITORY_FILES, TERRITORY_KEYS
from vmcol.io.writers.tables import json_text
from vmcol.model.option_names import shell_word

_MOST_LINES = 12  # of notes
_ROUND = f"""\
{OPTIONS:<14}how to read the exports, and when the van goes out
{"setup/":<14}machines, slots and products, for you to correct
{SALES + "/":<14}put each new export here
{JOURNAL:<14}the visits and changes that you record
"""


def add_options(parser: ArgumentParser) -> None:
    add_fleet(parser)
    add_days(parser.add_argument_group("visits"))
    add_territory(parser)


def run(options: Namespace) -> int:
    check_place(options.folder)
    sources = main_sources(copy.copy(options))
    log, keywords = read_fleet(options)
    kept = given(options, "visit_cost", "name", "workdays", "limit", "review", "seed", *LOG_KEYS)
    kept |= given(options, *TERRITORY_KEYS, *TERRITORY_FILES)
    if options.lead_time == 0:  # any other is in the setup, where 0 says nothing of visits
        kept["lead_time"] = 0
    created = create(options.folder, sources, {**keywords, **kept}, log=log)
    tell_some(created.notes, _MOST_LINES, "`vmcol plan --details` lists them")
    if options.json:
        machines = created.setup.machines["machine"]
        answer = {"format_version": 1, "folder": options.folder, "machines": machines, "missing": list(created.missing)}
        print(json_text(answer), end="")
        return 0
    print(f"{created.setup}\n")
    say(f"Made the folder {options.folder}:")
    print(*(f"  {line}" for line in _ROUND.splitlines()), "", sep="\n")
    if created.missing:
        say(f"A plan still needs {'; and '.join(created.missing.values())}. Fill that in the setup.")
    say(f"Next: cd {shell_word(options.folder)}, and run `vmcol plan` or `vmcol visits`.")
    return 0
