"""Lines through part of a test, searches in counts, trials to a reliability, and fits by age."""

from functools import partial

import numpy as np

from studies import END, Study, listed, power_times, times_plan
from studies.tracking import _CURVES, growth


def two_slopes(random, late, model, settings="", change=None):
    """β is 0.9 for 30 failures, to half time, and then `late`."""
    expected = 30 * 2**late
    shares = random.random(random.poisson(expected)) * 2**late
    times = END / 2 * shares ** np.where(shares < 1, 1 / 0.9, 1 / late)
    plan = times_plan(times, model, f"change_at = {change or END / 2}; {settings}")
    return plan, {"mtbf": END / (expected * late), "cumulative_mtbf": END / expected}


def trials(random, beta, model):
    """120 trials, of which the first fails with a chance of 0.8; the target is met at the 150th."""
    chances = 0.8 * np.diff(np.arange(151.0) ** beta)
    results = ", ".join(np.where(random.random(120) < chances[:120], "F", "S"))
    plan = (
        f"unit = trials\ndata log: trials {{ result = [{results}] }}\n"
        f"analysis fit: {model} {{ data = log }}"
    )
    return plan, {f"time_to(reliability = {1 - chances[-1]})": 150}


def mixed(random, size, model):
    sizes = size * np.array([1, 2, 1, 3, 1, 2])
    plan = (
        f"unit = trials\ndata log: mixed {{ trials = {listed(sizes.cumsum())}; "
        f"failures = {listed(random.binomial(sizes, 1 - _CURVES[model]))} }}\n"
        f"analysis fit: {model} {{ data = log }}"
    )
    return plan, {"reliability": _CURVES[model][-1]}


def by_age(random, beta):
    """Four systems with about 35 failures in all. One mode is BC, so the curve is the forecast."""
    rows = []
    for system, end in enumerate(END * np.array([0.5, 0.8, 1, 1])):
        times = power_times(random, 10 * (end / END) ** beta, beta, end)
        rows += [(system, "F", t, random.choice(["A", "BC1", "BD1", "BD2", "BD3"])) for t in times]
        rows.append((system, "E", end, ""))
    table = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    plan = (
        f"data log: systems {{\n| system | event | time | mode |\n{table}}}\n"
        "analysis fit: crow_extended { data = log; effectiveness = 0.7; timeline = age }"
    )
    return plan, {"beta": beta, "lambda": 10 / END**beta, f"expected_failures(at = {END})": 10}


def cumulative_time(random, beta):
    goal = END / 30 * 2 ** (1 - beta)
    plan = times_plan(power_times(random, 30, beta), "crow_amsaa", "bounds = reliasoft")
    return plan, {f"time_to(cumulative_mtbf = {goal})": 2 * END}


def _duane(settings):
    def study(random, beta):
        plan, truths = growth(random, beta, "duane", settings)
        return plan, {"alpha": 1 - beta, **{q: t for q, t in truths.items() if "time_to" not in q}}

    return study


_BETAS, _LATER = ("β", (0.4, 0.8)), ("later β", (0.3, 0.9))
_TENTHS = "interval = 100"
STUDIES = [
    Study("duane, a gap", _duane("gaps = [[200, 400]]"), *_BETAS, 0.5),
    Study("duane, a gap at the start", _duane("gaps = [[0, 50]]"), *_BETAS, 0.5),
    Study("duane, a gap in ten intervals", _duane(f"gaps = [[200, 400]]; {_TENTHS}"), *_BETAS, 0.5),
    Study("duane, a known change", partial(two_slopes, model="duane"), *_LATER, 0.5),
    Study(
        "duane, a known change in ten intervals",
        partial(two_slopes, model="duane", settings=_TENTHS),
        *_LATER,
        0.5,
    ),
    Study(
        "crow_amsaa, a search in ten intervals",
        partial(two_slopes, model="crow_amsaa", settings=_TENTHS, change="auto"),
        *_LATER,
        0.5,
    ),
    Study("crow_amsaa, reliasoft's time to a cumulative MTBF", cumulative_time, *_BETAS),
    *(
        Study(f"{m}, trials to a reliability", partial(trials, model=m), "β", (0.6, 0.8), 0.3)
        for m in ("crow_amsaa", "duane")
    ),
    *(
        Study(f"{m}, mixed stages", partial(mixed, model=m), "least trials", (10, 100), 0.3)
        for m in ("lloyd_lipow", "gompertz", "logistic")
    ),
    Study("crow_extended, by age", by_age, "β", (0.7, 1.5), 0.5),
]
