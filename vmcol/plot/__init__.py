"""Pictures. Each function takes a plan, or a replay, and an optional Matplotlib `ax`, and returns the axes.

Labels take the time unit to be a day. Colours are Okabe and Ito's, and none carries a meaning alone.
"""

from vmcol._extras import require

require("plot", "matplotlib", purpose="vmcol.plot")

from vmcol.plot.bars import cover  # noqa: E402
from vmcol.plot.charts import progress, stock_trace, variety  # noqa: E402
from vmcol.plot.grid import planogram  # noqa: E402
from vmcol.plot.replays import replay  # noqa: E402

__all__ = ["cover", "planogram", "progress", "replay", "stock_trace", "variety"]
