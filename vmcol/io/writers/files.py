"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from vmcol._extras import require
from vmcol.model.errors import InputError


def check_output(path: str | os.PathLike[str], suffixes: Sequence[str], others: Iterable[object] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or that is one of the other files in use."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        message = f"cannot tell what to write to {path}; end its name with {' or '.join(suffixes)}"
        raise InputError(message, code="unknown_format", file=str(path), suffixes=list(suffixes))
    if target.suffix.lower() == ".xlsx":
        require("excel", "xlsxwriter", purpose=f"writing {path}")
    inputs = [Path(other).expanduser() for other in others if isinstance(other, str | os.PathLike)]
    try:
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise cannot_write(path, "; give a file in a folder that exists")
        if any(_are_one_file(target, other) for other in inputs):
            message = f"writing {path} would overwrite an input; choose another name"
            raise InputError(message, code="output_is_input", file=str(path))
    except (OSError, RuntimeError) as error:
        raise cannot_write(path, f": {error}; choose another name") from None


def _are_one_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def cannot_write(path: str | os.PathLike[str], ending: str) -> InputError:
    """The error for a file that was not written. `ending` has the reason and the fix."""
    return InputError(f"cannot write {path}{ending}", code="cannot_write", file=str(path))


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file, then swap it in."""
    target = Path(path).resolve()
    draft = target.with_name(f".vmcol-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError("it is read-only, or not a plain file")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, f": {error.strerror or error}; any old file is untouched") from None
