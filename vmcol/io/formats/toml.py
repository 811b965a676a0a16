"""Files of settings, in TOML."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from vmcol.io.formats.encoding import as_utf8
from vmcol.io.formats.sources import open_file
from vmcol.io.paths import FilePath
from vmcol.model.errors import InputError


def read_toml(path: FilePath) -> dict[str, Any]:
    """A file's keys, in whatever encoding and with whatever line ends an editor saved it."""
    with open_file(path) as file:
        text = as_utf8(file, os.fspath(path), None)[0].read().decode()
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        message = f"{path} is not valid TOML: {error}; correct that line"
        raise InputError(message, code="damaged_file", file=str(path)) from None


@contextmanager
def errors_naming(path: FilePath) -> Iterator[None]:
    """Put a file's name in front of what is found wrong with its keys."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}", code=error.code, **error.fields | {"file": str(path)}) from None


def toml_line(key: str, value: object) -> str:
    """A key and its value. A table is written on the same line, so that a line added below is no part of it.

    Examples
    --------
    >>> print(toml_line("columns", {"product": "商品", "unit price": "B"}))
    columns = { product = "商品", "unit price" = "B" }
    """
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)
    return f"{name} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_line(key, part) for key, part in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # TOML's other values are JSON's
