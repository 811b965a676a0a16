"""`plan_visits` and `vmcol visits` with a territory, on the generated town."""

import html
import json
import pickle
import re
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from browser import chromium

import vmcol
from vmcol import InputError, Territory
from vmcol.examples import FOLDER
from vmcol.visits.routing import dispatch
from vmcol.visits.routing.vrp import Search

pytest.importorskip("pyvrp")

SITES, FILLS = pl.read_csv(FOLDER / "town_sites.csv"), pl.read_csv(FOLDER / "town_fills.csv", try_parse_dates=True)
LOG = vmcol.read_sales(FOLDER / "town_sales.csv")
COSTS = dict.fromkeys(SITES["machine"], 16)
MONDAY = date(2025, 6, 30)
COMMAND = (
    *("visits", FOLDER / "town_sales.csv", "--fills", FOLDER / "town_fills.csv", "--capacity", 15, "--margin", "55%"),
    *("--sites", FOLDER / "town_sites.csv", "--depot", "52.06,5.12", "--hourly-cost", 30, "--km-cost", 0.4),
)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(dispatch, "_THOROUGH", Search(starts=3, iterations=10))
    monkeypatch.setattr(dispatch, "_REHEARSAL_WEEKS", (1, 2))


def town(sites=SITES, **options):
    return Territory(sites, depot=(52.06, 5.12), hourly_cost=30, km_cost=0.4, **options)


def visits(territory=None, **options):
    usual = {"fills": FILLS, "capacity": 15, "margin": 0.55, "visit_costs": COSTS}
    return vmcol.plan_visits(LOG, territory=territory or town(), **usual | options)


def filled(days_ago):
    return {"machine": SITES["machine"], "time": [MONDAY - timedelta(days=days_ago)] * len(SITES)}


def by_machine(result, column):
    return dict(zip(result.table()["machine"], result.table()[column], strict=True))


def test_the_stops_are_the_machines_to_visit_and_keep_every_limit():
    result = visits(town(vans=3, shift=3, van_capacity=450), fills=filled(20))
    stops, totals = pl.DataFrame(result.routes()), pl.DataFrame(result.to_dict()["route_totals"])
    assert stops["machine"].to_list() == list(dict.fromkeys(result.pick_list()["machine"]))
    assert set(stops["machine"]) == {name for name, is_visited in by_machine(result, "visit").items() if is_visited}
    routes = stops.group_by("route").agg(pl.col("bring", "cost").sum()).sort("route")
    assert len(routes) in (2, 3)
    assert routes["bring"].max() <= 450
    assert totals["hours"].max() <= 3
    assert routes["cost"].to_list() == pytest.approx(totals["cost"].to_list())
    assert totals["cost"].to_list() == pytest.approx((30 * totals["hours"] + 0.4 * totals["km"]).to_list())
    for stop in stops.join(SITES.drop_nulls(), on="machine").iter_rows(named=True):
        opens, closes = (datetime.strptime(f"{MONDAY} {stop[end]}", "%Y-%m-%d %H:%M") for end in ("opens", "closes"))
        assert opens <= stop["arrival"] <= closes - timedelta(minutes=12)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_best_answer_may_be_to_stay_at_home():
    result = visits(fills=filled(2))
    assert result.routes()["machine"] == result.pick_list()["machine"] == []
    assert "Stay at home on Mon 2025-06-30." in str(result)
    assert "estimates" in str(result)
    assert all((due + timedelta(days=1)).weekday() < 5 for due in result.table()["due_date"])


def test_without_any_fill_nothing_is_advised():
    assert "Stay at home" not in str(visits(fills=None))


def test_included_overdue_and_unknown_machines():
    fills = pl.DataFrame(filled(2)).filter(pl.col("machine") != "Marina", pl.col("machine") != "Pool")
    result = visits(fills=fills, include=["Marina", "Garage"])
    assert set(result.routes()["machine"]) == {"Marina", "Garage"}
    assert result.pick_list(["Marina"])["bring"] == [15] * 8
    assert by_machine(result, "status")["Pool"] == "unknown"
    assert set(visits(fills=filled(5), max_interval=5).table()["visit"]) == {True}
    crowded = visits(town(shift=2), fills=filled(5), max_interval=5)
    assert set(crowded.table()["due"]) == {True}
    assert "No route has room for" in str(crowded)


def test_a_limit_and_other_workdays():
    result = visits(fills=filled(20), limit=4, workdays="Wed")
    assert len(result.routes()["machine"]) == 4
    assert {arrival.date() for arrival in result.routes()["arrival"]} == {MONDAY + timedelta(days=2)}


def test_a_machine_out_of_reach_is_named():
    far = SITES.with_columns(latitude=pl.when(machine="Marina").then(54.0).otherwise("latitude"))
    result = visits(town(far), fills=filled(20))
    assert "Marina" not in result.routes()["machine"]
    assert "No van can reach Marina" in str(result)


def test_yesterdays_table_spares_the_rehearsal(monkeypatch):
    first = visits(visit_costs=None)
    costs = by_machine(first, "visit_cost")
    assert 6 < costs["Hospital ward"] < costs["Campsite"]
    monkeypatch.delattr(dispatch, "_Rehearsal")
    assert visits(visit_costs=first.table()).routes() == first.routes()


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        (SITES.with_columns(pl.col("machine").replace("Pool", "Poll")), {}, "row 5: 'Poll' is an unknown.*'Pool'"),
        (SITES.head(11), {}, "no row for the machine 'Airfield'"),
        (SITES, {"review": 2}, "give workdays="),
        (SITES, {"visit_costs": {"Pool": -1}}, "visit cost of 'Pool' is -1"),
    ],
)
def test_bad_input(sites, options, message):
    with pytest.raises(InputError, match=message):
        visits(town(sites), **options)


def test_the_command_keeps_the_costs_until_the_territory_changes(run, tmp_path):
    command = (*COMMAND, "--visit-costs", tmp_path / "costs.csv")
    first, second, dearer = run(*command), run(*command), run(*command, "--km-cost", 1)
    assert [f"Wrote {tmp_path / 'costs.csv'}" in err for _, _, err in (first, second, dearer)] == [True, False, True]
    assert first[:2] == second[:2] != dearer[:2]
    assert len(first[1].splitlines()) <= 80
    (tmp_path / "costs.csv").write_text(own := "machine,visit_cost\nPool,99\n")
    printed = json.loads(run(*command, "--json", "--output", tmp_path / "visits.xlsx")[1])
    assert {row["machine"]: row["visit_cost"] for row in printed["machines"]}["Pool"] == 99
    assert (tmp_path / "costs.csv").read_text() == own
    sheet = pl.read_excel(tmp_path / "visits.xlsx", sheet_name="routes", engine="openpyxl")
    assert sheet["machine"].to_list() == [stop["machine"] for stop in printed["routes"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [(COMMAND[:8] + COMMAND[10:], "give --sites too"), (COMMAND[:12], "give --hourly-cost")],
)
def test_the_command_asks_for_what_routes_need(run, options, message):
    status, _, err = run(*options)
    assert (status, message in err) == (2, True)


PROBE = """<iframe src="driver.html" width="340" height="700"></iframe>
<script>onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const label = page.querySelector('.tick label'), size = label.getBoundingClientRect();
  label.click();
  const map = page.querySelector('.map').getBoundingClientRect();
  const isOutside = ({left, right, top, bottom}) =>
    left < map.left || right > map.right || top < map.top || bottom > map.bottom;
  document.body.textContent = JSON.stringify({
    overflowing: all('html, .scroll').filter(box => box.scrollWidth > box.clientWidth).length,
    target: Math.min(size.width, size.height),
    ticked: all('input:checked').length,
    struck: frames[0].getComputedStyle(label.closest('tr')).textDecorationLine,
    stops: all('.stops tbody tr').map(row => [row.cells[1].textContent, row.querySelector('a').textContent]),
    outside: all('.map rect').filter(marker => isOutside(marker.getBoundingClientRect())).length,
    markers: all('.map text:not(.key)').map(text => text.textContent),
    text: page.body.innerText,
  })}</script>"""


def test_the_drivers_page_on_a_phone(tmp_path):
    sheet = {"machine": ["Pool"], "column": ["A1"], "product": ["<b>Soup</b>"]}
    result = visits(
        fills=filled(20), changeover=sheet, costs={"product": sheet["product"], "cost": [1], "price": [3.5]}
    )
    vmcol.write_visits(result, tmp_path / "driver.html")
    (tmp_path / "probe.html").write_text(PROBE)
    dom = chromium(tmp_path, "--dump-dom", (tmp_path / "probe.html").as_uri())
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert (seen["overflowing"], seen["outside"], seen["ticked"], seen["struck"]) == (0, 0, 1, "line-through")
    assert seen["target"] >= 44
    stops = result.routes()
    assert seen["stops"] == [[f"{at:%H:%M}", name] for at, name in zip(stops["arrival"], stops["machine"], strict=True)]
    runs = [list(map(int, run.split("–"))) for marker in seen["markers"] for run in marker.split(",")]
    assert sorted(stop for run in runs for stop in range(run[0], run[-1] + 1)) == stops["stop"]
    for words in ("<b>Soup</b>", "Set the price to 3.50", "update the telemetry's product map", "estimates"):
        assert words in seen["text"]
