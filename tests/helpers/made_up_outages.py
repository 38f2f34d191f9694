"""Plans with outages, for the tests of availability."""

from support import table

HOURS = 90 * 24  # from January to March of 2026
PERIOD = "start = 2026-01-01; as_of = 2026-03-31"


def incidents(header, rows, settings=PERIOD, name="log"):
    return f"data {name}: incidents {{\n{settings}\n{table(header, rows)}}}\n"


def analysis(settings=""):
    return f"analysis ram: availability {{ data = log\n{settings} }}\n"


def dated(rows, header="system date downtime", settings="", unit="day"):
    return f"unit = {unit}\n{incidents(header, rows)}{analysis(settings)}"


def one_test(unit="h", settings="", end=1000, **columns):
    """One undated system, whose failures are evenly spaced."""
    count = len(next(iter(columns.values())))
    times = [end * (n + 0.5) / count for n in range(count)]
    rows = table(" ".join(["time", *columns]), zip(times, *columns.values(), strict=True))
    return f"unit = {unit}\ndata log: failure_times {{ end = {end}\n{rows}}}\n{analysis(settings)}"


def summary(answers):
    return " ".join(answers.run._runner.results.outputs[0].sentences)
