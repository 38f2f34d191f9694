"""The words with which people label totals and summaries."""

import re
from collections.abc import Iterable

from rglang.data.headers.matching import plain

_TOTALS = (
    r"(?:grand|sub|sous)?tota+l(?:s|e|es|i|t|en|aux)?|sums?|summen?|summa|suma|somme|somma|soma"
    r"|(?:ins)?gesamt\w*|zwischensumme|razem|ogółem|celkem|spolu|összesen|yhteensä|toplam|ukupno"
    r"|i alt|итого|всего|сумма|разом|всього|σύνολο|المجموع|tổng|jumlah"
)
_STATISTICS = (
    r"summary|overall|average|avg|mean|median|count|number|max(?:imum)?|min(?:imum)?|std ?dev"
    r"|mt[bt][fr]|rate|anzahl|mittelwert|durchschnitt|zusammenfassung|moyenne|nombre|promedio"
    r"|media|resumen|gemiddelde|среднее|平均"
)
_IDEOGRAPHS = "合計|合计|総計|总计|總計|小計|小计|합계|총계|소계"
_TOTAL = re.compile(rf"\b(?:{_TOTALS})\b|{_IDEOGRAPHS}")
_SUMMARY = re.compile(rf"{_TOTAL.pattern}|\b(?:{_STATISTICS})\b")
_MEASURE = re.compile(r"\b(?:time|hours|hrs|failures|faults)\b")
_COMPANIONS = re.compile(
    r"grand|sub|sous|général|general|of|the|all|for|in|on|to|no|date|test|tests|time|hours|hrs|h"
    r"|failures|failure|faults|events|records|rows|operating|run|running|cumulative|observed"
)
# On its own, one of these words may be data: a person's name, a part or a grade.
_EVERYDAY = {"max", "min", "media", "rate", "count", "number", "nombre", "average", "mean"}

# Every word for a total holds one of these.
_STEMS = (
    "tota|sum|som|gesamt|razem|ogółem|celkem|spolu|összesen|yhteensä|toplam|ukupno|i alt|итого"
    f"|всего|сумма|разом|всього|σύνολο|المجموع|tổng|jumlah|{_IDEOGRAPHS}"
)


def may_mention_total(texts: Iterable[str]) -> bool:
    """Return False if none of the texts mentions a total, and True if one might.

    This is a quick first test of many texts at once.
    """
    joined = "\n".join(texts).casefold()
    return any(stem in joined for stem in _STEMS.split("|"))


def mentions_total(label: str) -> bool:
    return bool(_TOTAL.search(plain(label[:200])))


def is_only_total(label: str) -> bool:
    """Whether a label is a word for a total and nothing else, such as 'Grand total'."""
    return bool(_TOTAL.fullmatch(re.sub("^(grand|sub) ", "", plain(label[:200]))))


def mentions_summary(label: str) -> bool:
    words = plain(label[:200])
    is_measure = _MEASURE.search(words) and all(map(_COMPANIONS.fullmatch, words.split()))
    return bool(is_measure or _SUMMARY.search(words)) or label.endswith((":", "="))


def names_the_whole(label: str) -> bool:
    """Whether a label begins with a word such as 'All' or 'Combined'."""
    return bool(re.match(r"(?:all|both|whole|entire|combined|σ)\b|∑", label.casefold()))


def is_summary(label: str, headers: Iterable[str]) -> bool:
    """Whether a label can only be that of a summary row.

    'Total test time' is such a label. 'Total loss of power' and 'Total failure' may be data.
    """
    words = plain(label[:200])
    if not _SUMMARY.search(words) or words.endswith("failure") or words in _EVERYDAY:
        return False
    known = {word for header in headers for word in plain(header).split()}
    rest = _SUMMARY.sub(" ", words).split()
    return all(word in known or _COMPANIONS.fullmatch(word) for word in rest)
