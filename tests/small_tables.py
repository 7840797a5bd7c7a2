"""Builds databases from small invented tables written in the tests."""

import re
import tempfile
from copy import deepcopy
from functools import cache
from pathlib import Path

import pyarrow as pa
from support import empty_database

import aafdb
from aafdb.store.session import reading

DEFAULTS = {
    "exposure": {"location": "A", "year": "2020", "sex": "male", "age": "15+"},
    "categories": {"location": "A", "year": "2020", "sex": "male", "age": "15+"},
    "outcomes": {"location": "A", "year": "2020", "sex": "male", "age": "50-54"}
    | {"cause": "liver", "measure": "cases"},
    "population": {"location": "A", "year": "2020", "sex": "male"},
    "risks": {"cause": "liver"},
}
EXPOSURE = "p_current | mean_grams_per_day \n 0.8 | 20"
RISKS = "ln_rr | b1 \n b1*x | 0.01"
_USUAL = (("exposure", EXPOSURE), ("risks", RISKS), ("outcomes", "count \n 100"))


def table(text, defaults=None):
    header, *rows = (
        [cell.strip() for cell in line.split("|")] for line in text.strip().split("\n")
    )
    return pa.Table.from_pylist(
        [(defaults or {}) | dict(zip(header, row, strict=True)) for row in rows]
    )


def load(db, name="t", **tables):
    """Load each table under one name, and return a spec that uses them all."""
    if "categories" not in tables:
        tables.setdefault("exposure", EXPOSURE)
    tables.setdefault("risks", RISKS)
    tables = {kind: text for kind, text in tables.items() if text is not None}
    usual = ()
    if not db.path.exists():
        usual = tuple(pair for pair in _USUAL if pair in tables.items())
        db.path.write_bytes(_database_with(name, usual))
    spec = {"name": "r"}
    for kind, text in tables.items():
        if (kind, text) not in usual:
            db.load(kind, table(text, DEFAULTS.get(kind)), name=name, replace=True)
        if kind == "categories":
            spec["exposure"] = {"dataset": name, "distribution": "categorical"}
        else:
            spec[kind] = {"dataset": name}
    return spec


@cache
def _database_with(name, tables):
    """The bytes of a database with the tables that most tests leave as they are."""
    with tempfile.TemporaryDirectory() as folder:
        db = aafdb.connect(Path(folder) / "usual.duckdb")
        db.path.write_bytes(empty_database())
        for kind, text in tables:
            db.load(kind, table(text, DEFAULTS[kind]), name=name)
        return db.path.read_bytes()


def run(db, spec, **keys):
    """Run with overrides written as exposure__year=2010."""
    db.run(deepcopy(spec), set={key.replace("__", "."): v for key, v in keys.items()}, replace=True)


def rows(db, query, parameters=None):
    """Queries that call no UDF skip `sql`, which takes longer to make them than they take."""
    if re.search(r"_paf\(|relative_risk|read_|duckdb_|PIVOT", query):
        return db.sql(query, parameters).to_pylist()
    with reading(db.path) as con:
        return con.sql(query, params=parameters).to_arrow_table().to_pylist()


def pairs(db, query):
    """A dictionary from the leading columns to the last."""
    found = [tuple(row.values()) for row in rows(db, query)]
    return {row[:-1] if len(row) > 2 else row[0]: row[-1] for row in found}


def one(db, query):
    (row,) = rows(db, query)
    (value,) = row.values()
    return value


def total(db, run="r", **options):
    (row,) = db.summary(run, **options).to_pylist()
    return row


def notes(db, run="r"):
    found = rows(db, "SELECT level || ': ' || message AS line FROM notes WHERE run = ?", [run])
    return "\n".join(row["line"] for row in found)
