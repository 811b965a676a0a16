"""The estimators of a fleet whose machines may differ in their half-lives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from vmcol.demand.estimate import HALF_LIFE
from vmcol.demand.log import SalesLog
from vmcol.demand.restocks import Counts, Fills
from vmcol.model.setup_rows import MachineRow
from vmcol.setup.candidates import RECENT_DAYS
from vmcol.setup.estimating import Estimator


@dataclass
class Estimators:
    """An `Estimator` with these arguments for each half-life in use."""

    log: SalesLog
    until: date | np.datetime64 | str | None
    fills: Fills | None
    stock: Counts | None
    only: Sequence[str]
    _made: dict[float | None, Estimator] = field(default_factory=dict, init=False)

    def of(self, machine: MachineRow) -> Estimator:
        """The one for a machine's half-life."""
        return self._with(None if isinstance(machine.half_life, str) else machine.half_life or HALF_LIFE)

    def _with(self, half_life: float | None) -> Estimator:
        if half_life not in self._made:
            self._made[half_life] = Estimator(
                self.log, until=self.until, half_life=half_life, fills=self.fills, stock=self.stock, only=self.only
            )
        return self._made[half_life]

    @cached_property
    def last_sold(self) -> dict[str, date]:
        """The day of each product's last sale in any machine, on which all the estimators agree."""
        last_sold = self._with(next(iter(self._made), HALF_LIFE)).last_sold
        days = np.array(list(last_sold.values())).tolist()
        return {name: day for name, day in zip(last_sold, days, strict=True) if day is not None}

    @cached_property
    def recent(self) -> frozenset[str]:
        """The products that some machine has sold lately."""
        end = max(self.last_sold.values())
        return frozenset(name for name, day in self.last_sold.items() if (end - day).days < RECENT_DAYS)
