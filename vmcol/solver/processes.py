"""A Python process that runs functions for this one, over its standard input and output.

`multiprocessing` would run the caller's script again in each process, unless the script guards its `__main__`. It also
leaves a resource tracker running. This process imports only vmcol, and ends as soon as its input does.
"""

import contextlib
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, TypeVar

_Result = TypeVar("_Result")

_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LENGTH_BYTES = 8  # in front of each message
_PIPE_BYTES = 2**20  # the most that Linux allows by default
_READY = b"ready"
_OBJECTS_PER_COLLECTION = 50_000


class ProcessLostError(Exception):
    """The process could not do the work, and will do no more."""


class WorkerProcess:
    """It starts at once, and is `ready` when it has imported a module. Calls from several threads take turns."""

    def __init__(self, module: str) -> None:
        paths = os.pathsep.join(path or os.getcwd() for path in map(str, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({module!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths},
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._requests, self._answers = self._process.stdin, self._process.stdout
        _widen(self._requests)
        _widen(self._answers)
        self._sending, self._receiving = threading.Lock(), threading.Lock()
        self.ready = False
        self._greeter = threading.Thread(target=self._await_greeting, daemon=True)
        self._greeter.start()

    def _await_greeting(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self.ready = self._answers.read(len(_READY)) == _READY

    def call(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        """The function's result, from the other process."""
        try:
            answer = self._exchange(_pickled((function, arguments)))
            result: _Result = pickle.loads(answer)
        except Exception as error:  # it was killed, or something does not pickle
            self.ready = False
            raise ProcessLostError from error
        return result

    def _exchange(self, request: bytes) -> bytes:
        """The next request can be sent while this answer is awaited, so that the process need never wait for work."""
        with self._sending:
            _send(self._requests, request)
            self._receiving.acquire()  # before another thread can send, so that each gets its own answer
        try:
            return _receive(self._answers)
        finally:
            self._receiving.release()

    def kill(self) -> None:
        """End the process, and with it any call."""
        self._process.kill()
        self._process.wait()
        self._greeter.join()

    def close(self) -> None:
        """Free the pipes of a process that has ended."""
        for pipe in (self._requests, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()


def serve(module: str) -> None:
    """The other process's loop. Ctrl-C is left to the caller, which then kills it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr
    with seldom_collecting(), contextlib.suppress(EOFError):
        import_module(module)
        answers.write(_READY)
        answers.flush()
        while True:
            function, arguments = pickle.loads(_receive(sys.stdin.buffer))
            _send(answers, _pickled(function(*arguments)))


@contextlib.contextmanager
def seldom_collecting() -> Iterator[None]:
    """For a process that is vmcol's own. A fleet has millions of objects and few cycles.

    At its usual pace, Python's garbage collector would spend a tenth of the time looking through them.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _widen(pipe: IO[bytes]) -> None:
    """Where the system allows it, a batch then passes whole, without waiting for the GIL of its reader."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _pickled(message: object) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)


def _send(pipe: IO[bytes], message: bytes) -> None:
    """In one write, since a thread must wait for the GIL again after each."""
    pipe.write(len(message).to_bytes(_LENGTH_BYTES) + message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    return pipe.read(int.from_bytes(pipe.read(_LENGTH_BYTES)))
