"""When machines were filled, and what was counted in them, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, spelling

_Record = TypeVar("_Record")

UNNAMED = ""  # stands for the machine of a table that has no machine column


class Count(NamedTuple):
    """What was counted in one slot, or of one product where the table has no slots."""

    slot: str | None
    product: str | None
    on_hand: int | None  # None where the cell is blank, which is not the same as 0
    load: int | None  # what a visit fills it to, where the table says
    time: np.datetime64 | None
    mdb_code: str | None = None  # what a Nayax reader calls the slot


@dataclass(frozen=True)
class Records(Generic[_Record]):
    """What a table says of each machine, under the names that the table uses."""

    name: str  # of the table, for messages
    machines: Mapping[str, _Record]
    notes: tuple[str, ...] = ()

    def of(self, machines: Sequence[str]) -> dict[str, _Record]:
        """The records of these machines, under these names. A machine without any is left out."""
        if UNNAMED in self.machines:
            if len(machines) > 1:
                raise InputError(
                    f"{self.name} does not say which of the {len(machines):,} machines it is about; "
                    "add a 'machine' column, or choose one machine",
                    code="no_machine_column",
                    table=self.name,
                )
            return dict.fromkeys(machines, self.machines[UNNAMED])
        records = {spelling(machine): record for machine, record in self.machines.items()}
        return {machine: records[spelling(machine)] for machine in machines if spelling(machine) in records}

    def strangers(self, machines: Sequence[str]) -> list[Note]:
        """A warning, if the table names machines that are not among these."""
        known = {UNNAMED, *map(spelling, machines)}
        others = [machine for machine in self.machines if spelling(machine) not in known]
        if not others:
            return []
        text = f"{self.name} names {counted(len(others), 'machine')} not in the log, such as {others[0]!r}."
        return [warning(text, code="machines_not_in_log", table=self.name, machines=others)]


Fills: TypeAlias = Records[NDArray[np.datetime64]]  # each machine's times of filling, sorted, in microseconds
Counts: TypeAlias = Records[list[Count]]  # in the order of the table
