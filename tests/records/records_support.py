"""Helpers for the tests of `records`. Every record in them is invented."""

import textwrap

import pytest

from aafdb import AafdbError
from aafdb.store.session import reading

USUAL = {
    "name": "stays",
    "fractions": "england_2014",
    "rule": "broad",
    "diagnoses": "diag*",
    "set": {"location": "A", "year": 2020},
    "replace": True,
}


def write(db, content, name="stays.csv"):
    path = db.path.parent / name
    path.write_bytes(textwrap.dedent(content).lstrip("\n").encode())
    return path


def count(db, source, **options):
    source = write(db, source) if isinstance(source, str) else source
    return db.records(source, **USUAL | options).to_pylist()[0]


def refusal(db, source, **options):
    with pytest.raises(AafdbError) as caught:
        count(db, source, **options)
    return caught.value


def query(db, sql):
    with reading(db.path) as con:
        return con.execute(sql).fetchall()


def codes(db):
    return dict(query(db, "SELECT icd10, sum(count) FROM outcomes GROUP BY icd10"))


def notes(db):
    return "\n".join(message for (message,) in query(db, "SELECT message FROM _dataset_notes"))


def run_total(db, spec):
    db.run(spec, name="applied", set={"outcomes.dataset": "stays"}, draws=0, replace=True)
    return query(db, "SELECT sum(attributable) FROM attributable WHERE run = 'applied'")[0][0]
