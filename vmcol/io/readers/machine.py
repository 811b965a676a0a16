"""Machine files."""

import os
from collections.abc import Sequence
from typing import Any

from vmcol.io.formats.toml import errors_naming, read_toml
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import ColumnGroup, Machine

_VERSION = 1


def read_machine(path: str | os.PathLike[str]) -> Machine:
    """Read a machine from a TOML file.

    The file looks like this::

        format_version = 1
        row_width = 6                        # optional

        [[groups]]
        name = "tall"
        count = 3                            # optional where there are labels
        capacity = { can = 20, bottle = 12 } # or one number for every size
        labels = ["A1", "A2", "A3"]          # optional

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    Machine
        With a column group for each of the file's groups.

    Raises
    ------
    InputError
        If the file cannot be read, or has a key that is unknown or a value that is wrong.
    """
    file = read_toml(path)
    with errors_naming(path):
        return _machine(file)


def _machine(file: dict[str, Any]) -> Machine:
    version = file.get("format_version", _VERSION)
    if version != _VERSION or isinstance(version, bool):
        is_newer = type(version) is int and version > _VERSION
        fix = "upgrade vmcol" if is_newer else f"write format_version = {_VERSION}"
        message = f"format_version is {checks.shown(version)}, and this vmcol reads {_VERSION}; {fix}"
        raise InputError(message, code="unknown_version")
    _check_keys("the file", file, needed=("format_version", "groups"), optional=("row_width",))
    if not isinstance(file["groups"], list) or not all(isinstance(group, dict) for group in file["groups"]):
        raise InputError(
            "groups is not a list of tables; start each group with the line [[groups]]", code="bad_key", key="groups"
        )
    groups = []
    for number, group in enumerate(file["groups"], 1):
        if isinstance(group.get("labels"), list):
            group.setdefault("count", len(group["labels"]))
        _check_keys(f"group {number}", group, needed=("name", "count", "capacity"), optional=("labels",))
        groups.append(ColumnGroup(**group))
    return Machine.from_groups(groups, row_width=file.get("row_width"))


def _check_keys(place: str, table: dict[str, Any], needed: Sequence[str], optional: Sequence[str]) -> None:
    for key in table:
        if key not in (*needed, *optional):
            raise InputError(
                f"{place} has the unknown key {key!r}; {suggestion(key, (*needed, *optional))}",
                code="unknown_key",
                key=key,
            )
    for key in needed:
        if key not in table:
            example = f"format_version = {_VERSION} at the top" if key == "format_version" else "it"
            raise InputError(f"{place} has no {key}; add {example}", code="missing_key", key=key)
