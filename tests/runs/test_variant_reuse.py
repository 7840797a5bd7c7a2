"""Variants skip the steps that they share, and must still equal runs of their own."""

from collections import defaultdict

from small_tables import load, rows

from aafdb.runs.steps import Steps
from aafdb.spec.resolve import merge

# Each follows the one before it, and so also undoes that one's change.
VARIANTS = {
    "dose": {"exposure": {"coverage": {"survey": 0.5, "target": 0.8}}},
    "even": {"outcomes": {"age_pattern": "even"}, "scenario": {"consumption": 0.5, "ages": "50+"}},
    "borrowed": {"exposure": {"location": "B", "year": 2020}, "latency_years": 10},
    "old": {"outcomes": {"where": "age_from >= 60"}, "shares": {"defaults": {"liver": 0.5}}},
}


def test_each_variant_equals_a_run_of_its_own(db, monkeypatch):
    spec = load(
        db,
        exposure="""
            location | age   | p_current | mean_grams_per_day
            A        | 15-49 | 0.8       | 20
            A        | 50+   | 0.6       | 10
            B        | 15-49 | 0.7       | 30
            B        | 50+   | 0.5       | 25
        """,
        risks="icd10 | ln_rr | b1 \n C22 | b1*x | 0.01",
        outcomes="location | age | count \n A | 0-59 | 100 \n A | 60+ | 300 \n B | 60+ | 50",
        population="location | age | population \n A | 0-59|9e4 \n A|60+|2e4 \n B|60+|5e3",
    )
    spec["outcomes"]["split_coarse_ages"] = True
    executed, execute = [], Steps._execute
    monkeypatch.setattr(Steps, "_execute", lambda s, sql: executed.append(sql) or execute(s, sql))
    db.run(spec | {"variants": VARIANTS}, variant="all")
    assert sum("TEMP TABLE counts AS" in sql for sql in executed) <= len(VARIANTS)
    # Other doses leave the join as it is.
    assert sum("TEMP TABLE age_join AS" in sql for sql in executed) == len(VARIANTS)

    for name, change in VARIANTS.items():
        db.run(merge(spec, change), name=name)
    for table in ("_results", "_links", "_strata", "_accounting", "_denominators", "_run_notes"):
        found = defaultdict(list)
        query = f"SELECT run, t.* EXCLUDE (run_id) FROM {table} AS t JOIN _runs USING (run_id)"
        for row in rows(db, query + " ORDER BY ALL"):
            found[row.pop("run")].append(row)
        for name in VARIANTS:
            assert found[name] and found[f"r/{name}"] == found[name], (table, name)
