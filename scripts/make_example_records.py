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
    random, today = np.random.default_rng(3), datetime.date(2026, 9, 30)
    begins, assets, orders = datetime.date(2024, 1, 1), [], []
    faults = {  # each code's words, share of the repairs, and mean hours of work and cost
        "F01": ("Seal leak", 0.45, 5, 900),
        "F02": ("Bearing failure", 0.3, 9, 1900),
        "F03": ("Impeller wear", 0.15, 14, 3400),
        "F04": ("Motor trip", 0.1, 3, 500),
    }
    shares = [each[1] for each in faults.values()]
    for number in range(1, 25):
        name, age = f"P-{number:02}", int(random.uniform(1100, 2600))
        installed, weakness = today - age * DAY, 3.0 if number in (7, 19) else 1.0
        fitted = datetime.date(2025, 2, 1) + int(random.integers(200)) * DAY
        retrofit = fitted if number % 2 == 0 else None
        assets.append([name, f"{installed:%d/%m/%Y}", f"{retrofit:%d/%m/%Y}" if retrofit else ""])
        for share in random.random(random.poisson(weakness * (age / 430) ** 1.8)):
            day = installed + int(age * share ** (1 / 1.8)) * DAY
            is_prevented = retrofit and day > retrofit and random.random() < 0.5
            if day >= begins and not is_prevented:
                code = str(random.choice(list(faults), p=shares))
                words, _, hours, cost = faults[code]
                work = round(hours * random.lognormal(-0.08, 0.4), 1)
                down, paid = round(work + random.gamma(2, 14), 1), random.gamma(9, cost / 9)
                orders.append([day, name, "Repair", code, words, work, down, f"{paid:.0f}"])
        services = (installed + day * DAY for day in range(365, age, 365))
        orders += [[day, name, "Service", "", "", 8, 8, 300] for day in services if day >= begins]
    rows = [[7000 + n, f"{day:%d/%m/%Y}", *rest] for n, (day, *rest) in enumerate(sorted(orders))]
    header = ["WO", "Date", "Asset ID", "Work", "Code", "Fault", "Repair Time (h)", "Downtime (h)"]
    write_csv(EXAMPLES / "pumps" / "assets.csv", ["Asset ID", "Install Date", "Retrofit"], assets)
    write_csv(EXAMPLES / "pumps" / "work_orders.csv", [*header, "Cost"], rows)


def gearboxes():
    random, today = np.random.default_rng(13), datetime.date(2026, 9, 30)
    lots, claims = [], []
    for month in np.arange("2024-01", "2027-10", dtype="datetime64[M]"):
        first, size = month.astype("datetime64[D]").item(), int(random.uniform(150, 260))
        length = ((month + 1).astype("datetime64[D]").item() - first).days
        revision, in_two_years = ("A", 0.1) if first < datetime.date(2025, 3, 1) else ("B", 0.055)
        lots.append([f"{first:%b-%y}", revision, size])
        for _ in range(size):
            shipped = first + int(random.integers(length)) * DAY
            serial = f"GB{random.integers(10**5, 10**6)}"
            for share in random.random(random.poisson(in_two_years)):
                if (day := shipped + int(730 * share ** (1 / 1.2)) * DAY) <= today:
                    claims.append([day, serial, shipped, f"{random.gamma(6, 140):.2f}"])
    write_csv(EXAMPLES / "warranty" / "shipments.csv", ["Ship Month", "Revision", "Qty"], lots)
    header = ["Claim Date", "Serial", "Ship Date", "Claim Cost"]
    write_csv(EXAMPLES / "warranty" / "claims.csv", header, sorted(claims))


if __name__ == "__main__":
    vehicle_test()
    pumps()
    gearboxes()
