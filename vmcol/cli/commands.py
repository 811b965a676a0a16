"""The commands. Each has a file of its name, with its `add_options` and its `run`."""

from typing import NamedTuple


class Command(NamedTuple):
    purpose: str
    file: str | None  # what the help calls the file that it reads


COMMANDS = {
    "demo": Command("solve an illustrative drinks machine", None),
    "solve": Command("plan one machine from a products file", "PRODUCTS"),
    "estimate": Command("estimate rates from a sales log, as a products file", "SALES"),
    "setup": Command("write what is inferred about a fleet, for you to correct", "SALES"),
    "plan": Command("plan every machine in a sales log", "SALES"),
    "replay": Command("check on past sales whether the plans would have paid", "SALES"),
    "visits": Command("say which machines to visit, and what to bring", "SALES"),
}
