import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings
from quick_sessions import QuickSessions
from support import cli

import aafdb

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

# A shell's background job inherits an ignored Ctrl-C, which the tests of interruption need.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The test workers already fill the cores.
os.environ.setdefault("AAFDB_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--real-sessions", action="store_true", help="mark every test real_sessions")


def pytest_collection_finish():
    # What the imports made is never garbage, and searching it again and again adds up.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def quick_sessions(pytestconfig):
    with QuickSessions() as sessions, pytest.MonkeyPatch.context() as patch:
        sessions.switch(patch, on=not pytestconfig.getoption("--real-sessions"))
        yield sessions
        sessions.close_files()


@pytest.fixture(autouse=True)
def real_sessions(request, quick_sessions, monkeypatch):
    if request.node.get_closest_marker("real_sessions"):
        quick_sessions.switch(monkeypatch, on=False)


@pytest.fixture
def db(tmp_path):
    return aafdb.connect(tmp_path / "test.duckdb")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's database, not to be changed, and what the command printed."""
    if made := os.environ.get("AAFDB_TEST_DEMO"):
        # .ci/run has made it already, with the installed wheel.
        return Path(made, "example.duckdb"), Path(made, "printed.txt").read_text(encoding="utf-8")
    database = tmp_path_factory.mktemp("demo") / "example.duckdb"
    return database, cli("demo", database).stdout
