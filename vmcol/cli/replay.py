"""`vmcol replay`."""

import io
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import vmcol
from vmcol._extras import require
from vmcol.cli.fleet import add_fleet, read_fleet
from vmcol.cli.outputs import check_outputs, inputs_of
from vmcol.cli.terminal import tell
from vmcol.cli.values import given
from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.tables import json_text, write_table
from vmcol.model.plan import FORMAT_VERSION, rows_of

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_AN_INCH = 150


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("replay").add_argument
    add("--horizon", type=int, metavar="DAYS", help="to play from each date (default: 28)")
    add("--cuts", type=_cuts, metavar="N|DATES", help="how many dates to plan at (default: up to 12), or DATE,DATE,…")
    add("--output", metavar="FILE", help="write a row for each machine, date and strategy, as .csv, .xlsx or .json")
    add("--plot", metavar="FILE", help="draw the gain as .png, .svg or .pdf")
    add_fleet(parser)
    add = parser.add_argument_group("search").add_argument
    add("--seed", type=int, metavar="N", help="of the search, and of sales' times within a day (default: 0)")
    add("--effort", type=float, metavar="FACTOR", help="on the work budget (default: 1)")
    add("--workers", type=int, metavar="N", help="threads (default: one for each processor)")


def run(options: Namespace) -> int:
    check_outputs(options)
    if options.plot is not None:
        require("plot", "matplotlib", purpose="--plot")
        check_output(options.plot, _PICTURE_SUFFIXES, inputs_of(options))
    log, keywords = read_fleet(options)
    replaying = given(options, "horizon", "cuts", "seed", "effort", "workers")
    result = vmcol.replay(log, options.visit_cost, **keywords, **replaying)
    if options.output is not None:
        write_table(options.output, result.table(), _as_json(result))
        tell(f"Wrote {options.output}.")
    if options.plot is not None:
        write_whole(options.plot, _picture(result, Path(options.plot).suffix))
        tell(f"Wrote {options.plot}.")
    if options.json:
        print(json_text(_as_json(result)), end="")
    else:
        print(f"\n{result}")
    return 0


def _cuts(text: str) -> int | list[str]:
    return int(text) if text.isdecimal() else [day.strip() for day in text.split(",")]


def _as_json(result: vmcol.Replay) -> dict[str, Any]:
    table = result.table()
    table["date"] = [day.isoformat() for day in table["date"]]
    return {
        "format_version": FORMAT_VERSION,
        "gain": result.gain,
        "low": result.low,
        "high": result.high,
        "notes": list(result.notes),
        "rows": rows_of(table),
    }


def _picture(result: vmcol.Replay, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    from vmcol.plot import replays

    figure = Figure(figsize=replays.SIZE, layout="constrained")
    replays.replay(result, figure.subplots())
    data = io.BytesIO()
    figure.savefig(data, format=suffix.removeprefix(".").lower(), dpi=_DOTS_AN_INCH)
    return data.getvalue()
