"""Making a fleet's folder. It is drafted out of sight and then moved into place, so it is made whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import time
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vmcol.demand.history import DAY
from vmcol.demand.log import SalesLog, costs_of, covered_days_of, margins_of, renamed
from vmcol.fleet.journal import write_journal
from vmcol.fleet.lock import LOCK
from vmcol.fleet.options import (
    LOG_KEYS,
    OPTIONS,
    SALES,
    TERRITORY_FILES,
    TERRITORY_KEYS,
    VALUE_KEYS,
    VISIT_KEYS,
    options_text,
)
from vmcol.io.formats.frames import from_frame, is_frame
from vmcol.io.formats.sources import name_of, open_file
from vmcol.io.formats.table_source import ReadOptions, Source, labelled
from vmcol.io.paths import FilePath, expanded
from vmcol.io.readers.setup import read_setup
from vmcol.io.sales.reading import read_sales
from vmcol.io.writers.files import as_write_error, cannot_write, write_whole
from vmcol.io.writers.setup import write_setup
from vmcol.io.writers.tables import csv_bytes
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.options import names_of, pick
from vmcol.model.setup import Setup, own_columns_of, rows_of, setup_of
from vmcol.model.text import spelling
from vmcol.model.timing import Timing
from vmcol.setup.inputs import Inputs, LogSource, layout_of, load
from vmcol.setup.journal import columns_replaced_by
from vmcol.setup.missing import missing_options
from vmcol.setup.options import FleetOptions
from vmcol.setup.resolving import as_setup, resolve
from vmcol.visits.routing.territory import Territory, rows_of_machines
from vmcol.visits.workdays import DAY_NAMES, as_workdays

KEYWORDS = ["visit_cost", *names_of(FleetOptions), *names_of(ReadOptions), *VALUE_KEYS, *TERRITORY_FILES]

_SETUP = "setup"


class Created(NamedTuple):
    """What a new folder starts from."""

    setup: Setup
    notes: list[str]
    missing: dict[str, str]  # what a plan still needs, as `missing_options` gives it


def check_place(path: FilePath) -> None:
    """Refuse, before any work, anything but a new or an empty folder."""
    folder = expanded(path)
    with as_write_error(path):
        is_free = not os.path.lexists(folder) or (folder.is_dir() and not _visible_in(folder))
    if not is_free:
        text = f"{path} exists already, and nothing in it was touched; give a new folder, or an empty one"
        raise InputError(text, code="folder_exists", folder=str(path))
    if not folder.absolute().parent.is_dir():
        raise cannot_write(path, "; give a new folder in one that exists")


def _visible_in(folder: Path) -> list[Path]:
    return [entry for entry in folder.iterdir() if not entry.name.startswith(".")]


def create(path: FilePath, source: LogSource, options: Mapping[str, Any], log: SalesLog | None = None) -> Created:
    """Make a folder. `log` is the source as the options would read it, if that has been done."""
    check_place(path)
    given = {key: value for key, value in options.items() if value is not None}
    sources = list(source) if isinstance(source, list | tuple) else [source]
    inputs = load(_log_of(sources, given) if log is None else log, given.get("visit_cost"), pick(FleetOptions, options))
    _check_visits(given, inputs)
    full = resolve(inputs)
    setup = _without_costs(as_setup(inputs, full), inputs)

    notes: list[str] = [*inputs.notes, *full.notes]
    if any(one.time is None for counts in (inputs.counts or {}).values() for one in counts):
        del given["stock"]
        text = "The counts of stock have no time, so they gave the setup its slots but were not kept."
        notes.append(warning(text, code="counts_not_kept"))
    if "until" in given:
        notes.append(Note(f"{option('until')} was used for the setup alone.", code="until_not_kept"))
    files, keys = _exports(sources, given)
    keys = {_SETUP: _SETUP} | keys | {key: _plain(key, given[key]) for key in VALUE_KEYS if key in given}
    if "only" in given:
        keys["only"] = list(inputs.machines)
    for keyword in filter(given.__contains__, ("costs", "fills", "stock", "rates", *TERRITORY_FILES)):
        name, content = _copy_of(given[keyword], keyword)
        name = keyword + Path(name).suffix.lower()
        files[name] = content
        choices = _choices_of(given[keyword])
        keys[keyword] = {"file": name, **choices} if choices else name
    files[OPTIONS] = options_text(keys).encode()
    _write(expanded(path), files, setup)
    return Created(setup, notes, missing_options(inputs, full))


def _log_of(sources: Sequence[Source], given: Mapping[str, Any]) -> SalesLog:
    if len(sources) == 1 and isinstance(sources[0], SalesLog):
        log = sources[0]
    else:
        layout = given.get("current", layout_of(read_setup(given[_SETUP])) if _SETUP in given else None)
        keywords = {key: given[key] for key in (*names_of(ReadOptions), *LOG_KEYS) if key in given}
        log = read_sales(sources, layout=layout, **keywords)
    return renamed(log, given["name"]) if "name" in given else log


def territory_in(options: Mapping[str, Any]) -> Territory | None:
    """What the options describe, or None without `sites`."""
    keywords = {key: options[key] for key in (*TERRITORY_KEYS, "travel") if options.get(key) is not None}
    if options.get("sites") is None:
        if keywords:
            text = f"{option(next(iter(keywords)))} is for routes; give {option('sites')} too"
            raise InputError(f"{text}, a table with a row for each machine", code="no_sites")
        return None
    if "hourly_cost" not in keywords:
        text = f"routes need what an hour of a driver and a van costs; give {option('hourly_cost')}"
        raise InputError(text, code="no_hourly_cost")
    return Territory(options["sites"], workdays=options.get("workdays"), **keywords)


def _check_visits(given: Mapping[str, Any], inputs: Inputs) -> None:
    """What is wrong is refused now, and not on the first evening."""
    Timing.checked(
        review=given.get("review", 1), lead_time=given.get("lead_time", 1), max_interval=given.get("max_interval")
    )
    for key in filter(given.__contains__, ("limit", "seed")):
        checks.count(key, given[key])
    territory = territory_in(given)
    if territory is not None:
        known = [*inputs.log.machines, *(row.machine for row in inputs.setup.machines)]
        rows_of_machines(territory, inputs.machines, known)


def _without_costs(setup: Setup, inputs: Inputs) -> Setup:
    """What a cost file gives stays in that file alone."""
    replaced: dict[str, dict[str, Any]] = {
        spelling(cost.product): dict.fromkeys(columns_replaced_by(cost)) for cost in inputs.costs
    }
    rows = rows_of(setup)
    products = [row._replace(**replaced.get(spelling(row.product), {})) for row in rows.products]
    return setup_of(rows._replace(products=products), own_columns_of(setup))


def _plain(key: str, value: Any) -> object:
    """A caller's value as one that a file of options can hold."""
    if key == "workdays" and not isinstance(value, str):
        return ",".join(DAY_NAMES[day][:3] for day in as_workdays(value))
    if key == "period" and not isinstance(value, str):
        return ":".join(str(day)[:10] for day in value)
    if isinstance(value, time):
        return value.isoformat(timespec="minutes")
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain("", part) for part in value]
    if key in (*VISIT_KEYS, *TERRITORY_KEYS) and isinstance(value, float) and value.is_integer():
        return int(value)
    return value.item() if isinstance(value, np.generic) else value


def _exports(sources: Sequence[Source], given: Mapping[str, Any]) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files for `sales`, and the keys that say how to read them. What they all share serves later exports too."""
    files: dict[str, bytes] = {}
    choices: dict[str, dict[str, Any]] = {}
    for source in sources:
        name, content = _copy_of(source, SALES)
        name = _unused(name.lstrip(".~$") or SALES, taken=choices)
        files[f"{SALES}/{name}"] = content
        choices[name] = _choices_of(labelled(source, **pick(ReadOptions, given)))
    first, *others = choices.values()
    shared = {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}
    rest = {name: {key: own[key] for key in own if key not in shared} for name, own in choices.items()}
    exports = {name: own for name, own in rest.items() if own}
    return files, shared | ({"exports": exports} if exports else {})


def _unused(name: str, taken: Iterable[str]) -> str:
    used, path = {other.casefold() for other in taken}, Path(name)
    names = (f"{path.stem}-{number}{path.suffix}" if number > 1 else name for number in count(1))
    return next(name for name in names if name.casefold() not in used)


def _choices_of(source: Source) -> dict[str, Any]:
    own = labelled(source)
    choices = {key: getattr(own, key) for key in names_of(ReadOptions)}
    choices["columns"] = {role: header or "" for role, header in (own.columns or {}).items()} or None
    return {key: value for key, value in choices.items() if value is not None}


def _copy_of(source: Source, stem: str) -> tuple[str, bytes]:
    """A name and the contents for a table's copy. What is not a file becomes CSV."""
    table = labelled(source).source
    if isinstance(table, SalesLog):
        return f"{stem}.csv", csv_bytes(_columns_of(table))
    if is_frame(table):
        sheet = from_frame(name_of(table), table)
        rows = [row[1:] for frame in sheet.frames for row in frame.iter_rows()]
        return f"{stem}.csv", csv_bytes({header: [row[k] for row in rows] for k, header in enumerate(sheet.headers)})
    name = table if isinstance(table, str | os.PathLike) else getattr(table, "name", None)
    with open_file(table) as file:
        return Path(name).name if isinstance(name, str | os.PathLike) else f"{stem}.csv", file.read()


def _columns_of(log: SalesLog) -> dict[str, list[Any]]:
    """A log as a table that reads as the same sales."""
    covered = covered_days_of(log)
    if covered is None:
        table = {"time": log.time.astype("datetime64[s]").astype(str).tolist()}
    else:
        first = log.time.astype("datetime64[D]")
        last = first + (np.ceil(covered).astype(np.int64) - 1) * DAY
        table = {"start date": first.astype(str).tolist(), "end date": last.astype(str).tolist()}
    texts = {"machine": log.machine, "slot": log.slot, "product": log.product, "category": log.category}
    table |= {header: cells.tolist() for header, cells in texts.items() if cells.any()}
    table["quantity"] = log.quantity.tolist()
    for header, money in (("unit price", log.price), ("unit cost", costs_of(log)), ("unit margin", margins_of(log))):
        if money is not None and not np.isnan(money).all():
            table[header] = [None if np.isnan(amount) else amount for amount in money.tolist()]
    return table


def _write(folder: Path, files: Mapping[str, bytes], setup: Setup) -> None:
    is_new = not folder.exists()
    draft = (folder.absolute().parent if is_new else folder) / f".vmcol-{secrets.token_hex(6)}.tmp"
    try:
        with as_write_error(folder):
            (draft / SALES).mkdir(parents=True)
            (draft / LOCK).touch()
        for name, content in files.items():
            write_whole(draft / name, content)
        write_setup(setup, draft / _SETUP)
        write_journal(draft, [])
        check_place(folder)
        with as_write_error(folder):
            if is_new:
                draft.rename(folder)
            else:
                _move_into(folder, draft)
    except InputError as error:
        text = str(error).replace(str(draft), str(folder)).replace("any old file is untouched", "nothing was made")
        raise InputError(text, code=error.code, folder=str(folder)) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _move_into(folder: Path, draft: Path) -> None:
    """An empty folder is filled, not replaced, since a shell may be in it.

    The exports go first, which fails if another command has put its own there. The options make it a fleet's folder,
    so they go last.
    """
    moved = []
    try:
        for entry in sorted(_visible_in(draft), key=lambda entry: (entry.name != SALES, entry.name == OPTIONS)):
            moved.append(entry.rename(folder / entry.name))
    except BaseException:
        for entry in moved:
            with suppress(OSError):
                entry.rename(draft / entry.name)
        raise
