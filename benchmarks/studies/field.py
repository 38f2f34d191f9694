"""Covariates, costs and the comparison of groups, on systems in the field."""

from functools import partial

import numpy as np

from studies import END, Study, listed

BETA, SOUTH, LOAD = 1.5, 0.6, 1.3
MEAN_COST = 100.0


def prices(random, count, spread):
    """Lognormal, with this standard deviation of their logs."""
    return MEAN_COST * np.exp(random.normal(-(spread**2) / 2, spread, count))


def sites(random, systems, variance, south=SOUTH, load=LOAD, spread=0.7):
    """The data block, and the failures that the fleet should have in its next 300 h."""
    ends, is_south = END * np.linspace(0.5, 1, systems), np.arange(systems) % 2 == 0
    ends[-2:], loads = END, random.normal(size=systems).round(3)
    rates = 4 * south**is_south * load**loads
    rates *= random.gamma(1 / variance, variance, systems) if variance else 1
    owners = np.repeat(np.arange(systems), random.poisson(rates * (ends / END) ** BETA))
    times = ends[owners] * random.random(len(owners)) ** (1 / BETA)
    rows = np.append(owners, np.arange(systems))
    names = ", ".join(np.where(is_south, '"South"', '"North"')[rows])
    data = (
        f"data log: systems {{ system = {listed(rows)}; time = {listed([*times, *ends])}\n"
        f"event = [{', '.join(['F'] * len(owners) + ['E'] * systems)}]\n"
        f"cost = {listed([*prices(random, len(owners), spread), *[0] * systems])}\n"
        f"site = [{names}]\n" + f"load = {listed(loads[rows])}\n" * (load != 1) + "}\n"
    )
    return data, rates @ (((ends + 300) / END) ** BETA - (ends / END) ** BETA)


def covariates(random, systems, variance=0.0):
    data, due = sites(random, systems, variance)
    coming = random.poisson(due)
    settings = 'covariates = ["site", "load"]' + "; variation = true" * bool(variance)
    truths = {
        'ratio(of = "site: South")': SOUTH,
        'ratio(of = "load")': LOAD,
        "beta": BETA,
        "mtbf": END / (4 * BETA),
        "fleet_failures(within = 300)": coming,
        "fleet_cost(within = 300)": prices(random, coming, 0.7).sum(),
    }
    truths |= {"variance": variance} if variance else {}
    return f"{data}analysis fit: power_law {{ data = log; {settings} }}", truths


def groups(random, systems, settings=""):
    data, _ = sites(random, systems, 0.3, load=1)
    truths = {
        "expected_cost(at = 500)": MEAN_COST * 2 * (1 + SOUTH) * 0.5**BETA,
        'difference(of = "North", less = "South", at = 500)': 4 * (1 - SOUTH) * 0.5**BETA,
    }
    return f'{data}analysis fit: mcf {{ data = log; by = "site"; {settings} }}', truths


def warranty(random, spread):
    """24 lots of 200 under a year's warranty, the last six yet to ship. About 100 claims so far."""
    starts, now = np.datetime64("2025-01-15") + 30 * np.arange(24), np.datetime64("2026-07-01")
    lots = np.repeat(starts, random.poisson(200 * 0.04, 24))
    days = lots + (365 * random.random(len(lots)) ** (1 / BETA)).astype(int)
    costs, seen = prices(random, len(days), spread), days < now
    coming = ~seen & (days < np.datetime64("2027-01-01"))
    claims = zip(lots[seen], days[seen], costs[seen], strict=True)
    plan = (
        "unit = day\ndata shipped: register {\n| start | quantity |\n"
        + "".join(f"| {start} | 200 |\n" for start in starts)
        + "}\ndata log: incidents { register = shipped; as_of = 2026-06-30; warranty = 365 days\n"
        + "| start | date | cost |\n"
        + "".join(f"| {start} | {day} | {cost:.2f} |\n" for start, day, cost in claims)
        + "}\nanalysis fit: power_law { data = log }"
    )
    truths = {"forecast_failures": coming.sum(), "forecast_cost": costs[coming].sum()}
    return plan, {f"{name}(months = 6)": truth for name, truth in truths.items()}


_SYSTEMS = "systems", (10, 40, 200)
STUDIES = [
    Study("covariates", covariates, *_SYSTEMS),
    Study("covariates, variation 0.5", partial(covariates, variance=0.5), *_SYSTEMS),
    Study("costs and two groups, mcf", groups, *_SYSTEMS),
    Study("two groups, small_sample", partial(groups, settings="bounds = small_sample"), *_SYSTEMS),
    Study("warranty claims", warranty, "spread of ln cost", (0.3, 0.7, 1.5)),
]
