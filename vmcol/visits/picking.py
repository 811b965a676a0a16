"""What to bring for each column."""

from collections.abc import Sequence

from vmcol.model.checks import Floats
from vmcol.model.visits import Pick
from vmcol.visits.columns import Columns, share_out


def run_down(columns: Columns, stock: Sequence[int], rate: Floats, traffic: Sequence[float]) -> list[int]:
    """The stock by column, to the nearest unit, after each column has met its `traffic`, in average days."""
    left = list(stock)
    rates = rate.tolist()
    for name, places in columns.places.items():
        days = [traffic[place] for place in places]
        units = round(rates[columns.index[name]] * sum(days) / len(places))
        if units:
            limits = [stock[place] if traffic[place] > 0 else 0 for place in places]
            for place, sold in zip(places, share_out(units, limits), strict=True):
                left[place] -= sold
    return left


def picks_for(
    today: Columns, after: Columns, on_hand: Sequence[int | None], on_arrival: Sequence[int]
) -> tuple[Pick, ...]:
    """A row for each column that holds something before the visit or after it."""
    kept = [units if old == new else 0 for old, new, units in zip(today.layout, after.layout, on_arrival, strict=True)]
    bring = [max(load - units, 0) for load, units in zip(after.load, kept, strict=True)]
    for name in after.perishable:  # what one column has too much of counts against the others
        places = after.places[name]
        room = max(sum(after.load[place] - kept[place] for place in places), 0)
        for place, units in zip(places, share_out(room, [bring[place] for place in places]), strict=True):
            bring[place] = units

    picks = []
    for place, label in enumerate(today.problem.machine.labels):
        old, new = today.layout[place], after.layout[place]
        pick = Pick(column=label, product=new, on_hand=on_hand[place], bring=bring[place], fill_to=after.load[place])
        if old != new:
            left = None if old is None or on_hand[place] is None else on_arrival[place]
            picks.append(pick._replace(on_hand=0, changed=True, take_out=old, take_out_units=left))
        elif new is not None:
            picks.append(pick)
    return tuple(picks)
