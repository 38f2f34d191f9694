"""Prints what `surpyval` gives for some acceptance tests, which tests/models/acceptance keeps.

Its sequential test rejects at Wald's (1 − β)/α, without the factor (d + 1)/2d, and is cut short at
another time. So it is given the nominal risks that put its lines where ours are, and our last time
and failure.
"""

from scipy import stats
from surpyval import test_planning as peer
from surpyval.test_planning.sequential import SequentialMTBFTest

print(
    "design, consumer's risk, producer's risk: chances of passing and mean times at 100, 140, 300"
)
for design, beta, alpha in [(200, 0.1, 0.1), (150, 0.2, 0.1), (300, 0.05, 0.2), (120, 0.1, 0.05)]:
    ratio = design / 100
    accept, reject = beta / (1 - alpha), (ratio + 1) * (1 - beta) / (2 * alpha * ratio)
    their_alpha = (1 - accept) / (reject - accept)
    last = next(
        r
        for r in range(1, 1000)
        if stats.chi2.ppf(alpha, 2 * r) / stats.chi2.ppf(1 - beta, 2 * r) >= 1 / ratio
    )
    longest = design * stats.chi2.ppf(alpha, 2 * last) / 2
    test = SequentialMTBFTest(100, design, accept * (1 - their_alpha), their_alpha, longest, last)
    mtbfs = [100, 140, 300]
    found = test.pass_probability(mtbfs), test.expected_test_time(mtbfs)
    print((design, beta, alpha, *([float(f"{x:.11g}") for x in each] for each in found)))

own = peer.sequential_mtbf_test(100, 200, alpha_ci=0.1, producer_risk=0.1)
print("its own rule:", own.max_time, own.max_failures, own.consumer_risk, own.producer_risk)

print("trials:", peer.demonstration_sample_size(0.99, 3, alpha_ci=0.05))
print("reliability:", peer.demonstrated_reliability(120, 4, alpha_ci=0.2))
for required, good, beta, alpha in [(0.9, 0.97, 0.2, 0.2), (0.95, 0.99, 0.1, 0.05)]:
    print(peer.demonstration_plan(required, good, alpha_ci=beta, producer_risk=alpha))
