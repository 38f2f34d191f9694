"""Makes a sequential test's boundaries, from its risks or from a contract's table."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from rglang.api import TIME, Block, InputError
from rglang.growth import counted
from rglang.stats import Gamma
from rglang_plugins.planning.acceptance.boundaries import Boundaries

_MOST_FAILURES = 2_000


def boundaries_by_rule(
    mtbf: float, design_mtbf: float, consumer_risk: float, producer_risk: float
) -> Boundaries:
    """Return Wald's sequential test boundaries, truncated as in MIL-HDBK-781A.

    The rule is taken second-hand, from the R package mcotear.
    """
    ratio = design_mtbf / mtbf
    accept_odds = consumer_risk / (1 - producer_risk)
    reject_odds = (ratio + 1) * (1 - consumer_risk) / (2 * producer_risk * ratio)
    if accept_odds >= 1 or reject_odds <= 1:
        raise InputError(
            "with risks this large the boundaries cross, or decide before the test has begun",
            "Lower 'producer_risk' or raise 'confidence': risks of 10% to 30% are usual.",
            setting="producer_risk",
        )

    def is_enough(failures: int) -> bool:
        time_to = Gamma(failures).quantile
        return failures > 0 and ratio * time_to(producer_risk) >= time_to(1 - consumer_risk)

    last_failure = bisect_left(range(_MOST_FAILURES + 1), True, key=is_enough)
    if last_failure > _MOST_FAILURES:
        raise InputError(
            "the design is so close to the requirement that the test could run to over "
            f"{_MOST_FAILURES:,} failures",
            "Raise 'design_mtbf': 1.5 to 3 times the requirement is usual.",
            setting="design_mtbf",
        )
    longest = design_mtbf * Gamma(last_failure).quantile(producer_risk)
    evidence, slope = np.arange(last_failure) * math.log(ratio), 1 / mtbf - 1 / design_mtbf
    accept, reject = (
        np.clip((evidence - math.log(odds)) / slope, 0, longest)
        for odds in (accept_odds, reject_odds)
    )
    return Boundaries.reachable(accept, reject)


def boundaries_as_typed(
    block: Block, accept: Sequence[float], reject: Sequence[float]
) -> Boundaries:
    """Return the boundaries given by a contract's table of accept and reject times.

    Raise `InputError` if the table does not describe one consistent test.
    """
    if len(accept) != len(reject) or not 0 < len(accept) <= _MOST_FAILURES:
        raise InputError(
            f"'accept' has {counted(len(accept), 'time')} and 'reject' has {len(reject):,}",
            f"Give both a time for each of 0, 1, 2... failures, and at most {_MOST_FAILURES:,}. "
            "In 'reject', write 0 where no failure rejects.",
            setting="reject",
        )
    for count, (accepts, rejects) in enumerate(zip(accept, reject, strict=True)):
        if rejects > accepts:
            raise InputError(
                f"the boundaries cross: with {counted(count, 'failure')} the test would accept at "
                f"{block.show(accepts, TIME, 7)}, yet reject up to {block.show(rejects, TIME, 7)}",
                "Check that the lists are not swapped, and that both begin at 0 failures.",
                setting="reject",
            )
    if reject[0] or not accept[0]:
        raise InputError(
            "this test would decide before it has begun",
            "Both lists begin at 0 failures: begin 'reject' with 0, and 'accept' above 0.",
            setting="reject" if reject[0] else "accept",
        )
    for name, times in (("accept", accept), ("reject", reject)):
        if len(falls := np.flatnonzero(np.diff(times) < 0)):
            count = int(falls[0]) + 1
            raise InputError(
                f"the times in '{name}' fall from {block.show(times[count - 1], TIME, 7)} to "
                f"{block.show(times[count], TIME, 7)} at {counted(count, 'failure')}",
                "Each time must be at least the one before it. Leave out a last row that can only "
                "reject, since one failure more than the lists cover always rejects.",
                setting=name,
            )
    return Boundaries.reachable(np.array(accept, float), np.array(reject, float))
