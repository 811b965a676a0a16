"""Writing files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from vmcol._extras import require
from vmcol.io.paths import FilePath, expanded, in_use_advice
from vmcol.model.errors import InputError

_UNTOUCHED = "any old file is untouched"


def check_output(path: FilePath, suffixes: Sequence[str], others: Iterable[object] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or that is one of the other files in use.

    A folder among the others, as a setup may be, stands for the tables in it.
    """
    target = expanded(path)
    if target.suffix.lower() not in suffixes:
        message = f"cannot tell what to write to {path}; end its name with {' or '.join(suffixes)}"
        raise InputError(message, code="unknown_format", file=str(path), suffixes=list(suffixes))
    if target.suffix.lower() == ".xlsx":
        require("excel", "xlsxwriter", purpose=f"writing {path}")
    try:
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise cannot_write(path, "; give a file in a folder that exists")
        if any(_are_one_file(target, other) for other in _files_among(others)):
            message = f"writing {path} would overwrite an input; choose another name"
            raise InputError(message, code="output_is_input", file=str(path))
    except (OSError, RuntimeError) as error:
        raise cannot_write(path, f": {error}; choose another name") from None
    with as_write_error(path):
        _check_writable(target)


def _files_among(sources: Iterable[object]) -> Iterator[Path]:
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            continue
        path = expanded(source)
        if os.path.isdir(path):
            yield from (file for file in path.iterdir() if file.suffix.lower() == ".csv")
        else:
            yield path


def _are_one_file(first: Path, second: Path) -> bool:
    if first.exists() and os.path.exists(second):
        return first.samefile(second)
    return first.resolve() == second.resolve()


def _check_writable(target: Path) -> None:
    if not target.exists():
        return
    if not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError("it is read-only, or not a plain file")
    os.close(os.open(target, os.O_WRONLY))  # which Windows refuses while a spreadsheet has the file open


def cannot_write(path: FilePath, ending: str, *, code: str = "cannot_write") -> InputError:
    """The error for a file that was not written. `ending` has the reason and the fix."""
    return InputError(f"cannot write {path}{ending}", code=code, file=str(path))


@contextmanager
def as_write_error(path: FilePath) -> Iterator[None]:
    """Whatever the system refuses, before anything has been replaced, becomes an InputError."""
    try:
        yield
    except OSError as error:
        if advice := in_use_advice(path, error):
            raise cannot_write(path, f": {advice}; {_UNTOUCHED}", code="file_in_use") from None
        raise cannot_write(path, f": {error.strerror or error}; {_UNTOUCHED}") from None


def write_whole(path: FilePath, data: bytes) -> None:
    """Write beside the file, then swap it in."""
    write_together({path: data})


def write_together(files: Mapping[FilePath, bytes]) -> None:
    """Write all of the files or none. Each is drafted beside its place, and then they are swapped in, in order."""
    targets = {path: Path(os.path.realpath(expanded(path))) for path in files}
    drafts = {path: target.with_name(f".vmcol-{secrets.token_hex(6)}.tmp") for path, target in targets.items()}
    replaced: dict[Path, bytes | None] = {}  # what each held before, or None if it is new
    try:
        for path, data in files.items():
            with as_write_error(path):
                _write_draft(drafts[path], data, targets[path])
        for path, target in targets.items():
            with as_write_error(path):
                is_last = len(replaced) == len(files) - 1  # after which nothing is left to fail
                old = target.read_bytes() if target.exists() and not is_last else None
                drafts[path].replace(target)
            replaced[target] = old
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink(missing_ok=True)
        if len(replaced) < len(files):
            _roll_back(replaced)


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    _check_writable(target)
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _roll_back(replaced: Mapping[Path, bytes | None]) -> None:
    """Undo the swaps, last first. If one cannot be undone, those before it stand, and so do any backups among them."""
    standing = list(replaced)
    while standing:
        target = standing[-1]
        old = replaced[target]
        try:
            if old is None:
                target.unlink()
            else:
                target.write_bytes(old)
        except OSError as error:
            names = list(map(str, standing))
            message = f"cannot finish writing, nor undo it: {error.strerror or error}; check {', '.join(names)}"
            raise InputError(message, code="partly_written", files=names) from None
        standing.pop()
