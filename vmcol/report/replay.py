"""A replay as JSON, and as a picture."""

import io
import os
from pathlib import Path
from typing import Any

from vmcol.io.writers.files import write_whole
from vmcol.model.fleet_notes import for_json, note_details
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.replaying.results import Replay

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_AN_INCH = 150


def as_dict(replay: Replay) -> dict[str, Any]:
    """The gain, the notes and the table, ready for JSON."""
    return {
        "format_version": FORMAT_VERSION,
        "gain": replay.gain,
        "low": replay.low,
        "high": replay.high,
        "notes": list(replay.notes),
        "note_details": note_details(replay.notes),
        "rows": for_json(rows_of(replay.table())),
    }


def write_picture(replay: Replay, path: str | os.PathLike[str]) -> None:
    """Draw the gain, in the format that the name ends with."""
    from matplotlib.figure import Figure

    from vmcol.plot import replays

    figure = Figure(figsize=replays.SIZE, layout="constrained")
    replays.replay(replay, figure.subplots())
    data = io.BytesIO()
    figure.savefig(data, format=Path(path).suffix.removeprefix(".").lower(), dpi=_DOTS_AN_INCH)
    write_whole(path, data.getvalue())
