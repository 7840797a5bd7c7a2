"""Released files under this release, and under an imagined next one."""

import json
import shutil
from copy import deepcopy
from dataclasses import fields, is_dataclass
from typing import get_args

import duckdb
import pytest
from pytest import approx
from released_files import NAMES, held_by, released
from small_tables import one, pairs, rows, total
from support import REPO, cli

import aafdb
from aafdb.cli import main
from aafdb.kinds import KINDS
from aafdb.spec import model, resolve, schema
from aafdb.store import migrations, saved_sql, session
from aafdb.support import resources

USERS_OBJECTS = """
    CREATE TABLE mine AS SELECT 1 AS a;
    CREATE VIEW my_totals AS SELECT run, sum(attributable) AS n FROM attributable GROUP BY run;
    CREATE TABLE "Accounting" AS SELECT 'my ledger' AS a;
    CREATE VIEW published_fractions AS SELECT a || '!' AS a FROM accounting;
"""


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.real_sessions
def test_a_released_file_keeps_its_numbers(tmp_path, name):
    db, expected = released(name, tmp_path), held_by(name)
    before = db.path.read_bytes()
    assert one(db, "SELECT count(*) FILTER (stale) FROM runs") == 0
    assert db.path.read_bytes() == before
    session.write(db.path, lambda con: None)
    with session.reading(db.path) as con:
        for view, held in expected["views"].items():
            found = con.sql(f"FROM {view}").to_arrow_table()
            assert found.num_rows == held["rows"] and set(held["columns"]) <= set(
                found.column_names
            )
    for summary in expected["summaries"]:
        found = db.summary(summary["run"], summary["by"]).to_pylist()
        for row, held in zip(found, summary["rows"], strict=True):
            near = {k: approx(v, rel=1e-6, abs=1e-9) for k, v in held.items() if type(v) is float}
            assert {key: row[key] for key in held} == held | near


def test_a_stored_spec_keeps_the_old_rules_and_runs_again_to_the_same_numbers(tmp_path):
    db = released("format_1_models", tmp_path)
    specs = {k: json.loads(v) for k, v in pairs(db, "SELECT run, spec FROM runs").items()}
    assert specs["coarse"]["outcomes"]["age_pattern"] == "even"
    assert specs["who/policy"]["scenario"]["shift"] == "mean"
    for run in ("coarse", "who/policy"):
        db.run(specs[run], name="again", draws=0, replace=True)
        old, new = (
            db.summary(name, "cause")["attributable"].to_pylist() for name in (run, "again")
        )
        assert new == approx(old)


@pytest.mark.real_sessions
def test_every_command_works_on_format_1(tmp_path):
    db = released("format_1", tmp_path)
    with duckdb.connect(db.path) as con:
        con.execute(USERS_OBJECTS)
    before = db.path.read_bytes()
    spec, csv = tmp_path / "spec.json", tmp_path / "regions.csv"
    spec.write_text(one(db, "SELECT spec FROM runs WHERE run = 'r'"))
    csv.write_text("location,scheme,region\nA,un,N\n")
    reads = [
        ["list"],
        ["show", "r"],
        ["summary", "r", "--by", "band"],
        ["compare", "r", "r/less"],
        ["check", spec, "--draws", 0],
        ["what-if", "r", "--set", "consumption=0.9"],
        ["export", "r", "-o", tmp_path / "r.xlsx"],
        ["report", "r", "-o", tmp_path / "r.html"],
        ["publish", "-o", tmp_path / "snapshot.duckdb"],
    ]
    for command, *arguments in reads:
        assert cli(command, db.path, *arguments).output
    assert "my ledger!" in cli("sql", db.path, "FROM published_fractions").stdout
    assert db.path.read_bytes() == before
    assert total(aafdb.connect(tmp_path / "snapshot.duckdb")) == total(db)

    assert "aafdb_own.accounting" in cli("load", db.path, "regions", csv, "--name", "n").stderr
    cli("run", db.path, spec, "--name", "again", "--draws", 0)
    cli("drop", db.path, "r/categories")
    assert total(db, "again")["attributable"] == approx(total(db)["attributable"])
    with duckdb.connect(db.path, read_only=True) as con:
        found = con.sql(
            "SELECT (FROM mine), (FROM published_fractions), (SELECT count(*) FROM my_totals), "
            "(SELECT sum(count) FROM aafdb_own.accounting WHERE run = 'again'), "
            "(SELECT sum(count) FROM outcomes)"
        ).fetchall()[0]
    assert found[:3] == (1, "my ledger!", 3) and found[3] == approx(found[4])
    assert {command for command, *_ in reads} <= set(main.commands)


@pytest.mark.real_sessions
def test_views_that_made_way_for_a_users_read_their_own_file_when_it_is_attached(tmp_path):
    db = released("format_1", tmp_path)
    views = {path.stem for path in (REPO / "sql" / "views").glob("*.sql")}
    with duckdb.connect(db.path) as con:
        views -= {name for (name,) in con.sql("SHOW TABLES").fetchall()}
        con.execute("".join(f"CREATE TABLE {name} (mine INTEGER);" for name in views))
    db.run(json.loads(one(db, "SELECT spec FROM runs WHERE run = 'r'")), name="again", draws=0)
    snapshot = db.publish(tmp_path / "snapshot.duckdb", runs=["r/less"])
    assert not one(aafdb.connect(snapshot), "SELECT stale FROM runs")

    sizes = "SELECT " + ", ".join(f"(SELECT count(*) FROM x.aafdb_own.{name})" for name in views)
    with duckdb.connect(snapshot, read_only=True) as con:
        con.execute(f"ATTACH '{db.path}' AS x (READ_ONLY)")
        attached = con.sql(sizes).fetchall()
        assert attached == con.execute(f"USE x; {sizes}").fetchall()


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """A copy of the shipped SQL and models, which the product reads in place of its own."""
    import sys

    root, shipped = tmp_path / "next", resources.ROOT
    for folder in ("sql", "models", "schemas"):
        shutil.copytree(REPO / folder, root / folder)
    for name, module in list(sys.modules.items()):
        if name.startswith("aafdb.") and getattr(module, "ROOT", None) == shipped:
            monkeypatch.setattr(module, "ROOT", root)
    yield root
    # A module first imported meanwhile has taken the copy's path.
    for name, module in list(sys.modules.items()):
        if name.startswith("aafdb.") and getattr(module, "ROOT", None) == root:
            module.ROOT = shipped


def test_a_new_column_key_and_view_reach_an_older_file(tmp_path, next_release, monkeypatch):
    db, version = released("format_1", tmp_path), migrations.FORMAT_VERSION + 1
    (next_release / "sql" / "migrations" / f"{version:03}_x.sql").write_text(
        "ALTER TABLE outcomes ADD COLUMN x DOUBLE; CREATE TABLE _x (run_id INTEGER)"
    )
    (next_release / "sql" / "views" / "aa.sql").write_text("CREATE OR REPLACE VIEW aa AS FROM zz")
    (next_release / "sql" / "views" / "zz.sql").write_text("CREATE OR REPLACE VIEW zz AS SELECT 7")
    grown = deepcopy(schema.load_schema("spec"))
    grown["properties"]["exposure"]["properties"]["x"] = {"default": 3}
    monkeypatch.setattr(resolve, "load_schema", lambda name: grown)
    monkeypatch.setattr(migrations, "FORMAT_VERSION", version)
    before = db.path.read_bytes()
    snapshot = aafdb.connect(db.publish(tmp_path / "snapshot.duckdb"))
    assert db.path.read_bytes() == before
    query = (
        "SELECT (FROM aa) a, (SELECT count(x) FROM outcomes) b, spec->>'$.exposure.x' c FROM runs"
    )
    assert rows(snapshot, query) == [{"a": 7, "b": 0, "c": "3"}] * 3


def test_an_edited_view_reaches_a_file_of_the_same_format(tmp_path, next_release):
    db = released("format_1", tmp_path)
    session.write(db.path, lambda con: con.execute("CREATE VIEW mine AS SELECT 1 FROM run_regions"))
    edited = "CREATE OR REPLACE VIEW run_regions AS SELECT 'edited' AS a"
    (next_release / "sql" / "views" / "run_regions.sql").write_text(edited)
    saved_sql.saved_sql.cache_clear()
    saved_sql.saved_digest.cache_clear()
    assert one(db, "FROM run_regions") == "edited"
    db.drop("r/less")
    with duckdb.connect(db.path, read_only=True) as con:
        assert con.sql("FROM run_regions, mine").fetchall() == [("edited", 1)]


def test_built_in_sets_leave_a_users_rows_and_old_runs_alone(tmp_path, next_release, caplog):
    db = released("format_1", tmp_path)
    folder = next_release / "models" / "invented"
    folder.mkdir()
    (folder / "spec.json").write_text('{"title": "Invented", "risks": {"dataset": "invented"}}')
    data = {"exposure": {"dataset": "invented"}}
    own, slope = rows(db, "FROM risks"), "SELECT max(coefficients[1]) FROM curves WHERE run = '{}'"
    for run, b1 in (("first", 0.004), ("corrected", 0.005)):
        (folder / "risks.csv").write_text(f"cause,ln_rr,b1\nliver,b1*x,{b1}\n")
        db.run(data | {"extends": "invented"}, name=run)
    assert [one(db, slope.format(run)) for run in ("first", "corrected")] == [0.004, 0.005]
    assert "corrected since the runs first" in caplog.text
    db.run(data | {"risks": {"dataset": "invented"}}, name="mine")
    assert one(db, slope.format("mine")) == one(db, slope.format("r"))
    assert rows(db, "FROM risks WHERE dataset = 'invented'") == own
    assert one(db, "SELECT count(*) FILTER (stale) FROM runs") == 0


def test_the_same_rows_loaded_again_leave_old_runs_fresh(tmp_path):
    db = released("format_1_models", tmp_path)
    session.write(db.path, lambda con: None)
    for kind in ("exposure", "outcomes"):
        stored = db.sql(
            "SELECT * EXCLUDE (dataset, age_from, age_to), age_label(age_from, age_to) AS age "
            f"FROM {kind} WHERE dataset = 'invented'"
        )
        used = [name for name in stored.column_names if stored[name].null_count < len(stored)]
        db.load(kind, stored.select(used), name="invented", replace=True)
    assert one(db, "SELECT count(*) FILTER (stale) FROM runs") == 0


def test_the_typed_spec_has_the_schemas_keys():
    def check(section, rule, ignored=()):
        assert {f.name for f in fields(section)} ^ set(rule["properties"]) == set(ignored)
        for field in fields(section):
            for nested in filter(is_dataclass, get_args(field.type) or [field.type]):
                check(nested, rule["properties"][field.name])

    only_one_side = ("$schema", "extends", "variants", "text", "model")
    check(model.Spec, schema.load_schema("spec"), only_one_side)


def test_every_kind_has_its_table(db):
    session.write(db.path, lambda con: None, create=True)
    held = pairs(db, "SELECT table_name, list(column_name) FROM duckdb_columns() GROUP BY ALL")
    for kind in KINDS.values():
        assert {"dataset", *kind.key} <= set(held[kind.name])
