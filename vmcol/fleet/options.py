"""A folder's options: how to read its files, and how its vans go out. What shapes a plan is in the setup instead."""

from collections.abc import Mapping
from datetime import time
from pathlib import Path
from typing import Any, NamedTuple

from vmcol.io.formats.table_source import ReadOptions, TableSource
from vmcol.io.formats.toml import errors_naming, read_toml, toml_line
from vmcol.io.paths import expanded
from vmcol.io.tables.periods import as_period
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.options import names_of
from vmcol.model.setup_rows import COLUMNS
from vmcol.visits.workdays import as_workdays

OPTIONS = "options.toml"
SALES = "sales"  # the folder of exports

_VERSION = 1
_NUMBER = (int, float)
_TYPES_IN_WORDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "a list in square brackets",
    dict: "a table in curly brackets",
    time: "a time",
}

# The keys, with the types that their values may have.
_CHOICES = {"columns": (dict,), "sheet": (str,), "encoding": (str,), "decimal": (str,), "dayfirst": (bool,)}
LOG_KEYS = {"period": (str,), "sold": (str, list), "baskets": (bool,)}
VISIT_KEYS = {
    "workdays": (str, list),
    "lead_time": _NUMBER,
    "max_interval": _NUMBER,
    "review": _NUMBER,
    "limit": (int,),
    "seed": (int,),
}
TERRITORY_KEYS = {
    "depot": (list,),
    "hourly_cost": _NUMBER,
    "km_cost": _NUMBER,
    "vans": (int,),
    "shift": _NUMBER,
    "shift_start": (str, time, *_NUMBER),
    "van_capacity": (int,),
    "speed": _NUMBER,
    "load_minutes": _NUMBER,
    "site_minutes": _NUMBER,
    "machine_minutes": _NUMBER,
}
VALUE_KEYS = {"name": (str,), "only": (str, list), **LOG_KEYS, **VISIT_KEYS, **TERRITORY_KEYS}
FLEET_FILES = ("setup", "costs", "fills", "stock", "rates")
TERRITORY_FILES = ("sites", "travel")
_FILES = (*FLEET_FILES, *TERRITORY_FILES)
_KEYS = {"format_version": (int,), "exports": (dict,), **_CHOICES, **VALUE_KEYS, **dict.fromkeys(_FILES, (str, dict))}

# The setup's columns for the keywords that it does not spell alike.
_IN_SETUP = {"min_gain": "yearly_min_gain", "current": "product", "machine": "capacity"}

_PREAMBLE = """\
# The options of this fleet. A flag on the command line overrides one for that run.
# Capacities, margins, visit costs and limits are in the setup, and not here.
"""
_EXAMPLES = {
    "workdays": "Mon-Fri",
    "limit": 10,
    "dayfirst": True,
    "columns": {"product": "Item"},
    "costs": "costs.csv",
    "sites": "sites.csv",
    "depot": [40.71, -74.01],
    "hourly_cost": 30,
}


class Options(NamedTuple):
    """Paths are as the file has them, which is from the folder. Choices are keywords of `TableSource`."""

    values: dict[str, Any]
    files: dict[str, str]  # by keyword
    choices: dict[str, dict[str, Any]]  # by a file's keyword, or an export's name. Under "", for every export

    def path(self, folder: Path, keyword: str) -> Path:
        """Where one of the files is."""
        return folder / expanded(self.files[keyword])

    def choices_for(self, name: str, *, is_export: bool) -> dict[str, Any]:
        """An export has the choices of all exports beneath its own. Any other file shares only the order of dates."""
        shared = {key: value for key, value in self.choices.get("", {}).items() if is_export or key == "dayfirst"}
        own = self.choices.get(name, {})
        return shared | own | {"columns": shared.get("columns", {}) | own.get("columns", {})}


def read_options(folder: Path) -> Options:
    """An error names the file and the key."""
    keys = read_toml(folder / OPTIONS)
    with errors_naming(folder / OPTIONS):
        return options_in(keys)


def options_in(keys: Mapping[str, Any]) -> Options:
    """The options that a file's keys give."""
    _check_version(keys.get("format_version"))
    _check_keys(keys, _KEYS)
    if "workdays" in keys:
        as_workdays(keys["workdays"])
    as_period(keys.get("period"))
    files, choices = {}, {"": _choices_in(keys)}
    for keyword in filter(keys.__contains__, _FILES):
        table = keys[keyword] if isinstance(keys[keyword], dict) else {"file": keys[keyword]}
        _check_keys(table, {"file": (str,), **_CHOICES}, within=keyword)
        if not table.get("file"):
            raise InputError(
                f"{keyword} names no file; give its path, or delete the line", code="missing_key", key=keyword
            )
        files[keyword], choices[keyword] = table["file"], _choices_in(table)
    exports = keys.get("exports", {})
    _check_keys(exports, dict.fromkeys(exports, (dict,)), within="exports")
    for name, table in exports.items():
        _check_keys(table, _CHOICES, within=name)
        choices[name] = _choices_in(table)
    values = {key: keys[key] for key in VALUE_KEYS if key in keys}
    for key in ("only", "sold"):
        if key in values:
            values[key] = [values[key]] if isinstance(values[key], str) else list(map(str, values[key]))
    return Options(values, files, choices)


def _check_version(version: object) -> None:
    if type(version) is int and version > _VERSION:
        text = f"format_version is {version}, and this vmcol reads {_VERSION}; upgrade vmcol"
        raise InputError(text, code="unknown_version")
    if version != _VERSION:
        raise InputError(f"its first key should be format_version = {_VERSION}", code="unknown_version")


def _check_keys(table: Mapping[str, Any], types: Mapping[str, tuple[type, ...]], within: str = "") -> None:
    for key, value in table.items():
        name = f"{within}.{key}" if within else key
        if key not in types:
            raise InputError(f"{name} is not an option here; {_place_for(key, types)}", code="unknown_key", key=name)
        if type(value) not in types[key]:
            kinds = [kind for kind in types[key] if kind is not int or float not in types[key]]
            wanted = " or ".join(_TYPES_IN_WORDS[kind] for kind in kinds)
            raise InputError(f"{name} is {checks.shown(value)}; give {wanted}", code="bad_key", key=name)


def _place_for(key: str, known: Mapping[str, object]) -> str:
    """Each setting has one place, so that none overrides another unseen."""
    header = _IN_SETUP.get(key, key).replace("-", "_")
    sheets = [sheet for sheet, columns in COLUMNS.items() if header in columns]
    if sheets and header not in known:
        return f"it belongs in the setup, in the column {header!r} of {sheets[0]}"
    return suggestion(key, known)


def _choices_in(table: Mapping[str, Any]) -> dict[str, Any]:
    choices = {key: table[key] for key in names_of(ReadOptions) if key in table}
    if "columns" in choices:
        _check_keys(choices["columns"], dict.fromkeys(choices["columns"], (str,)), within="columns")
        choices["columns"] = {role: header or None for role, header in choices["columns"].items()}
    TableSource(None, **choices)  # which checks them
    return choices


def options_text(keys: Mapping[str, Any]) -> str:
    """A new folder's file, with examples of some keys that it does not have. A key that is wrong is refused."""
    every = {"format_version": _VERSION, **keys}
    options_in(every)
    lines = [toml_line(key, value) for key, value in every.items()]
    examples = [f"# {toml_line(key, value)}" for key, value in _EXAMPLES.items() if key not in keys]
    return "\n".join([_PREAMBLE, *lines, "", "# Others that you may want, once the # is taken off:", *examples, ""])
