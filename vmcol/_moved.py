"""Where pickles look for classes that have moved. A pickle names the module that held a class when it was saved."""

import sys
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

# For each module that is gone, where each of its pickled classes is now.
_NEW_HOMES: dict[str, dict[str, str]] = {
    "vmcol.advice": {},
    "vmcol.advice.visits": {"Visits": "vmcol.visits.results"},
    "vmcol.demand.kinds": {"Kinds": __name__},
    "vmcol.demand.planning": {"MachinePlan": "vmcol.planning.results"},
    "vmcol.model.visits": dict.fromkeys(("MachineVisit", "Pick", "Status", "VisitList"), "vmcol.visits.values"),
    "vmcol.operations": {},
    "vmcol.operations.replaying": {},
    "vmcol.operations.replaying.result": {"Replay": "vmcol.replaying.results"},
    "vmcol.operations.replaying.table": {"Row": "vmcol.replaying.table"},
    "vmcol.outcomes": {
        "FleetPlan": "vmcol.planning.results",
        "LastSold": "vmcol.planning.outcome",
        "MachinePlan": "vmcol.planning.results",
    },
    "vmcol.simulation": {"Simulation": "vmcol.solver.simulation"},
}


class Kinds(NamedTuple):
    """What a 0.1.0 `SalesLog` remembered of its slots. It is read, and dropped."""

    slot: object
    category: object


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        homes = _NEW_HOMES[self.__name__]
        if name not in homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)


def register() -> None:
    """Put a stand-in under each old name. It loads nothing until a pickle asks."""
    for name in _NEW_HOMES:
        sys.modules[name] = _OldModule(name)
