"""A file of visit costs, which spares the rehearsal on later evenings."""

import os
from collections.abc import Mapping

from vmcol.io.paths import expanded
from vmcol.io.readers.territory import read_visit_costs
from vmcol.io.writers.tables import write_csv
from vmcol.visits.routing.territory import Territory, fingerprint


def kept_costs(path: str | os.PathLike[str], territory: Territory) -> dict[str, float]:
    """The file's costs. There are none if it does not exist, or if they were found for another territory."""
    if not expanded(path).exists():
        return {}
    costs, marks = read_visit_costs(path)
    return costs if marks <= {None, fingerprint(territory)} else {}


def keep_costs(path: str | os.PathLike[str], territory: Territory, costs: Mapping[str, float]) -> bool:
    """Write the costs, and say so, unless the file has them all. A file that vmcol did not write is left alone."""
    kept = kept_costs(path, territory)
    is_users_own = expanded(path).exists() and read_visit_costs(path)[1] == {None}
    if is_users_own or costs.keys() <= kept.keys():
        return False
    every = dict(sorted({**costs, **kept}.items()))
    marks = [fingerprint(territory)] * len(every)
    write_csv(path, {"machine": list(every), "visit_cost": list(every.values()), "territory": marks})
    return True
