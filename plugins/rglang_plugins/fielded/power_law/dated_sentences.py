"""What a report says of lots, seasons and late reports, and of a forecast that leaves them out."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rglang.api import Analysis, Block, Estimate, InputError, NotApplicable, Test, Unavailable
from rglang.growth import listing
from rglang.growth.selections.population import Population
from rglang.growth.sentences import evidence
from rglang_plugins.fielded.fleet_curve import FleetFit
from rglang_plugins.fielded.power_law import dated_views, departures
from rglang_plugins.fielded.power_law.dated_fit import DatedFit
from rglang_plugins.fielded.power_law.dated_terms import Terms, month_count
from rglang_plugins.fielded.power_law.system_differences import Units

_MONTHS_COMPARED = 12
_MOST_CELLS_COMPARED = 300_000  # past this, a second fit would slow a report noticeably


def baseline_words(terms: Terms) -> str:
    """Return a phrase that describes the baseline system, such as 'an unmodified system'."""
    words = "an unmodified system" if terms.modifications else "a system"
    if terms.lots:
        lot = dated_views.lot_names(np.array([terms.latest_lot]))[0]
        words += f" of the lot of {lot} (on the trend)"
    if terms.covariates:
        words += f" whose {terms.covariates.baseline}"
    return f"{words}, averaged over a year" if terms.seasons else words


def misfit_causes(terms: Terms) -> str:
    """Return a phrase listing likely causes of a poor fit that the plan does not model."""
    causes = ["units that wait in stock before they enter service (which looks like wear-out)"]
    if terms.dates.incomplete is None:
        causes.append("failures that are reported late ('reporting_lag')")
    if not terms.seasons:
        causes.append("seasons ('seasons = true')")
    if not terms.lots:
        causes.append("lots that differ ('lots = differ')")
    return listing(causes, joint="or")


def of_lots(model: Block, fit: DatedFit, trend: Estimate) -> str:
    scatter = "no more than chance would have it"
    if fit.variance:
        scatter = f"by {model.show_share(np.sqrt(fit.variance))}"
    return (
        f"A lot fails at {model.show_estimate(trend)} times the rate of one that is a year older. "
        f"The lots scatter about that trend {scatter}."
    )


def of_seasons(model: Block, fit: DatedFit, no_seasons: Test) -> str:
    factors = dated_views.season_factors(fit)
    high, low = (
        f"{model.show(factors[month], digits=3)} times in {dated_views.MONTH_NAMES[month]}"
        for month in (factors.argmax(), factors.argmin())
    )
    verdict = "more than" if no_seasons.rejects(model.significance) else "no more than"
    return (
        f"Against the year's average, the fitted rate is {high} and {low}. That is {verdict} "
        f"chance would give {evidence(no_seasons)}."
    )


def of_modification(model: Block, name: str, ratio: Estimate) -> str:
    lower, upper = model.limits(ratio)
    verdict = "it helped" if upper < 1 else "it did harm" if lower > 1 else "no change is shown"
    return (
        f"After its '{name}', a system fails at {model.show_estimate(ratio)} times the rate that "
        f"it would have had: {verdict}."
    )


def of_assumptions(terms: Terms, fleet: Population, limits_compared: Callable[[], str]) -> str:
    """Return a sentence that lists what the forecast assumes.

    If possible, it adds what the limits would be with lots and seasons modelled.
    """
    assumed = []
    if not terms.lots and len(fleet.names) > 1:
        assumed.append("all lots are alike")
    if not terms.seasons:
        assumed.append("there are no seasons")
    if terms.dates.incomplete is None:
        assumed.append("every failure so far has been reported")
    if not assumed:
        raise NotApplicable("it assumes none of these")
    sentence = f"Forecasts assume that {listing(assumed)}"
    with suppress(Unavailable, InputError):
        sentence += f": {limits_compared()}"
    return f"{sentence}."


def limits_with_remedies(
    model: Analysis, fit: FleetFit, own: Terms, fleet: Population, units: Units | None
) -> str:
    """Return a clause comparing a year's forecast limits with those of a fuller model.

    The fuller model adds lots and seasons, as far as the records allow.
    """
    terms = departures.with_remedies(own, units is not None)
    is_new = {
        "differences between lots": terms.lots > own.lots,
        "seasons": terms.seasons > own.seasons,
    }
    remedies = [name for name, is_added in is_new.items() if is_added]
    is_slow = own.kind_count * month_count(own.dates) > _MOST_CELLS_COMPARED
    if not remedies or is_slow or fit.shape.observed is not fleet.observed:
        raise NotApplicable("there is no other fit to compare")
    outlook = fleet.paced() if fleet.paced else fleet.outlook
    if np.isnan(outlook.now):
        raise NotApplicable("the use to come has no dates")
    fits, use = (fit, DatedFit(fleet.observed, terms, units)), outlook.use_in(_MONTHS_COMPARED)
    forecasts = [each.coming(outlook, 0, use).estimate() for each in fits]
    limits = [model.limits(each) for each in forecasts]
    if not (forecasts[0].value and np.isfinite(limits).all()):
        raise NotApplicable("no system is still in service, or the data do not bound the forecast")
    spans = [" to ".join(model.show(limit, digits=9) for limit in pair) for pair in limits]
    return (
        f"the {model.level} limits for the failures of the next {_MONTHS_COMPARED} months are "
        f"{spans[0]}, and allowing for {listing(remedies)} they would be {spans[1]}"
    )
