"""Makes up a bug tracker's export for examples/software, from a fixed seed."""

import datetime

import numpy as np
from make_example_records import EXAMPLES, write_csv

START, DAYS = datetime.datetime(2026, 7, 6), 140
COMPONENTS = ["Route planner", "Map display", "Data link", "Logging"]


def main():
    random = np.random.default_rng(11)
    # 170 faults, and the tasks and duplicates that share a tracker with them.
    found = [("Bug", "", day) for day in random.gamma(2, 31, 170)]
    found += [("Bug", "Duplicate", day) for day in random.gamma(2, 31, 22)]
    found += [("Task", "", day) for day in random.uniform(0, DAYS, 30)]
    rows = []
    for kind, resolution, day in sorted(found, key=lambda each: each[2]):
        if day < DAYS:
            created = START + datetime.timedelta(int(day), hours=8 + 10 * (day % 1))
            done = random.random() < (DAYS - day) / 20
            rows.append(
                [
                    f"NAV-{300 + len(rows)}",
                    kind,
                    random.choice(["Blocker", "Major", "Minor"], p=[0.1, 0.5, 0.4]),
                    random.choice(COMPONENTS),
                    resolution or "Done" * int(done),
                    f"{created:%Y-%m-%d %H:%M}",
                ]
            )
    header = ["Issue key", "Issue Type", "Priority", "Component/s", "Resolution", "Created"]
    write_csv(EXAMPLES / "software" / "bugs.csv", header, rows[::-1])


if __name__ == "__main__":
    main()
