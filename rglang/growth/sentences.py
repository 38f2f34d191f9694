"""What a report says of a fit's tests."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from rglang._errors import Unavailable
from rglang._numbers import p_value_text
from rglang._units import Dimension
from rglang.stats import Observed, Test, trend_test
from rglang.stats.arrays import JUST_AFTER
from rglang.stats.tests import Trend, growth_test

FEW_FAILURES = 10
NO_TREND = "The data show no significant growth or decline in reliability"
# Warn of extrapolation beyond this multiple of the data's length, since the intervals' coverage has
# been measured only that far.
_FAR = 3


def evidence(test: Test) -> str:
    return f"({test.method} test, {p_value_text(test.p_value)})"


def as_sentence(caution: str) -> str:
    return f"{caution[0].upper()}{caution[1:]}."


def of_few(failures: int) -> str:
    return f"only {failures} failures: under ten, estimates are rough"


def of_far(at: float, end: float, show: Callable[..., str]) -> str | None:
    if at <= _FAR * end * JUST_AFTER:
        return None
    return (
        f"{show(at, Dimension.TIME)} is {show(at / end, digits=2)} times the length of the "
        "data: this assumes that the same curve holds far beyond them"
    )


def of_trend(trend: Callable[[], Test], seen: Observed, significance: float) -> str:
    try:
        test = trend()
        if isinstance(test, Trend) and seen.grouped:
            test = growth_test(seen)
        if not test.rejects(significance):
            return f"{NO_TREND} {evidence(test)}."
        # A plugin's own test may not say which way the trend goes.
        own = test
        if not isinstance(test, Trend):
            test = growth_test(seen) if seen.grouped else trend_test(seen)
    except Unavailable:
        return "There are too few failures to test whether reliability is growing."
    if not test.rejects(significance):
        return (
            f"The failure rate is not constant {evidence(own)}, but no steady growth or decline "
            f"is shown {evidence(test)}."
        )
    return f"Reliability is {'growing' if test.improving else 'getting worse'} {evidence(test)}."


def of_fit(goodness_of_fit: Callable[[], Test], significance: float, failures: int) -> str:
    try:
        test = goodness_of_fit()
    except Unavailable:
        return "There are too few failures to test whether the model fits."
    if test.rejects(significance):
        return f"The model does not fit the data {evidence(test)}."
    if failures < FEW_FAILURES:
        return "There are too few failures to tell whether the model fits."
    return f"No misfit of the model is shown {evidence(test)}."


def misfit(goodness_of_fit: Callable[[], Test], significance: float, advice: str) -> Iterator[str]:
    with suppress(Unavailable):
        if (test := goodness_of_fit()).rejects(significance):
            yield (
                f"the model does not fit these data {evidence(test)}, so its results may "
                f"mislead: {advice}"
            )
