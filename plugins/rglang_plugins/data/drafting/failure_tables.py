"""Recognises tables of failures, service periods, runs, unit lifetimes or totals.

Each fills in what it can of a guess, and says whether the table fits.
"""

import numpy as np

from rglang.growth.drafting import SurveyedColumn, SurveyedTable
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import (
    dated,
    has_times_of_day,
    holds_counts,
    holds_names,
    is_a_meter,
    is_complete,
    is_regular,
    is_unique,
    looks_like_identifiers,
    naming_systems,
    of_use,
)
from rglang_plugins.data.drafting.exposure_tables import parting_meters
from rglang_plugins.data.drafting.failure_rows import RowChoice, failure_choices, outcome_choice
from rglang_plugins.data.drafting.growth_logs import FAILURE_COUNT, NOT_A_COUNT, with_modes
from rglang_plugins.data.drafting.guess import Guess, Line, Surroundings
from rglang_plugins.data.drafting.links import best_match, is_a_label, keys_of
from rglang_plugins.data.drafting.words import has_words, says
from rglang_plugins.data.drafting.writing import listed

_OF_FAILURES = (
    r"incidents?|fail\w*|faults?|claims?|bugs?|defects?|orders?|repairs?|fracas|tirs?|rmas?|"
    r"returns?|returned|alarms?|events?|issues?|tickets?|calls?|call ?outs?|break ?downs?|outages?|"
    r"downtime|removals?|notifications?|wo|complaints?|trips?|problems?|discrepanc\w+|squawks?"
)
_OF_EXPOSURE = (
    r"readings?|odo\w*|meters?|mileage|miles|km|usage|hours|utili[sz]ation|effort|register|"
    r"inventory|assets?|fleet|equipment|ship\w*|sales|sold|units|population|base|list|roster"
)
_HAPPENED = (
    r"incident|fail\w*|fault|occur\w*|event|malfunct\w*|break ?down|down|detected|found|observed"
)
_RECORDED = r"report\w*|open\w*|creat\w*|raised|logged|received|call|claim|return\w*|notif\w*|on"
_AFTERWARDS = (
    r"clos\w*|fixed|corrected|resolved|review\w*|analysis|finish\w*|complet\w*|end|off|up|to|"
    r"restor\w*|cleared|updated|due|target|paid|frb|signed|back|reset"
)
_RESTORED = r"end|off|up|to|restor\w*|cleared|back|reset|returned to service|in service"
_NO_SYSTEM = (
    r"code|mode|part|p n|ata|route|location|loc|site|batch|lot|build|version|card|crew|shift|"
    r"operator|driver|tech\w*|engineer|by|priority|severity|type|status|model|ecp|action|rev\w*"
)
_HOW_MANY = (
    r"(?:qty|quantity|units|no|number) (?:of )?(?:failed|returned|defective|failures)|"
    r"^qty$|^quantity$|^new (?:bugs|defects|faults)$|"
    r"^(?:bugs|defects|faults|failures) (?:found|opened|reported|raised|detected)$"
)
# Days; a shorter gap between two dates is more likely an outage than a service period.
_SHORTEST_SPELL = 7


def likeness_to_failures(table: SurveyedTable, around: Surroundings) -> int:
    """A score by which to choose the table of failures among several."""
    columns = table.columns
    signs = rf"{_OF_FAILURES}|{words.FREE_TEXT}|cause|mode|reason|severity|priority|disposition"
    score = min(sum(bool(says(each, signs, "comments?|notes?|remarks?")) for each in columns), 3)
    score += 2 * bool(failure_choices(columns))
    if has_words(table.name, _OF_FAILURES):
        score += 3
    elif has_words(table.name, _OF_EXPOSURE):
        score -= 3
    dates, systems = dated(columns), next(iter(naming_systems(columns, True)), None)
    if not dates:
        score -= 1 if of_use(columns) else 5
    elif is_regular(dates[0], systems) and of_use(columns):
        score -= 4
    elif is_regular(dates[0], systems) and not has_words(table.name, _OF_FAILURES):
        score -= 2 if any(map(holds_counts, columns)) else 0
    if (match := best_match(around.columns, keys_of(table))) and not is_unique(match[0]):
        score -= 4
    return score


def _with_a_system(guess: Guess) -> None:
    """Guesses the column of systems from this table alone. Another table may overrule it."""
    repeated = naming_systems(guess.table.columns, True)
    repeated = [each for each in repeated if not is_a_label(each, guess.table)]
    guess.prefer("system", repeated, "its header names a system, and its values repeat")
    guess.infer("system", naming_systems(guess.spare, None), "its header names a system")
    alike = (
        each
        for each in guess.spare
        if holds_names(each) and is_complete(each) and looks_like_identifiers(each)
        if 1 < len(each.names) <= len(each.cells) / 3
        and not says(each, f"{_NO_SYSTEM}|{words.TICKET}")
    )
    guess.infer("system", alike, "it holds a few names that repeat")
    labels = [each for each in guess.table.columns if is_a_label(each, guess.table)]
    dates = guess.columns.get("date")
    for meter in of_use(guess.table.columns) if dates else ():
        guess.infer("system", parting_meters(guess, meter), "a meter rises under each of its names")
    if labels and dates is not None and dates.days is not None:
        spans = [dates.days[labels[0].keyed.codes == code] for code in range(len(labels[0].names))]
        starts, ends = (
            [f(each, initial=x) for each in spans] for f, x in ((np.nanmin, np.inf), (np.nanmax, 0))
        )
        if min(ends) - max(starts) > 0.5 * (max(ends) - min(starts)):
            guess.infer("system", labels, "the sheets or files cover the same dates")


def _with_a_date(guess: Guess) -> None:
    dates = dated(guess.table.columns)
    began = [c for c in dates if says(c, words.ENTERED_SERVICE, "start\\w*") and len(dates) > 1]
    options = [c for c in dates if c not in began and not says(c, _AFTERWARDS)]
    options = [each for each in options if is_complete(each)] or options
    happened = [each for each in options if says(each, _HAPPENED)]
    guess.prefer("date", happened[:1], "its header says when it happened")
    timed = [each for each in options if has_times_of_day(each)]
    if not happened and not (guess.has("date") and guess.columns["date"] in timed):
        guess.prefer("date", timed, "it has the time of day")
    guess.infer(
        "date", (c for c in options if says(c, _RECORDED)), "its header says when it was recorded"
    )
    guess.infer("date", [*options, *dated(guess.spare)], "it holds dates")
    guess.infer(
        "start", (c for c in began if c in guess.spare and is_complete(c)), "its header says so"
    )


def _with_downtime(guess: Guess) -> None:
    date = guess.columns.get("date")
    hands_on = r"repair (?:time|hours|hrs|min\w*)|maint\w* clock|hands on|wrench time|active repair"
    guess.by_words("repair", hands_on, "labou?r|man|cost")
    timed = [each for each in guess.spare if each.unit or ":" in "".join(list(each.counts)[:3])]
    down = (
        c
        for c in timed
        if c.numbers is not None and says(c, r"down\w*|outage|duration|out of service")
    )
    guess.infer("downtime", down, "its header says so")
    if date is None or date.days is None or not has_times_of_day(date):
        return
    ends = (
        each
        for each in dated(guess.spare)
        if says(each, _RESTORED, r"clos\w*|complet\w*|finish\w*") and has_times_of_day(each)
        if each.days is not None and not (each.days < date.days).any()
    )
    guess.infer("restored", ends, "it is a time after each failure, and its header says so")


def failures(guess: Guess, around: Surroundings) -> bool:
    _with_a_date(guess)
    _with_a_system(guess)
    with_modes(guess)
    _with_downtime(guess)
    numbers = (c for c in guess.spare if holds_counts(c) and not c.unit and len(c.names) > 1)
    guess.infer("count", (c for c in numbers if says(c, _HOW_MANY)), "its header says how many")
    guess.by_words("cost", r"costs?|amount|claim total", r"labou?r|parts?|unit|est\w*|cent\w*|line")
    costs = [c for c in guess.spare if c.numbers is not None and says(c, "costs?", r"unit|est\w*")]
    if len(costs) > 1 and not guess.has("cost"):
        guess.infer("cost", costs, "they are added up")
        guess.addends["cost"] = costs
    options = [
        each
        for each in of_use(guess.table.columns)
        if each in guess.spare or each is guess.columns.get("reading")
    ]
    if guess.has("date"):
        dates, systems = guess.columns["date"], guess.columns.get("system")
        is_once_each = systems is not None and len(systems.names) > 0.7 * guess.table.count
        options = [
            c
            for c in options
            if is_a_meter(dates, c, systems) or (is_once_each and says(c, words.DISTANCE))
        ]
        guess.columns = {k: v for k, v in guess.columns.items() if k != "reading" or v in options}
    guess.infer(
        "reading",
        options,
        "it rises with the date" if guess.has("date") else "its header has a unit",
    )
    guess.choices = failure_choices([*guess.spare, *filter(None, [guess.columns.get("mode")])])
    return guess.has("date") or guess.has("reading")


def spells(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a unit's period of service, which may end in a failure."""
    dates = dated(guess.table.columns)
    start = next(
        (c for c in dates if is_complete(c) and says(c, f"{words.ENTERED_SERVICE}|on|in|from")),
        None,
    )
    later = [
        c for c in dates if c is not start and says(c, rf"{words.LEFT_SERVICE}|fail\w*|off|out|to")
    ]
    guess.columns = {}
    guess.infer("system", naming_systems(guess.table.columns, None), "its header names a system")
    serials = [
        each for each in naming_systems(guess.table.columns, None) if says(each, "serial|s n|sn")
    ]
    guess.prefer("system", serials, "it holds serial numbers")
    if not (start and later and guess.has("system")) or start.days is None or later[0].days is None:
        return False
    end = guess.columns["date"] = later[0]
    guess.columns["spell_start"], guess.reasons["date"] = start, "a failure ends its spell"
    guess.by_words("mode", r"faults?|(?:failure|fault) (?:mode|code)|mode")
    spare = [*guess.spare, *filter(None, [guess.columns.get("mode")])]
    outcome = outcome_choice(spare)
    ended = [] if end.filled.all() else [RowChoice("unless", end, [""])]
    guess.choices = failure_choices(spare, ended) if ended else []
    if guess.choices == ended and outcome and (guess.kept & ~outcome.kept).any():
        guess.choices = failure_choices(spare, [*ended, outcome])
    is_long = np.nanmedian(later[0].days - start.days) >= _SHORTEST_SPELL
    return bool(is_long and guess.choices and not has_times_of_day(start))


def _own_use(guess: Guess) -> SurveyedColumn | None:
    """The column that gives each row's own running time, rather than a meter reading."""
    dates, systems = guess.columns.get("date"), guess.columns.get("system")
    options = [each for each in of_use(guess.table.columns) if is_complete(each)]
    return next((c for c in options if not (dates and is_a_meter(dates, c, systems))), None)


def runs(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a sortie, trip or run, with its length and its outcome."""
    _with_a_date(guess)
    _with_a_system(guess)
    guess.columns = {k: v for k, v in guess.columns.items() if k in ("system", "date", "mode")}
    use, outcome = _own_use(guess), outcome_choice(guess.table.columns)
    if use:
        guess.columns["use"] = use
    guess.choices = failure_choices(guess.spare, [outcome]) if outcome else []
    is_work = any(says(c, r"wo|work order|ticket|work type") for c in guess.table.columns)
    return bool(use and outcome and guess.has("date") and outcome.kept.mean() < 0.6 and not is_work)


def lives(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is a unit, with how long it ran and whether it then failed."""
    columns = guess.table.columns
    units = naming_systems(columns, False)
    if not units and not naming_systems(columns, True) and not dated(columns):
        units = keys_of(guess.table)
    units = [each for each in units if len(each.names) == guess.table.count]
    ages, outcome = [c for c in of_use(columns) if is_complete(c)], outcome_choice(columns)
    guess.columns = {}
    guess.infer("system", units, "it differs in every row")
    guess.infer("time", ages, "its header has a unit")
    if outcome is None or not guess.has("system", "time"):
        return False
    guess.infer("event", [outcome.column], "it says which units failed")
    cells, failed = outcome.column.cells, outcome.kept
    marks = {
        code: listed(dict.fromkeys(cells[own].tolist()))
        for code, own in (("F", failed), ("E", ~failed))
    }
    why = "F is a failure, which ends a unit's life, and E the end of a unit that did not fail."
    guess.lines["codes"] = Line(f"event {{ F = {marks['F']}; E = {marks['E']} }}", why)
    return True


def totals(guess: Guess, around: Surroundings) -> bool:
    """Whether each row is an asset, or an asset in a period, with its use and its failures."""
    columns = guess.table.columns
    counts = [
        c for c in columns if holds_counts(c) and says(c, FAILURE_COUNT, NOT_A_COUNT) and not c.unit
    ]
    counts.sort(key=lambda each: not says(each, r"fail\w*|break ?downs?"))
    guess.prefer("failures", counts, "its header says so")
    guess.prefer("system", naming_systems(columns, None), "its header names a system")
    dates = next(iter(dated(columns)), None)
    texts = (c for c in guess.spare if c.numbers is None and holds_names(c) and is_unique(c))
    if dates is None and not any(
        says(c, r"month|week|period|phase|quarter|year|interval|build") for c in guess.spare[:1]
    ):
        guess.infer("system", texts, "it differs in every row")
    systems = guess.columns.get("system")
    is_once_each = systems is not None and is_unique(systems)
    options = [
        c for c in of_use(columns) if is_once_each or not (dates and is_a_meter(dates, c, systems))
    ]
    guess.columns.pop("exposure", None)
    guess.infer("exposure", options, "its header has a unit")
    return guess.has("system", "exposure") and bool(counts)
