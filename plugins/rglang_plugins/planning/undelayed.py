"""Plans whose curve already allows for the time that fixes take."""

from rglang.api import GrowthPlan, InputError


class UndelayedPlan(GrowthPlan):
    """A growth plan that refuses a phase's `fix_delay`, which would count the delay twice."""

    def check(self) -> None:
        super().check()
        for phase, delay in zip(self.phase, self.schedule.delays, strict=True):
            if delay:
                raise InputError(
                    f"{self.name} has no fix delays: its growth rate already allows for them",
                    "Remove 'fix_delay', or plan with crow_extended or pm2.",
                    setting=phase.path_of("fix_delay"),
                )
