"""Programmes of about 50 failures in their first pass, a tenth of them from A modes.

The rates of the B modes are gamma distributed, and every fix has the factor that the plan states.
"""

from functools import partial

import numpy as np

from studies import END, Study, listed

FACTOR, A_RATE, B_RATE = 0.7, 5 / END, 45 / END
_SHAPES = {30: 1.0, 100: 0.3, 300: 0.1}


def _phase(random, rates, at_once, length):
    """Each failure's time and mode. A mode that is fixed `at_once` then fails less."""
    modes = np.repeat(np.arange(len(rates)), random.poisson(rates * length))
    times = length * random.random(len(modes))
    first = np.full(len(rates), np.inf)
    np.minimum.at(first, modes, times)
    kept = ~at_once[modes] | (times == first[modes]) | (random.random(len(modes)) > FACTOR)
    return times[kept], modes[kept]


def programme(random, count, model, phases=1, share_at_once=0.0):
    first = random.gamma(_SHAPES[count], size=count)
    first *= B_RATE / first.sum()
    is_bc, seen, rows = random.random(count) < share_at_once, np.zeros(count, bool), []
    length = END if phases == 1 else END / 2
    for phase in range(phases):
        fixed, start = seen.copy(), phase * length
        times, modes = _phase(random, first * (1 - FACTOR * fixed), is_bc & ~fixed, length)
        seen[modes] = True
        rows += [
            (start + t, "F", f"{'BC' if is_bc[m] else 'BD'}{m}")
            for t, m in zip(times, modes, strict=True)
        ]
        rows += [
            (start + length * t, "F", "A") for t in random.random(random.poisson(A_RATE * length))
        ]
        rows += [(start + length, "PH", '""')]
    times, events, names = zip(*rows, strict=True)
    plan = (
        f"data log: failure_times {{ time = {listed(times)}; event = [{', '.join(events)}]\n"
        f"mode = [{', '.join(names)}] }}\n"
        f"analysis fit: {model} {{ data = log; effectiveness = {FACTOR} }}"
    )

    def mtbf(mended):
        return 1 / (A_RATE + first @ (1 - FACTOR * mended))

    truths = {"projected_mtbf": mtbf(seen), "potential_mtbf": mtbf(seen | ~is_bc)}
    if model != "ampm":
        truths["demonstrated_mtbf"] = mtbf(fixed | (seen & is_bc))
    return plan, truths


_MODES = "B modes", tuple(_SHAPES)
_EXTENDED = partial(programme, model="crow_extended")
_CONTINUOUS = partial(programme, model="continuous_evaluation", phases=3)
STUDIES = [
    Study("crow_extended", _EXTENDED, *_MODES),
    Study("crow_extended, 40% BC", partial(_EXTENDED, share_at_once=0.4), *_MODES),
    Study("continuous_evaluation, three phases", _CONTINUOUS, *_MODES),
    Study("continuous_evaluation, 40% BC", partial(_CONTINUOUS, share_at_once=0.4), *_MODES),
    Study("ampm", partial(programme, model="ampm"), *_MODES, 0.3),
]
