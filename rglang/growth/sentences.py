"""What a report says of a fit's tests."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from rglang._errors import Unavailable
from rglang._numbers import p_value_text
from rglang.stats import Observed, Test, trend_test
from rglang.stats.tests import Trend


def _evidence(test: Test) -> str:
    return f"({test.method} test, {p_value_text(test.p_value)})"


def of_trend(trend: Callable[[], Test], seen: Observed, significance: float) -> str:
    try:
        test = trend()
        if not test.rejects(significance):
            return (
                f"The data show no significant growth or decline in reliability {_evidence(test)}."
            )
        # A plugin's own test may not say which way the trend goes.
        directed = test if isinstance(test, Trend) else trend_test(seen)
    except Unavailable:
        return "There are too few failures to test whether reliability is growing."
    return (
        f"Reliability is {'growing' if directed.improving else 'getting worse'} {_evidence(test)}."
    )


def of_fit(goodness_of_fit: Callable[[], Test], significance: float) -> str:
    try:
        test = goodness_of_fit()
    except Unavailable:
        return "There are too few failures to test whether the model fits."
    verdict = "does not fit" if test.rejects(significance) else "fits"
    return f"The model {verdict} the data {_evidence(test)}."


def misfit(goodness_of_fit: Callable[[], Test], significance: float) -> Iterator[str]:
    with suppress(Unavailable):
        if (test := goodness_of_fit()).rejects(significance):
            yield (
                f"the model does not fit these data {_evidence(test)}, so its results may "
                "mislead: look at the 'fit' figure for a gap or a change of slope"
            )
