"""Self-contained, printable pages."""

import os
from collections.abc import Iterable, Mapping, Sequence

from vmcol._extras import require
from vmcol.io.writers.files import check_output, write_whole
from vmcol.report.plans import Plans, as_fleet


def check_report(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a report that could not be written."""
    require("plot", "jinja2", purpose="the report")
    check_output(path, (".html", ".htm"), inputs)


def write_report(
    plans: Plans, path: str | os.PathLike[str], *, notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write a page with what to change and what that is worth, the planogram with its loads, and the assumptions.

    A fleet's report opens with a summary. Each machine prints on at most two pages.

    Parameters
    ----------
    plans
        What `plan_sales` returns, or one of its machines; or a plan, or a list of plans.
    path
        The file, which ends with .html. It is written whole or not at all.
    notes
        Further assumptions to list, by the machine's name.

    Raises
    ------
    InputError
        If there is no plan to write, the file cannot be written, or Jinja2 is not installed.

    Examples
    --------
    >>> write_report(fleet, "fleet.html")  # doctest: +SKIP
    """
    check_report(path)
    from vmcol.report.page import render

    write_whole(path, render(as_fleet(plans, notes)).encode())
