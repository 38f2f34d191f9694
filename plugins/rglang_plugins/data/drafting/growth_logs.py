"""Recognises the kinds of table from a growth test, which hold their own exposure.

Each fills in what it can of a guess, and says whether the table fits.
"""

import re

import numpy as np

from rglang.growth.drafting import SurveyedColumn
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import (
    dated,
    holds_counts,
    is_complete,
    is_unique,
    naming_systems,
    of_use,
)
from rglang_plugins.data.drafting.failure_rows import RowChoice, has_survived, is_no_failure
from rglang_plugins.data.drafting.guess import Guess, Line, Surroundings
from rglang_plugins.data.drafting.links import best_match
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.drafting.writing import listed
from rglang_plugins.data.records.returns import AGE_HEADER
from rglang_plugins.data.systems import ACROSS

FAILURE_COUNT = (
    r"failures|breakdowns|faults|defects|stoppages|trips|road ?calls|removals|repairs|bugs|"
    r"(?:failure|fault|breakdown|defect) (?:count|cnt|qty|quantity)"
)
NOT_A_COUNT = r"cum\w*|between|per|rate|time|hours|hrs|mins?|cost|planned|scheduled"
SHIPPED = r"(?:qty|quantity|units|number)(?: \w+){0,2} (?:shipped|sold|delivered|fielded|built)"
_TOTAL_TIME = (
    r"(?:cum|cumulative|accumulated|total)(?: \w+){0,3} (?:time|hours|hrs|miles|km|cycles)"
)
_TRIAL_FAILED = r"f|fail\w*|miss|dud|misfire|hang ?fire|no ?go|unsat\w*|unsuccessful|partial"
_OF_EVENTS = r".*(status|event|fail|censor|suspen|delta).*"
_NO_END = Line(
    "1000", "Without an end, observation stops at the last failure. Give the true one.", False
)


def with_modes(guess: Guess) -> None:
    guess.by_words("class", "class|classification|category|type")
    guess.by_words("mode", r"(?:failure|fault) modes?|mode", "class|type")


def _never_falls(column: SurveyedColumn, dates: SurveyedColumn | None = None) -> bool:
    if column.numbers is None:
        return False
    values = column.numbers
    if dates is not None and dates.days is not None:
        values = values[np.lexsort((values, dates.days))]
    return not (np.diff(values[~np.isnan(values)]) < 0).any()


def fixes(guess: Guess, around: Surroundings) -> bool:
    guess.by_words("factor", "effectiveness|fef|ef")
    guess.by_words(
        "date",
        r"(?:install|implement|incorporat|embod|retrofit)\w*|fitted|applied|cut in",
        words.NOT_YET,
    )
    # Where the modes have no codes, their descriptions are their names.
    described = None if guess.has("mode") else guess.columns.pop("description", None)
    named = [each for each in guess.spare if says(each, "modes?")]
    for options in (named, filter(is_unique, guess.spare)):
        match = best_match(options, around.columns)
        guess.infer("mode", match[:1] if match else (), "another table has the same names")
    guess.infer("mode", named, "its header says mode")
    if described and described in guess.spare:
        guess.infer("description", [described], "its header says so")
    guess.infer(
        "date", (c for c in dated(guess.spare) if not says(c, words.NOT_YET)), "it holds dates"
    )
    # A failure log may also have a factor column, so a loosely matched header counts only if each
    # mode appears once.
    return guess.has("factor", "mode") and (
        "factor" not in guess.worded or is_unique(guess.columns["mode"])
    )


def returns(guess: Guess, around: Surroundings) -> bool:
    guess.by_words("quantity", SHIPPED, "cum|cumulative")
    guess.across = [
        c for c in guess.spare if c.is_headed_by_a_date or AGE_HEADER.fullmatch(c.header)
    ]
    guess.infer("start", filter(is_complete, dated(guess.spare)), "it holds dates")
    if guess.has("start"):
        guess.infer("quantity", filter(holds_counts, guess.spare[:2]), "it holds numbers")
    return guess.has("quantity") and len(guess.across) > 1


def mission(guess: Guess, around: Surroundings) -> bool:
    return guess.has("time", "task", "expected", "actual")


def mixed(guess: Guess, around: Surroundings) -> bool:
    is_cumulative = any("cum" in each.header.lower() for each in guess.table.columns)
    return guess.has("trials", "failures") and is_cumulative


def configurations(guess: Guess, around: Surroundings) -> bool:
    fired = r"trials|firings|shots|launches|tests|attempts|fired|tested|launched"
    for name, pattern in (("failures", f"{FAILURE_COUNT}|duds|misfires"), ("trials", fired)):
        if not guess.has("successes") or name == "trials":
            guess.by_words(name, pattern, f"{NOT_A_COUNT}|date")
    return guess.has("trials", "failures") or guess.has("trials", "successes")


def trials(guess: Guess, around: Surroundings) -> bool:
    guess.by_words("result", "result|outcome")
    if not guess.has("result") or len(guess.columns["result"].names) > 6:
        return False
    values = list(guess.columns["result"].counts)
    void = [value for value in values if is_no_failure(value) and not has_survived(value)]
    scored = [value for value in values if value not in void]
    failed = [v for v in scored if words.has_words(v, _TRIAL_FAILED) and not has_survived(v)]
    passed = [v for v in scored if has_survived(v) or words.has_words(v, "^hit|^go|^kill")]
    # With two values, recognising one identifies the other.
    if len(scored) == 2 and passed + failed:
        passed, failed = (
            own or [v for v in scored if v not in other]
            for own, other in ((passed, failed), (failed, passed))
        )
    if {*map(str.casefold, scored)} - {"s", "f", "success", "failure"} and passed and failed:
        text = f"result {{ S = {listed(passed)}; F = {listed(failed)} }}"
        guess.lines["codes"] = Line(text, "S is a success and F a failure.")
    guess.choices = [RowChoice("unless", guess.columns["result"], void)] if void else []
    return not of_use(guess.spare) or not naming_systems(guess.spare, repeated=True)


def reliabilities(guess: Guess, around: Surroundings) -> bool:
    return guess.has("reliability")


def _with_ends(guess: Guess) -> None:
    """Add `codes` for the event column's values, or suggest an `end` if there is none."""
    marks = set(guess.columns["event"].counts) if guess.has("event") else set()
    if marks == {"0", "1"}:
        failure, end = "01" if says(guess.columns["event"], r"censor\w*|suspen\w*") else "10"
        why = f"{failure} is a failure, and {end} the end of observation."
        guess.lines["codes"] = Line(f"event {{ F = {failure}; E = {end} }}", why)
    elif marks in ({"F", "S"}, {"F", "C"}):
        [end] = marks - {"F"}
        guess.lines["codes"] = Line(f'event {{ E = "{end}" }}', f"{end} is the end of observation.")
    elif not (marks or guess.has("end")):
        guess.lines["end"] = _NO_END


def systems_events(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a system, an age and an event, which R and JMP code as 1 and 0."""

    def headed(pattern: str) -> list[SurveyedColumn]:
        return [c for c in guess.spare if re.fullmatch(pattern, c.header, re.IGNORECASE)]

    flags = [each for each in headed(_OF_EVENTS) if set(each.counts) == {"0", "1"}]
    flags += [c for c in guess.table.columns if set(c.counts) in ({"F", "S"}, {"F", "C"})]
    guess.infer("event", flags, "it marks two kinds of row")
    if guess.has("event"):
        guess.infer("system", headed(r"id|subject|sys\w*"), "it names what the rows are about")
        guess.infer("time", headed(r"t?stop|t?end|time\W*2|t"), "it holds the later ages")
        guess.infer("since", headed(r"start|time\W*1"), "it holds the earlier ages")
    _with_ends(guess)
    has_ends = guess.has("event") and bool(
        "codes" in guess.lines or guess.columns["event"].names - {"f", "failure", "repair"}
    )
    is_aged = guess.has("time") and not dated(guess.table.columns) and not around.others
    if guess.has("system", "count") and not guess.has("event"):
        # With one row per system, it is a table of totals instead.
        is_aged &= not is_unique(guess.columns["system"])
    return guess.has("system") and (
        guess.has("interarrival") or is_aged or (guess.has("time") and has_ends)
    )


def systems_across(guess: Guess, around: Surroundings) -> bool:
    time, columns = guess.columns.get("time"), guess.table.columns
    across = [c for c in columns if c.numbers is not None and ACROSS.fullmatch(c.header)]
    if len(across) < 2 or not guess.has("system") or not is_unique(guess.columns["system"]):
        return False
    guess.across, guess.columns = across, {"system": guess.columns["system"]}
    ends = (
        c for c in guess.spare if c.numbers is not None and (c is time or says(c, "^end|^final"))
    )
    guess.infer("end", ends, "it is an age, and no failure")
    guess.lines["layout"] = Line("wide")
    _with_ends(guess)
    return not any(
        says(each, FAILURE_COUNT) and not re.search("[0-9]", each.header) for each in across
    )


def intervals(guess: Guess, around: Surroundings) -> bool:
    guess.by_words("failures", FAILURE_COUNT, NOT_A_COUNT)
    guess.by_words("time", _TOTAL_TIME, words.NOT_USE)
    if not guess.has("duration"):
        guess.infer("time", of_use(guess.spare), "its header has a unit")
    if (time := guess.columns.get("time")) and time.numbers is not None:
        steps = np.diff(time.numbers)
        if not says(time, words.METER) and not guess.has("mode") and (steps <= 0).mean() > 0.2:
            guess.prefer("duration", [time], "it does not rise from row to row")
    has_time = guess.has("time") or guess.has("duration")
    return guess.has("failures") and has_time and not naming_systems(guess.spare, None)


def one_timeline(guess: Guess, around: Surroundings) -> bool:
    """Whether the table is a log of failures on one test clock.

    Beside dates or the names of systems, hours are a test's clock only if they never fall.
    """
    if not guess.has("interarrival"):
        guess.by_words("time", _TOTAL_TIME, words.NOT_USE)
    dates = next(filter(is_complete, dated(guess.spare)), None)
    if not guess.has("interarrival"):
        timed = [*of_use(guess.spare), *(c for c in guess.spare if says(c, "time", words.NOT_USE))]
        guess.infer(
            "time", (c for c in timed if _never_falls(c, dates)), "it rises from row to row"
        )
    with_modes(guess)
    _with_ends(guess)
    if not guess.has("time"):
        return guess.has("interarrival")
    time = guess.columns["time"]
    if naming_systems(guess.spare, None):
        return bool(says(time, _TOTAL_TIME)) and _never_falls(time, dates)
    is_of_the_day = all(re.match("[0-9]{1,2}:", cell) for cell in list(time.counts)[:20])
    return dates is None or (_never_falls(time, dates) and not is_of_the_day)
