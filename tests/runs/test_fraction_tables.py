"""Runs that apply a published table of fractions."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from small_tables import load, notes, one, pairs, rows, run, table, total
from support import SHARED, csv_rows, needs_shared

import aafdb
from aafdb.errors import AafdbError
from aafdb.runs.fraction_table import Entry, causes_of
from aafdb.runs.risk_sets import builtin_rows
from aafdb.vocabulary.ages import age_label
from aafdb.vocabulary.icd10 import parse_icd10

FATES = "SELECT fate, sum(count) FROM accounting GROUP BY ALL"


def tabled(db, fractions, outcomes, **tables):
    load(db, exposure=None, risks=None, outcomes=outcomes, **tables)
    db.load("published_fractions", table(fractions), name="f", replace=True)
    named = {kind: {"dataset": "t"} for kind in ("outcomes", *tables)}
    return {"name": "r", "fractions": {"dataset": "f"}} | named


def test_englands_table_gives_the_published_example(db):
    # Five men and five women aged 16-24 with colorectal cancer make 1.35 admissions (Public
    # Health England, user guides to the Local Alcohol Profiles for England).
    outcomes = """
        location | sex    | age   | cause | icd10 | measure    | count
        A        | male   | 16-24 | a     | C18   | admissions | 5
        A        | female | 16-24 | a     | C18   | admissions | 5
        B        | male   | 45-49 | b     | K85.2 | admissions | 100
        B        | male   | 45-49 | c     | K85.9 | admissions | 100
        B        | male   | 45-49 | d     | I21   | admissions | 100
        B        | male   | 45-49 | e     | W19   | admissions | 100
        B        | male   | 45-49 | e     | W19   | deaths     | 100
        B        | male   | 10-14 | f     | X45   | deaths     | 1
        B        | male   | 10-14 | e     | W19   | deaths     | 10
    """
    load(db, exposure=None, risks=None, outcomes=outcomes)
    assert "states no limits" in str(db.check("england_2014")["message"].to_pylist())
    db.run("england_2014", name="r", variant="all")
    assert total(db, where="location = 'A'")["attributable"] == approx(1.35)
    found = pairs(
        db,
        "SELECT run, measure, sum(attributable) FROM attributable "
        "WHERE location = 'B' GROUP BY ALL",
    )
    assert found == approx(
        {
            ("r", "hospitalisations"): 100 + 43 + 0 + 18,
            ("r", "deaths"): 40 + 1 + 0,
            ("r/net", "hospitalisations"): 100 + 43 - 10 + 18,
            ("r/net", "deaths"): 41,
            ("r/second_hand_2020", "hospitalisations"): 100 + 44 + 0 + 8,
            ("r/second_hand_2020", "deaths"): 18 + 1,
        }
    )
    assert "attributable_low" not in db.summary("r").column_names
    assert "states no limits" in notes(db)
    assert "leave out 10.0 hospitalisations prevented (ischaemic_heart)" in notes(db)
    assert "second-hand" in notes(db, "r/second_hand_2020")
    assert "second-hand" not in notes(db)


@needs_shared
@pytest.mark.parametrize("year", [2014, 2020])
def test_the_built_in_tables_are_the_published_ones(year):
    built_in = builtin_rows(f"england_{year}", "published_fractions")
    names = {"deaths": "mortality", None: "both", "morbidity": "morbidity"}
    cells = {
        (
            r["cause"],
            names[r.get("measure")],
            r.get("sex"),
            age_label(r["age_from"], r["age_to"]),
        ): r["paf"]
        for r in built_in
    }
    for row in csv_rows(SHARED / "figures" / f"england_{year}_fractions.csv"):
        for age in (key for key in row if key[0].isdigit() and row["condition"] != "wholly"):
            assert cells[row["condition"], row["measure"], row["sex"], age] == float(row[age])
    entries = {Entry(r["cause"], r["icd10"]): [ANY_ROW] for r in built_in}
    codes = {name: parse_icd10(icd10) for name, _, icd10 in causes_of(entries)}
    wholly = " ".join(row["icd10"] for row in built_in if row["paf"] == 1)
    for row in csv_rows(SHARED / "figures" / "england_codes.csv"):
        if str(year) in row["tables"]:
            assert codes.get(row["condition"], parse_icd10(wholly)) == parse_icd10(row["icd10"])


ANY_ROW = dict.fromkeys(("location", "year", "sex", "measure")) | {"age_from": 0, "age_end": 999}


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 26)), min_size=1, unique=True))
def test_every_code_goes_to_the_narrowest_range_that_holds_it(nodes):
    # Ranges of 1, 3, 9 or 27 codes that nest like the branches of a tree.
    ranges = {(code // 3**level * 3**level, 3**level) for level, code in nodes}
    entries = {Entry(str(r), f"C{r[0]:02}-C{r[0] + r[1] - 1:02}"): [ANY_ROW] for r in ranges}
    causes = [(name, parse_icd10(icd10)) for name, _, icd10 in causes_of(entries)]
    for code in range(27):
        ((position, _),) = parse_icd10(f"C{code:02}")
        holding = sorted((r for r in ranges if 0 <= code - r[0] < r[1]), key=lambda r: r[1])
        found = [name for name, spans in causes if any(a <= position <= b for a, b in spans)]
        assert found == [str(r) for r in holding[:1]]


def test_a_wider_code_serves_where_the_narrower_has_no_row(db):
    fractions = """
        cause    | icd10         | measure    | paf
        pancreas | K85           |            | 0.2
        drink    | K70 K85.2 F10 | deaths     | 1
        stroke   | I60-I62       | deaths     | 0.3
        bleeds   | I60-I62 I69   | admissions | 0.4
    """
    outcomes = """
        cause | icd10 | measure    | count
        a     | K85.2 | deaths     | 1
        a     | K85.2 | admissions | 10
        b     | I61   | deaths     | 100
        b     | I61   | admissions | 1000
        c     | I69   | deaths     | 7
    """
    spec, by_measure = tabled(db, fractions, outcomes), "SELECT measure, sum(attributable) "
    run(db, spec)
    found = pairs(db, by_measure + "FROM attributable GROUP BY ALL")
    assert found == approx({"deaths": 1 + 30, "hospitalisations": 2 + 400})
    assert pairs(db, FATES) == {"modelled": 1111, "no_fraction": 7}
    run(db, spec, wholly__codes=["I61"])
    found = pairs(db, by_measure + "FROM attributable GROUP BY ALL")
    assert found == approx({"deaths": 1 + 100, "hospitalisations": 2 + 1000})


def test_a_case_with_no_fraction_is_accounted_for(db):
    fractions = """
        cause    | icd10 | sex  | age | paf
        pancreas | K85   | male | 16+ | 0.2
        drink    | K85.2 |      |     | 1
    """
    outcomes = """
        icd10 | sex    | age   | count
        K85   | male   | 50-54 | 1000
        K85   | male   | 15-19 | 100
        K85   | male   | 0-14  | 10
        C15   | male   | 50-54 | 1
    """
    run(db, tabled(db, fractions, outcomes))
    assert total(db)["attributable"] == approx(0.2 * 1000 + 0.2 * 100 * 4 / 5)
    assert pairs(db, FATES) == {"modelled": 1100, "no_fraction": 10, "no_curve": 1}
    assert "warning: The table has fractions for only some of the ages 15-19" in notes(db)


def test_rows_that_are_equally_specific_must_agree(db):
    fractions = "cause | icd10 | paf \n a | C00-C10 | 0.2 \n b | C08-C14 | 0.3"
    spec = tabled(db, fractions, "icd10 | count \n C09 | 10")
    with pytest.raises(AafdbError, match=r"a \(C00-C10\) and b \(C08-C14\) .* codes C08-C10"):
        run(db, spec)
    with pytest.raises(AafdbError, match="latency_years, scenario would do nothing") as error:
        run(db, spec, latency_years=10, scenario={"consumption": 0.9})
    assert error.value.problems[0].remedies[0].arguments == {
        "set": {"latency_years": None, "scenario": None}
    }


def test_stated_limits_give_intervals_and_rates(db):
    fractions = """
        cause | age   | paf  | paf_low | paf_high
        liver | 0-54  | 0.2  | 0.15    | 0.3
        liver | 55+   | 0.1  | 0.05    | 0.12
        heart | 0+    | -0.1 | -0.2    | 0.05
        fixed | 0+    | 0.5  |         |
        stone | 0+    | -0.3 | -0.4    | -0.2
    """
    outcomes = """
        cause | age   | count
        liver | 50-54 | 100
        liver | 55-59 | 100
        heart | 50-54 | 100
        fixed | 50-54 | 100
    """
    people = "age | population \n 50-54 | 50000 \n 55-59 | 50000"
    spec = tabled(db, fractions, outcomes, population=people)

    def limits():
        ends = ("attributable_low", "attributable", "attributable_high")
        return {r["cause"]: [r[e] for e in ends] for r in db.summary("r", by="cause").to_pylist()}

    run(db, spec)
    assert limits() == {
        "liver": approx([20, 30, 42], abs=1e-5),
        "heart": approx([-20, -10, 5], abs=1e-5),
        "fixed": [50, 50, 50],
    }
    assert total(db)["rate"] == approx(70)
    assert "having no limits: fixed." in notes(db)
    stored = "SELECT age, paf_low, paf_high FROM fractions WHERE cause = 'liver' AND sex = 'male'"
    assert rows(db, stored)[1] == approx({"age": "55+", "paf_low": 0.05, "paf_high": 0.12})
    run(db, spec, fractions__negative="zero")
    assert limits()["heart"] == approx([0, 0, 5], abs=1e-5)


def test_a_table_by_place_and_year(db):
    fractions = """
        cause | location | year | paf
        liver | Sweden   | 2019 | 0.1
        liver | Sweden   | 2020 | 0.2
        liver | Norway   | 2020 | 0.3
    """
    outcomes = "location | year | count \n SWE | 2019 | 1 \n SWE | 2020 | 10 \n Oslo | 2020 | 100"
    spec = tabled(db, fractions, outcomes)
    with pytest.raises(AafdbError, match="outcomes but no fractions for Oslo in 2020"):
        run(db, spec)
    run(db, spec, exposure__location="SWE")
    assert total(db)["attributable"] == approx(0.1 + 2 + 20)


def test_a_runs_own_fractions_can_be_handed_on(db, tmp_path):
    exposure = """
        location | year | age   | p_current | mean_grams_per_day | mean_grams_per_day_se
        A        | 2010 | 15-44 | 0.8       | 20                 | 2
        A        | 2010 | 45+   | 0.7       | 12                 | 1
        B        | 2010 | 15+   | 0.6       | 30                 | 3
    """
    outcomes = """
        location | age   | cause | icd10 | count
        A        | 20-24 | a     | C22   | 5
        A        | 50-59 | a     | C22   | 100
        B        | 70+   | a     | C22   | 200
        B        | 10-14 | b     | F10   | 3
    """
    risks = """
        cause | icd10 | ln_rr | b1   | wholly
        liver | C22   | b1*x  | 0.01 |
        drink | F10   |       |      | true
    """
    spec = load(
        db, exposure=exposure, outcomes=outcomes, risks=risks, shares="cause|share\nliver|0.5"
    )
    db.run(spec, name="national", set={"latency_years": 10}, draws=200)
    file = db.export("fraction_tables", tmp_path / "fractions.csv", run="national")
    db.load("published_fractions", file, name="f")
    run(db, {"name": "r", "fractions": {"dataset": "f"}, "outcomes": {"dataset": "t"}})
    theirs, ours = (db.summary(r, by="location,age").to_pylist() for r in ("national", "r"))
    for column in ("count", "attributable"):
        assert [r[column] for r in ours] == approx([r[column] for r in theirs], rel=1e-12)
    # A group within one row has the run's limits. One that spans two has wider ones.
    assert ours[-1]["attributable_low"] == approx(theirs[-1]["attributable_low"])
    assert ours[1]["attributable_low"] < theirs[1]["attributable_low"]
    run(db, {"name": "r", "fractions": {"dataset": "national"}, "outcomes": {"dataset": "t"}})
    assert db.summary("r", by="location,age").to_pylist() == [approx(row) for row in ours]
    assert one(db, "SELECT count(year) FROM published_fractions") == 0


def stale(db):
    return list(pairs(db, "SELECT run, stale FROM runs WHERE stale ORDER BY run"))


@pytest.fixture
def chain(db):
    """The spec of 'first', whose fractions 'second' takes and hands on to 'third'."""
    counts = "age | cause | icd10 | count\n50-54 | a | C22 | 100"
    spec = tabled(db, "cause | icd10 | paf\nliver | C22 | 0.2", counts)
    for name, source in {"first": "f", "second": "first", "third": "second"}.items():
        db.run(spec, name=name, set={"fractions.dataset": source})
    assert stale(db) == []
    return spec


def test_a_run_goes_stale_with_the_run_whose_fractions_it_took(db, chain):
    db.load("published_fractions", table("cause|icd10|paf\nliver|C22|0.3"), name="f", replace=True)
    assert stale(db) == ["first", "second", "third"]
    db.run(chain, name="first", replace=True)
    assert stale(db) == ["second", "third"]
    inputs = "SELECT run, dataset FROM run_datasets WHERE stale"
    assert pairs(db, inputs) == {"second": "first", "third": "second"}
    db.run(chain, name="second", set={"fractions.dataset": "first"}, replace=True)
    assert stale(db) == ["third"]
    assert [total(db, name)["attributable"] for name in ("second", "third")] == approx([30, 20])


def test_a_run_that_lent_its_fractions_stays_out_of_a_snapshot_but_is_not_dropped(db, chain):
    db.publish(db.path.with_name("shared.duckdb"), runs=["third"])
    snapshot = aafdb.connect(db.path.with_name("shared.duckdb"))
    assert pairs(snapshot, "SELECT run, stale FROM runs") == {"third": False}
    with pytest.raises(AafdbError, match="the run 'first' was used by the runs second"):
        db.drop("first")
    db.drop("first", force=True)
    assert stale(db) == ["second", "third"]
