"""The fills and counts of stock that are known on the day."""

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.restocks import Count
from vmcol.model.notes import warning
from vmcol.model.text import counted
from vmcol.setup.inputs import Inputs, counts_of
from vmcol.visits.clock import Clock

_NO_FILLS = np.array([], dtype="datetime64[us]")


class Restockings:
    """Each machine's fills and counts up to today, and `notes` on the rest."""

    def __init__(self, inputs: Inputs, clock: Clock) -> None:
        self.notes = list(inputs.notes)
        self._fills: dict[str, NDArray[np.datetime64]] = {}
        self._counts: dict[str, list[Count]] = {}
        fills = inputs.fills or {}

        def is_known(count: Count) -> bool:
            return not clock.looks_back if count.time is None else bool(count.time <= clock.last_news)

        later_fills = later_counts = 0
        for name in inputs.machines:
            times, counts = fills.get(name, _NO_FILLS), counts_of(inputs, name)
            self._fills[name] = times[times <= clock.last_news]
            self._counts[name] = list(filter(is_known, counts))
            later_fills += len(times) - len(self._fills[name])
            later_counts += len(counts) - len(self._counts[name])
        for number, noun in ((later_fills, "fill"), (later_counts, "count")):
            if number:
                self.notes.append(warning(f"Left out {counted(number, noun)} from after {clock.today}."))
        if any(count.time is None for counts in self._counts.values() for count in counts):
            self.notes.append("The counts of stock have no time, so they were taken as the stock now.")

    def of(self, name: str) -> tuple[NDArray[np.datetime64], list[Count]]:
        """A machine's fills and counts, the oldest first."""
        return self._fills[name], self._counts[name]

    def knows(self, name: str) -> bool:
        """Whether a machine has a fill or a count."""
        return len(self._fills[name]) > 0 or len(self._counts[name]) > 0
