"""What each slot of a fleet has sold."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import polars as pl

from vmcol.demand.log import SalesLog, coded, covered_days_of, rows_by_machine
from vmcol.demand.timeline import run_starts
from vmcol.model.checks import Ints
from vmcol.model.machine import label_order

_Key = TypeVar("_Key")

NO_SLOT = ""  # the label of the sales that name none

# A sale is now and then filed under the wrong slot or product. These tell it from a product that was really there:
_LONE_SALE_AMONG = 3  # one sale is a stray if the product has this many in all,
_TWO_SALES_AMONG = 50  # and so are two, if it has this many


class Placement(NamedTuple):
    """One product's sales from one slot."""

    product: str
    sales: int
    last_day: date
    stray: bool  # too few, for a product that sells elsewhere, to outweigh what else the slot has sold


Placements: TypeAlias = dict[str, list[Placement]]  # by slot, in the order of the labels; the latest product is last


def placements_of(log: SalesLog) -> dict[str, Placements]:
    """Each machine's placements. Sales that name no slot stand under `NO_SLOT`."""
    labels = coded(log)
    is_totals = covered_days_of(log) is not None
    rows = pl.DataFrame(
        {
            "machine": labels.machine.codes,
            "slot": labels.slot.codes,
            "product": labels.product.codes,
            "sales": log.quantity if is_totals else np.minimum(log.quantity, 1),
            "time": log.time.astype("datetime64[us]"),
            "turn": _turns(log),
        }
    )
    totals = rows.group_by("machine", "slot", "product").agg(pl.sum("sales"), pl.max("time"), pl.max("turn"))
    in_slots = (pl.col("sales") * (pl.col("slot") > 0)).sum().over("product")
    lone = (pl.col("sales") <= 1) & (in_slots >= _LONE_SALE_AMONG)
    pair = (pl.col("sales") == 2) & (in_slots >= _TWO_SALES_AMONG)
    ranks = np.argsort(np.argsort([label_order(label) for label in labels.slot.names], kind="stable"))
    totals = totals.with_columns(stray=lone | pair, rank=pl.Series(ranks[totals["slot"].to_numpy()]))
    totals = totals.sort("machine", "rank", "time", "turn")
    fleet: dict[str, Placements] = {name: {} for name in log.machines}
    products = map(labels.product.names.__getitem__, totals["product"].to_list())
    last_days = totals["time"].to_numpy().astype("datetime64[D]").tolist()
    placed = list(map(Placement, products, totals["sales"].to_list(), last_days, totals["stray"].to_list()))
    machines, slots = totals["machine"].to_numpy(), totals["slot"].to_numpy()
    starts = np.flatnonzero(run_starts(machines, slots))
    ends = [*starts[1:].tolist(), len(placed)]
    for machine, slot, start, end in zip(
        machines[starts].tolist(), slots[starts].tolist(), starts.tolist(), ends, strict=True
    ):
        fleet[labels.machine.names[machine]][labels.slot.names[slot]] = placed[start:end]
    return fleet


def _turns(log: SalesLog) -> Ints:
    """Numbers that order a machine's sales where their times are the same. A file may list the newest first."""
    turns = np.arange(len(log))
    for rows in rows_by_machine(log).values():
        if log.time[rows[0]] > log.time[rows[-1]]:
            turns[rows] *= -1
    return turns


def slotted(placements: Placements) -> Placements:
    """Without the sales that name no slot."""
    return {label: sold for label, sold in placements.items() if label != NO_SLOT}


def commonest(counts: Mapping[_Key, int]) -> _Key:
    """The first of those that are counted most."""
    return max(counts, key=counts.__getitem__)
