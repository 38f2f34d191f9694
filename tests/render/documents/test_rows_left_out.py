"""A document states its filters, and accounts for the rows that it leaves out."""

from made_up_review import DAYS

from support import table


def test_filters_and_incidents_left_out_stand_beside_the_results(review, body):
    assert body.count("Rows where “Scoring” is “Not chargeable” are left out.") == 1
    assert body.count("Only rows where “Scoring” is “Abort” are counted.") == 1
    assert "Caution 1: the results leave out 1 incident (outside the period" in body
    assert "against 14 counted" in body
    assert not any("leave out" in each["message"] for each in review[0].warnings)


def test_filters_of_ranges_and_lists_are_stated_without_a_report(document):
    rows = table("time site load", [(t, s, t) for t, s in zip(DAYS, "abc" * 5, strict=False)])
    filters = 'where { site = ["a", "b"]; load = between(4, none) }'
    text = document(f"data log: failure_times {{\n{rows}\n{filters}; end = 200 }}\nprint log.table")
    assert text.count("Only rows where “site” is “a” or “b” and “load” is at least 4 are") == 2


def test_a_long_account_is_whole_in_the_provenance(document):
    sites = [f"The depot beside the northern railway yard number {n}" for n in range(12)]
    rows = table("time site", zip(DAYS, sites, strict=False))
    listed = ", ".join(f'"{site}"' for site in sites)
    plan = f"data log: failure_times {{\n{rows}\nwhere {{ site = [{listed}] }}; end = 200 }}"
    provenance = document(plan + "\nprint 1").partition("Data and provenance")[2]
    assert all(f"“{site}”" in provenance for site in sites)
    assert "are counted." in provenance and "…" not in provenance


def test_any_other_long_cell_is_cut_after_a_word(document):
    rows = table("time remark", [(1, "failures " * 60)])
    assert "failures failures…" in document(f"data log: table {{\n{rows}}}\nprint log.table")
