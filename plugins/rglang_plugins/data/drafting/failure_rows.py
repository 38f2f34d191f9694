"""Which rows of a log are failures, where a column plainly separates them from other work."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rglang.growth.drafting import SurveyedColumn
from rglang.growth.names import key
from rglang.stats.arrays import Flags
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.words import has_words, says, words_of

_MOST_VALUES, _FEW_VALUES = 30, 6  # in a column of categories
# A row is not a failure if its value contains one of these words anywhere.
_NO_FAILURE = (
    r"non ?(?:charge|relev|mech|tech|fail|warrant|critical fail)\w*|"
    r"not (?:charge\w*|relev\w*|an? (?:bug|failure|defect|fault)|planned|reproduc\w*|covered|valid|"
    r"scored|confirmed)|no (?:\w+ )?(?:faults?|failures?|defects?|trouble|problem|test)|"
    r"nff|ntf|nfd|npf|cnd|rtok|"
    r"(?:could not|cannot|can t|unable to) (?:duplicate|reproduce|confirm)|"
    r"duplicate|induced|prevent(?:at)?ive|predictive|^scheduled|^sched|^planned|^routine|"
    r"won ?t ?(?:fix|do)|works as|by design|as designed|misuse|abuse|vandal\w*|accident\w*|"
    r"collision|(?:customer|shipping|transit|freight|physical|liquid|user) damage|"
    r"(?:user|use|operator|installation|crew) error|false alarm|out of warranty|goodwill|"
    r"cancel+ed|void|voided|denied|rejected|declined|invalid|statutory|raised in error|"
    r"test equipment|support equipment|third party|^weather|^external"
)
# These words rule a row out only if they are its whole value: 'Service', not 'Service brake'.
_OTHER_WORK = (
    r"pm|ppm|pdm|pmcs|insp|inspect\w*|servic\w+|calibrat\w+|cal|mod|modification|upgrade|update|"
    r"retrofit|campaign|recall|project|capital|overhaul|install\w*|clean\w*|lubrication|task|story|"
    r"epic|improvement|enhancement|feature|question|documentation|docs|warning|warn|info\w*|notice|"
    r"standby|delay|idle|external|grid|curtailment|manual|remote|environmental|weather|test|testing|"
    r"start|end|change|observation|request|operator|crew|maintenance|changeover|setup|reboot|can|"
    r"incoming|safety|commissioning|check|dup|nr|communication|training|chore|"
    r"passenger|customer|infrastructure|soiling"
)
_FAILURE = (
    r"fail\w*|fault\w*|break ?downs?|b ?down|corrective|unscheduled|unplanned|unsched|"
    r"emergency|forced|"
    r"bugs?|defects?|malfunction|repairs?|relevant|chargeable|confirmed|trip|tripped|cm|em|brk|"
    r"corr|emer|reactive|road ?call|error|abort\w*"
)
_FILLER = (
    r"maint\w*|work|order|job|visit|call ?out|call|stop|stoppage|down|outage|"
    r"system|hardware|software|"
    r"firmware|design|sub|user|new|annual|monthly|weekly|quarterly|daily|operating|operational|"
    r"equipment|component|report|activity|event|only|full|major|minor|hard|removal|of|and|mission|loss|"
    r"[a-z]|[0-9]+"
)
_OWN_FAULT = (
    r"hardware|software|firmware|hw|sw|technical|vehicle|fleet|equipment|rolling stock|contractor|"
    r"supplier|manufactur\w*|design|cfe|oem|mechanical|electrical|workmanship|system|train|product|"
    r"mech|elec|tool|machine|aircraft|unit|hydraulic"
)
_SURVIVED = (
    r"susp\w*|censor\w*|running|run ?out|surviv\w*|pass\w*|in service|active|ok|okay|good|"
    r"complete\w*|success\w*|nominal|normal|none|no (?:failure|fault|event|defect)s?|operational|"
    r"working|healthy|decommission\w*|retired|withdrawn|did not fail|not failed|"
    r"intact|s|c|sat|satisfactory"
)
_KIND_HEADER = (
    r"type|kind|category|cat|class\w*|outcome|result|event|level|tracker|nature|sched|entry|ruling"
)
_SCORE_HEADER = (
    r"scor\w*|determination|disposition|relevan\w*|verdict|finding|reason|cause|code|assessment|"
    r"decision|severity|activity|action"
)
_STATE_HEADER = r"status|state|resolution"
_BLAME_HEADER = r"attribut\w*|chargeab\w*|charged|responsib\w*|liab\w*"
_FLAG_HEADER = r"break ?down|failure|failed|fault|relevant|chargeable|unscheduled|unplanned|forced"
_REVERSED_FLAG_HEADER = r"planned|scheduled|preventive|duplicate|nff|induced|censored|suspended"
_YES, _NO = {"y", "yes", "true", "x", "1"}, {"n", "no", "false", "0"}


@dataclass(frozen=True, eq=False)
class RowChoice:
    """One line of `where` or `unless`."""

    section: str
    column: SurveyedColumn
    values: Sequence[str]
    is_contained: bool = False  # whether a cell need only contain one of the values

    @property
    def kept(self) -> Flags:
        wanted = {key(value) for value in self.values}

        def matches(name: str) -> bool:
            return any(each in name for each in wanted) if self.is_contained else name in wanted

        return np.asarray(self.column.keyed.mapped(matches, bool) == (self.section == "where"))


def _only_says(value: str, pattern: str, beside: str = _FILLER) -> bool:
    rest = re.sub(rf"\b(?:{pattern}|{beside}|{_FILLER})\b", "", words_of(value))
    return bool(has_words(value, pattern)) and not rest.strip()


def is_no_failure(value: str) -> bool:
    if has_words(value, _NO_FAILURE):
        return True
    return _only_says(value, _OTHER_WORK) and not has_words(value, _FAILURE)


def has_survived(value: str) -> bool:
    """Whether a value says that a unit or a run came through without failing."""
    is_failure = has_words(value, _FAILURE) and not has_words(value, f"{_NO_FAILURE}|not fail\\w*")
    return (
        bool(re.match(rf"(?:still |test )?(?:{_SURVIVED}|productive)\b", words_of(value)))
        and not is_failure
    )


def _spellings(column: SurveyedColumn, rows: Flags) -> dict[str, int]:
    """How many rows have each value, keyed by its first spelling. A blank counts as a value."""
    codes, firsts, counts = np.unique(
        column.keyed.codes[rows], return_index=True, return_counts=True
    )
    cells = column.cells[np.flatnonzero(rows)[firsts]].tolist()
    return dict(zip(cells, counts.tolist(), strict=True)) if len(codes) <= _MOST_VALUES else {}


def _by_flag(column: SurveyedColumn, values: Iterable[str]) -> RowChoice | None:
    if says(column, "duplicate of|dup of|merged into") and not column.filled.all():
        return RowChoice("where", column, [""])
    yes = [value for value in values if key(value) in _YES]
    if not yes or not {*map(key, values)} <= {*_YES, *_NO, ""}:
        return None
    if says(column, _REVERSED_FLAG_HEADER):
        return RowChoice("unless", column, yes)
    return RowChoice("where", column, yes) if says(column, _FLAG_HEADER, "repeat|safety") else None


def _by_labels(column: SurveyedColumn) -> list[RowChoice]:
    """Return the filters for an issue tracker's labels column.

    A cell may hold several labels.
    """
    labels = {part.strip() for cell in column.counts for part in re.split("[,;]", cell)}
    bugs = sorted(label for label in labels if has_words(label, "bug|defect"))
    refused = sorted(label for label in labels if has_words(label, _NO_FAILURE))
    found = {"where": bugs, "unless": refused if bugs else []}
    return [RowChoice(section, column, texts, True) for section, texts in found.items() if texts]


def _by_category(column: SurveyedColumn, counts: dict[str, int]) -> RowChoice | None:
    others = [value for value in counts if value and is_no_failure(value)]
    failures = [value for value in counts if value not in others and has_words(value, _FAILURE)]
    if says(column, r"unsched\w*") and {*map(key, counts)} == {"u", "s"}:
        return RowChoice("where", column, [value for value in counts if key(value) == "u"])
    if says(column, _BLAME_HEADER) and not failures:
        own = [v for v in counts if has_words(v, _OWN_FAULT) and v not in others]
        is_many = 3 * sum(counts[value] for value in own) > sum(counts.values())
        return RowChoice("where", column, own) if is_many else None
    # A value such as 'Hardware fault' marks a row as a failure, whereas 'Bearing failure' may be
    # just one of many causes.
    plain = [v for v in failures if column.explains_codes or _only_says(v, _FAILURE, _OWN_FAULT)]
    is_few = len(counts) <= _FEW_VALUES
    is_kind = bool(says(column, _KIND_HEADER) or column.explains_codes)
    is_kind |= bool(plain and is_few and says(column, "reason|disposition"))
    if plain and not says(column, _STATE_HEADER):
        others += filter(has_survived, counts)
    if is_kind and plain and (others or is_few):
        # In a column with 'Fault' and 'Inspection', keep 'Electrical' as a kind of fault, but treat
        # an unknown code such as 'XK' as other work.
        parts = [v for v in counts if v not in others + failures and _only_says(v, _OWN_FAULT)]
        return RowChoice("where", column, failures + parts)
    if not (is_kind or plain):
        # In a column of causes or statuses, rows marked 'Operator' or 'Test' may still be failures.
        others = [v for v in others if has_words(v, _NO_FAILURE) or key(v) in ("pm", "can")]
    if not (others and (is_kind or plain or says(column, f"{_STATE_HEADER}|{_SCORE_HEADER}"))):
        return None
    if failures and set(counts) <= {*others, *failures}:
        return RowChoice("where", column, failures)
    return RowChoice("unless", column, others)


def is_a_category(column: SurveyedColumn) -> bool:
    """Whether the column seems to classify the rows, from its header and few values."""
    headers = "|".join([_KIND_HEADER, _BLAME_HEADER, r"scor\w*|determination|disposition|severity"])
    most = _FEW_VALUES if says(column, "reason|cause|finding") or column.explains_codes else 0
    return not column.unit and 1 < len(column.names) <= (
        _MOST_VALUES // 2 if says(column, headers) else most
    )


def _rank(column: SurveyedColumn) -> int:
    """Return a sort key that puts work-type columns before outcome columns."""
    headers = (_KIND_HEADER, _FLAG_HEADER, _BLAME_HEADER, _SCORE_HEADER, _STATE_HEADER)
    return next((rank for rank, each in enumerate(headers) if says(column, each)), len(headers))


def failure_choices(
    columns: Iterable[SurveyedColumn], earlier: Sequence[RowChoice] = ()
) -> list[RowChoice]:
    """The filters that keep only failures.

    Each is judged on the rows that the earlier ones have kept, and must keep some but not all.
    """
    options = [each for each in columns if each.days is None and each.names]
    options = [each for each in options if each.explains_codes or not says(each, words.FREE_TEXT)]
    choices, kept = list(earlier), np.ones(len(options[0].cells) if options else 0, bool)
    for choice in earlier if options else ():
        kept &= choice.kept
    for column in sorted(options, key=_rank):
        counts = _spellings(column, kept)
        found = [_by_flag(column, counts) or _by_category(column, counts)]
        for choice in _by_labels(column) if says(column, "labels?|tags") else filter(None, found):
            if 0 < (kept & choice.kept).sum() < kept.sum():
                choices.append(choice)
                kept &= choice.kept
    return choices


def outcome_choice(columns: Iterable[SurveyedColumn]) -> RowChoice | None:
    """The filter on the column that says which units or runs failed, and which survived."""
    columns = [each for each in columns if each.days is None and each.names]
    for column in sorted(columns, key=_rank):
        counts = _spellings(column, np.ones(len(column.cells), bool))
        survived = [value for value in counts if has_survived(value)]
        failed = [v for v in counts if has_words(v, f"{_FAILURE}|^f$") and v not in survived]
        failed = [v for v in failed if not has_words(v, f"{_NO_FAILURE}|weather|wx|range|atc|ops")]
        if survived and not failed and len(counts) == 2 and says(column, "outcome|result"):
            failed = [value for value in counts if value not in survived]
        if survived and failed and not says(column, words.FREE_TEXT):
            return RowChoice("where", column, failed)
        if len(counts) > 1 and (flagged := _by_flag(column, counts)):
            return flagged
    blank_if_sound = r"faults?|failures?|defects?|failure (?:mode|code|cause)|squawks?"
    for column in columns:
        if says(column, blank_if_sound) and column.numbers is None and not column.filled.all():
            sound = [value for value in column.counts if has_survived(value) or not words_of(value)]
            return RowChoice("unless", column, ["", *sound])
    return None
