"""The unit of a draft, and the analyses that it offers for each log."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rglang_plugins.data.drafting.guess import Guess
from rglang_plugins.data.drafting.words import has_words, says, unit_in
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.grouped import Mixed
from rglang_plugins.data.one_shot import Reliability, Staged
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.returns import Returns
from rglang_plugins.data.systems import Systems
from rglang_plugins.data.totals import Totals
from rglang_plugins.data.usage import Usage

_OF_TIMES = ("time", "interarrival", "duration", "exposure", "reading", "usage")
_OF_A_TRACKER = r"bugs?|jira|issues?|github|gitlab|bugzilla|issuetype|sprint|milestone|labels"
_WARRANTY_SETTINGS = ("; lots = differ; seasons = true", "; lots = differ", "; seasons = true")
_SOFTWARE_MODELS = {
    "steady": "goel_okumoto",
    "s_shaped": "delayed_s_shaped",
    "weibull": "weibull_growth",
}
_CURVES = "crow_amsaa", *_SOFTWARE_MODELS.values()
_TAKES_VARIATION = rf"^(analysis \w+: ({'|'.join(('constant_rate', *_CURVES))}) {{.*) }}$"
# Fewer failures fill under six intervals, which leaves so few degrees of freedom that a curve's
# Student's t limits would be uselessly wide.
_FAILURES_FOR_VARIATION = 30


class Offered(NamedTuple):
    model: str  # the analysis that the draft's comments point the reader to
    lines: list[str]
    better: Sequence[list[str]] = ()  # preferred alternatives; the first that runs replaces `lines`
    least_failures: int = 0  # the fewest failures for which the alternatives in `better` are used


def unit_of(blocks: Sequence[Guess]) -> tuple[str, str]:
    """The plan's unit, and the reason for it."""
    kinds = {block.kind for block in blocks}
    ordered = sorted(blocks, key=lambda each: each.kind is not Readings)
    timed = [b.columns[name] for b in ordered for name in _OF_TIMES if b.has(name)]
    timed += [column for b in blocks if b.kind in (Readings, Systems) for column in b.across]
    is_records = bool(kinds & {Readings, Totals})
    for column in timed:
        if unit := column.unit or unit_in(column.header):
            unit = "h" if is_records and unit in ("s", "min") else unit
            return unit, f'from the header "{column.header}"'
    for column in timed:
        if counted := re.search(r"\(([a-z]+s)\)$", column.header):
            return counted[1], f'from the header "{column.header}"'
    if any(issubclass(kind, Staged | Mixed) for kind in kinds):
        return "trials", "the data count trials"
    if not timed:
        return "month" if Returns in kinds else "day", "the clock is the calendar"
    is_distance = any(says(column, r"odo\w*|mileage|distance") for column in timed)
    nearby = [text for b in ordered for text in (b.table.name, b.table.sources[0].file)]
    nearby += [column.header for block in ordered for column in block.spare] if is_distance else []
    for text in nearby:
        if (unit := unit_in(text)) and (not is_distance or unit in ("mi", "km")):
            return unit, f'from the name "{text}"'
    texts = [*(column.header for column in timed), *nearby]
    if is_distance or any(has_words(text, r"odo\w*|mileage") for text in nearby):
        unit = "mi" if any(has_words(text, "mileage") for text in texts) else "km"
        return unit, "nothing says whether it is km or mi"
    return "h", "nothing says what the times are in"


def _is_a_bug_list(log: Guess) -> bool:
    kept = (value for choice in log.choices if choice.section == "where" for value in choice.values)
    texts = [log.table.name, *(column.header for column in log.table.columns)]
    is_tracked = any(has_words(text, _OF_A_TRACKER) for text in texts)
    return not log.has("system") and (
        is_tracked or any(has_words(value, "bugs?") for value in kept)
    )


def _reported(name: str, model: str, log: Guess, more: str = "") -> Offered:
    return Offered(
        model, [f"analysis {name}: {model} {{ data = {log.name}{more} }}", "", f"report {name}"]
    )


def _by_age(name: str, log: Guess, blocks: Sequence[Guess]) -> Offered:
    """Return a power-law analysis to offer for the log.

    For warranty records, versions with lot and seasonal effects are preferred if they run.
    """
    plain = _reported(name, "power_law", log)
    has_lots = any(each.kind is Register and each.has("quantity") for each in blocks)
    if not (log.kind is Returns or has_lots or "warranty" in log.lines):
        return plain
    better = [_reported(name, "power_law", log, more).lines for more in _WARRANTY_SETTINGS]
    return plain._replace(better=better)


def _projection(name: str, log: Guess, fixes: Guess) -> Offered:
    in_phases = fixes.has("date") or fixes.has("implemented")
    model = "continuous_evaluation" if in_phases else "crow_extended"
    offered = _reported(name, model, log, f"; effectiveness = {fixes.name}")
    if not in_phases or fixes.has("implemented"):
        return offered
    # Without phases, all but the nominal projections only repeat the demonstrated MTBF.
    outputs = [
        f'print {name}.nominal_projected_mtbf as "MTBF once the open fixes are in"',
        'note "That interval takes the effectiveness factors as known, and so is too narrow."',
        f"plot {name}.modes",
    ]
    return Offered(model, [*offered.lines[:-1], *outputs])


def _software(log: Guess, suffix: str) -> Offered:
    names = [name + suffix for name in _SOFTWARE_MODELS]
    fits = zip(names, _SOFTWARE_MODELS.values(), strict=True)
    lines = [
        line
        for name, model in fits
        for line in (f"analysis {name}: {model} {{ data = {log.name} }}", "")
    ]
    ranked = f"analysis models{suffix}: comparison {{ models = [{', '.join(names)}] }}"
    return Offered("comparison", [*lines, ranked, "", f"report models{suffix}"])


def _with_variation(offered: Offered) -> Offered:
    """Return the offer with a preferred version that sets `variation = true`.

    The offer is unchanged if none of its analyses has that setting.
    """
    varied = [re.sub(_TAKES_VARIATION, r"\1; variation = true }", line) for line in offered.lines]
    if varied == offered.lines:
        return offered
    least = 0 if offered.model == "constant_rate" else _FAILURES_FOR_VARIATION
    return offered._replace(better=[varied], least_failures=least)


def analyses_of(log: Guess, blocks: Sequence[Guess]) -> list[Offered]:
    """The analyses of a log's failures, and of its downtime if the draft has read that."""
    offers = [_with_variation(each) for each in _of_failures(log, blocks)]
    if any(map(log.has, ("downtime", "repair", "restored"))):
        offers.append(_reported(f"ram{log.name.removeprefix('log')}", "availability", log))
    return offers


def _of_failures(log: Guess, blocks: Sequence[Guess]) -> list[Offered]:
    suffix, kinds = log.name.removeprefix("log"), {each.kind: each for each in reversed(blocks)}
    fit, fixes = f"fit{suffix}", kinds.get(Effectiveness) if log.has("mode") else None
    only = {
        Usage: ("profile", "mission_profile"),
        Reliability: ("curve", "gompertz"),
        Totals: ("fit", "constant_rate"),
    }
    if found := only.get(log.kind):
        return [_reported(found[0] + suffix, found[1], log)]
    in_service = Register in kinds or log.has("start") or log.kind in (Systems, Returns)
    if (in_service and not fixes) or log.has("systems"):
        by_age = [_by_age(fit, log, blocks), _reported(f"observed{suffix}", "mcf", log)]
        if log.role != "failures" or any(each.has("quantity") for each in blocks):
            return by_age
        # Systems that entered service before the records began overlap too little in age for a mean
        # cumulative function.
        is_late = "start" in log.lines and any(each.has("start") for each in blocks)
        return [_reported(f"average{suffix}", "constant_rate", log), *by_age[: 1 if is_late else 2]]
    growth = _reported(fit, "crow_amsaa", log)
    if fixes:
        return [growth, _projection(f"projection{suffix}", log, fixes)]
    return [growth, _software(log, suffix)] if _is_a_bug_list(log) else [growth]
