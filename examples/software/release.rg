# When can the navigation software be released? The bug tracker's export is made up.
title = "Navigation software: release forecast"
unit = day

let goal = 7 days  # the MTBF needed for release: a week of testing for each new bug

data bugs: incidents {
  file = "bugs.csv"
  where { "Issue Type" = "Bug" }
  unless { Resolution = "Duplicate" }
  start = 2026-07-06
  as_of = 2026-11-22
}

# Real bugs come in bursts, and 'variation' widens the limits by as much as these data call for.
analysis steady: goel_okumoto { data = bugs; variation = true }

analysis shaped: delayed_s_shaped { data = bugs; variation = true }

analysis weibull: weibull_growth { data = bugs; variation = true }

analysis models: comparison { models = [steady, shaped, weibull] }

# Two of the models fit about equally well. The promised date comes from the more cautious one.
let ready = shaped.time_to(mtbf = goal, sides = 1)

report models
print shaped.remaining_faults as "Bugs still to find"
print shaped.future_failures(within = 4 weeks) as "New bugs in the next four weeks"
print shaped.date_of(time = ready) as "Likeliest release date"
print shaped.date_of(time = ready.upper) as "Release date, with 90% confidence"
print weibull.date_of(time = weibull.time_to(mtbf = goal)) as "Likeliest date on the rival model"
plot shaped.mtbf(until = 2027-01-31)

require shaped.date_of(time = ready.upper) <= 2027-01-31 as "It is ready by the end of January"
