"""The base of every analysis of failure data: the one way in which a model gets its data."""

import math
from collections.abc import Sequence
from functools import cached_property

from rglang._errors import NotApplicable, Unavailable
from rglang.core import result
from rglang.core.additions import added, hooks_of
from rglang.core.blocks import Analysis, Data
from rglang.core.figures import Figure
from rglang.core.history import FailureData
from rglang.core.settings import Choice, ListOf, Reference, setting
from rglang.growth.selections.selection import Selection, selection_of
from rglang.growth.selections.system_lines import timeline_figure
from rglang.stats.scores import akaike

EXCLUDE = setting(ListOf(Choice("Q", "P")), "Event codes not to count.", ())


class SelectingAnalysis(Analysis):
    data: FailureData = setting(Reference(FailureData, "failure data"), "The data to fit.")
    exclude: Sequence[str] = EXCLUDE

    @cached_property
    def counted_data(self) -> FailureData:
        """The data without the failures that `exclude` names."""
        return self.data.excluding(self.exclude) if self.exclude else self.data

    @cached_property
    def _rg_selection(self) -> Selection:
        return selection_of(self.counted_data)

    def _data_used(self) -> list[Data]:
        """Return the data blocks used, after `exclude`, so reports count the fitted rows."""
        return [self.counted_data if each is self.data else each for each in super()._data_used()]

    @added
    @result.figure(report=False)
    def plot_timeline(self) -> Figure:
        """On several systems, one line for each against its age, with its failures."""
        if not self._rg_selection.has_systems:
            raise NotApplicable("it needs the failure times of several systems, as 'systems' data")
        return timeline_figure(self._rg_selection.population())

    @added
    @result.label("Log-likelihood")
    @result.value(report=False)
    def log_likelihood(self) -> float:
        """The greatest log-likelihood, with the −ln n! of counts; on trials, the binomial's. On
        exact times it depends on the unit, so compare it only with others of the same data.
        """
        if not math.isfinite(height := hooks_of(self).maximum_likelihood()[0]):
            raise Unavailable("the fitted curve makes these data impossible")
        return height

    @added
    @result.label("Akaike information criterion")
    @result.value(report=False)
    def aic(self) -> float:
        """Akaike's (1974) criterion, 2 × parameters − 2 × log-likelihood: less is better."""
        return akaike(hooks_of(self).log_likelihood(), hooks_of(self).maximum_likelihood()[1])
