"""Pictures. Each function takes a plan, or a replay, and an optional Matplotlib `ax`, and returns the axes.

Labels take the time unit to be a day. Colours are Okabe and Ito's, and none carries a meaning alone.
"""

from typing import TYPE_CHECKING

from vmcol._extras import require

require("plot", "matplotlib", purpose="vmcol.plot")

from vmcol.plot.bars import cover  # noqa: E402
from vmcol.plot.charts import progress, stock_trace, variety  # noqa: E402
from vmcol.plot.grid import planogram  # noqa: E402

if TYPE_CHECKING:
    from vmcol.plot.replays import replay

__all__ = ["cover", "planogram", "progress", "replay", "stock_trace", "variety"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """`replay` loads on first use, since it needs Polars and a plan's pictures do not."""
        if name != "replay":
            raise AttributeError(f"module 'vmcol.plot' has no attribute {name!r}")
        from vmcol.plot.replays import replay

        return replay

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
