"""Turns one simulated programme into the failure log that its test would have kept."""

import numpy as np

from rglang.api import Labels, Rows
from rglang.growth import Context, Place
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.modes.planned import Assumptions, Runs


def _place(row: int, column: str) -> Place:
    return Place(f"row {row} of the sample")


def _as_data(
    context: Context, times: Floats, texts: dict[str, list[str]], end: float
) -> FailureTimes:
    """A data block of these rows in time order, as if it had been read from a file."""
    order = np.argsort(times, kind="stable")
    columns: dict[str, Floats | Labels] = {"time": times[order]}
    columns |= {name: Labels.of([cells[i] for i in order]) for name, cells in texts.items()}
    declared = {each.name: each for each in FailureTimes.columns}
    numbers, headers = np.arange(1, len(times) + 1), {name: name for name in columns}
    data = FailureTimes(Context(unit=context.unit), {"end": end})
    data.rows = data._rg_as_read = Rows(
        len(times), columns, declared, {}, numbers, _place, "a simulated run", headers
    )
    data.selection = data.select(())
    return data


def sample_log(assumed: Assumptions, index: int, context: Context) -> FailureTimes:
    """The failures, fixes and ends of phases of the run with this index, counted from 0."""
    chunk, run = divmod(index, assumed.chunk_size)
    runs, timetable = Runs.drawn(assumed, chunk), assumed.timetable
    random, end = np.random.default_rng([*assumed.seed, chunk, run + 1]), timetable.end
    own, rare = runs.run == run, random.uniform(0, end, runs.rare_failures[run])
    first = np.append(runs.first[own], rare)
    fixed_at = timetable.fix_times(first)
    until, is_fixed = np.minimum(fixed_at, end), fixed_at <= end * JUST_AFTER
    before, after = (np.repeat(np.arange(own.sum()), n[own]) for n in (runs.before, runs.after))
    names = np.array([f"BD{rank + 1}" for rank in np.argsort(np.argsort(first))], object)
    parts = [
        ("F", "BD", first, names),
        ("F", "BD", random.uniform(first[before], until[before]), names[before]),
        ("F", "BD", random.uniform(until[after], end), names[after]),
        ("F", "A", random.uniform(0, end, runs.a_failures[run]), None),
        ("I", "BD", until[is_fixed], names[is_fixed]),
        ("PH", "", np.array(timetable.ends), None),
    ]
    texts: dict[str, list[str]] = {"event": [], "class": [], "mode": []}
    for event, kind, times, modes in parts:
        texts["event"] += [event] * len(times)
        texts["class"] += [kind] * len(times)
        texts["mode"] += [""] * len(times) if modes is None else modes.tolist()
    return _as_data(context, np.concatenate([part[2] for part in parts]), texts, end)
