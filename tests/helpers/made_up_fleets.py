"""A seeded fleet with sites, loads and costs, as `systems` rows."""

import numpy as np

from made_up_records import save

SITES = ("North", "East", "South")


class SiteFleet:
    """With `breaks`, systems enter late and are out of sight for a while."""

    def __init__(self, seed=1, size=30, variance=0.5, breaks=False):
        random = np.random.default_rng(seed)
        self.sites = np.array(SITES)[np.arange(size) % 3]
        self.loads = random.uniform(1, 5, size).round(2)
        rates = 3 * np.where(self.sites == "South", 2, 1) * 1.2**self.loads
        rates = rates * (random.gamma(1 / variance, variance, size) if variance else 1)
        self.windows, self.failures = [], []
        for system, end in enumerate(random.integers(600, 1000, size).tolist()):
            start = int(random.integers(200)) * (system % 2)
            own = [(start, 300), (400, end)] if breaks else [(0, end)]
            self.windows += [(system, *each) for each in own]
            count = random.poisson(rates[system] * (end / 1000) ** 1.4)
            for age in np.ceil(end * random.random(count) ** (1 / 1.4)).tolist():
                if any(low < age < high for low, high in own):
                    self.failures.append((system, age, round(random.gamma(3, 50), 2)))
        self.owners, self.ages, self.costs = map(np.array, zip(*self.failures, strict=True))
        self.counts = np.bincount(self.owners, minlength=size)
        self.columns = np.column_stack([self.sites == "North", self.sites == "South", self.loads])

    def rows(self, unit=1):
        """Only the E rows describe the systems."""
        rows = [
            [s, "F", age * unit, cost, "", "", "ab"[int(age) % 2]] for s, age, cost in self.failures
        ]
        for system, start, end in self.windows:
            rows += [[system, "S", start * unit, "", "", "", ""]] * (start > 0)
            rows.append([system, "E", end * unit, "", self.sites[system], self.loads[system], ""])
        return rows

    def plan(self, model, settings="", rows=None, shuffle=None):
        save("log.csv", "system,event,time,cost,site,load,part", rows or self.rows(), shuffle)
        return (
            'data log: systems { file = "log.csv" }\n'
            f"analysis fit: {model} {{ data = log; {settings} }}\n"
        )

    def exposure(self, beta):
        owners, starts, ends = np.array(self.windows).T
        return np.bincount(owners, (ends / 1000) ** beta - (starts / 1000) ** beta)

    def at_risk(self, ages):
        """A row for each system."""
        table = np.zeros((len(self.sites), len(ages)))
        for system, start, end in self.windows:
            table[system] += (start < ages) & (ages <= end)
        return table

    def steps(self, amounts=1.0):
        """The ages with failures, and what each system had at each."""
        ages, age_of = np.unique(self.ages, return_inverse=True)
        table = np.zeros((len(self.sites), len(ages)))
        np.add.at(table, (self.owners, age_of), amounts)
        return ages, table
