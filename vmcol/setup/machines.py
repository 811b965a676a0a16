"""Each machine's options."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from vmcol.model.setup_rows import POLICY_COLUMNS, MachineRow
from vmcol.model.text import spelling
from vmcol.setup.inputs import Given
from vmcol.setup.placements import commonest

_NEEDED = ("visit_cost", "margin", "price")  # an empty cell in any other column means no limit, or the default
_NOT_SHARED = ("machine", "row_width", "as_of", "format_version", *POLICY_COLUMNS)


class Machines:
    """An option comes before the setup's cell. What both leave open is as in most of the setup's other machines."""

    def __init__(self, given: Given) -> None:
        self.overrides = given.overrides
        self.listed = {spelling(row.machine): row for row in given.setup.machines}
        self.usual = _usual(given.setup.machines)

    def row(self, name: str) -> MachineRow:
        """A machine's row, under the log's spelling of its name."""
        row = self.listed.get(spelling(name))
        if row is None:
            row = MachineRow(name, **self.usual)
        borrowed = {header: self.usual.get(header) for header in _NEEDED if getattr(row, header) is None}
        return row._replace(machine=name, **borrowed | self.overrides)

    def notes(self, name: str) -> list[str]:
        """What a machine has taken from the others."""
        row = self.listed.get(spelling(name))
        if row is None:
            return [f"The setup does not list {name}, which takes the options of most others."] if self.listed else []
        return [
            f"The setup gives it no {header}, so it takes the {self.usual[header]:g} of most other machines."
            for header in _NEEDED
            if getattr(row, header) is None and self.usual[header] is not None and header not in self.overrides
        ]


def _usual(rows: Sequence[MachineRow]) -> dict[str, Any]:
    if not rows:
        return {}
    usual: dict[str, Any] = {}
    for header in MachineRow._fields:
        cells = [getattr(row, header) for row in rows]
        if header in _NEEDED:
            cells = [cell for cell in cells if cell is not None] or [None]
        if header not in _NOT_SHARED:
            usual[header] = commonest(Counter(cells))
    policy = commonest(Counter(tuple(getattr(row, header) for header in POLICY_COLUMNS) for row in rows))
    return usual | dict(zip(POLICY_COLUMNS, policy, strict=True))
