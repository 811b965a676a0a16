"""Small generated files in the layouts of vendors' exports and operators' spreadsheets.

Each line of a folder's `expected.jsonl` has a command and what it must give. `units`, `price`, `margin`, `rate` and
`slots` go by product. `says` and `refused` list words that standard error must hold.
"""

import json
from collections import Counter
from pathlib import Path

import pytest

from vmcol import read_sales
from vmcol.io.schema.exports import EXPORTS

FOLDER = Path(__file__).parent / "exports"
CASES = [
    json.loads(line) | {"folder": folder}
    for folder in (FOLDER, FOLDER / "more")
    for line in (folder / "expected.jsonl").read_text("utf-8").splitlines()
]


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_case(case, run, monkeypatch):
    monkeypatch.chdir(case["folder"])
    status, output, messages = run(*case["command"].split(), "--json")
    assert status == (2 if "refused" in case else 0), messages
    for word in case.get("refused", case.get("says", [])):
        assert word in messages
    if status:
        return
    answer = json.loads(output)
    if not case["command"].startswith("estimate"):
        layout = [row["product"] for row in answer["loading_sheet"]]
        assert layout
        assert layout == case.get("layout", layout)
        assert len(answer.get("changes", [])) >= case.get("least_changes", 0)
        return
    rows, units = answer["products"], Counter()
    for row in rows:
        units[row["name"]] += row["units"]
    machines = {row.get("machine") for row in rows}
    found = {"units": units, "total": units.total(), "products": len(units), "machines": len(machines)}
    if "slots" in case or "days" in case:
        log = read_sales(case["file"])
        found["slots"] = {name: sorted(set(log.slot[log.product == name])) for name in units}
        found["days"] = [str(day.astype("datetime64[D]")) for day in (log.time.min(), log.time.max())]
    for key, slack in (("price", 1e-6), ("margin", 1e-6), ("rate", 0.15)):
        found[key] = pytest.approx({row["name"]: row.get(key) for row in rows}, rel=slack)
    checked = found.keys() & case.keys()
    assert checked
    assert {key: case[key] for key in checked} == {key: found[key] for key in checked}


def test_the_manual_lists_every_known_export():
    manual = (Path(__file__).parents[2] / "docs" / "guides" / "exports.md").read_text("utf-8")
    assert [export.name for export in EXPORTS if f"| {export.name} |" not in manual] == []
