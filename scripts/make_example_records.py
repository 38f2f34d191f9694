"""Makes up the records in examples/, from fixed seeds and with the untidiness of real ones."""

import csv
import datetime
from pathlib import Path

import numpy as np
import xlsxwriter

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
DAY = datetime.timedelta(days=1)
# Each mode's subsystem, failures in 1,000 km, and its fix's factor and day of the test, if any.
MODES = {
    "Coolant hose": ("Engine", 0.62, 0.8, 66),
    "Track pin": ("Running gear", 0.5, 0.75, 88),
    "Harness chafe": ("Electrical", 0.42, 0.7, 130),
    "Fuel pump": ("Engine", 0.3, 0.85, 172),
    "Damper seal": ("Running gear", 0.22, 0.7, None),
    "Alternator": ("Electrical", 0.14, 0.65, None),
    "Hatch latch": ("Hull", 0.12, 0.6, None),
    "Final drive": ("Running gear", 0.08, 0.7, None),
    "Headlamp": ("Electrical", 0.1, None, None),
    "Mudguard": ("Hull", 0.07, None, None),
}


def write_csv(path, header, rows):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])


def repair_and_downtime(random, usual_repair, usual_wait):
    """Hours of hands-on work, and those with the wait for parts and people."""
    repair = round(usual_repair * random.lognormal(0, 0.6), 1)
    return repair, round(repair + usual_wait * random.lognormal(0, 0.8), 1)


def vehicle_test():
    random, first, days = np.random.default_rng(6), datetime.date(2026, 1, 9), 38 * 7
    joins = {"PV-01": 0, "PV-02": 0, "PV-03": 35, "PV-04": 154}
    odometers, incidents = {}, []
    for vehicle, joined in joins.items():
        driven = random.gamma(4, 16, days + 1) * (np.arange(days + 1) > joined)
        odometers[vehicle] = odometer = np.rint(random.uniform(20, 200) + np.cumsum(driven))
        for mode, (subsystem, rate, factor, fixed) in MODES.items():
            rates = rate * np.where(np.arange(days + 1) > (fixed or days), 1 - (factor or 0), 1)
            for day in np.flatnonzero(random.poisson(rates * driven / 1000)).tolist():
                reading = round(odometer[day] - random.uniform(0, 0.9) * driven[day])
                scoring = random.choice(
                    ["Mission", "Essential", "Non-chargeable"], p=[0.45, 0.43, 0.12]
                )
                spelt = mode.lower() if random.random() < 0.15 else mode
                incidents.append(
                    [first + day * DAY, vehicle, reading, subsystem, spelt, str(scoring)]
                )
    weekly = [
        [first + day * DAY, *(odometers[v][day] if day >= joins[v] else None for v in joins)]
        for day in range(0, days + 1, 7)
    ]
    actions = [
        [mode, factor, fixed and first + fixed * DAY]
        for mode, (_, _, factor, fixed) in MODES.items()
    ]
    reports = [[f"TIR-{101 + n}", *row] for n, row in enumerate(sorted(incidents))]
    header = ["TIR No.", "Incident Date", "Vehicle S/N", "Odometer (km)", "Subsystem"]
    workshop = np.random.default_rng(8)
    sheets = {
        "Incidents": [
            ["Growth test incidents (made-up data)"],
            [],
            [*header, "Failure Mode", "Repair Time (h)", "Downtime (h)"],
            *([*report[:-1], *repair_and_downtime(workshop, 2, 12)] for report in reports),
        ],
        # The scoring conference took the reports subsystem by subsystem.
        "Scoring": [
            ["TIR No.", "Scoring"],
            *([each[0], each[-1]] for each in sorted(reports, key=lambda report: report[4])),
        ],
        "Weekly odometer": [["Week Ending", *joins], *weekly],
        "Actions": [["Failure Mode", "FEF", "Date Implemented"], *actions],
    }
    options = {"default_date_format": "dd-mmm-yy"}
    with xlsxwriter.Workbook(EXAMPLES / "vehicles" / "fracas.xlsx", options) as book:
        book.set_properties({"created": datetime.datetime(2026, 10, 5)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 7, 16)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def pumps():
    random, today = np.random.default_rng(1), datetime.date(2026, 9, 30)
    assets, orders = [], []
    for number in range(1, 25):
        name, age = f"P-{number:02}", int(random.uniform(500, 2200))
        served = int(age * random.uniform(0.6, 0.9)) if number % 8 == 0 else age
        installed = today - age * DAY
        retired = f"{installed + served * DAY:%d/%m/%Y}" if served < age else ""
        assets.append([name, f"{installed:%d/%m/%Y}", retired, random.choice(["North", "South"])])
        for share in random.random(random.poisson((served / 700) ** 2.1)):
            orders.append((installed + int(served * share ** (1 / 2.1)) * DAY, name, "Repair"))
        orders += [(installed + day * DAY, name, "Inspection") for day in range(730, served, 730)]
    workshop = np.random.default_rng(2)
    usual_hours = {"Repair": (6, 30), "Inspection": (4, 2)}
    rows = [
        [
            7000 + n,
            name,
            f"{day:%d/%m/%Y}",
            work,
            f"£{random.gamma(9, 200 if work == 'Repair' else 20):,.2f}",
            *repair_and_downtime(workshop, *usual_hours[work]),
        ]
        for n, (day, name, work) in enumerate(sorted(orders))
    ]
    write_csv(
        EXAMPLES / "fleet" / "assets.csv", ["Asset ID", "Install Date", "Retired", "Site"], assets
    )
    header = ["WO", "Asset ID", "Date", "Work", "Cost", "Repair Time (h)", "Downtime (h)"]
    write_csv(EXAMPLES / "fleet" / "work_orders.csv", header, rows)


def gearboxes():
    random, today = np.random.default_rng(13), datetime.date(2026, 9, 30)
    lots, claims = [], []
    for month in np.arange("2024-07", "2027-10", dtype="datetime64[M]"):
        first, size = month.astype("datetime64[D]").item(), int(random.uniform(150, 260))
        length = ((month + 1).astype("datetime64[D]").item() - first).days
        lots.append([f"{first:%b-%y}", size])
        for _ in range(size):
            shipped = first + int(random.integers(length)) * DAY
            serial = f"GB{random.integers(10**5, 10**6)}"
            for share in random.random(random.poisson(0.07)):
                if (day := shipped + int(730 * share ** (1 / 1.4)) * DAY) <= today:
                    claims.append([day, serial, shipped, f"{random.gamma(6, 140):.2f}"])
    write_csv(EXAMPLES / "fleet" / "shipments.csv", ["Ship Month", "Qty"], lots)
    header = ["Claim Date", "Serial", "Ship Date", "Claim Cost"]
    write_csv(EXAMPLES / "fleet" / "claims.csv", header, sorted(claims))


def buses():
    random, today = np.random.default_rng(21), datetime.date(2026, 9, 30)
    depots = {"Harbour": 1.9, "Hillside": 1.0, "Airport": 0.8, "Central": 1.1}  # relative rates
    parts = {"Doors": 1.5, "Brakes": 0.7, "Heating": 0.6, "Drive": 0.4, "Charging": 0.25}  # a year
    fleet, faults = [], []
    for n, depot in enumerate(np.repeat(list(depots), [6, 10, 8, 20]).tolist(), 101):
        served = int(random.uniform(500, 800))
        fleet.append([f"B-{n}", today - served * DAY, depot])
        for part, rate in parts.items():
            days = random.integers(1, served, random.poisson(rate * depots[depot] * served / 365))
            faults += [[today - int(day) * DAY, f"B-{n}", part] for day in days]
    write_csv(EXAMPLES / "worst" / "buses.csv", ["Vehicle", "In Service", "Depot"], fleet)
    write_csv(EXAMPLES / "worst" / "faults.csv", ["Date", "Vehicle", "Subsystem"], sorted(faults))


if __name__ == "__main__":
    vehicle_test()
    pumps()
    gearboxes()
    buses()
