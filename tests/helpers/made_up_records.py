"""Seeded records, and the `systems` rows that they stand for, worked out one system at a time."""

import datetime
from pathlib import Path

import numpy as np

FIRST = datetime.date(2025, 1, 1)


def day(number):
    return FIRST + datetime.timedelta(days=int(number))


def save(name, header, rows, shuffle=None):
    rows = list(rows)
    if shuffle is not None:
        rows = [rows[index] for index in np.random.default_rng(shuffle).permutation(len(rows))]
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    Path(name).write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")


class MeterTest:
    """Vehicles that join at different times, read every nine days. One never fails."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.readings, self.incidents = [], []
        for number in range(4):
            name, joined = f"V{number}", 9 * int(random.integers(6))
            meter = random.uniform(0, 300) + np.cumsum(random.uniform(1, 80, 181)).round(1)
            meter = meter.round(1)
            self.readings += [(name, d, meter[d]) for d in range(joined, 181, 9)]
            for d in random.integers(joined + 1, 180, 12 * bool(number)).tolist():
                reading = (
                    round(meter[d] - random.uniform(0, 0.9), 1) if random.random() < 0.8 else None
                )
                self.incidents.append((name, d, reading, random.choice(["hull", "drive"])))

    def save(self, shuffle=None):
        save(
            "readings.csv",
            "Unit,Date,Odometer (km)",
            ((n, day(d), r) for n, d, r in self.readings),
            shuffle,
        )
        rows = ((n, day(d), r, part) for n, d, r, part in self.incidents)
        save("incidents.csv", "Vehicle S/N,Incident Date,Odometer (km),Part", rows, shuffle)

    def usage(self, name, on):
        """The meter at the end of a day."""
        greatest = {}
        for own, d, reading in [*self.readings, *(row[:3] for row in self.incidents)]:
            if own == name and reading is not None:
                greatest[d] = max(greatest.get(d, 0), reading)
        days = sorted(greatest)
        return float(np.interp(on, days, [greatest[d] for d in days]))

    def expected(self, as_of, part=None):
        """The `systems` rows, and the failures' times on the timeline by dates."""
        names = sorted({name for name, d, _ in self.readings if d < as_of})
        least = {n: min(r for own, _, r in self.readings if own == n) for n in names}
        rows = [(n, e, t) for n in names for e, t in (("S", least[n]), ("E", self.usage(n, as_of)))]
        times = []
        for name, d, reading, own_part in self.incidents:
            if d <= as_of and part in (None, own_part):
                age = self.usage(name, d) if reading is None else reading
                rows.append((name, "F", age))
                others = sum(self.usage(n, d) - least[n] for n in names if n != name)
                times.append(age - least[name] + others)
        return rows, sorted(times)


class AssetList:
    """Assets with dates in and out of service, and their work orders."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.assets, self.orders = [], []
        for number in range(15):
            start = int(random.integers(400))
            end = start + int(random.integers(60, 500)) if number % 4 == 0 else None
            self.assets.append((f"A{number}", start, end, "North" if number % 3 else "South"))
            days = random.integers(start, (end or 900) + 1, random.poisson(4))
            self.orders += [
                (f"A{number}", d, random.choice(["seal", "motor"])) for d in days.tolist()
            ]

    def save(self, shuffle=None):
        assets = ((n, day(s), e and day(e), site) for n, s, e, site in self.assets)
        save("assets.csv", "Asset ID,Install Date,Retired,Site", assets, shuffle)
        save(
            "orders.csv", "Asset ID,Date,Part", ((n, day(d), p) for n, d, p in self.orders), shuffle
        )

    def expected(self, as_of, site=None, part=None, warranty=np.inf):
        rows, starts, spans, moments = [], [], [], []
        for name, start, end, own_site in self.assets:
            span = min(min(as_of, as_of if end is None else end) + 1 - start, warranty)
            if span > 0 and site in (None, own_site):
                own = [d + 0.5 for n, d, p in self.orders if n == name and part in (None, p)]
                own = [moment for moment in own if moment - start <= span]
                rows += [(name, "E", span), *((name, "F", moment - start) for moment in own)]
                starts, spans, moments = [*starts, start], [*spans, span], [*moments, *own]
        return rows, sorted(np.clip(m - np.array(starts), 0, spans).sum() for m in moments)
