"""One command at a time in a folder. The system holds the lock, so it ends with its process, however that ends."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vmcol.model.errors import InputError

LOCK = ".lock"  # the file stays, since deleting it would let two commands each lock a file of that name

_PATIENCE = 120  # seconds, which is many times what a command holds the lock for
_PAUSE = 0.01  # seconds between tries
_IS_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK, 0)  # Wine gives no number

if sys.platform == "win32":
    import msvcrt

    def _take(file: int) -> None:
        msvcrt.locking(file, msvcrt.LK_NBLCK, 1)

    def _release(file: int) -> None:
        msvcrt.locking(file, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _take(file: int) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(file: int) -> None:
        fcntl.flock(file, fcntl.LOCK_UN)


@contextmanager
def locked(folder: Path, *, only_reads: bool = False) -> Iterator[None]:
    """Wait for any other thread or process, and keep them out.

    Readers take the lock too, since Windows cannot replace a file that is being read. Where the folder cannot be
    locked, as when it is read-only, they go on without it.
    """
    try:
        file = _wait_for(folder)
    except OSError as error:
        if not only_reads:
            text = f"cannot lock {folder / LOCK}: {error.strerror or error}; nothing was changed"
            raise InputError(text, code="cannot_write", file=str(folder / LOCK)) from None
        file = None
    try:
        yield
    finally:
        if file is not None:
            with suppress(OSError):
                _release(file)
            os.close(file)


def _wait_for(folder: Path) -> int:
    """Each caller opens the file anew, which is what makes threads exclude each other too."""
    file = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    deadline = time.monotonic() + _PATIENCE
    try:
        while not _was_taken(file):
            if time.monotonic() > deadline:
                text = f"another command is still at work in {folder}; try again when it has ended"
                raise InputError(text, code="folder_in_use", folder=str(folder))
            time.sleep(_PAUSE)
    except BaseException:
        os.close(file)
        raise
    return file


def _was_taken(file: int) -> bool:
    try:
        _take(file)
    except OSError as error:
        if error.errno in _IS_TAKEN:
            return False
        raise
    return True
