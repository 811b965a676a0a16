"""From a log to advice: slots, margins, a problem for each machine, and what to do with it."""

from vmcol._extras import load_polars

load_polars()
