"""When to stop."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY


cdef extern from * nogil:
    """
    /* Seconds on a clock that never goes back. Python's own is not in the limited API of 3.11. */
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #define NOMINMAX
    #include <windows.h>
    static double monotonic(void) {
        LARGE_INTEGER ticks, ticks_a_second;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&ticks_a_second);
        return (double)ticks.QuadPart / (double)ticks_a_second.QuadPart;
    }
    #else
    #include <time.h>
    static double monotonic(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    }
    #endif
    """
    double monotonic()


cdef double CLOCK_WORK = 5e4  # between looks at the clock
cdef double SIGNAL_SECONDS = 0.03  # between looks for Ctrl-C, which need the GIL
cdef double ASIDE_SHARE = 0.25  # of the limit of work


@cython.final
cdef class Budget:
    def __init__(self, double seconds=INFINITY, callback=None, interrupt=None):
        """Only the main thread sees Ctrl-C, so in others the event `interrupt` stands for it."""
        cdef double now = monotonic()
        self.deadline, self.next_signals = now + seconds, now + SIGNAL_SECONDS
        self.callback, self.interrupt = callback, interrupt
        self.profit, self.bound, self.limit = -INFINITY, INFINITY, INFINITY

    def history(self):
        return [(moment.step, moment.profit, moment.bound) for moment in self.moments[:self.moment_count]]

    def aside(self):
        """A budget with the same deadline, for work whose profits and bounds do not belong in this history."""
        cdef Budget other = Budget(self.deadline - monotonic(), None, self.interrupt)
        other.limit = ASIDE_SHARE * self.limit
        return other

    def charge(self, double work):
        """Counts work done outside the core, and returns the total."""
        self.spend(work)
        return self.work

    cdef int spend(self, double work) except -1 nogil:
        cdef double now
        self.work += work
        if self.work >= self.next_clock:
            self.next_clock = self.work + CLOCK_WORK
            now = monotonic()
            if now >= self.deadline and not self.stopped:
                self.stopped = self.timed_out = True
            if self.work > self.limit:
                self.stopped = True
            if now >= self.next_signals:
                self.next_signals = now + SIGNAL_SECONDS
                with gil:
                    PyErr_CheckSignals()
                    if self.interrupt is not None and self.interrupt.is_set():
                        raise KeyboardInterrupt
        return self.stopped

    cdef int report(self) except -1 nogil:
        if self.callback is not None and not self.stopped:
            with gil:
                self.stopped = self.called_off = bool(self.callback(self.steps, self.profit, self.bound))
        return self.stopped

    cdef void record(self, double profit, double bound) noexcept nogil:
        cdef Int k
        if profit <= self.profit and bound >= self.bound:
            return
        self.profit, self.bound = max(profit, self.profit), min(bound, self.bound)
        if self.moment_count == MOMENTS:  # keep every other one
            self.moment_count = MOMENTS // 2
            for k in range(self.moment_count):
                self.moments[k] = self.moments[2 * k]
        self.moments[self.moment_count] = Moment(self.steps, self.profit, self.bound)
        self.moment_count += 1
