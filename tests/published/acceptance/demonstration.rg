# Made-up data. A pass-or-fail test, and a test in harder use.
plan shots: demonstration { reliability = 0.9; confidence = 0.8; allowed_failures = 1 }

plan known: demonstration { mtbf = 100; confidence = 80%; systems = 1; allowed_failures = 5; degradation = 20% }

plan unsure: demonstration { mtbf = 100; confidence = 80%; systems = 1; allowed_failures = 5; degradation = uniform(10%, 50%) }

require shots.trials == 29
require shots.pass_probability(reliability = 97%) == 0.7841992 +- 0.00016  # computed
require shots.reliability_to_pass(probability = 80%) == 0.9714829 +- 0.00019  # computed
require known.test_time == 790.5993 +- 0.16  # computed
require known.pass_probability(mtbf = 300) == 0.8835778 +- 0.00018  # computed
require known.mtbf_to_pass(probability = 80%) == 253.1594 +- 0.051  # computed
require unsure.pass_probability(mtbf = 300) == 0.7960293 +- 0.004  # computed
