"""The options that a plan cannot do without."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vmcol.model.errors import InputError
from vmcol.model.option_names import option, worded
from vmcol.model.setup_rows import MachineRow, SlotRow
from vmcol.setup.margins import has_costs, has_profit

if TYPE_CHECKING:  # a worker has no need of the readers that these import
    from vmcol.setup.inputs import Inputs
    from vmcol.setup.resolving import FullSetup


def refuse_missing(inputs: "Inputs", setup: "FullSetup") -> None:
    """Name at once all that is missing."""
    if missing := missing_options(inputs, setup):
        place = "; or fill that in the setup" if any(inputs.setup) else ""
        raise InputError(
            f"give {'; and '.join(missing.values())}{place}", code="missing_options", options=list(missing)
        )


def missing_options(inputs: "Inputs", setup: "FullSetup") -> dict[str, str]:
    """What no option, file or setup supplies: each keyword, and how to ask for it."""
    machines = [setup.machines[name].row for name in inputs.machines if name in setup.machines]
    products = [*inputs.costs, *inputs.setup.products]
    missing = {}
    if _none_has(machines, "visit_cost"):
        missing["visit_cost"] = f"the cost of one visit ({option('visit_cost')})"
    if inputs.machine is None:
        has_layout = inputs.current is not None or bool(inputs.counts)
        has_loads = any(count.load for counts in (inputs.counts or {}).values() for count in counts)
        has_loads = has_loads or (inputs.current is not None and "capacity" in inputs.current.table)
        if not (inputs.setup.slots or setup.has_slots or has_layout):
            missing["machine"] = f"{_a_machine()}, since the log has no slots to count"
        elif not (inputs.capacity or has_loads or any(row.capacity for row in inputs.setup.slots)):
            missing["capacity"] = _a_capacity()
    knows_profit = has_costs(inputs.log) or any(map(has_profit, products))
    if not knows_profit and _none_has(machines, "margin"):
        share = worded(python="margin=0.55", command_line="--margin 55%")
        missing["margin"] = (
            f"a share of the price ({share}) or a cost file ({option('costs')}), since the log gives no margins"
        )
    states_money = any(row.price is not None or row.margin is not None for row in products)
    logs_money = has_costs(inputs.log) or bool(np.any(inputs.log.price > 0))
    if not states_money and not logs_money and _none_has(machines, "price"):
        missing["price"] = f"a price ({option('price')}), since the log gives none"
    return missing


def refuse_unknown_slots(slots: Sequence[SlotRow]) -> None:
    """What one machine of a fleet may still lack."""
    if not slots:
        raise InputError(f"none of its sales names a slot; give {_a_machine()}", code="no_slots")
    for slot in slots:
        if slot.capacity is None:
            message = f"nothing tells the capacity of slot {slot.slot}; give {_a_capacity()}"
            raise InputError(message, code="no_capacity", slot=slot.slot)


def _none_has(machines: Sequence[MachineRow], header: str) -> bool:
    return bool(machines) and all(getattr(row, header) is None for row in machines)


def _a_machine() -> str:
    ways = worded(python="machine=", command_line="--machine, or --columns with --capacity")
    return f"a machine ({ways})"


def _a_capacity() -> str:
    ways = worded(python="machine=", command_line="--machine, or --columns too")
    return f"the units in a column ({option('capacity')}) or a machine ({ways})"
