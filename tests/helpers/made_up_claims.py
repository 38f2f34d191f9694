"""Made-up warranty claims and retrofits, with the departures that real records have."""

from pathlib import Path

import numpy as np

AS_OF = np.datetime64("2025-12-31")
COVER = 730


def write_csv(name, **columns):
    rows = zip(*(np.asarray(each).astype(str) for each in columns.values()), strict=True)
    Path(name).write_text("\n".join([",".join(columns), *map(",".join, rows), ""]))


class Claims:
    """A shipment on the 10th of each month, of which the last six are yet to come."""

    def __init__(self, drift=1.0, scatter=0.0, swing=0.0, delay=0.0, lots=30, seed=0):
        random, numbers = np.random.default_rng(seed), np.arange(lots + 6)
        self.shipped = (np.datetime64("2026-01") - lots + numbers).astype("datetime64[D]") + 9
        self.sizes = random.integers(400, 600, len(numbers))
        self.plants = np.where(numbers % 3 == 0, "East", "West")
        rates = drift ** (numbers / 12) * random.lognormal(0, scatter, len(numbers))
        lot = np.repeat(numbers, random.poisson(self.sizes * rates * 0.1 * (1 + swing)))
        days = self.shipped[lot] + (COVER * random.random(len(lot)) ** (1 / 1.2)).astype(int)
        season = 1 + swing * np.sin(2 * np.pi * days.astype(float) / 365.25)
        is_real = random.uniform(0, 1 + swing, len(lot)) < season
        known = is_real & (days + random.exponential(delay, len(lot)).astype(int) <= AS_OF)
        self.unreported = int((is_real & (days <= AS_OF) & ~known).sum())
        self.lot, self.days = lot[known], days[known]
        self.parts = random.choice(["gear", "seal"], known.sum())
        write_csv("lots.csv", start=self.shipped, quantity=self.sizes, plant=self.plants)
        write_csv(
            "claims.csv",
            date=self.days,
            start=self.shipped[self.lot],
            part=self.parts,
            cost=random.gamma(4, 100, known.sum()).round(),
        )

    def plan(self, settings="", data="", as_of=AS_OF):
        return (
            'unit = day\ndata shipped: register { file = "lots.csv" }\n'
            f'data log: incidents {{ file = "claims.csv"; register = shipped; as_of = {as_of}\n'
            f"warranty = {COVER} days\n{data} }}\n"
            f"analysis fit: power_law {{ data = log\n{settings} }}\n"
        )

    def chart_plan(self, settings="", data=""):
        """The same claims as a chart of returns by month."""
        months, lots = self.days.astype("datetime64[M]"), self.shipped.astype("datetime64[M]")
        across = {
            str(month): np.bincount(self.lot[months == month], minlength=len(lots))
            for month in np.arange(lots[0], np.datetime64("2026-01"))
        }
        write_csv("chart.csv", start=lots, quantity=self.sizes, plant=self.plants, **across)
        return (
            'unit = month\ndata log: returns { file = "chart.csv"; warranty = 24.5 months\n'
            f"{data} }}\n"
            f"analysis fit: power_law {{ data = log\n{settings} }}\n"
        )


class Retrofit:
    """Thirty pumps at a constant rate. The even ones get a retrofit, which multiplies it."""

    def __init__(self, ratio=0.5, worse=1.0, scatter=0.0, seed=0):
        random, self.pumps = np.random.default_rng(seed), np.arange(30)
        self.started = AS_OF - random.integers(1000, 1500, 30)
        self.is_chosen = self.pumps % 2 == 0
        self.modified = AS_OF - random.integers(300, 600, 30)
        served = (AS_OF + 1 - self.started).astype(int)
        rates = np.where(self.is_chosen, worse, 1) * random.lognormal(0, scatter, 30) / 150
        pump = np.repeat(self.pumps, random.poisson(served * rates))
        days = self.started[pump] + random.integers(0, served[pump])
        is_after = self.is_chosen[pump] & (days > self.modified[pump])
        kept = ~is_after | (random.random(len(pump)) < ratio)
        self.pump, self.days = pump[kept], days[kept]
        self.cells = np.where(self.is_chosen, self.modified.astype(str), "")

    def plan(self, settings="", data=""):
        sites, blanks = np.where(self.pumps < 12, "North", "South"), [""] * 30
        columns = {"start": self.started, "end": blanks, "site": sites, "Retrofit": self.cells}
        write_csv("pumps.csv", system=self.pumps, **columns)
        write_csv("log.csv", system=self.pump, date=self.days)
        return (
            'unit = day\ndata pumps: register { file = "pumps.csv" }\n'
            f'data log: incidents {{ file = "log.csv"; register = pumps; as_of = {AS_OF}\n'
            f"{data} }}\n"
            f'analysis fit: power_law {{ data = log; modifications = ["Retrofit"]\n{settings} }}\n'
        )
