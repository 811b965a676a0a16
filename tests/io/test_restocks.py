"""Tables of fills and of counts of stock."""

import numpy as np
import pytest

from vmcol import InputError
from vmcol.demand.restocks import Count
from vmcol.io.readers.restocks import read_fills, read_stock

MORNING = np.datetime64("2025-03-14T08:30", "us")


@pytest.mark.parametrize(
    "text",
    [
        "machine,time\nHall,2025-03-14 08:30\n",
        "device_id,global_order_id,restock_date,total\nHall,05f4,2025-03-14 08:30:00.000000,359.58\n",
        "Date;Time;Location;Driver\n14.03.2025;08:30;Hall;Kim\n",
        "Machine,Next visit,Last filled\nHall,2025-03-21,3/14/2025 8:30 AM\n",
        "自販機,補充日時\nHall,2025年3月14日 8:30\n",
    ],
)
def test_fills_under_the_usual_headers(file, text):
    assert read_fills(file(text)).of(["HALL"])["HALL"].tolist() == [MORNING.item()]


def test_fills_are_sorted_and_counted_once_under_any_spelling():
    days = ["2025-03-09", "2025-03-02", "2025-03-09", "2025-03-01"]
    fills = read_fills({"machine": ["Hall", "hall", "Hall", "Gym"], "date": days})
    assert fills.of(["Hall", "Pool"]).keys() == {"Hall"}
    assert fills.machines["Hall"].astype("datetime64[D]").astype(str).tolist() == ["2025-03-02", "2025-03-09"]
    assert "1 machine not in the log, such as 'Gym'" in fills.strangers(["Hall"])[0]
    assert read_fills(fills) is fills


def test_counts_keep_a_blank_apart_from_none_left(file):
    text = "Machine,Coil,Item,Par,On hand,Counted at\nHall,010,Tea,12,0,{0}\nHall,011,Cola,,,{0}\n"
    counts = read_stock(file(text.format("2025-03-14 08:30"))).machines["Hall"]
    assert counts == [Count("010", "Tea", 0, 12, MORNING), Count("011", "Cola", None, None, MORNING)]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_fills, "machine,time\nHall,2025-03-14\n,2025-03-15\n", "row 3.*names no machine"),
        (read_fills, "machine,time\nHall,2025-03-14\nHall,2025-03-15\nHall,soon\n", "row 4.*not a date"),
        (read_fills, "machine,driver\nHall,Kim\n", "no time column"),
        (read_stock, "slot,on hand\n1,2.5\n", "is not a count"),
        (read_stock, "slot,on hand\n1,2\n,3\n", "row 3.*without a name"),
        (read_stock, "slot,on hand\n1,2\n1,3\n", "row 3.*counted twice"),
        (read_stock, "machine,on hand\nHall,2\n", "does not say what was counted"),
    ],
)
def test_bad_tables(file, read, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))
