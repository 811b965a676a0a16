"""Ctrl-C for worker threads, since only the main thread sees the signal."""

from contextvars import ContextVar
from threading import Event

INTERRUPT: ContextVar[Event | None] = ContextVar("interrupt", default=None)  # once it is set, `solve` stops
