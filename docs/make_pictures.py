"""Redraws docs/pictures from the example files. Japanese names need a font such as Noto Sans CJK."""

from pathlib import Path

import vmcol
from vmcol import examples, plot

FOLDER = Path(__file__).parent / "pictures"


def save(ax, name):
    ax.figure.savefig(FOLDER / f"{name}.png", dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    log = vmcol.read_sales(examples.FOLDER / "sales.csv")
    [station] = vmcol.plan_sales(log, 15, margin=0.55, capacity=10, only="Station")
    save(plot.planogram(station.plan), "planogram")
    save(plot.cover(station.plan), "cover")
    save(plot.stock_trace(station.plan), "stock_trace")
    drinks = examples.drinks_machine()
    save(plot.variety(vmcol.solve(drinks), table=vmcol.profit_by_variety(drinks)), "variety")
    mixed = vmcol.solve(drinks.replace(machine=vmcol.read_machine(examples.FOLDER / "hot_and_cold.toml")))
    save(plot.planogram(mixed), "hot_and_cold")
    harder = vmcol.solve(mixed.problem.replace(visit_cost=12_000))  # dear visits make the proof take several steps
    save(plot.progress(harder), "progress")
