import hashlib
import json

import pytest
from small_tables import DEFAULTS, load, notes, one, pairs, run, table, total
from support import cli, csv_rows

import aafdb

STALE = "SELECT run, stale FROM runs"


@pytest.fixture
def spec(db):
    spec = load(db, outcomes="count \n 100")
    return spec | {"variants": {"half": {"scenario": {"consumption": 0.5}}}}


def recount(db, count):
    db.load("outcomes", table(f"count \n {count}", DEFAULTS["outcomes"]), name="t", replace=True)


def test_show_gives_the_spec_the_data_and_the_notes(db, spec, tmp_path):
    source = tmp_path / "cases.csv"
    source.write_text(
        "location,year,sex,age,cause,measure,count\nA,2020,male,10-19,liver,cases,5\n"
    )
    db.load("outcomes", source, name="t", replace=True)
    printed = cli(
        "run", db.path, written(spec, tmp_path), "--seed", 7, "--draws", 20, "--format", "csv"
    ).stderr
    assert printed.count("split evenly") == 1
    shown = {(row["section"], row["key"]): row["value"] for row in db.show("r").to_pylist()}
    assert (shown["run", "seed"], shown["run", "aafdb_version"]) == ("7", aafdb.__version__)
    assert hashlib.sha256(source.read_bytes()).hexdigest() in shown["outcomes t", "source"]
    assert json.loads(shown["spec", "spec"])["exposure"]["tail"] == "rescale"
    text = cli("show", db.path, "r").stdout
    assert "split evenly" in text and shown["outcomes t", "content_hash"] in text
    assert "cases.csv" in cli("show", db.path, "t", "--kind", "outcomes").stdout


def written(spec, folder):
    (folder / "spec.json").write_text(json.dumps(spec))
    return folder / "spec.json"


def test_replacing_a_dataset_leaves_results_intact_and_stale(db, spec):
    db.run(spec, draws=50)
    before = total(db), total(db, by="band")
    assert "stale" not in cli("list", db.path).stdout
    recount(db, 200)
    db.drop("t", kind="exposure", force=True)
    assert (total(db), total(db, by="band")) == before
    assert "stale" in cli("list", db.path).stdout
    assert "stale" in cli("summary", db.path, "r").stderr
    load(db, outcomes="count \n 100")
    assert pairs(db, STALE) == {"r": False}


def test_a_variant_goes_stale_when_its_baseline_changes(db, spec):
    db.run(spec)
    db.run(spec, variant="half")
    assert pairs(db, STALE) == {"r": False, "r/half": False}
    with pytest.raises(aafdb.AafdbError, match=r"(?s)already a run 'r'.*replace=True"):
        db.run(spec)
    run(db, spec, exposure__tail="cap")
    assert pairs(db, STALE) == {"r": False, "r/half": True}


def test_a_failed_variant_leaves_the_database_as_it_was(db, spec):
    db.run(spec)
    before = total(db)
    spec["variants"]["bad"] = {"exposure": {"year": 1900}}
    with pytest.raises(aafdb.AafdbError, match="variant bad: exposure: there is no year 1900"):
        db.run(spec, set={"exposure.tail": "cap"}, variant="all", replace=True)
    assert pairs(db, STALE) == {"r": False} and total(db) == before


def test_drop(db, spec):
    db.run(spec, variant="half")
    assert "--kind" in cli("drop", db.path, "t", fails=True).stderr
    assert (
        "used by the runs r, r/half"
        in cli("drop", db.path, "t", "--kind", "risks", fails=True).stderr
    )
    assert "baseline of r/half" in cli("drop", db.path, "r", fails=True).stderr
    cli("drop", db.path, "r", "--force")
    cli("drop", db.path, "t", "--kind", "risks")
    assert db.list()["kind"].to_pylist() == ["exposure", "outcomes"]
    for name in db.sql("SELECT table_name FROM duckdb_columns() WHERE column_name = 'run_id'")[0]:
        assert one(db, f"SELECT count(*) FROM {name}") == 0


def test_compare_warns_that_two_surveys_are_paired(db, spec):
    db.run(spec, draws=10)
    load(db, name="other", exposure="p_current | mean_grams_per_day \n 0.8 | 21", risks=None)
    db.run(spec, name="b", set={"exposure.dataset": "other"}, draws=10)
    assert "far too narrow" in cli("compare", db.path, "r", "b").stderr


def test_compare_shows_what_differs(db, spec):
    db.run(spec)
    recount(db, 300)
    db.run(spec, name="later", set={"latency_years": 5, "exposure.year": 2020})
    differences = db.compare("r", "later", inputs=True).to_pylist()
    assert [row["key"] for row in differences] == ["outcomes t", "exposure.year", "latency_years"]
    (row,) = csv_rows(
        cli("compare", db.path, "r", "later", "--by", "sex", "--format", "csv").stdout
    )
    assert float(row["difference"]) == pytest.approx(2 * total(db)["attributable"])
    assert "latency_years" in cli("compare", db.path, "r", "later").stdout


@pytest.mark.parametrize("inputs", [True, False])
def test_publish_copies_chosen_runs_whole(db, spec, tmp_path, inputs):
    db.run(spec, set={"exposure.sd_ratio_se": 0.1}, draws=150, variant="half")
    load(db, name="private")
    flag = "--inputs" if inputs else "--no-inputs"
    cli("publish", db.path, "r/half", "-o", tmp_path / "shared.duckdb", flag)
    snapshot = aafdb.connect(tmp_path / "shared.duckdb")
    assert pairs(snapshot, STALE) == {"r/half": False}
    for by in ("sex", "band"):
        assert snapshot.summary("r/half", by).equals(db.summary("r/half", by))
    assert notes(snapshot, "r/half") == notes(db, "r/half")
    assert snapshot.sql("SELECT dataset FROM exposure")[0].to_pylist() == ["t"] * inputs
    assert pairs(snapshot, "SELECT fate, count FROM accounting") == {"modelled": 100}
    assert not snapshot.path.stat().st_mode & 0o222
    with pytest.raises(aafdb.AafdbError, match="read-only"):
        snapshot.drop("r/half")


@pytest.mark.real_sessions
def test_publish_replaces_only_a_snapshot(db, spec, tmp_path):
    db.run(spec)
    (tmp_path / "thesis.docx").write_text("years of work")
    for target in (db.path, tmp_path / "thesis.docx"):
        with pytest.raises(aafdb.AafdbError, match="not replaced"):
            db.publish(target)
    recount(db, 1)
    db.publish(tmp_path / "shared.duckdb")
    db.publish(tmp_path / "shared.duckdb", inputs=False)
    assert pairs(aafdb.connect(tmp_path / "shared.duckdb"), STALE) == {"r": True}
