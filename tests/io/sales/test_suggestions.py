"""Every option that a note or an error suggests must work on that file, whatever other columns the file has."""

import re
import shlex
from datetime import timedelta

import numpy as np
import pytest
from forms import any_of, form, of_machine, of_product

from vmcol import InputError
from vmcol.cli.options.reading import read_log
from vmcol.cli.parser import parse
from vmcol.model.option_names import for_command_line

FLAG = r"""--(?:no-)?(?:dayfirst|baskets)|--(?:columns|sold|sheet|period|decimal) (?:"[^"]*"|'[^']*'|[^\s;,]+)"""

# Columns that real exports have, and that play no role.
DECOYS = {
    "Zip Code": of_machine("07001", "07102"),
    "PLZ": of_machine("8001", "8400"),
    "Floor": of_machine(2, 5),
    "Receipt": lambda sale: sale["n"],
    "Tel": of_machine("555-0101", "555-0102"),
    "Lat": of_machine(40.7128, 40.7357),
    "Grams": of_product(330, 40, 60),
    "Bay": any_of(3, 7, ""),
    "Shelf": any_of("2a", "3", "4"),
    "Jaar": any_of(2025),
    "Ort": of_machine("Ulm", "Bonn"),
    "Gezien": lambda sale: sale["at"] + timedelta(minutes=sale["n"] % 600),
    "Info": any_of("", "", "", "test"),
}
# Logs that leave something open: the lines above the data, a row, and any other rows.
LOGS = {
    "no quantity": ("Time,Item,Price", "{at},{name},{price}"),
    "an unknown quantity": ("Date,Item,Aantal", "{day},{name},{units}"),
    "totals without a quantity": ("March 2025\nItem,Aantal", "{name},{units}"),
    "no time": ("Item,Sold", "{name},{units}"),
    "no product": ("Time,Price", "{at},{price}"),
    "unknown money": ("Time,Item,Qty,Omzet,Inkoop", "{at},{name},{units},{total},{price}"),
    "totals that do not follow": ("Time,Item,Qty,Price,Total", "{at},{name},{units},{price},40"),
    "units or money": ("Date,Item,Amount", "{day},{name},{units}"),
    "a ledger": ("Date,Item,Qty,Type", "{day},{name},{units},Sale", "2025-03-14,Oat Bar,24,Restock"),
    "a ledger in unknown words": ("Date,Item,Qty,Soort", "{day},{name},{units},Verkoop", "2025-03-14,Oat Bar,24,Vul"),
    "a report of losses": ("Date,Item,Qty Wasted", "{day},{name},{units}"),
    "only losses": ("Date,Item,Type", "{day},{name},Spoilage"),
    "top-ups": ("Time,Item,Price", "{at},{name},{price}", "2025-03-14 09:00:00,Top-up,20"),
    "a placeholder": ("Time,Slot,Item,Price", "{at},{k},Vara,{price}"),
    "counts after names": ("Time,Item,Amount", "{at},{name}-{units},{total}"),
}


def suggestions_in(message):
    """Each alternative as the words of a command line. HEADER stands for one that only the user knows."""
    found = re.findall(rf"(?:{FLAG})(?: (?:{FLAG}))*", message)
    return [shlex.split(flags) for flags in found if "HEADER" not in flags]


def attempt(*words):
    """The error or None, and the suggestions."""
    with for_command_line():
        try:
            log = read_log(parse(["estimate", *map(str, words)]))
        except InputError as error:
            return error, suggestions_in(str(error))
    return None, [suggestion for note in log.notes for suggestion in suggestions_in(note)]


def check_suggestions(*words, depth=3):
    """Each must give a log or a new question, and never an error that offers no way on. Returns all that were made."""
    first_error, suggestions = attempt(*words)
    made = list(suggestions)
    for suggestion in suggestions:
        asked, error, answers = [str(first_error)], *attempt(*words, *suggestion)
        given = list(suggestion)
        while error is not None:
            assert answers, f"{given} led to: {error}"
            assert str(error) not in asked, f"{given} changed nothing"
            assert len(asked) <= depth
            asked.append(str(error))
            made += answers
            given += answers[0]
            error, answers = attempt(*words, *given)
    return made


@pytest.mark.parametrize("kind", LOGS)
def test_every_suggested_option_works(file, kind):
    top, row, *others = LOGS[kind]
    order = np.random.default_rng(list(LOGS).index(kind)).permutation(list(DECOYS))
    made = []
    for headers in np.array_split(order, 3):
        columns = {f"x{k}": DECOYS[header] for k, header in enumerate(headers)}
        cells = "".join(f",{{{name}}}" for name in columns)
        filler = form("", cells, **columns).splitlines()[1]
        text = form(",".join([top, *headers]), row + cells, *(other + filler for other in others), **columns)
        made += check_suggestions(file(text))
    assert made or kind == "no quantity"
    assert not {f"quantity={header}" for header in DECOYS} & {word for words in made for word in words}


def test_suggested_sheets_work(workbook):
    sales = [line.split(",") for line in form("Time,Item", "{at},{name}").splitlines()]
    daily = [line.split(",") for line in form("Date,Product,Qty", "{day},{name},{units}").splitlines()]
    path = workbook({"Read me": [["Hello"]], "Prices": [["Item", "Price"], ["Cola", 2]], "Log": sales, "Days": daily})
    assert check_suggestions(path) == [["--sheet", "Days"]]


def test_the_option_for_several_files_works(file):
    paths = [file(form("Time,Item", "{at}," + name), f"{name}.csv") for name in ("Gum", "Tea")]
    assert check_suggestions(*paths) == [["--columns", "machine=@source"]]
