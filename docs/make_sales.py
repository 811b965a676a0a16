"""Generates the example logs in vmcol/examples.

sales.csv has 120 days of Poisson sales from two combination machines, with product changes. fills.csv has restockings
that make those sales possible from slots of 10 units. Only since the last fills has a slot run out. sites.csv places
them. The three town_ files are of twelve smaller machines at made-up places, which are filled on working days.
"""

import csv
from collections import Counter
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np

import vmcol
from vmcol.examples import FOLDER

FIRST_DAY = datetime(2025, 3, 1)
DAYS = 120
TRAFFIC = {"Library": 0.6, "Station": 1.3}
SLOTS = {"Snack": [f"{row}{k}" for row in "ABC" for k in range(1, 5)], "Drink": [f"D{k}" for k in range(1, 6)]}
TASTE = 0.35  # the standard deviation of the logarithm of a product's rate, from one machine to another
CHANGE_DAYS = (40, 80)  # between which a slot gets its second product
MARGIN = 0.55  # of the price
COIN = 0.25  # prices are multiples of this
CAPACITY = 10
LAST_FILL = {"Library": "2025-06-20 08:00", "Station": "2025-06-22 08:00"}  # so that only Station ends up due
MORNING = timedelta(hours=8)
TIME = "%Y-%m-%d %H:%M"
SITES = [("Library", 52.1065, 5.1372), ("Station", 52.0894, 5.1101)]
TOWN_DAYS = range(91, DAYS)  # from a Saturday to a Saturday
TOWN_LAST_FILL = DAYS - 6  # so that a route is worth driving at the end
TOWN_LABELS = [f"{row}{k}" for row in "AB" for k in range(1, 5)]
TOWN_SLOTS, TOWN_CAPACITY = len(TOWN_LABELS), 15
TOWN = [  # machine, site, latitude, longitude, opens and closes; and then its traffic
    (("Hospital lobby", "Hospital", 52.0862, 5.1795, "", ""), 1.6),
    (("Hospital ward", "Hospital", 52.0862, 5.1795, "", ""), 0.8),
    (("College hall", "College", 52.0841, 5.1630, "8:00", "17:00"), 1.3),
    (("College gym", "College", 52.0841, 5.1630, "8:00", "17:00"), 0.7),
    (("Pool", "Pool", 52.1124, 5.1421, "9:30", "21:00"), 1.0),
    (("Town hall", "Town hall", 52.0921, 5.1190, "8:30", "17:00"), 0.8),
    (("Bus depot", "Bus depot", 52.0701, 5.0902, "", ""), 1.2),
    (("Factory", "Factory", 52.1187, 5.0511, "6:00", "14:00"), 1.4),
    (("Garage", "Garage", 52.1302, 5.0733, "", ""), 0.6),
    (("Campsite", "Campsite", 52.1710, 5.2154, "", ""), 0.9),
    (("Marina", "Marina", 52.1904, 5.0702, "", ""), 0.7),
    (("Airfield", "Airfield", 52.1893, 5.1468, "", ""), 0.6),
]


def sales(machine, products, rng):
    rates = products.rate * TRAFFIC[machine] * rng.lognormal(0, TASTE, len(products))
    for category, slots in SLOTS.items():
        members = [i for i, own in enumerate(products.category) if (own == "drink") == (category == "Drink")]
        first, later = np.split(rng.permutation(members), [len(slots)])
        for k, slot in enumerate(slots):
            spells = [(first[k], 0, DAYS)]
            if k < len(later):
                change = rng.uniform(*CHANGE_DAYS)
                spells = [(first[k], 0, change), (later[k], change, DAYS)]
            for product, start, end in spells:
                price = round(products.margin[product] / MARGIN / COIN) * COIN
                for day in rng.uniform(start, end, rng.poisson(rates[product] * (end - start))):
                    time = FIRST_DAY + timedelta(days=day)
                    yield time.strftime(TIME), machine, slot, products.name[product], category, f"{price:.2f}"


def in_stock(rows):
    """Since the last fill, customers who meet an empty slot buy nothing."""
    sold = Counter()
    for row in rows:
        time, machine, slot = row[:3]
        if time >= LAST_FILL[machine]:
            sold[machine, slot] += 1
        if sold[machine, slot] <= CAPACITY:
            yield row


def fills(machine, rows):
    """Going back from the last, each fill is on the earliest morning from which no slot runs out."""
    earlier = [row for row in reversed(rows) if row[1] == machine and row[0] < LAST_FILL[machine]]
    times, sold = [FIRST_DAY], Counter()
    for day, of_day in groupby(earlier, key=lambda row: (datetime.strptime(row[0], TIME) - FIRST_DAY - MORNING).days):
        today = Counter(row[2] for row in of_day)
        sold += today
        if max(sold.values()) >= CAPACITY:
            times.append(FIRST_DAY + MORNING + timedelta(days=day + 1))
            sold = today
    return [*((machine, time.strftime(TIME)) for time in sorted(times)), (machine, LAST_FILL[machine])]


def town_machine(machine, traffic, products, rng):
    """Its sales and its fills. It is filled on the first working day after two thirds of its stock have gone."""
    held = rng.choice(len(products), TOWN_SLOTS, replace=False)
    rates = traffic * rng.lognormal(0, TASTE, TOWN_SLOTS)
    stock, sold, filled = np.full(TOWN_SLOTS, TOWN_CAPACITY), [], []
    for day in TOWN_DAYS:
        morning = FIRST_DAY + timedelta(days=day) + MORNING
        is_low = stock.sum() <= TOWN_SLOTS * TOWN_CAPACITY / 3
        if not filled or (is_low and morning.weekday() < 5 and day <= TOWN_LAST_FILL):
            stock[:] = TOWN_CAPACITY
            filled.append((machine, morning.strftime(TIME)))
        units = np.minimum(rng.poisson(rates), stock)
        stock -= units
        for slot in np.repeat(np.arange(TOWN_SLOTS), units):
            price = round(products.margin[held[slot]] / MARGIN / COIN) * COIN
            time = morning + timedelta(hours=rng.uniform(0, 14))
            sold.append((time.strftime(TIME), machine, TOWN_LABELS[slot], products.name[held[slot]], f"{price:.2f}"))
    return sold, filled


def write(name, header, rows):
    with open(FOLDER / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    snacks = vmcol.read_products(FOLDER / "snacks.csv")
    rows = list(in_stock(sorted(row for machine in TRAFFIC for row in sales(machine, snacks, rng))))
    write("sales.csv", ("time", "machine", "slot", "product", "category", "price"), rows)
    write("fills.csv", ("machine", "time"), [row for machine in TRAFFIC for row in fills(machine, rows)])
    write("sites.csv", ("machine", "latitude", "longitude"), SITES)
    town = [town_machine(site[0], traffic, snacks, rng) for site, traffic in TOWN]
    town_sales = sorted(row for sold, _ in town for row in sold)
    write("town_sales.csv", ("time", "machine", "slot", "product", "price"), town_sales)
    write("town_fills.csv", ("machine", "time"), [row for _, filled in town for row in filled])
    write("town_sites.csv", ("machine", "site", "latitude", "longitude", "opens", "closes"), [site for site, _ in TOWN])
