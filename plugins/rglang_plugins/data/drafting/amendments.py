"""Further guesses, each of which is kept only if it removes an error from the draft.

None of them leaves out rows that do not fit: that would only hide a poor guess.
"""

import copy
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rglang.growth.drafting import TrialRun
from rglang.growth.reading import day_texts
from rglang_plugins.data.drafting.analyses import unit_of
from rglang_plugins.data.drafting.contents import began_near_zero, series
from rglang_plugins.data.drafting.failure_rows import RowChoice
from rglang_plugins.data.drafting.guess import Guess, Line
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.totals import Totals

_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_Change = Callable[[Guess], object]


def may_be_from_zero(guess: Guess) -> bool:
    if guess.role != "readings" or not guess.has("date") or guess.has("opening"):
        return False
    dates, systems = guess.columns["date"], guess.columns.get("system")
    meters = guess.across or [guess.columns[name] for name in ["reading"] if guess.has(name)]
    return began_near_zero(each for meter in meters for each in series(dates, meter, systems))


def _adding(name: str, text: str, reason: str) -> _Change:
    return lambda guess: guess.lines.update({name: Line(text, reason)})


def _dropping(name: str) -> _Change:
    """Return a change that stops a column from being read.

    It is used for faulty columns on which neither failures nor exposure depend.
    """
    return lambda guess: guess.columns.pop(name, None)


def _first_day_of_use(blocks: Sequence[Guess]) -> float:
    dates = (each.columns.get("date") for each in blocks if each.kind is Readings)
    return min(
        (float(np.nanmin(c.days)) for c in dates if c and c.days is not None), default=np.nan
    )


def _changes(guess: Guess, blocks: Sequence[Guess]) -> Iterator[_Change]:
    if may_be_from_zero(guess):
        why = "the meters started at 0, since incidents come before the first readings."
        yield _adding("from_zero", "true", why)
    if guess.kind is Readings and guess.role != "usage" and "read_at" not in guess.lines:
        why = "the meters were read as each day began, since there are failures on the first."
        yield _adding("read_at", "day_start", why)
    numeric = (each for each in guess.table.columns if each.numbers is not None)
    for mark in sorted(
        {m[1] for c in numeric for x in list(c.counts)[:5000] if (m := _GROUPED.fullmatch(x))}
    ):
        yield _adding(
            "decimal", "point" if mark == "," else "comma", f"'{mark}' separates thousands."
        )
    times, dates = guess.columns.get("time"), guess.columns.get("date")
    if guess.kind is FailureTimes and times and times.numbers is not None:
        yield _adding("end", f"{np.nanmax(times.numbers):.15g}", "the test ends with its last row.")
    if guess.kind is Incidents and dates and dates.days is not None:
        if dates.filled.mean() >= 0.75:
            yield lambda each: each.choices.append(RowChoice("unless", dates, [""]))
        first = np.floor(_first_day_of_use(blocks)) + 1
        if 0 < (dates.days < first).mean() <= 0.25:
            why = "use is known only from the first readings on."
            yield _adding("start", str(day_texts(np.array([first]))[0]), why)
    if any(re.search(r"[)\]]$", each.header) and not each.unit for each in guess.columns.values()):
        yield _adding("unit", unit_of(blocks)[0], "what a header has in brackets is not its unit.")
    if guess.kind is Totals:
        yield _adding("codes", 'failures { "0" = ["", "-"] }', "a blank count means no failures.")
    for name in ("cost", "downtime", "repair", "restored"):
        yield _dropping(name)


def _changed(guess: Guess, change: _Change) -> Guess:
    trial = copy.copy(guess)
    trial.columns, trial.lines, trial.choices = (
        dict(guess.columns),
        dict(guess.lines),
        [*guess.choices],
    )
    change(trial)
    return trial


def amended(blocks: list[Guess], run: Callable[[Sequence[Guess]], TrialRun]) -> TrialRun:
    """Amends the blocks in place while that removes errors, and returns their last run."""
    latest = run(blocks)
    options = [
        (at, change) for at, guess in enumerate(blocks) for change in _changes(guess, blocks)
    ]
    while latest.errors:
        for option in options:
            at, change = option
            trial = _changed(blocks[at], change)
            if vars(trial) == vars(blocks[at]):
                continue
            tried = run([*blocks[:at], trial, *blocks[at + 1 :]])
            is_further = tried.data.keys() > latest.data.keys()
            if is_further or (
                {*map(_fault, latest.errors)} - {*map(_fault, tried.errors)}
                and tried.data.keys() == latest.data.keys()
            ):
                blocks[at], latest = trial, tried
                options.remove(option)
                break
        else:
            break
    return latest


def _fault(error: str) -> str:
    """The text of an error without its row numbers, so that two errors can be compared."""
    return re.sub(r"^.*?row [0-9]+: |, in [0-9,]+ (rows?|places?):.*", "", error)
