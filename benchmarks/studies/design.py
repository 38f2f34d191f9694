"""Designs whose faults are a Poisson number, each of which is removed at a steady rate."""

import numpy as np

from studies import END, Study

RATES, RESIDUAL, LIFE, REMOVAL = np.array([5e-6, 1.3e-5]), 1e-5, 2000, 2 / END


def design_ibm(random, faults):
    expected = faults * np.array([0.4, 0.6])
    classes = "".join(
        f'fault_class "{n}" {{ expected = {count}; rate = {rate} }}\n'
        for n, (count, rate) in enumerate(zip(expected, RATES, strict=True))
    )
    plan = (
        f"plan fit: design_ibm {{ life = {LIFE}; residual_rate = {RESIDUAL}\n"
        f"goal_reliability = 0.97; growth_rate = {REMOVAL}\n{classes}}}"
    )
    rates = np.repeat(RATES, random.poisson(expected))
    removed_at = random.exponential(1 / REMOVAL, len(rates))
    truths = {
        f"reliability(at = {at})": np.exp(-LIFE * (RESIDUAL + rates[removed_at > at].sum()))
        for at in (0.1 * END, END)
    }
    return plan, truths


STUDIES = [Study("design_ibm", design_ibm, "faults", (5, 17, 100))]
