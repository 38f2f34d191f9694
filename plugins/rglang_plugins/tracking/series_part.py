"""One part of a system in series."""

from functools import cached_property

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    RATE,
    Analysis,
    Estimate,
    InputError,
    Number,
    Reference,
    Section,
    Unavailable,
    setting,
)
from rglang_plugins.tracking.part_rates import PartSource, WeightedRate, known, weighted_sum


class Assembly(Analysis):
    """An analysis made of parts, which can itself be a part."""

    @property
    def terms(self) -> list[WeightedRate]:
        raise NotImplementedError

    @property
    def in_trials(self) -> bool:
        raise NotImplementedError


class SeriesPart(Section):
    """The settings of one `part` block."""

    analysis: Analysis | None = setting(
        Reference(Analysis, "an analysis"), "What gives its present failure intensity.", None
    )
    mtbf: float | None = setting(DURATION, "Or an MTBF to take as exact, as a supplier's.", None)
    quantity: int = setting(COUNT, "How many the system has.", 1)
    duty: float = setting(POSITIVE, "The share of the system's use for which it runs.", 1.0)
    demands: float | None = setting(
        Number(RATE, above=0), "For a part tested in trials, how often it is called on.", None
    )
    share: float | None = setting(
        Number(above=0, at_most=1), "Its allowed share of the goal's failure intensity.", None
    )

    @property
    def weight(self) -> float:
        return self.quantity * self.duty * (self.demands or 1)

    @cached_property
    def terms(self) -> list[WeightedRate]:
        """The terms of the failure rate of one such part in constant use.

        A subsystem gives the terms of its own parts, because they may share data with other parts.
        """
        if self.analysis is None:
            return [WeightedRate(self.label, 1, known(1 / (self.mtbf or 1)), None)]
        if isinstance(self.analysis, Assembly):
            return self.analysis.terms
        source = PartSource(self.analysis)
        try:
            return [WeightedRate(self.label, 1, source.rate, source)]
        except Unavailable as reason:
            raise InputError(
                f'part "{self.label}" has no failure rate: {reason}',
                "Analyse its data with constant_rate, crow_amsaa or power_law, or give its 'mtbf'.",
                setting=self.path_of("analysis"),
            ) from None

    @property
    def rate(self) -> Estimate:
        return weighted_sum(self.terms)

    @property
    def in_trials(self) -> bool:
        if isinstance(self.analysis, Assembly):
            return self.analysis.in_trials
        return any(term.source and term.source.in_trials for term in self.terms)
