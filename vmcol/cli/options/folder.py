"""A fleet's folder in place of a command's files and options."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path

from vmcol.demand.log import SalesLog
from vmcol.fleet.folder import LAST_LIST, LAST_PLAN, Folder, find_folder, is_folder
from vmcol.fleet.journal import JOURNAL
from vmcol.fleet.options import FLEET_FILES, LOG_KEYS, SALES
from vmcol.io.paths import expanded
from vmcol.model.errors import InputError
from vmcol.model.setup import Setup
from vmcol.setup.inputs import LogSource
from vmcol.setup.options import FleetOptions


def add_folder(parser: ArgumentParser) -> None:
    """Add `--folder`."""
    parser.add_argument("--folder", metavar="FOLDER", help="a fleet's folder (default: the one that you are in)")


def folder_of(options: Namespace, alternative: str = "") -> Folder:
    """The one that `--folder` names, or else the one that the command was run in."""
    if options.folder is not None:
        return Folder(options.folder)
    found = find_folder(Path.cwd())
    if found is None:
        text = f"{alternative}run this in a fleet's folder, which `vmcol init` makes, or give --folder"
        raise InputError(text, code="not_a_fleet_folder")
    return Folder(os.path.relpath(found))


def use_folder(options: Namespace, keys: Iterable[str] = (), *, without: Iterable[str] = ()) -> Folder | None:
    """Where no sales are named, fill the options that were not given from the folder, which is returned.

    Every command takes the folder's files and how to read them. `keys` are any others that this one takes.
    """
    if options.folder is None and len(options.file) == 1 and is_folder(expanded(options.file[0])):
        options.folder = options.file.pop()
    if options.file and options.folder is not None:
        text = f"a folder has its own exports; put {options.file[0]} in its {SALES} folder, or leave out --folder"
        raise InputError(text, code="clashing_options", options=["folder"])
    if options.file:
        return None
    folder = folder_of(options, alternative="give the SALES files, or ")
    kept, exports = folder.options, folder.exports()
    options.file = list(map(str, exports))
    options.folder_choices = {str(file): kept.choices_for(file.name, is_export=True) for file in exports}
    options.folder_files = [str(folder.path / name) for name in (JOURNAL, LAST_LIST, LAST_PLAN)]
    for key in {*FLEET_FILES, *LOG_KEYS, "name", "only", *keys}.difference(without):
        if getattr(options, key) is None and key in kept.files:
            setattr(options, key, str(kept.path(folder.path, key)))
            options.folder_choices[key] = kept.choices_for(key, is_export=False)
        elif getattr(options, key) is None:
            setattr(options, key, kept.values.get(key))
    for output in filter(None, (getattr(options, name, None) for name in ("output", "report", "plot"))):
        if (folder.path / SALES).resolve() in expanded(output).resolve().parents:
            text = f"{output} would be read as an export; write it outside the {SALES} folder"
            raise InputError(text, code="output_is_input", file=output)
    return folder


def with_journal(folder: Folder | None, log: SalesLog, keywords: FleetOptions) -> tuple[LogSource, int]:
    """The log for a workflow, and the last entry of any journal."""
    if folder is None:
        return log, 0
    return folder.with_journal(log, keywords.get("setup") or Setup())
