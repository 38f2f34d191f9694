"""From guesses about each table to a plan that runs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rglang.api import Data, FailureData, InputError
from rglang.growth.drafting import Desk, Draft, Seen
from rglang.growth.reading import day_texts
from rglang_plugins.data.drafting import tables
from rglang_plugins.data.drafting.meters import began_near_zero, series
from rglang_plugins.data.drafting.tables import Guess
from rglang_plugins.data.drafting.words import distinct
from rglang_plugins.data.drafting.writing import Drafted, comment, plan_text, quoted
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.grouped import Mixed
from rglang_plugins.data.one_shot import Reliability, Staged
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.readings import Readings
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.returns import Returns
from rglang_plugins.data.systems import Systems
from rglang_plugins.data.usage import Usage

_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_NO_END = "# end = 1000"
_FROM_ZERO = "from_zero = true"
_TITLE_BLOCK = (
    "# For a Word report, fill these in, remove each #, and run: rgrun FILE.rg --write docx",
    '# title = "Reliability review"',
    '# author = "Your team"',
    '# date = "Month and year"',
    '# document = "Number and revision"',
    '# marking = "Company confidential"',
)
_NAMES: dict[type[Data], str] = {
    Readings: "meters",
    Register: "fleet",
    Effectiveness: "fixes",
    Usage: "use",
}
_SETTINGS: dict[type[Data], str] = {
    Register: "register",
    Readings: "readings",
    Effectiveness: "fixes",
}


def _guesses(desk: Desk) -> list[Guess]:
    guesses = [guess for sheet in desk.sheets if (guess := tables.classify(desk, sheet))]
    has_exposure = any(guess.kind in (Readings, Register) for guess in guesses)
    for index, guess in enumerate(guesses):
        if guess.kind is FailureTimes and has_exposure:
            guesses[index] = tables.as_incidents(desk, guess.sheet) or guess
    if not any(guess.kind not in _SETTINGS for guess in guesses):
        # Something must be the failures: the longest table that could be.
        for guess in sorted(guesses, key=lambda each: -len(each.sheet.columns[0].cells)):
            could_be = (
                guess.kind is not Effectiveness and not guess.across and not guess.has("quantity")
            )
            if could_be and (log := tables.as_incidents(desk, guess.sheet)):
                guesses[guesses.index(guess)] = log
                break
    return sorted(guesses, key=lambda guess: guess.kind not in _SETTINGS)


def _blocks(guesses: Sequence[Guess]) -> list[Drafted]:
    blocks: list[Drafted] = []
    for guess in guesses:
        name = _NAMES.get(guess.kind, "log")
        count = sum(re.sub("[0-9]", "", each.name) == name for each in blocks)
        blocks.append(Drafted(name + str(count + 1) * bool(count), guess))
    return blocks


def _connect(log: Drafted, blocks: Sequence[Drafted]) -> None:
    guess = log.guess
    others = {b.guess.kind: b for b in reversed(blocks) if b.guess.kind in _SETTINGS}
    tables.link(guess, [each.guess for each in others.values()])
    register = others.get(Register)
    if not guess.has("mode"):
        others.pop(Effectiveness, None)
    for kind, block in others.items():
        log.settings[f"{_SETTINGS[kind]} = {block.name}"] = ""
    if Readings in others:
        return
    if guess.has("reading") and register and not register.guess.has("usage"):
        del guess.columns["reading"]  # without each system's usage, the clock is the calendar
    dates = guess.columns.get("date")
    if guess.has("reading") or not dates or dates.days is None:
        return
    first, last = day_texts(np.array([np.nanmin(dates.days), np.nanmax(dates.days)]))
    if not (guess.has("start") or (register and register.guess.has("start"))):
        log.settings[f"start = {first}"] = (
            "Guess: the day of the first incident. The true date matters: give the day on which "
            "testing or use began."
        )
    log.settings[f"as_of = {last}"] = (
        "Guess: the day of the last incident. The true date matters: give the day up to which "
        "these records are complete."
    )
    if register and register.guess.has("quantity"):
        log.settings["# warranty = 24 months"] = (
            "If claims stop at some age, remove the # and give it."
        )


def _unit(blocks: Sequence[Drafted]) -> list[str]:
    kinds = {block.guess.kind for block in blocks}
    is_meter = Readings in kinds or any(b.guess.has("reading") for b in blocks)
    timed: list[Seen] = [
        seen
        for block in sorted(blocks, key=lambda each: each.guess.kind in _SETTINGS)
        for name, seen in block.guess.columns.items()
        if name in ("time", "interarrival", "duration", "reading") or (name == "usage" and is_meter)
    ]
    timed += [s for b in blocks if b.guess.kind in (Readings, Systems) for s in b.guess.across]
    titles = " ".join(
        [*(seen.header for seen in timed), *(b.guess.sheet.name or "" for b in blocks)]
    )
    if named := next((seen for seen in timed if seen.unit), None):
        unit, why = named.unit, f"from the header {quoted(named.header)}"
    elif any(issubclass(kind, Staged | Mixed) for kind in kinds):
        unit, why = "trials", "the data count trials"
    elif timed and re.search("(?i)odo|mileage", titles):
        unit, why = (
            "mi" if "mile" in titles.lower() else "km",
            "nothing says whether it is km or mi",
        )
    elif timed:
        unit, why = "h", "nothing says what the times are in"
    else:
        unit, why = "month" if Returns in kinds else "day", "the clock is the calendar"
    return [*comment(f"Guess: {why}."), f"unit = {unit}"]


def _analyses(log: Drafted, blocks: Sequence[Drafted]) -> list[tuple[str, str, str]]:
    """Each one's name, model and further settings."""
    guess, kinds = log.guess, {block.guess.kind: block for block in reversed(blocks)}
    fixes = kinds.get(Effectiveness) if guess.has("mode") else None
    if guess.kind is Usage:
        return [("profile", "mission_profile", "")]
    if guess.kind is Reliability:
        return [("curve", "gompertz", "")]
    in_service = Register in kinds or guess.has("start") or guess.kind in (Systems, Returns)
    if (in_service and not fixes) or guess.has("systems"):
        return [("fit", "power_law", ""), ("observed", "mcf", "")]
    if fixes is None:
        return [("fit", "crow_amsaa", "")]
    in_phases = fixes.guess.has("date") or fixes.guess.has("implemented")
    model = "continuous_evaluation" if in_phases else "crow_extended"
    return [("fit", "crow_amsaa", ""), ("projection", model, f"; effectiveness = {fixes.name}")]


def _outputs(name: str, model: str, blocks: Sequence[Drafted]) -> list[str]:
    """Without phases, all but the nominal projections only repeat the demonstrated MTBF."""
    if model != "continuous_evaluation" or any(b.guess.has("implemented") for b in blocks):
        return [f"report {name}"]
    label = "MTBF once the open fixes are in"
    return [
        f'print {name}.nominal_projected_mtbf as "{label}"',
        'note "That interval takes the effectiveness factors as known, and so is too narrow."',
        f"plot {name}.modes",
    ]


def _may_be_from_zero(guess: Guess) -> bool:
    if guess.kind is not Readings or not guess.has("date"):
        return False
    dates, systems = guess.columns["date"], guess.columns.get("system")
    meters = guess.across or [guess.columns["reading"]]
    return began_near_zero([each for meter in meters for each in series(dates, meter, systems)])


def _amendments(block: Drafted) -> Iterator[tuple[str, str]]:
    """Settings that may get a block past an error, each with what it does."""
    if _may_be_from_zero(block.guess):
        yield _FROM_ZERO, "the meters started at 0, since incidents come before the first readings"
    if block.guess.kind is Incidents:
        yield 'unless { date = "" }', "rows with no date are left out"
        yield "unmatched = leave_out", "incidents that fit no system's window are left out"
    numeric = (each for each in block.guess.sheet.columns if each.numbers is not None)
    for mark in {m[1] for e in numeric for c in distinct(e) if (m := _GROUPED.fullmatch(c))}:
        yield f"decimal = {'point' if mark == ',' else 'comma'}", f"'{mark}' separates thousands"
    times = block.guess.columns.get("time")
    if block.guess.kind is FailureTimes and times and times.numbers is not None:
        yield f"end = {np.nanmax(times.numbers):.15g}", "the test ends with its last row"
    if cost := block.guess.columns.get("cost"):
        yield "", cost.header


def _amend(desk: Desk, blocks: Sequence[Drafted], head: Sequence[str]) -> list[str]:
    """Keep each amendment that removes an error, and give the errors that are left."""
    errors = desk.errors_of(plan_text(head, blocks, []))
    options = [(block, *each) for block in blocks for each in _amendments(block)]
    while errors:
        for option in options:
            block, line, effect = option
            trial = replace(block, settings=dict(block.settings), ignored=list(block.ignored))
            if line:
                trial.settings[line] = ""
            else:
                columns = {k: v for k, v in block.guess.columns.items() if k != "cost"}
                trial.guess, trial.ignored = (
                    replace(block.guess, columns=columns),
                    [*block.ignored, effect],
                )
            left = desk.errors_of(plan_text(head, [trial if b is block else b for b in blocks], []))
            if gone := [error for error in errors if error not in left]:
                block.guess, block.ignored = trial.guess, trial.ignored
                if line:
                    without = f" Without this line: {' '.join(gone)}" * (line != _FROM_ZERO)
                    block.settings[line] = f"Guess: {effect}.{without}"
                errors = left
                options.remove(option)
                break
        else:
            break
    return errors


def _settle(desk: Desk, block: Drafted) -> None:
    """What would be read by its header, though the guess is that it is something else."""
    guess = block.guess
    block.ignored += [e.header for e in guess.spare if desk.meaning(guess.kind.columns, e.header)]
    orders = [each.date_order for each in guess.columns.values() if not each.shows_its_order]
    if orders:
        why = "Guess: every date reads both day first (dmy) and month first (mdy). Check this."
        block.settings[f"date_order = {orders[0]}"] = why
    if guess.has("event") and set(distinct(flags := guess.columns["event"])) == {"0", "1"}:
        failure, end = "01" if re.search("(?i)censor|suspen", flags.header) else "10"
        block.settings[f"codes {{ event {{ F = {failure}; E = {end} }} }}"] = (
            f"Guess: {failure} is a failure, and {end} the end of observation. Check this."
        )
    marks = set(distinct(guess.columns["event"])) if guess.has("event") else set()
    if marks in ({"F", "S"}, {"F", "C"}):
        [end] = marks - {"F"}
        why = f"Guess: {end} is the end of observation. Check this."
        block.settings[f'codes {{ event {{ E = "{end}" }} }}'] = why
    if guess.kind is Systems and guess.across:
        block.settings["layout = wide"] = ""
    if guess.kind in (FailureTimes, Systems) and not (guess.has("event") or guess.has("end")):
        block.settings[_NO_END] = (
            "Without an end, observation stops at the last failure. Give the true one."
        )


def draft(desk: Desk) -> Draft:
    blocks = _blocks(_guesses(desk))
    if not blocks:
        headers = [each.header for sheet in desk.sheets for each in sheet.columns if each.header]
        raise InputError(
            "which column says when each failure happened? None holds dates, and no header is a "
            f"usual one for times: {', '.join(headers[:20])}",
            "Start from 'rgrun new failure_times', and name it with: columns { time = \"HEADER\" }",
        )
    for block in blocks:
        if block.guess.kind is Incidents:
            _connect(block, blocks)
    for block in blocks:
        _settle(desk, block)
    used = [block.guess.sheet for block in blocks]
    unused = [sheet.name or sheet.file for sheet in desk.sheets if sheet not in used]
    head = [
        *comment("Drafted by 'rgrun new --from'. Check each guess before you rely on the results."),
        *comment(
            f"Not read, since they hold no data of a known kind: {', '.join(unused)}."
            * bool(unused)
        ),
        "",
        *_TITLE_BLOCK,
        "",
        *_unit(blocks),
    ]
    questions = _amend(desk, blocks, head)
    for block in (b for b in blocks if any(line.startswith("end =") for line in b.settings)):
        block.settings.pop(_NO_END, None)
    for block in blocks:
        if _may_be_from_zero(block.guess) and _FROM_ZERO not in block.settings:
            block.settings[f"# {_FROM_ZERO}"] = (
                "A system counts from its first reading. If the meters started at 0, remove the #."
            )
    logs = [b for b in blocks if issubclass(b.guess.kind, FailureData | Reliability | Usage)]
    tail: list[str] = []
    for log in logs:
        for name, model, more in _analyses(log, blocks):
            name += re.sub("[^0-9]", "", log.name)
            lines = [
                f"analysis {name}: {model} {{ data = {log.name}{more} }}",
                "",
                *_outputs(name, model, blocks),
                "",
            ]
            if not questions and (errors := desk.errors_of(plan_text(head, blocks, lines))):
                lines = [
                    *comment(f"This cannot run yet: {errors[0]}"),
                    *(f"# {x}" for x in lines if x),
                    "",
                ]
            tail += [
                *comment(f"Guess: 'rgrun models {model}' says what this model assumes."),
                *lines,
            ]
    shown = [f"print {b.name}.systems" for b in logs if b.guess.kind is Incidents]
    if not any(line.startswith("analysis") for line in tail):
        shown = [f"report {block.name}" for block in blocks]
    asked = [
        line for question in questions[:5] for line in comment(f"Settle this first: {question}")
    ]
    return Draft(plan_text([*asked, *head], blocks, [*tail, *shown]), questions)
