"""`aafdb study` as a user meets it: its forms of input, its report, its errors and its macros."""

import json

import duckdb
import pandas as pd
import pytest
from pytest import approx
from study_support import COUNTS, analyse, results
from support import cli, csv_rows

from aafdb import AafdbError, study
from aafdb.store import session

EXAMPLE = (160, 640, 40, 1160)
# Invented: the ratio is 2 in both strata, but the old are more exposed and more at risk.
CONFOUNDED = f"stratum,{COUNTS}\nyoung,10,90,20,380\nold,160,240,20,80\n"


def flags(*cells, names=COUNTS):
    pairs = zip(names.replace("_", "-").split(","), cells, strict=True)
    return [f"--{name}={cell}" for name, cell in pairs]


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "study.csv").write_text(text, encoding=encoding)
        return tmp_path / "study.csv"

    return write


def test_the_report_echoes_the_table_and_says_what_it_means():
    lines = [" ".join(line.split()) for line in cli("study", *flags(*EXAMPLE)).stdout.splitlines()]
    assert "crude 160 640 40 1160" in lines
    assert "crude risk ratio 6.000 4.293 to 8.385 Wald, log scale" in lines
    assert "crude risk difference (attributable risk) 0.1667 0.1371 to 0.1962 Wald" in lines
    assert "83.33% of the cases among the exposed and 66.67% of all cases." in lines[-1]


def test_csv_has_the_agreed_columns_at_full_precision(file):
    rows = csv_rows(cli("study", file(CONFOUNDED), "--format", "csv").stdout)
    assert list(rows[0]) == ["stratum", "measure", "estimate", "low", "high", "method"]
    assert list(dict.fromkeys(r["stratum"] for r in rows)) == ["crude", "adjusted", "young", "old"]
    assert all(row["method"] for row in rows)
    found = {(row["stratum"], row["measure"]): float(row["estimate"]) for row in rows}
    assert found["crude", "risk_ratio"] == approx(170 / 40, rel=1e-14)
    assert found["adjusted", "risk_ratio"] == approx(2, rel=1e-14)
    assert found["adjusted", "paf"] == approx(170 / 210 / 2, rel=1e-14)
    assert found["adjusted", "change_from_crude"] == approx(2 / 4.25 - 1)
    assert found["adjusted", "confounding"] == 1


def test_confounding_is_flagged_in_the_report(file):
    result = cli("study", file(CONFOUNDED))
    assert "from 4.25 to 2 (-52.9%), 10% or more: confounding." in result.stdout
    assert "warning: confounding" in result.stderr
    assert "Adjusted for the strata, the exposed had 2 times the risk" in result.stdout


@pytest.mark.parametrize(("young_time", "change", "flag"), [(600, -0.1, 1), (590, -0.09, 0)])
def test_confounding_starts_at_ten_per_cent(young_time, change, flag):
    # The rates are 0.1 in the young and 0.3 in the old, and twice that if exposed.
    old_time = 1000 - young_time
    strata = (20, 100, young_time // 10, young_time), (60, 100, 3 * old_time // 10, old_time)
    found = analyse(*strata, design="person-time")
    assert found["adjusted", "change_from_crude"][0] == approx(change)
    assert found["adjusted", "confounding"][0] == flag


def test_strata_that_differ_are_warned_of(caplog):
    analyse((60, 40, 20, 80), (20, 80, 60, 40))
    assert "differs between strata (Woolf, on risk ratios" in caplog.text


def test_a_protective_exposure_is_not_said_to_cause_cases():
    report = cli("study", *flags(10, 90, 20, 80)).stdout
    assert "includes no effect" in report
    assert "prevented 50.00% of the cases the exposed would have had" in report


def test_every_form_of_input_gives_the_same_result(file, db):
    counts = dict(zip(COUNTS.split(","), EXAMPLE, strict=True))
    expected = results(study(**counts))
    people = pd.DataFrame({"drinks": [1, 1, 0, 0], "ill": [True, False] * 2})
    people = people.loc[people.index.repeat(EXAMPLE)]
    coded = people.assign(drinks=people.drinks.map({1: "Heavy", 0: "None"}), ill=2 - people.ill)
    spreadsheet = (
        "Invented\n\nExposed cases;Exposed non-cases;Unexposed cases;Unexposed non-cases\n"
    )
    assert results(db.study(**counts)) == expected
    assert not db.path.exists()
    assert results(study(file(f'{COUNTS}\n160,640.0,40,"1,160"\n'))) == expected
    assert results(study(file(spreadsheet + "160;640,0;40;1 160\n", "utf-16"))) == expected
    assert results(study(people, exposure="drinks", outcome="ill")) == expected
    coded_file = file(coded.to_csv(index=False))
    assert results(study(coded_file, exposure="drinks=heavy", outcome="ill=1")) == expected


def test_people_with_strata_and_time(file, caplog):
    people = file(
        "sex,age,drinks,ill,years\n"
        "f,old,yes,1,2.5\nf,old,yes,0,10\nf,old,no,1,4\nf,old,no,0,10\n"
        "m,old,yes,1,1\nm,old,no,1,8\nm,old,,1,8\nm,NA,no,0,3\n"
    )
    table = study(people, exposure="drinks", outcome="ill", time="years", stratum=["sex", "age"])
    assert [list(row.values()) for row in json.loads(table.schema.metadata[b"counts"])] == [
        ["f / old", 1, 12.5, 1, 14],
        ["m / old", 1, 1, 1, 8],
        ["crude", 2, 13.5, 2, 22],
    ]
    assert "left out 2 of 8 people with a blank" in caplog.text
    assert "on line 8, 9" in caplog.text


@pytest.mark.parametrize(
    ("names", "measures"),
    [
        (COUNTS.replace("noncases", "controls"), ["odds_ratio"]),
        (
            COUNTS.replace("noncases", "time"),
            ["rate_exposed", "rate_unexposed", "rate_ratio", "rate_difference"],
        ),
    ],
)
def test_the_columns_tell_the_design(file, names, measures):
    found = study(file(f"{names}\n160,640,40,1160\n"))["measure"].to_pylist()
    assert [m for m in found if "association" not in m] == [*measures, "af_exposed", "paf"]


def test_zero_cells_are_not_corrected(caplog):
    found = analyse((5, 95, 0, 100))
    for measure in ("risk_ratio", "odds_ratio", "af_exposed", "paf"):
        assert found["crude", measure] == (None, None, None)
    assert found["crude", "risk_difference"][0] == 0.05
    assert "No continuity correction" in caplog.text
    assert analyse((0, 100, 5, 95))["crude", "risk_ratio"] == (0, None, None)
    assert analyse((7, 0, 0, 9))["crude", "risk_difference"] == (1, None, None)
    assert analyse((7, 0, 9, 0))["crude", "risk_ratio"] == (1, None, None)
    assert "undefined" in cli("study", *flags(5, 95, 0, 100)).stdout


def test_a_stratum_with_one_group_adds_nothing_to_the_ratio(caplog):
    found = analyse((10, 90, 5, 95), (3, 7, 0, 0), (0, 0, 0, 0))
    assert found["adjusted", "risk_ratio"] == approx(found["s1", "risk_ratio"])
    assert found["adjusted", "paf"][0] == approx(13 / 18 / 2)
    assert "no exposed or no unexposed group: s2, s3" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (flags(-1, 2.5, "nan", 4), ["3 problems", "--exposed-cases: -1 is negative", "fractional"]),
        (flags(0, 0, 3, 4), ["the exposed group is empty"]),
        (flags(0, 5, 0, 4), ["no cases"]),
        ([*flags(1, 0, 3, 0), "--design=case-control"], ["no controls"]),
        (flags(1, 0, 3, 4, names=COUNTS.replace("noncases", "time")), ["no person-time"]),
        (flags(*EXAMPLE)[:3], ["also needs --unexposed-noncases"]),
        ([*flags(*EXAMPLE), "--design=person-time"], ["--exposed-time", "has no place"]),
        ([*flags(*EXAMPLE), "study.csv"], ["not both"]),
        (["absent.csv"], ["there is no file"]),
        ([], ["there is no table"]),
    ],
)
def test_mistakes_in_flags(arguments, words):
    message = cli("study", *arguments, fails=True).stderr
    assert all(word in message for word in words), message


PERSON = ["--exposure=x", "--outcome=y"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (f"{COUNTS}\n1.5,-2,,x\n", [], ["4 problems", "line 2, exposed_cases: 1.5 is fractional"]),
        (f"{COUNTS}\n1,2.000,3,4\n", [], ["'2.000' is ambiguous"]),
        (f"{COUNTS}\n1,20%,3,4\n", [], ["'20%' is not a number"]),
        (f"{COUNTS}\n", [], ["no rows"]),
        (f"age,{COUNTS}\na,1,2,3,4\nb,1,2,3,4\n", [], ["--stratum"]),
        (CONFOUNDED + "old,1,2,3,4\n", [], ["'old' has 2 rows"]),
        (CONFOUNDED + "Old,1,2,3,4\n", [], ["spelt two ways"]),
        (CONFOUNDED + ",1,2,3,4\n", [], ["line 4, stratum: the cell is empty"]),
        (CONFOUNDED + "Total,170,330,40,460\n", [], ["count people twice"]),
        (CONFOUNDED + "crude,1,2,3,4\n", [], ["named 'crude'"]),
        (f"stratum,{COUNTS}\na,1,2,0,0\nb,0,0,3,4\n", [], ["no stratum has both"]),
        (CONFOUNDED.replace("noncases", "controls"), ["--design=cohort"], ["case-control study"]),
        ("x,y\n1,0\n", [], ["--exposure and --outcome"]),
        ("x,y\n1,0\n2,1\n", PERSON, ["line 3, x: '2' is not 1 or 0", "x=VALUE"]),
        ("x,y\n1,0\n2,1\n9,1\n", ["--exposure=x=1", "--outcome=y"], ["values 1, 2, 9"]),
        ("x,y\n1,0\n0,1\n", ["--exposure=xx", "--outcome=y"], ["Did you mean 'x'"]),
        ("x,y\n1,0\n0,1\n", [*PERSON, "--design=person-time"], ["--time"]),
    ],
)
def test_mistakes_in_files(file, text, options, words):
    message = cli("study", file(text), *options, fails=True).stderr
    assert all(word in message for word in words), message


def test_mistakes_in_python():
    with pytest.raises(AafdbError, match="Did you mean 'case-control'"):
        study(design="case_control", exposed_cases=1)
    with pytest.raises(AafdbError, match="'many' is not a number"):
        study(**dict.fromkeys(COUNTS.split(","), "many"))


def test_the_saved_macros_give_the_commands_results_in_bare_duckdb(db):
    table = (
        "CREATE TABLE counts AS FROM (VALUES (10, 90, 20, 380), (160, 240, 20, 80)) t(a, b, c, d)"
    )
    session.write(db.path, lambda con: con.execute(table), create=True)
    found = analyse((10, 90, 20, 380), (160, 240, 20, 80))
    with duckdb.connect(db.path, read_only=True) as con:
        for key, call in {
            ("s1", "risk_ratio"): "risk_ratio(a, b, c, d)",
            ("s1", "paf"): "paf(a, b, c, d, 'cohort')",
            ("crude", "odds_ratio"): "odds_ratio(sum(a), sum(b), sum(c), sum(d))",
            ("adjusted", "risk_difference"): "mh_risk_difference(a, b, c, d)",
            ("adjusted", "af_exposed"): "af_exposed(mh_risk_ratio(a, b, c, d))",
        }.items():
            assert con.sql(f"SELECT unnest({call}) FROM counts").fetchall()[0] == approx(found[key])
        for cells in ("NULL, 1, 1, 1", "1, -1, 1, 1", "1, 1, 0.5, 1", "1, 1, 1, 'nan'::DOUBLE"):
            with pytest.raises(duckdb.Error, match="Counts must be whole numbers"):
                con.sql(f"SELECT mh_odds_ratio({cells})").fetchall()


def test_people_marked_as_controls_get_no_risks():
    people = {"drinks": [1, 1, 0, 0, 0], "status": ["case", "control"] * 2 + ["control"]}
    results = study(people, exposure="drinks", outcome="status")
    assert results.schema.metadata[b"design"] == b"case-control"


def test_a_cross_tabulation_is_not_taken_for_four_people():
    cells = {"drinks": [1, 1, 0, 0], "ill": [1, 0, 1, 0], "Freq": [160, 640, 40, 1160]}
    with pytest.raises(AafdbError, match="look like cells and not people"):
        study(cells, exposure="drinks", outcome="ill")


def test_a_ditto_mark_is_no_stratum(file):
    people = file("drinks,ill,age\n1,1,young\n0,0,〃\n1,0,old\n0,1,〃\n")
    with pytest.raises(AafdbError, match="line 3, age: 〃 is a ditto mark"):
        study(people, exposure="drinks", outcome="ill", stratum=["age"])
