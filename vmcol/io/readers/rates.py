"""An analyst's own forecast."""

from vmcol.demand.restocks import UNNAMED, Records
from vmcol.io.formats.sources import Source
from vmcol.io.readers.product_roles import PRODUCTS
from vmcol.io.readers.products import check_units
from vmcol.io.schema import vocabulary
from vmcol.io.tables.reading import read_table
from vmcol.model.checks import LARGEST
from vmcol.model.text import spelling

_ROLES = {"rate": PRODUCTS["rate"], "machine": vocabulary.MACHINE, "product": vocabulary.PRODUCT}


def read_rates(source: Source) -> Records[dict[str, float]]:
    """Read a table with the `machine`, the `product` and its `rate` in units a day."""
    table = read_table(source, _ROLES, label="rates")
    check_units(table, "rate")
    rates = table.numbers("rate")
    table.require("rate", (rates >= 0) & (rates <= LARGEST), "is not a rate; give the units sold in a day")
    machines = table.texts("machine") if table.machines else [UNNAMED] * len(rates)
    forecasts: dict[str, dict[str, float]] = {}
    spellings: dict[str, str] = {}
    seen: set[tuple[str, str]] = set()
    for place, (machine, product) in enumerate(zip(machines, table.texts("product"), strict=True)):
        if machine is None:
            table.refuse("machine", place, "names no machine; fill it in, or delete the row")
        if product is None:
            table.refuse("product", place, "names no product; fill it in, or delete the row")
        machine = spellings.setdefault(spelling(machine), machine)
        if (machine, spelling(product)) in seen:
            table.refuse("product", place, "is listed twice; give it one rate for each machine", code="listed_twice")
        seen.add((machine, spelling(product)))
        forecasts.setdefault(machine, {})[product] = float(rates[place])
    return Records(name=table.name, machines=forecasts, notes=tuple(table.account()))
