"""What a replay returns."""

from dataclasses import dataclass
from typing import Any

from vmcol.model.display import Block, Bullets, Displayed, Paragraph
from vmcol.model.text import counted
from vmcol.replaying import verdict
from vmcol.replaying.comparison import against_best_rule_of_thumb
from vmcol.replaying.table import Row


@dataclass(frozen=True, repr=False, kw_only=True)
class Replay(Displayed):
    """What `replay` returns. It prints as a short verdict.

    Attributes
    ----------
    gain
        The real profit that the plans earned above the better rule of thumb, for one machine and one day.
    low, high
        A 95% interval of that gain, or None where there are fewer than three dates and three machines.
    notes
        What a replay cannot see, and what was left out.
    """

    notes: tuple[str, ...]
    _rows: tuple[Row, ...]

    @property
    def gain(self) -> float:
        return against_best_rule_of_thumb(self._rows).gain

    @property
    def low(self) -> float | None:
        return against_best_rule_of_thumb(self._rows).low

    @property
    def high(self) -> float | None:
        return against_best_rule_of_thumb(self._rows).high

    def table(self) -> dict[str, list[Any]]:
        """A row for each `machine`, `date` and `strategy`, as a dict of columns that pandas and Polars accept.

        The figures are totals over the row's `days`: `stated_profit` and `real_profit`, and likewise `visits` and
        `lost_sales`. A plan's row also has `outlook_visits` and, for 28 days, the outlook's range of profit, from
        `outlook_low` to `outlook_high`. The visit rule states no lost sales. The advice's row has its number of
        `changes`, and the `unchanged_profit`: what the real layout earned with visits of the same kind.
        """
        return {field: [getattr(row, field) for row in self._rows] for field in Row._fields}

    def __repr__(self) -> str:
        machines = counted(len({row.machine for row in self._rows}), "machine")
        dates = counted(len({row.date for row in self._rows}), "date")
        return f"<Replay: {machines}, {dates}, gain {self.gain:.4g} a day>"

    def _blocks(self) -> list[Block]:
        sentences, extent = verdict.verdict(self._rows), verdict.extent(self._rows)
        return [Paragraph(sentences), Paragraph([extent]), verdict.strategy_table(self._rows), Bullets(self.notes)]


def rows_in(replay: Replay) -> tuple[Row, ...]:
    """The rows of the table, for the package's own use."""
    return replay._rows
