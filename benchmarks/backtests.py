"""How often a backtest's forecasts hold on made-up data, what it costs, and how public data fare.

    python benchmarks/backtests.py [FOLDER]

The public data are not part of the project. FOLDER holds those of the files named in PUBLIC that
you have; docs/backtest.md gives their sources.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import rglang

RUNS = 200
SOFTWARE = "goel_okumoto", "delayed_s_shaped", "inflection_s_shaped", "musa_okumoto"
WIDENED = "variation = true"
# The file, its kind of data, and each model with its settings.
PUBLIC = [
    ("tohma.csv", "grouped", [(model, each) for model in SOFTWARE for each in ("", WIDENED)]),
    ("sys1.csv", "failure_times", [(model, "") for model in (*SOFTWARE, "crow_amsaa")]),
    ("halfbeak.csv", "failure_times", [("crow_amsaa", ""), ("crow_amsaa", WIDENED)]),
    ("valve_seats.csv", "systems", [("power_law", ""), ("power_law", WIDENED)]),
    ("crow_tr138.csv", "systems", [("power_law", "")]),
    ("reda_simudat.csv", "systems", [("power_law", ""), ("power_law", WIDENED)]),
]
READING = {
    "crow_tr138.csv": "end = 200",
    "reda_simudat.csv": 'columns { system = "ID" }; codes { event { F = 1; E = 0 } }',
}


def run(text):
    with tempfile.TemporaryDirectory() as folder:
        (plan := Path(folder, "plan.rg")).write_text(text)
        return rglang.run(plan, figures=False)


def backtest(data, model, settings="", cuts=""):
    return (
        f"{data}\nanalysis fit: {model} {{ data = log; {settings} }}\n"
        f"analysis past: backtest {{ analysis = fit; {cuts} }}\n"
    )


def values(done, *names):
    return [done.evaluate(f"past.{name}")["value"] for name in names]


def times_data(times):
    return f"data log: failure_times {{ time = {np.sort(times).tolist()}; end = 1000 }}"


def steady(random):
    return times_data(random.uniform(0, 1000, random.poisson(150)))


def growing(random):
    return times_data(1000 * random.random(random.poisson(150)) ** (1 / 0.6))


def finite_faults(random):
    times = random.exponential(600, random.poisson(200))
    return times_data(times[times < 1000])


def fixed_mode_by_mode(random):
    """Sixty modes with gamma rates. Each is fixed 100 h after it is found, by about 70%."""
    rows = [(t, "F", "A") for t in random.uniform(0, 1000, random.poisson(20)).tolist()]
    for mode, rate in enumerate(random.gamma(0.6, 0.009, 60)):
        times = np.sort(random.uniform(0, 1000, random.poisson(1000 * rate)))
        if len(times):
            fixed, factor = float(times[0]) + 100, random.beta(0.7 * 12, 0.3 * 12)
            times = times[(times < fixed) | (random.random(len(times)) > factor)]
            rows += [(t, "F", f"BD{mode}") for t in times.tolist()]
            rows += [(fixed, "I", f"BD{mode}")] if fixed < 1000 else []
    cells = "".join(f"| {t} | {event} | {mode} |\n" for t, event, mode in sorted(rows))
    return f"data log: failure_times {{\nend = 1000\n| time | event | mode |\n{cells}}}"


def clean_worlds():
    print(f"| Model | 90% forecasts that held | Backtests that warned | ({RUNS} runs)")
    for model, settings, world in [
        ("constant_rate", "", steady),
        ("crow_amsaa", "", growing),
        ("duane", "", growing),
        ("goel_okumoto", "", finite_faults),
        ("mode_by_mode", "effectiveness = 70%; draws = 2000", fixed_mode_by_mode),
    ]:
        random, found = np.random.default_rng(1), []
        for _ in range(RUNS):
            done = run(backtest(world(random), model, settings))
            found.append(values(done, "held", "made", "calibrated.p_value", "bias"))
        held, made, p_values, bias = np.transpose(found)
        print(
            f"| `{model}` | {held.sum() / made.sum():.0%} | {np.mean(p_values <= 0.01):.1%} | "
            f"median bias {np.median(bias):.2f}"
        )


def speed():
    data = fixed_mode_by_mode(np.random.default_rng(2))
    text = backtest(data, "mode_by_mode", "effectiveness = 70%")

    def seconds(asked):
        start = time.process_time()
        run(f"{text}print {asked}")
        return time.process_time() - start

    plain, tried = (min(map(seconds, [each] * 3)) for each in ("fit.mtbf", "past.forecasts"))
    print(f"mode_by_mode at five cuts: {tried / plain:.1f} times one fit (at most 6)")


def public_data(folder):
    print("| Data | Model | Held | Expected over came |")
    for name, kind, models in PUBLIC:
        if not (path := folder / name).exists():
            continue
        data = (
            f'data log: {kind} {{ file = "{path.resolve().as_posix()}"; {READING.get(name, "")} }}'
        )
        for model, settings in models:
            held, made, bias = values(run(backtest(data, model, settings)), "held", "made", "bias")
            print(f"| {name} | {model} {settings} | {held} of {made} | {bias:.2f} |")
            if name == "tohma.csv":
                early = run(backtest(data, model, settings, "cuts = [33]"))
                print("    from day 33:", early.evaluate("past.forecasts")["rows"][0][2:6])


if __name__ == "__main__":
    if len(sys.argv) > 1:
        public_data(Path(sys.argv[1]))
    else:
        clean_worlds()
        speed()
