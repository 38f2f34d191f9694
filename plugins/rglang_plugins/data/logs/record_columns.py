"""The columns that records share, with their usual headers."""

import datetime
import re
from itertools import product

from rglang.api import AGE, Number
from rglang.growth.dates import moment_of
from rglang.growth.reading import Field

NOTHING = ("", "n a", "na", "none", "null", "nan", "nil")  # "" stands for -, ? and their like
# Databases write 9999-12-31, or a day in 2262, 2999 or 4712, for what has not ended.
NEVER = moment_of(datetime.date(2200, 1, 1))
THINGS = (
    *("system", "vehicle", "unit", "asset", "equipment", "machine", "item", "device", "aircraft"),
    *("tail", "engine", "truck", "pump", "fleet", "test article"),
)
_LABELS = ("id", "s n", "sn", "serial", "serial number", "serial no", "no", "number", "tag", "name")
_ALONE = ("vehicle", "unit", "asset", "equipment", "machine", "device", "aircraft", "truck", "tail")


def dated(*words: str) -> tuple[str, ...]:
    """The usual headers of a date for each word, such as 'Install Date' and 'Date of Install'."""
    return tuple(form.format(w) for w in words for form in ("{} date", "date {}", "date of {}"))


def system_column(description: str) -> Field:
    named = (f"{thing} {label}" for thing, label in product(THINGS, _LABELS))
    serials = ("serial", "serial number", "serial no", "s n", "sn", "vin", "tag", "tag number")
    shown = ("vehicle s n", "asset id", "serial number", "unit", "vin")
    return Field("system", "text", description, (*named, *_ALONE, *serials), examples=shown)


START_HEADERS = (
    *dated("install", "installation", "installed", "ship", "shipped", "shipment", "shipping"),
    *dated("delivery", "delivered", "in service", "commissioning", "commissioned", "sale", "sold"),
    *dated("purchase", "entry into service", "warranty start", "service entry"),
    *("ship month", "shipment month", "month shipped", "sales month", "month of sale", "ship week"),
    *("delivery month", "installed", "installed on", "commissioned", "delivered", "in service"),
    *("in service since", "entered service", "entry into service", "warranty start", "shipped on"),
)
START_EXAMPLES = ("install date", "ship date", "ship month", "in service date", "commissioned")
METER_HEADERS = (
    *("odometer", "odometer reading", "odo", "mileage", "miles", "km", "kilometres", "kilometers"),
    *("meter", "meter reading", "hour meter", "hourmeter", "hours", "hrs", "cycles", "age"),
    *(f"{word} hours" for word in ("operating", "engine", "run", "running", "flight", "meter")),
)
READING = Field(
    "reading",
    AGE,
    "The system's meter.",
    (*METER_HEADERS, *(f"{word} at failure" for word in ("hours", "mileage", "odometer", "age"))),
    blank_words=NOTHING,
    examples=("odometer", "mileage", "hour meter", "engine hours", "cycles"),
)
QUANTITY = Field(
    "quantity",
    Number(at_least=0, at_most=1e12, whole=True),
    "The number of units in the lot.",
    (
        *("qty", "shipped", "units", "sold", "sales", "volume", "shipments", "lot size", "count"),
        *(f"{a} {b}" for a, b in product(("units", "qty", "quantity"), ("shipped", "sold"))),
        *("ship qty", "ship quantity", "shipped qty", "shipped quantity", "number of units"),
    ),
    blanks=False,
    examples=("qty", "shipped", "units sold", "lot size"),
)
_A_SUMMARY = re.compile(r"\b(total|totals|sum|average|avg|mean|all|fleet$|cumulative)\b", re.I)


def is_summary(header: str) -> bool:
    return bool(_A_SUMMARY.search(header))
