"""Scores of several models' past forecasts, over the same cuts."""

import math
from collections.abc import Sequence

from rglang.api import Analysis, InputError, Missing, Unavailable
from rglang.stats import Holdout, Observed
from rglang_plugins.backtest.calendar_cuts import cutter_for
from rglang_plugins.backtest.forecasts import prediction_of


def _log_probability(model: Analysis, holdout: Holdout) -> float | Missing:
    try:
        score = float(prediction_of(model, holdout).log_probability(holdout.happened))
    except Unavailable as reason:
        return Missing(str(reason))
    return score


def log_scores(models: Sequence[Analysis], seen: Observed) -> list[float | Missing]:
    """Each model's summed log predictive probability, at the cuts where all of them forecast.

    A model that forecasts at no cut has no score, and does not keep the others from theirs.
    """
    cutter = cutter_for(models[0], seen)
    try:
        holdouts = [cutter.holdout(*each) for each in cutter.stretches()]
    except InputError:
        return [Missing("the data have too few intervals to be cut")] * len(models)
    rows = [[_log_probability(model, each) for each in holdouts] for model in models]
    scored = [row for row in rows if any(isinstance(each, float) for each in row)]
    shared = [at for at in range(len(holdouts)) if all(isinstance(r[at], float) for r in scored)]

    def total(row: list[float | Missing]) -> float | Missing:
        if row not in scored:
            return row[-1]
        if not shared:
            return Missing("there is no cut at which all the fits can forecast")
        score = sum(each for at, each in enumerate(row) if at in shared and isinstance(each, float))
        return score if math.isfinite(score) else Missing("it gave no chance to what happened")

    return [total(row) for row in rows]
