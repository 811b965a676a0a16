"""What ends the steps before and after the search: Ctrl-C, and the time limit."""

from contextvars import ContextVar
from threading import Event

from vmcol._core.base.budget import Budget

# Only the main thread sees the signal. In a worker thread, `solve` stops once this event is set.
INTERRUPT: ContextVar[Event | None] = ContextVar("interrupt", default=None)

_GRACE = 5e7  # work, about 50 ms, so that an ordinary machine gets a tidy plan even with a time limit of 0


def out_of_time(budget: Budget, work: float) -> bool:
    """Counts a step's work, and raises for Ctrl-C. True once both the time limit and a short grace have passed."""
    done = budget.charge(work)
    return budget.timed_out and done > _GRACE
