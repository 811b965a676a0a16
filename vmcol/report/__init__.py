"""One self-contained, printable page."""

import os
from collections.abc import Iterable, Mapping, Sequence

from vmcol._extras import require
from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.loading_sheet import as_fleet
from vmcol.model.plan import Plan


def check_report(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a report that could not be written."""
    require("plot", "matplotlib", "jinja2", purpose="the report")
    check_output(path, (".html", ".htm"), inputs)


def write_report(
    plans: Plan | Sequence[Plan], path: str | os.PathLike[str], *, notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write a page with what to change and what that is worth, the planogram, the loading sheet and the assumptions.

    Several plans make a fleet's report, which opens with the machines ranked by gain.

    Parameters
    ----------
    notes
        Further assumptions to list, by the machine's name.
    """
    check_report(path)
    from vmcol.report.page import render

    write_whole(path, render(as_fleet(plans), notes or {}).encode())
