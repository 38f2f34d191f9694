"""The management strategy and fix effectiveness, which set a plan's growth potential."""

from typing import NamedTuple

from rglang.api import GrowthPlan, InputError, Number, setting

_SHARE = Number(above=0, at_most=1)
EFFECTIVENESS = setting(_SHARE, "d: the share of a mode's intensity that its fix removes.")
MANAGEMENT_STRATEGY = setting(
    _SHARE, "s: the share of the initial intensity in modes that will be fixed."
)


class Strategy(NamedTuple):
    """A plan's fix effectiveness (d) and management strategy (s), and the checks of its goal."""

    plan: GrowthPlan
    effectiveness: float
    management_strategy: float

    @property
    def removable(self) -> float:
        """The share of the initial intensity that fixes can ever remove, which is d times s."""
        return self.effectiveness * self.management_strategy

    @property
    def measure(self) -> str:
        """The word that ends the names of the plan's settings, as in `goal_mtbf`."""
        return "reliability" if self.plan.one_shot else "mtbf"

    def check(self) -> None:
        if self.removable == 1:
            raise InputError(
                "with every mode fixed perfectly, the growth potential has no limit",
                "Make 'effectiveness' or 'management_strategy' less than 100%.",
                setting="effectiveness",
            )

    def refuse_goal_below(self, initial: float) -> InputError:
        """The error for a goal that the initial MTBF already meets."""
        return InputError(
            f"the goal is no higher than the initial {self.plan.show_mtbf(initial)}, so there is "
            "nothing to plan",
            f"Raise 'goal_{self.measure}' above {self.plan.show_mtbf(initial)}, or lower "
            f"'initial_{self.measure}'.",
            setting=f"goal_{self.measure}",
        )

    def refuse_goal_above(
        self, potential: float, needed: float, least_initial: float
    ) -> InputError:
        """Return the error for a goal at or above the growth potential, listing the remedies.

        The potential would equal the goal if fixes could remove the share `needed` of the initial
        intensity, or if the initial MTBF were `least_initial`.
        """
        ways = [
            f"lower 'goal_{self.measure}' below {self.plan.show_mtbf(potential)}",
            f"raise 'initial_{self.measure}' above {self.plan.show_mtbf(least_initial)}",
        ]
        others = {
            "effectiveness": self.management_strategy,
            "management_strategy": self.effectiveness,
        }
        ways += [
            f"raise '{name}' above {self.plan.show(100 * needed / other)}%"
            for name, other in others.items()
            if needed < other
        ]
        return InputError(
            f"the goal is not below the growth potential of {self.plan.show_mtbf(potential)}, so "
            "no amount of testing reaches it",
            f"Either {', or '.join(ways)}.",
            setting=f"goal_{self.measure}",
        )
