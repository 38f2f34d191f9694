"""What a header or a table's name may mean, by its English words.

These are for drafts alone, which spell each guess out. A plan reads only the usual headers unasked.
"""

import re
from functools import lru_cache

from rglang.growth.drafting import SurveyedColumn
from rglang_plugins.data.logs.record_columns import THINGS

# Common nouns for a system. The draft's opening sentence uses the first one found in a header.
NOUNS = (
    *("turbine", "bus", "coach", "car", "tram", "train", "trainset", "locomotive", "lift"),
    *("elevator", "escalator", "conveyor", "compressor", "generator", "blower", "crane", "radar"),
    *("robot", "drone", "server", "host", "prototype", "rig", "vessel", "ship", "van", "tractor"),
    *("forklift", "chiller", "boiler", "inverter", "transformer", "instrument", "analyser"),
    *("analyzer", "scanner", "sample", "specimen", "station", "charger", "line", "press"),
    *(each for each in THINGS if each not in ("item", "fleet", "tail", "test article")),
)
SYSTEM = (
    rf"(?:{'|'.join(NOUNS)}|hull|set|tail|fleet|plant|rake)s?|serial|s n|sn|vin|reg|registration|"
    r"under test|test (?:article|item)|item id|equip|eqp|eqmt|eqpt|eq|"
    r"wtg|a c|hostname|tag|control no|"
    r"airframe|uut|sut|dut|veh|loco|bumper"
)
PART_OF_A_SYSTEM = (
    r"part|component|lru|module|assembly|sub|subsystem|replaced|removed|replacement|off|of|type|"
    r"status|model|class|description|location|stopped|changed|cost|price|date|hours|hrs|time|code|"
    r"group|family|make|category|running|count|qty|quantity|operating|at risk"
)
TICKET = (
    r"ticket|tir|fr|dr|wo|ro|rma|work order|order|incident|report|case|claim|event|ref|reference|"
    r"job|notification|issue|key|call|id|no|number|defect|fault"
)
FREE_TEXT = (
    r"description|desc|comments?|notes?|remarks?|summary|details?|title|narrative|rationale|"
    r"report|symptoms?|complaint"
)
USE = (
    r"hours?|hrs?|h|fh|miles|mi|mileage|kms?|kilomet\w+|distance|odo\w*|\w*meter|smu|etm|eti|hobbs|"
    r"cycles?|fc|landings|rounds|shots?|operations|actuations|reading|runtime|uptime|days|duration|"
    r"(?:run|running|productive|operating|op|flt|flight|test|on|up|total) (?:time|mins?)|"
    r"exposure|usage|poh"
)
NOT_USE = (
    r"repairs?|down|downtime|labou?r|(?:act|est)?lab|man|m?ttr|mtbf|between|planned|(?:un)?sched|"
    r"charging|scheduled|cost|delay|lost|"
    r"maint\w*|fuel|wait\w*|changeover|breakdowns?|idle|standby|aldt|speed|warranty|rated|avg|"
    r"average|interval|target|stops|stopp\w+|stop time|range|altitude|"
    r"depth|outage|response|diameter|parameter|towed|overhaul|due|"
    r"since (?!new|delivery|build|start|install|commission)[a-z]+"
)
METER = r"odo\w*|\w*meter|smu|etm|eti|hobbs|reading|cum\w*|accumulated|to date|since|life\w*|at"
DISTANCE = r"miles?|mi|mileage|kms?|kilomet\w+|distance|odo\w*"
COUNTED_USE = r"cycles?|fc|landings|rounds|shots?|operations|actuations"
ENTERED_SERVICE = (
    r"install\w*|insert\w*|fitted|commission\w*|in ?service|start\w*|accept\w*|ship\w*|deliver\w*|"
    r"purchase\w*|sold|sale|sales|deploy\w*|energi[sz]ed|cod|entry|entered|handover|acquired|"
    r"activat\w*|regist\w*|dispatch\w*|despatch\w*"
)
LEFT_SERVICE = (
    r"retire\w*|decommission\w*|remov\w*|dispos\w*|scrap\w*|withdraw\w*|out of service|end|ended|"
    r"until|last seen|written off"
)
NOT_YET = r"planned|target|due|forecast|expected|approved|approval|raised|opened"
_STUCK_ON = re.compile(r"(?<=[a-z]{4})(?<!candi)(num|date|type|code|hrs)\b")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    """'reportedAt', 'REPORTDATE' and 'WO #' become 'reported at', 'report date' and 'wo no'."""
    folded = _CAMEL_CASE.sub(" ", text[:200]).casefold().replace("#", " no ")
    return _STUCK_ON.sub(r" \1", " ".join(re.findall(r"[^\W_]+", folded))).replace(
        "proto type", "prototype"
    )


def has_words(text: str, pattern: str) -> str:
    """Return the first whole words in the text that match `pattern`, or ''."""
    found = re.search(rf"\b(?:{pattern})\b", words_of(text))
    return found[0] if found else ""


def says(column: SurveyedColumn, pattern: str, but_not: str = "") -> str:
    """Return the header's words that match `pattern`, or '' if any match `but_not`."""
    return (
        "" if but_not and has_words(column.header, but_not) else has_words(column.header, pattern)
    )


def unit_in(text: str) -> str | None:
    """The unit of use that a header or a name suggests."""
    patterns = {
        "mi": "miles?|mi",
        "km": r"kms?|kilomet\w+",
        "h": r"hours?|hrs?|h|fh|smu|etm|eti|hobbs|hourmeter|poh",
        "cycles": "cycles?|fc|operations|actuations",
        "landings": "landings",
        "rounds": "rounds|shots?",
    }
    return next((unit for unit, pattern in patterns.items() if has_words(text, pattern)), None)
