"""Crow Extended over any number of phases: every result as it stood at any time."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    RATE,
    TIME,
    Choice,
    Estimate,
    Figure,
    History,
    InputError,
    Table,
    Test,
    Unavailable,
    result,
)
from rglang.stats import Floats, trend_test
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.power import tests
from rglang_plugins.power.curve import BETA
from rglang_plugins.projection.base import Projecting, or_nan
from rglang_plugins.projection.modes import Modes, check_factors
from rglang_plugins.projection.projection import Projection
from rglang_plugins.projection.standing import JUST_AFTER, Standing, improvement_test, phase_ends
from rglang_plugins.projection.twins import twins

_NONE_DUE = (
    "the effectiveness data have no 'implemented' column, so no fix is due: the projection equals "
    "the demonstrated value, and only the nominal one uses the factors"
)


def _value_at(query: Callable[..., Estimate], at: float) -> float:
    return query(at=at).value


class PhasedEvaluation(Projecting):
    def check(self) -> None:
        super().check()
        self._standings: dict[float, Standing] = {}
        history = self._reclassed
        modes, source = Modes.of(history), self.effectiveness
        open_somewhere = np.zeros(len(modes.names), bool)
        for time in [*self._points, self.end()]:
            is_open = self._cut(time).is_open  # modes are in order of first failure, so they align
            open_somewhere[: len(is_open)] |= is_open
        check_factors(source, modes, open_somewhere)
        if isinstance(source, Effectiveness):
            self._check_fix_phases(source, modes)

    def _check_fix_phases(self, source: Effectiveness, modes: Modes) -> None:
        if "implemented" not in source.rows and not self._fixes_are_dated:
            self.warn(_NONE_DUE, setting="effectiveness")
        ends = phase_ends(self.history)
        for name, first in zip(modes.names.tolist(), self.history.times[modes.first], strict=True):
            phase, row = source.implemented(name), source.row_for(name)
            if row is not None and phase <= len(ends) and first > ends[int(phase) - 1] * JUST_AFTER:
                message = (
                    f"mode '{name}' is implemented at the end of phase {phase:.0f}, before its "
                    f"first failure at {self.show(first, TIME, 7)}"
                )
                source.rows.flag_row(row, "implemented", message, "Give a later phase.")
        source.rows.stop()

    @property
    def _fixes_are_dated(self) -> bool:
        """Such fixes are in or open, and none is due at the end of a phase."""
        source = self.effectiveness
        is_listed = isinstance(source, Effectiveness) and "implemented" not in source.rows
        return is_listed and getattr(self.data, "fixes", None) is source

    def _projection(self, at: float | None, nominal: bool) -> Projection:
        if self._fixes_are_dated and not nominal:
            self.warn(_NONE_DUE, setting="effectiveness")
        return self._standing(at).projection(nominal)

    @cached_property
    def _reclassed(self) -> History:
        """Here BC means fixed at the moment of failure, so one that is fixed later is BD."""
        history = self.history
        classes = history.classes.copy()
        for event in history.events:
            own = history.modes == event.mode
            if event.code == "I" and (event.time > history.times[own][:1] * JUST_AFTER).any():
                classes[own] = "BD"
        return replace(history, classes=classes)

    @cached_property
    def _points(self) -> list[float]:
        """The AP and PH times; with none, the end of the data."""
        marked = {event.time for event in self.history.events if event.code != "I"}
        return sorted(marked - {0}) or [self.end()]

    def _cut(self, at: float) -> Standing:
        if at not in self._standings:
            whole = self._reclassed
            history = replace(whole.only(whole.times <= at * JUST_AFTER), end=at)
            history = replace(history, times=np.minimum(history.times, at))
            if whole.edges is not None:
                history = history.grouped(whole.edges)
            unbiased = self.discovery_estimator == "unbiased"
            self._standings[at] = Standing(history, self.effectiveness, self.fit_curve, unbiased)
        return self._standings[at]

    def _standing(self, at: float | None) -> Standing:
        if at is None or at in self._points:
            return self._cut(at or self.end())
        if at > self.end() * JUST_AFTER:
            raise Unavailable(f"the data end at {self.show(self.end(), TIME, 7)}")
        recorded = self.counted_data.history(self._timeline)
        if recorded.edges is not None:
            interval = np.searchsorted(recorded.edges, at / JUST_AFTER)
            if recorded.edges[interval] > at * JUST_AFTER and recorded.observed.counts[interval]:
                raise Unavailable(
                    "that time is inside an interval whose failures cannot be divided"
                )
        standing = self._cut(at)
        check_factors(self.effectiveness, standing.modes, standing.is_open)
        return standing

    def fit(self) -> None:
        self.fitted = self.fit_curve(self._standing(None).history.observed)

    def _demonstrated(self, at: float | None = None) -> Estimate:
        return self.fitted_intensity(self._standing(at).fit)

    def _projected(self, at: float | None = None, nominal: bool = False) -> Estimate:
        return self._projection(at, nominal).projected

    def _potential(self, at: float | None = None, nominal: bool = False) -> Estimate:
        return self._projection(at, nominal).potential

    demonstrated_mtbf, demonstrated_intensity, demonstrated_reliability = twins(
        _demonstrated, "{} shown by the test so far.", True
    )
    projected_mtbf, projected_intensity, projected_reliability = twins(
        _projected, "{} once the fixes due at the end of this phase are in.", True
    )
    potential_mtbf, potential_intensity, potential_reliability = twins(
        _potential, "{} that this way of fixing modes can approach.", True
    )
    nominal_projected_mtbf, nominal_projected_intensity, nominal_projected_reliability = twins(
        partial(_projected, nominal=True), "{} if every open mode were fixed now.", True
    )
    nominal_potential_mtbf, nominal_potential_intensity, nominal_potential_reliability = twins(
        partial(_potential, nominal=True), "{} that fixing every BD mode can approach.", True
    )

    @result.value(at=DURATION)
    def failures(self, at: float | None = None) -> int:
        """Number of failures used."""
        return self._standing(at).history.observed.failures

    @result.test(method=Choice("laplace", "mil_hdbk"), at=DURATION)
    def trend(self, method: str = "laplace", at: float | None = None) -> Test:
        """Whether the failure rate changes at all; χ² on grouped data."""
        return trend_test(self._standing(at).history.observed, method)

    @result.test(at=DURATION)
    def goodness_of_fit(self, at: float | None = None) -> Test:
        """Whether the model describes the data."""
        return tests.goodness_of_fit(self._standing(at).fit)

    @result.estimate(at=DURATION)
    def beta(self, at: float | None = None) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return self.estimate(BETA, self._standing(at).fit)

    @result.estimate(at=DURATION)
    def lambda_(self, at: float | None = None) -> Estimate:
        """Scale: the expected failures by time 1."""
        return self.scale_of(self._standing(at).fit)

    @result.estimate(at=DURATION)
    def discovery_beta(self, at: float | None = None) -> Estimate:
        """Shape of the discovery of BD modes: below 1, new ones are becoming rarer."""
        return self.estimate(BETA, self._standing(at).discovery.fit)

    @result.estimate(report=False, at=DURATION)
    def discovery_lambda(self, at: float | None = None) -> Estimate:
        """Scale of the discovery of BD modes."""
        return self.scale_of(self._standing(at).discovery.fit)

    @result.estimate(RATE, at=DURATION)
    def discovery_rate(self, at: float | None = None) -> Estimate:
        """Rate at which new BD modes still appear."""
        return self.fitted_intensity(self._standing(at).discovery.fit)

    @result.test(at=DURATION)
    def discovery_fit(self, at: float | None = None) -> Test:
        """Whether a power law describes the discovery of BD modes."""
        return tests.goodness_of_fit(self._standing(at).discovery.fit)

    @result.value(at=DURATION)
    def unfixed_fraction(self, at: float | None = None) -> float:
        """Share of the BD modes that are still open."""
        return self._standing(at).unfixed_fraction

    def _mean_factor(self, at: float | None, nominal: bool) -> float:
        standing = self._standing(at)
        if not standing.is_open.any():
            raise Unavailable("no mode is open")
        return float(np.nanmean(standing.factors(nominal)))

    @result.value(at=DURATION)
    def mean_effectiveness(self, at: float | None = None) -> float:
        """Mean actual factor of the open modes."""
        return self._mean_factor(at, False)

    @result.value(at=DURATION)
    def nominal_effectiveness(self, at: float | None = None) -> float:
        """Mean stated factor of the open modes."""
        return self._mean_factor(at, True)

    def _phase_pair(self, phase: int) -> tuple[float, Floats, Floats]:
        """When a phase starts; and the failures and lengths of the one before it and itself."""
        edges = sorted({0.0, *phase_ends(self.history), self.end()})
        if not 2 <= phase < len(edges):
            raise InputError(
                f"phase {phase} cannot be compared with the one before: the data have "
                f"{len(edges) - 1}",
                "Give a phase from 2 on; PH rows end the phases.",
            )
        chosen = edges[phase - 2 : phase + 1]
        failures = [self.history.counts[self.history.times <= t * JUST_AFTER].sum() for t in chosen]
        return chosen[1], np.diff(failures), np.diff(chosen)

    @result.test(phase=COUNT)
    def improved_on_average(self, phase: int) -> Test:
        """Whether a phase's failure rate is below the mean of the phase before."""
        _, failures, lengths = self._phase_pair(phase)
        return improvement_test(failures[0], lengths[0], failures[1], lengths[1])

    @result.test(phase=COUNT)
    def improved_on_demonstrated(self, phase: int) -> Test:
        """Whether a phase's failure rate is below that demonstrated by the one before."""
        start, failures, lengths = self._phase_pair(phase)
        if not failures[0]:
            raise Unavailable("the phase before had no failures")
        half = failures[0] / 2
        return improvement_test(
            half, half / self._standing(start).demonstrated, failures[1], lengths[1]
        )

    @result.table()
    def points(self) -> Table:
        """The five MTBFs at each analysis point and phase end.
        Columns: time, demonstrated_mtbf, projected_mtbf, potential_mtbf, nominal_projected_mtbf,
        nominal_potential_mtbf; in trials, their reliabilities too.
        """
        names = ("demonstrated", "projected", "potential", "nominal_projected", "nominal_potential")
        columns: dict[str, Any] = {"time": self._points}
        for measure in ("mtbf", "reliability") if self.one_shot else ("mtbf",):
            for name in names:
                query = getattr(self, f"{name}_{measure}")
                values = [or_nan(partial(_value_at, query, at)) for at in self._points]
                columns[f"{name}_{measure}"] = values
        return Table(columns, {name: TIME for name in columns if "reliability" not in name})

    @result.table(at=DURATION)
    def modes(self, at: float | None = None) -> Table:
        """Each mode, with its own MTBF before and after its fix, and whether it is open.
        Columns: mode, class, first, failures, factor, mtbf_before, mtbf_after, open.
        """
        standing = self._standing(at)
        table = standing.modes.table(standing.factors(nominal=True))
        return replace(table, columns={**table.columns, "open": standing.is_open})

    @result.figure(at=DURATION)
    def plot_modes(self, at: float | None = None) -> Figure:
        """The modes with most failures, before and after the fixes of those still open."""
        standing = self._standing(at)
        return standing.modes.figure(standing.factors(nominal=True))

    @result.figure(at=DURATION)
    def plot_discovery(self, at: float | None = None) -> Figure:
        """Distinct BD modes against time."""
        return self.discovery_figure(self._standing(at).discovery)
