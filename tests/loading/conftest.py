from types import SimpleNamespace

import pytest
from loading_support import Bench, QuickBench
from support import empty_database

from aafdb.loading import pipeline
from aafdb.support.engine import engine
from aafdb.support.queries import scalar


@pytest.fixture
def bench(db):
    db.path.write_bytes(empty_database())
    return Bench(db)


@pytest.fixture(scope="module")
def open_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("loads") / "shared.duckdb"
    path.write_bytes(empty_database())
    with engine() as con:
        con.execute(f"ATTACH '{path}' AS file")
        con.execute(f"COPY FROM DATABASE file TO {scalar(con, 'SELECT current_database()')}")
        con.execute("DETACH file")
        yield con


@pytest.fixture
def quick(db, open_database, monkeypatch):
    bench = QuickBench(db, open_database)
    open_database.execute("DELETE FROM _datasets")
    monkeypatch.setattr(pipeline, "session", SimpleNamespace(write=bench.write))
    return bench
