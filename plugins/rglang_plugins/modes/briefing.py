"""The sentences with which the report of a forecast opens."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rglang.api import TIME, Block, Estimate, Table
from rglang.growth import counted
from rglang.stats import Distribution, Floats
from rglang_plugins.modes.advice import FAILED, FIX_A, Option
from rglang_plugins.modes.chances import chance, chance_text, credible
from rglang_plugins.modes.inference.forecast import Forecast
from rglang_plugins.modes.inference.realised import GREATEST_SHARE, LEAST_SHARE, RECOMMENDED_SETTING
from rglang_plugins.modes.outlook import as_reliability

_MOST_NAMED = 10
_CLOSE = 0.8  # a second-best gain above this share of the best makes the lead a narrow one
_NEAR_THE_LEAST_SHARE = LEAST_SHARE + 0.02


@dataclass(frozen=True)
class Briefing:
    """Writes the sentences that summarise a forecast.

    They give the chance of reaching the goal or, if there is no goal, the MTBF.
    """

    block: Block
    forecast: Forecast
    goal: float | None
    one_shot: bool

    @property
    def _measure(self) -> str:
        return "reliability" if self.one_shot else "MTBF"

    def _value(self, mtbf: float) -> str:
        return self.block.show(*((as_reliability(mtbf),) if self.one_shot else (mtbf, TIME)))

    def _estimate(self, mtbfs: Floats) -> str:
        if self.one_shot:
            return self.block.show_estimate(credible(as_reliability(mtbfs)))
        return self.block.show_estimate(credible(mtbfs), TIME)

    def _outcome(self, mtbfs: Floats) -> str:
        """The chance of the goal in words or, if there is no goal, the median of the draws."""
        if self.goal is None:
            return self._value(float(np.median(mtbfs)))
        return chance_text(chance(mtbfs, self.goal))

    @property
    def _subject(self) -> str:
        """The name of the quantity that `_outcome` gives."""
        if self.goal is not None:
            return "the chance"
        return f"the {'final' if self.forecast.has_end else 'projected'} {self._measure}"

    @property
    def when(self) -> str:
        """The time that the forecast is for, as a phrase such as 'by 4000 h'."""
        if self.forecast.has_end:
            return f"by {self.block.show(self.forecast.timetable.end, TIME, 6)}"
        return "once the open modes are fixed"

    def headline(self) -> Iterator[str]:
        """The sentences that give the chance of the goal, the MTBF now and the final MTBF."""
        forecast, log = self.forecast, self.forecast.log
        if self.goal is not None:
            yield (
                f"The chance of reaching the goal of {self._value(self.goal)} {self.when} is "
                f"{self._outcome(forecast.final())}."
            )
        yield (
            f"After {self.block.show(log.end, TIME, 6)} and {log.counts.sum():,.0f} failures, this "
            f"model puts the {self._measure} at {self._estimate(forecast.now())}."
        )
        if forecast.has_end:
            yield f"B{self.when[1:]} it should be {self._estimate(forecast.final())}."
        elif count := len(forecast.posterior.removable):
            modes = "one open mode" if count == 1 else counted(count, "open mode")
            yield f"With the {modes} fixed it should be {self._estimate(forecast.projected())}."

    def best(self, ranked: list[Option]) -> Iterator[str]:
        """Yield sentences that name the most helpful change to the programme.

        They also say if more testing alone is unlikely to reach the goal.

        Any other change is named before fixing the A modes, because somebody has already decided
        not to fix those.
        """
        final = self.forecast.final()
        helpful = [each for each in ranked if self._outcome(each.mtbfs) != self._outcome(final)]
        if other := next((each for each in helpful if each.action != FIX_A), None):
            yield (
                f"{'What' if helpful[0] is other else 'Apart from the A modes, what'} would raise "
                f"{self._subject} most is to {other.action}: it would then be "
                f"{self._outcome(other.mtbfs)}."
            )
        elif helpful:
            outcome = self._outcome(helpful[0].mtbfs)
            yield f"Fixing the A modes would raise {self._subject} to {outcome}."
        if (potential := float(np.median(self.forecast.potential()))) < (self.goal or 0):
            yield (
                "More testing alone is unlikely to be enough: with every B mode found and fixed, "
                f"the {self._measure} would be {self._value(potential)}."
            )

    def first_fix(self, modes: Table) -> Iterator[str]:
        """The sentence that names the open mode most worth fixing, if several are open."""
        cells = modes.columns
        if len(rows := np.flatnonzero(cells["status"] == "open")) > 1:
            row, now = rows[np.argmax(cells["gain"][rows])], float(np.median(self.forecast.now()))
            is_close = np.sort(cells["gain"][rows])[-2] > _CLOSE * cells["gain"][row]
            yield (
                f"Of the {len(rows):,} open modes, fixing '{cells['mode'][row]}' would gain "
                f"most{', narrowly' if is_close else ''}: from {self._value(now)} to "
                f"{self._value(now + cells['gain'][row])}."
            )

    def failed_fixes(self, modes: Table) -> Iterator[str]:
        """A sentence for each fix that fell short of its stated factor."""
        cells = modes.columns
        rows = np.flatnonzero(cells["status"] == FAILED)
        and_realised = (
            "" if self.forecast.log.realised == 1 else " and with the allowance for optimism"
        )
        for row in rows[:_MOST_NAMED]:
            log, after = self.forecast.log, cells["after_fix"][row]
            fixed = float(log.fixed_at[log.names == cells["mode"][row]][0])
            before, since = (self.block.show(x, TIME) for x in (fixed, log.end - fixed))
            yield (
                f"The fix of '{cells['mode'][row]}' fell short: the failures were "
                f"{cells['failures'][row] - after:,.0f} in the {before} before it, and "
                f"{after:,.0f} "
                f"in the {since} since. Weighing that with the stated "
                f"{cells['stated_factor'][row]:.0%}{and_realised}, its factor is put at "
                f"{cells['factor'][row]:.0%} "
                f"({cells['factor_lower'][row]:.0%} to {cells['factor_upper'][row]:.0%})."
            )
        if len(rows) > _MOST_NAMED:
            yield f"So did {len(rows) - _MOST_NAMED:,} more: see the table of modes."

    def achieved(self, share: Estimate) -> str:
        """The sentence that says how much of their stated effect the tested fixes achieved."""
        lower, upper = self.block.limits(share)
        is_learnt = isinstance(self.forecast.log.realised, Distribution)
        basis = (
            "weighing the data with the allowance for optimism"
            if is_learnt
            else "from the data alone"
        )
        sentence = (
            f"The fixes tested so far achieved {share.value:.0%} of what was stated "
            f"({self.block.level} bounds {lower:.0%} to {upper:.0%}, {basis})."
        )
        if lower < _NEAR_THE_LEAST_SHARE:
            sentence += (
                f" It may be less, since only shares from {LEAST_SHARE:.0%} to "
                f"{GREATEST_SHARE:.0%} are considered."
            )
        return sentence

    def nothing_tested(self) -> str:
        """The sentence that stands in for `achieved` until a fix has been tested."""
        basis = "" if self.forecast.log.realised == 1 else " and on the allowance for optimism"
        return (
            "No fix has been tested yet, so the data cannot show what the fixes achieve: the "
            f"forecast rests on the stated factors{basis} alone."
        )

    def if_recommended(self, final: Floats) -> str:
        """The sentence that gives the forecast as it would be with the recommended `realised`."""
        stage = "final" if self.forecast.has_end else "projected"
        and_chance = "" if self.goal is None else f", and the chance {self._outcome(final)}"
        return (
            f"With '{RECOMMENDED_SETTING}', which allows for optimistic factors, the {stage} "
            f"{self._measure} would be {self._estimate(final)}{and_chance}."
        )

    def assumptions(self) -> str:
        """The sentences that say whose model this is, and what it assumes."""
        realised = self.forecast.log.realised
        if isinstance(realised, Distribution):
            factors = "that future fixes achieve the same share of what is stated as earlier ones"
        elif realised == 1:
            factors = "stated factors that are right on average"
        else:
            factors = f"fixes that achieve {self.block.show_share(realised)} of what is stated"
        return (
            "The model is rglang's own. It assumes independent modes, the same stresses "
            f"throughout, and {factors}."
        )

    def _if_lower(self, by: float, as_stated: str) -> str:
        """Return the 'If ...' clause that supposes the fix effectiveness factors are lower.

        With `realised`, the true factors already differ from the stated ones, so the clause speaks
        of lowering the stated ones.
        """
        if self.forecast.log.realised == 1:
            return as_stated.format(points=f"{100 * by:.0f} points")
        return f"If every factor is stated {100 * by:.0f} points lower"

    def if_hopeful(self, lowered: dict[float, Floats]) -> str:
        """The sentence that gives the outcome for each of two reductions of the stated factors."""
        (less, first), (least, second) = lowered.items()
        supposing = self._if_lower(less, "If every factor is {points} lower than stated")
        return (
            f"{supposing}, {self._subject} is "
            f"{self._outcome(first)}; if {100 * least:.0f} points lower, {self._outcome(second)}."
        )

    def caption(self, lowered: Floats, by: float) -> str:
        """The subtitle of the outlook figure. `lowered` is the outcome with factors lower `by`."""
        log = self.forecast.log
        supposing = self._if_lower(by, "If every fix is {points} less effective than stated")
        return (
            f"Forecast {self.when.replace('by', 'to')}, from {log.counts.sum():,.0f} failures and "
            f"{len(log.names):,} B modes in {self.block.show(log.end, TIME, 6)}. Ranges are "
            f"{self.block.level} bounds.\n{supposing}, {self._subject} is {self._outcome(lowered)}."
        )
