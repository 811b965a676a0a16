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
        raise InputError(f"cannot tell what to write to {path}; end its name with {' or '.join(suffixes)}")
    if target.suffix.lower() == ".xlsx":
        require("excel", "xlsxwriter", purpose=f"writing {path}")
    try:
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}; give a file in a folder that exists")
        for other in (Path(other).expanduser() for other in others if isinstance(other, str | os.PathLike)):
            if target.resolve() == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"writing {path} would overwrite an input; choose another name")
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {error}; choose another name") from None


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
        raise InputError(f"cannot write {path}: {error.strerror or error}; any old file is untouched") from None
