"""A Python process that runs functions for this one, over its standard input and output.

`multiprocessing` would run the caller's script again in each process, unless the script guards its `__main__`. It also
leaves a resource tracker running. This process imports only vmcol, and ends as soon as its input does.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any, TypeVar

_Result = TypeVar("_Result")

_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LENGTH_BYTES = 8  # in front of each message
_READY = b"ready"


class ProcessLostError(Exception):
    """The process could not do the work, and will do no more."""


class WorkerProcess:
    """It starts at once, and is `ready` when it has imported a module. One thread at a time may `call` it."""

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
        self.ready = False
        self._greeter = threading.Thread(target=self._await_greeting, daemon=True)
        self._greeter.start()

    def _await_greeting(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self.ready = self._answers.read(len(_READY)) == _READY

    def call(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        """The function's result, from the other process."""
        try:
            _send(self._requests, (function, arguments))
            result: _Result = _receive(self._answers)
        except Exception as error:  # it was killed, or something does not pickle
            self.ready = False
            raise ProcessLostError from error
        return result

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
    import_module(module)
    answers.write(_READY)
    answers.flush()
    with contextlib.suppress(EOFError):
        while True:
            function, arguments = _receive(sys.stdin.buffer)
            _send(answers, function(*arguments))


def _send(pipe: IO[bytes], message: object) -> None:
    """In one write, since a thread must wait for the GIL again after each."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(data).to_bytes(_LENGTH_BYTES) + data)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Any:
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    return pickle.loads(pipe.read(length))
