"""Where a file is unclear vmcol asks, or says what it assumed. Each option that it names must work when pasted."""

import json
import re
import shlex

import pytest

from vmcol import InputError, Machine, TableSource, read_layout, read_products, read_sales

LOG = "date,product,price\n" + "".join(f"2025-03-{day},Cola,2\n2025-03-{day},Bar,1.5\n" for day in (13, 14, 15))
WEEKS = "date,product,sold\n" + "".join(f"2025-03-{day:02},Cola,14\n" for day in (1, 8, 15, 22))
OPTION = r"""--(?:no-)?dayfirst|--(?!current|period FIRST)[a-z-]+ (?:"[^"]*"|'[^']*'|\S+)"""
MARGINS = {"margin": {"Cola": 1.2, "Bar": 0.9}}


def pasted(message):
    """The alternatives that end a message, each as the words of a command line."""
    ending = re.search(rf"(?:(?:{OPTION})(?: or | |$))+$", " ".join(message.split()))
    return [shlex.split(option) for option in re.split(r" or (?=--)", ending[0])]


def figures(output, name):
    return {row["name"]: row.get(name) for row in json.loads(output)["products"]}


# A log, other files by their options, and what the first alternative gives.
QUESTIONS = {
    "two products": ("date,Left,Right\n2025-03-13,Cola,Tea\n", {}, {"units": {"Cola": 1}}),
    "blank headers": ("date,,,price\n2025-03-13,Cola,Tea,2\n", {}, {"units": {"Cola": 1}}),
    "awkward headers": ('date,"a, b=$",it\'s\n2025-03-13,Cola,Tea\n', {}, {"units": {"Cola": 1}}),
    "two times": ("Entered On,Due On,item\n2025-03-13,2025-06-13,Cola\n", {}, {"units": {"Cola": 1}}),
    "two quantities": ("date,item,Front Qty,Back Qty\n2025-03-13,Cola,2,1\n", {}, {"units": {"Cola": 2}}),
    "two prices": ("date,item,Day Price,Night Price\n2025-03-13,Cola,2,9\n", {}, {"price": {"Cola": 2}}),
    "units or money": ("date,item,Sales\n2025-03-13,Cola,12\n2025-03-14,Cola,18\n", {}, {"units": {"Cola": 30}}),
    "a unit's or the row's": ("date,item,qty,price,total\n2025-03-13,Cola,2,4,4\n", {}, {"price": {"Cola": 4}}),
    "totals that do not follow": (
        "date,item,qty,n,price,total\n2025-03-13,Cola,2,3,1,40\n",
        {},
        {"units": {"Cola": 2}},
    ),
    "slots for products": ("date,item\n2025-03-13,A1\n2025-03-13,B2\n", {}, {"units": {"A1": 1, "B2": 1}}),
    "families for products": ("date,item\n2025-03-13,Snacks\n", {}, {"units": {"Snacks": 1}}),
    "a finer product": (
        "date,Product,Item Name\n2025-03-13,Fizz,Cola\n2025-03-13,Fizz,Lime\n",
        {},
        {"units": {"Cola": 1, "Lime": 1}},
    ),
    "a customer's name": ("date,Name,Snack\n2025-03-13,Ann,Cola\n2025-03-13,Bo,Cola\n", {}, {"units": {"Cola": 2}}),
    "a town": ("date,machine,Ort\n2025-03-13,A,Ulm\n2025-03-13,B,Bonn\n", {}, {"units": {"Ulm": 1, "Bonn": 1}}),
    "unknown statuses": (
        "date,item,status\n2025-03-13,Cola,Paid up\n2025-03-13,Cola,OK\n2025-03-13,Cola,Held\n",
        {},
        {"units": {"Cola": 2}},
    ),
    "status codes": (
        "date,item,status\n2025-03-13,Cola,1\n2025-03-13,Cola,1\n2025-03-13,Cola,4\n",
        {},
        {"units": {"Cola": 2}},
    ),
    "day and month": ("date,item\n03/04/2025,Cola\n", {}, {"units": {"Cola": 1}}),
    "a title's day and month": ("01/03/2025 - 10/03/2025\nitem,sold,price\nCola,20,2\n", {}, {"rate": {"Cola": 2}}),
    "the decimal mark": ("date;item;price\n2025-03-13;Cola;1,250\n", {}, {"price": {"Cola": 1250}}),
    "the encoding": ("date,item\n2025-03-13,곶감엿\n".encode("cp949"), {}, {}),
    "no period": ("item,sold\nCola,62\n", {}, {"rate": {"Cola": 2}}),
    "totals without a known quantity": ("March 2025\nitem,Aantal\nCola,62\n", {}, {"rate": {"Cola": 2}}),
    "weeks apart": (WEEKS, {}, {"rate": {"Cola": 2}}),
    "a margin above the price": ("date,item,price,margin\n2025-03-13,Cola,2,60\n", {}, {"margin": {"Cola": 1.2}}),
    "costs of a case of unknown size": (LOG, {"costs": "name,Case Price,Inhalt\nCola,19.2,24\nBar,7.2,12\n"}, MARGINS),
    "costs far above the prices": (LOG, {"costs": "name,cost,Inhalt\nCola,19.2,24\nBar,7.2,12\n"}, MARGINS),
    "a supplier's prices": (LOG, {"costs": "name,price,Inhalt\nCola,19.2,24\nBar,7.2,12\n"}, MARGINS),
    "two costs": (LOG, {"costs": "name,New Cost,Old Cost\nCola,0.8,1\nBar,0.6,1\n"}, MARGINS),
    "a cost under another name": (LOG, {"costs": "name,Inkoop\nCola,0.8\nBar,0.6\n"}, MARGINS),
    "a margin in per cent": (LOG, {"costs": "name,margin\nCola,60\nBar,60\n"}, MARGINS),
    "a cost file's decimal mark": (LOG, {"costs": "name;cost\nCola;1,250\n"}, {}),
    "a layout's product": (
        "date,slot\n2025-03-13,1\n",
        {"current": "slot,Now,Then\n1,Cola,Tea\n"},
        {"units": {"Cola": 1}},
    ),
    "a layout's column": ("date,slot\n2025-03-13,1\n", {"current": "Plek,product\n1,Cola\n"}, {"units": {"Cola": 1}}),
    "the fills' day and month": (LOG, {"fills": "date\n03/04/2025\n"}, {}),
    "the stock's column": (LOG, {"stock": "product,Voorraad\nCola,3\n"}, {}),
}


@pytest.mark.parametrize("kind", QUESTIONS)
def test_the_option_in_an_error_works(file, run, kind):
    log, others, expected = QUESTIONS[kind]
    command = ["estimate", file(log), "--json"]
    for option, content in others.items():
        command += [f"--{option}", file(content, f"{option}.csv")]
    status, _, messages = run(*command)
    assert status == 2, messages
    first, *rest = pasted(messages)
    for alternative in rest:
        assert run(*command, *alternative)[2] != messages
    status, output, messages = run(*command, *first)
    if status:  # the answer may lead to one more question
        status, output, messages = run(*command, *first, *pasted(messages)[0])
    assert status == 0, messages
    for name, values in expected.items():
        assert figures(output, name) == pytest.approx(values, rel=0.02)


# A log, the start of a note about it, and the figures before and after its option.
ASSUMPTIONS = {
    "Took 'Amount' as units": ("date,item,Amount\n2025-03-13,Cola,1\n2025-03-14,Cola,3\n", "units", 4, 2),
    "Took Total ÷ Price": ("date,item,Price,Total\n2025-03-13,Cola,2,6\n", "units", 3, 1),
    "Took 'VAT' out": ("date,item,Total,VAT\n2025-03-13,Cola,2.2,0.2\n", "price", 2, 2.2),
    "Took 'price' as the row's": (
        "date,item,qty,price\n" + "2025-03-13,Cola,1,2\n" + "2025-03-14,Cola,2,4\n" * 3,
        "price",
        2,
        4,
    ),
    "Warning: 'Aantal'": ("date,item,Aantal\n2025-03-13,Cola,2\n2025-03-14,Cola,2\n", "units", 2, 4),
    "Warning: The dates are about 7 days": (WEEKS.rsplit("2025", 1)[0], "units", 42, 28),
}


@pytest.mark.parametrize("start", ASSUMPTIONS)
def test_the_option_in_a_note_works(file, run, start):
    log, name, before, after = ASSUMPTIONS[start]
    _, output, messages = run("estimate", file(log), "--json")
    assert figures(output, name) == {"Cola": before}
    [note] = [note for note in re.split(r"\n(?! )", messages) if note.startswith(start)]
    assert figures(run("estimate", file(log), "--json", *pasted(note)[0])[1], name) == {"Cola": after}


def test_sheets_that_may_be_machines(workbook, run):
    def sales(item):
        return [["date", "item"], ["2025-03-13", item], ["2025-03-14", item]]

    path = workbook({"Gym": sales("Cola"), "Lobby": sales("Bar")})
    status, _, messages = run("estimate", path)
    assert status == 2
    apart, together = (run("estimate", path, "--json", *option)[1] for option in pasted(messages))
    assert figures(apart, "machine") == {"Cola": "Gym", "Bar": "Lobby"}
    assert figures(together, "machine") == {"Cola": None, "Bar": None}


def test_one_of_several_logs_is_singled_out(file, run):
    command = ["estimate", file(LOG, "a.csv"), file("date,Left,Right\n2025-03-16,Cola,Tea\n", "my b.csv"), "--json"]
    output = run(*command, *pasted(run(*command)[2])[1])[1]
    assert figures(output, "units") == {"Cola": 3, "Bar": 3, "Tea": 1}


def test_a_cost_files_sheet_and_columns(workbook, file, run):
    sheets = {f"Costs {year}": [["name", "cost", "landed"], ["Cola", cost, 1]] for year, cost in ((24, 0.5), (25, 0.8))}
    command = ["estimate", file(LOG), "--costs", workbook(sheets), "--json"]
    messages = run(*command)[2]
    assert "sheet 'Costs 24': name = name, cost = cost." in " ".join(messages.split())
    [note] = [note for note in re.split(r"\n(?! )", messages) if "other sheets" in note]
    assert figures(run(*command, *pasted(note)[0])[1], "margin")["Cola"] == 1.2
    assert figures(run(*command, "--columns", "costs.cost=C")[1], "margin")["Cola"] == 1


@pytest.mark.parametrize(
    "content",
    [
        "date,Payer,Who,Note\n2025-03-13,4111 1111 1111 1111 VISA,by ann@example.org,to 12 Elm Street\n",
        "date,Card,Left,Right\n2025-03-13,4111111111111111,ann@example.org or so,4111 1111 1111 1111 x\n",
        "2025-03-13,4111111111111111,ann@example.org\n2025-03-14,4111111111111111,ann@example.org\n",
        "4111111111111111,ann@example.org\n4111111111111111,ann@example.org\n",
        "date,name\n2025-03-13,ann@example.org\n",
        "date,item\n2025-03-13,Cola\n4111111111111111,Cola\n",
        "date,item,qty\n2025-03-13,Cola,1\n2025-03-13,Cola,1\n2025-03-13,Cola,ann@example.org\n",
        "date,item,status\n2025-03-13,Cola,411111******1111\n2025-03-13,Cola,ann@example.org\n",
    ],
)
def test_no_message_repeats_a_card_or_an_address(file, run, content):
    status, output, messages = run("estimate", file(content))
    assert status == 2
    assert not re.search("1111|ann@|Elm", (output + messages).replace(str(file(content)), ""))


COSTS = [
    "Item,Cost,Pack Size\nCola,19.20,24 x 330ml\nBar,7.20,12 ct\n",
    "Item,Cost,Units per Case\nCola,0.80,24\nBar,0.60,12\n",
    "Item,Case Cost,Unit Cost,Case Qty\nCola,19.20,,24\nBar,9.99,0.60,12\n",
    "Item,Cost (case),Pack\nCola,19.20,24\nBar,7.20,12\n",
    "Artikel;EK Karton;Stück pro Karton\nCola;19,20;24\nBar;7,20;12\n",
    "상품명,박스단가,입수\nCola,19.20,24\nBar,7.20,12\n",
    "Produto;Preço de custo;Estoque mínimo\nCola;0,80;6\nBar;0,60;6\n",
    "Product,Cost,Min,Max,On Hand\nCola,0.80,2,12,4\nBar,0.60,3,12,9\n",
    "Product,Margin %\nCola,60\nBar,60\n",
    "Product,Margin\nCola,60%\nBar,0.9\n",
    "Product,Vendor Name,Nayax Name,Cost\nFizz 12 oz,Acme,Cola,0.80\nOat bar,Acme,Bar,0.60\nGum,Acme,,0.10\n",
    "Product,Total Cost,Unit Cost\nCola,80,0.80\nCola,80,0.80\nBar,60,0.60\nTotal,220,\n",
]


@pytest.mark.parametrize("content", COSTS)
def test_cost_files(file, run, content):
    status, output, messages = run("estimate", file(LOG), "--costs", file(content, "costs.csv"), "--json")
    assert status == 0, messages
    assert figures(output, "margin") == pytest.approx(MARGINS["margin"])
    assert figures(output, "min_columns") == {"Cola": None, "Bar": None}


def test_cost_rows_that_match_nothing_or_lose_money(file, run):
    costs = file("name,cost\nCola,2.5\nBarr,0.6\n", "costs.csv")
    messages = " ".join(run("estimate", file(LOG), "--costs", costs)[2].split())
    assert "'Barr' (nearest: 'Bar')" in messages
    assert "Warning: The cost is more than the price for 1 product: Cola." in messages


@pytest.mark.parametrize("role", ["max_columns", "shelf_life", "size"])
def test_an_error_value_is_not_the_lack_of_a_limit(workbook, file, role):
    rows = [["name", "rate", "margin", role], ["Cola", 1, 1, 2], ["Bar", 1, 1, "#REF!"]]
    for source in (workbook({"Products": rows}), file("\n".join(",".join(map(str, row)) for row in rows))):
        with pytest.raises(InputError, match=f"row 3, column '{role}': '#REF!' is a spreadsheet's error value"):
            read_products(source)


def test_rates_that_are_totals(file):
    totals = "Item,Units Sold,Margin\nCola,60,1\n"
    with pytest.warns(UserWarning, match="Took 'Units Sold' as units a day.*period="):
        assert read_products(file(totals)).rate.tolist() == [60]
    assert read_products(file(totals), period="2025-03-01:2025-03-30").rate.tolist() == [2]
    assert read_products(file("Sales in April 2025\n" + totals)).rate.tolist() == [2]


def test_a_layout_is_the_loading_sheet_of_its_workbook(workbook):
    steps = [["machine", "column", "product", "units"], ["A", 1, "Tea", 3]]
    path = workbook({"Steps": steps, "Loading sheet": [["column", "product"], [1, "Cola"]]})
    assert read_layout(path, Machine(1, 10)) == ["Cola"]
    assert read_layout(TableSource(path, sheet="steps"), Machine(1, 10)) == ["Tea"]


def test_a_table_with_no_time_product_or_slot_is_refused():
    """Its second column could hold machines, and there is nothing to compare it with."""
    with pytest.raises(InputError, match="no product column"):
        read_sales({"file": [f"f{k}.csv" for k in range(60)], "colour": ["red", "blue"] * 30})
