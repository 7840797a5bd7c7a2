"""What is refused untouched, what old files must keep giving, and what other clients can read."""

import json
import os
import subprocess
import sys
from functools import partial

import duckdb
import pytest
from pytest import approx
from released_files import released
from small_tables import load, one, rows, total
from support import cli

import aafdb
from aafdb.kinds import KINDS

pytestmark = pytest.mark.real_sessions

BARE_CLIENT = """
import duckdb, json, sys
con = duckdb.connect(sys.argv[1], read_only=True)
views = con.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
sizes = {name: len(con.execute(f"SELECT * FROM {name}").fetchall()) for (name,) in views}
query = "SELECT attributable_low, asr_high, avoided FROM run_summary('r/less', ['un', 'sex'])"
print(json.dumps([duckdb.__version__, sizes, con.execute(query).fetchall()]))
"""


@pytest.mark.parametrize("old", [False, True], ids=["this DuckDB", "DuckDB 1.4"])
def test_a_bare_client_reads_every_view(db, old):
    folder = os.environ.get("AAFDB_TEST_DUCKDB_1_4")
    if old and not folder:
        pytest.skip("set AAFDB_TEST_DUCKDB_1_4 to a folder with DuckDB 1.4, as .ci/run does")
    spec = load(
        db,
        risks="ln_rr | b1 | b1_se \n b1*x | 0.01 | 0.002",
        outcomes="count \n 100",
        population="age | population \n 50-54 | 1000",
        regions="location | scheme | region \n A | un | N",
    )
    db.run(
        spec | {"variants": {"less": {"scenario": {"consumption": 0.9}}}}, draws=150, variant="all"
    )
    # So that the view of changed inputs has a row.
    db.drop("t", kind="regions", force=True)
    environment = {**os.environ, "PYTHONPATH": folder if old else ""}
    printed = subprocess.check_output([sys.executable, "-c", BARE_CLIENT, db.path], env=environment)
    version, sizes, summary = json.loads(printed)
    assert version.startswith("1.4.") == old
    assert {
        "fractions",
        "attributable",
        "attributable_by_band",
        "runs",
        "datasets",
        "notes",
    } <= set(sizes)
    assert min(sizes.values()) > 0
    row = total(db, "r/less")
    assert summary == [approx([row["attributable_low"], row["asr_high"], row["avoided"]])]


def test_dataset_tables_have_comments_and_constraints(db):
    load(db)
    assert not rows(
        db, f"FROM duckdb_columns() WHERE table_name IN {(*KINDS,)} AND comment IS NULL"
    )
    with duckdb.connect(db.path) as con, pytest.raises(duckdb.ConstraintException):
        con.execute("UPDATE exposure SET mean_grams_per_day = 'nan'")


@pytest.mark.parametrize("kind", ["text", "empty", "other", "newer"])
def test_a_file_that_is_not_ours_is_refused_untouched(db, tmp_path, kind):
    if kind in ("text", "empty"):
        db.path.write_text("a,b\n1,2\n" * (kind == "text"))
    else:
        if kind == "newer":
            load(db)
        with duckdb.connect(db.path) as con:
            con.execute(
                "UPDATE aafdb_format SET version = 99"
                if kind == "newer"
                else "CREATE TABLE t (a INT)"
            )
    before = db.path.read_bytes()
    (tmp_path / "r.csv").write_text("location,scheme,region\nA,un,N\n")
    for command in (
        ["list"],
        ["drop", "r"],
        ["load", "regions", tmp_path / "r.csv", "--name", "r"],
    ):
        printed = cli(command[0], db.path, *command[1:], fails=True).stderr
        assert "untouched" in printed and ("format 99" in printed) == (kind == "newer")
    assert db.path.read_bytes() == before


def test_a_missing_database_is_not_created_by_reading(db):
    assert "no database" in cli("list", db.path, fails=True).stderr
    assert not db.path.exists()


def test_a_saved_view_reads_no_other_file_but_a_query_reads_those_it_names(db, tmp_path):
    load(db)
    other = tmp_path / "other.csv"
    other.write_text("a\n42\n")
    with duckdb.connect(db.path) as con:
        con.execute(f"CREATE VIEW planted AS FROM read_csv('{other}')")
    with pytest.raises(aafdb.AafdbError, match="disabled"):
        db.sql("FROM planted")
    assert one(db, f"FROM read_csv('{other}')") == 42


def test_a_formula_put_in_the_file_by_other_means_is_still_checked(db):
    spec = load(db)
    with duckdb.connect(db.path) as con:
        con.execute("UPDATE risks SET ln_rr = 'length(read_text(''other.csv''))'")
    with pytest.raises(aafdb.AafdbError, match="not allowed"):
        db.run(spec)


def test_sql_only_reads(db, tmp_path):
    load(db)
    target = tmp_path / "out.csv"
    target.write_text("kept")
    for query in (
        "DELETE FROM exposure",
        "SELECT 1; DELETE FROM exposure",
        f"COPY exposure TO '{target}'",
        f"EXPLAIN ANALYZE COPY exposure TO '{target}'",
        f"EXPLAIN (ANALYZE) /* so */ COPY exposure TO '{target}'",
        f"COPY (PIVOT exposure ON sex) TO '{target}'",
        f"WITH rows AS (COPY exposure TO '{target}') SELECT 1",
    ):
        assert "only reads" in cli("sql", db.path, query, fails=True).stderr
    assert target.read_text() == "kept"
    twice = cli("sql", db.path, "SELECT 1 AS a, 2 AS a", "--format", "json").stdout
    assert json.loads(twice) == [{"a": 1, "a_1": 2}]
    assert "p_curent" in cli("sql", db.path, "SELECT p_curent FROM exposure", fails=True).stderr
    assert "p_current" in cli("sql", db.path, "DESCRIBE exposure").stdout
    assert rows(db, "PIVOT (SELECT sex, p_current FROM exposure) ON sex USING max(p_current)") == [
        {"male": 0.8}
    ]
    words = "SELECT 'copy' AS copy, 'create' AS export, 1 AS n"
    assert rows(db, f"PIVOT ({words}) ON copy USING sum(n)") == [{"export": "create", "copy": 1}]


def test_a_damaged_file_is_called_so(tmp_path):
    whole = released("format_1", tmp_path)
    whole.drop("r/categories")
    raw, block = whole.path.read_bytes(), 262_144
    spoilt = [raw[: len(raw) // 2]] + [
        raw[:at] + b"XXXXXXXX" + raw[at + 8 :] for at in range(12_338, len(raw), 3 * block)
    ]
    refusals = []
    for content in spoilt:
        whole.path.write_bytes(content)
        try:
            whole.summary("r", "cause")
        except aafdb.AafdbError as error:
            refusals.append(str(error))
        assert whole.path.read_bytes() == content
    assert len(refusals) > 1 and all("is damaged" in refusal for refusal in refusals)


def test_a_question_mark_in_the_path_is_named(tmp_path):
    (tmp_path / "final?").mkdir()
    with pytest.raises(aafdb.AafdbError, match="has a '\\?' in its path"):
        aafdb.connect(tmp_path / "final?" / "d.duckdb").demo()


def test_publish_can_be_tried_again_after_a_reader_blocked_the_rename(tmp_path, monkeypatch):
    db, target = released("format_1", tmp_path), tmp_path / "snapshot.duckdb"
    db.publish(target, "r")

    def as_windows(source, destination, real=os.replace, held_open=True):
        if held_open or not os.stat(destination).st_mode & 0o200:
            raise PermissionError(13, "Access is denied")
        real(source, destination)

    monkeypatch.setattr(os, "replace", as_windows)
    with pytest.raises(aafdb.AafdbError, match="publish again"):
        db.publish(target)
    monkeypatch.setattr(os, "replace", partial(as_windows, held_open=False))
    db.publish(target)
    assert one(aafdb.connect(target), "SELECT count(*) FROM runs") == 3
    assert not target.stat().st_mode & 0o222
