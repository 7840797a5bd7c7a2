"""Locks, crashes and full disks, with real processes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
import pytest
from small_tables import load, pairs, total
from support import cli, start

import aafdb

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests use POSIX signals")

MANY_PLACES = """
    COPY (
        SELECT 'P' || i % 4000 AS location, 2020 - i // 4000 AS year,
            'male' AS sex, '15+' AS age, {columns}
        FROM range({rows}) AS t (i)
    ) TO '{path}'
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with a database that has the run `r` and datasets `big`, and with the spec."""
    folder = tmp_path_factory.mktemp("built")
    db = aafdb.connect(folder / "test.duckdb")
    spec = load(db, outcomes="count \n 100", risks="ln_rr | b1 | b1_se \n b1*x | 0.01 | 0.001")
    db.run(spec, draws=100)
    (folder / "spec.json").write_text(json.dumps(spec))
    # Categories need no integral, so their draws fill a file soonest.
    for kind, columns in (
        ("categories", "'drinker' AS category, 1 AS prevalence, 1 + i / 10 AS grams_per_day"),
        ("outcomes", "'liver' AS cause, 'cases' AS measure, 1 AS count"),
    ):
        db.load(kind, many_places(folder / f"{kind}.csv", 600, columns), name="big")
    return folder


@pytest.fixture
def spec_file(built, tmp_path):
    shutil.copytree(built, tmp_path, dirs_exist_ok=True)
    return tmp_path / "spec.json"


def many_places(path, rows, columns):
    duckdb.execute(MANY_PLACES.format(columns=columns, rows=rows, path=path))
    return path


def long_command(verb, db, spec_file):
    """Arguments of a command that writes tens of megabytes."""
    folder = db.path.parent
    if verb == "load":
        source = many_places(folder / "big.csv", 400_000, "random() AS population")
        return "load", db.path, "population", source, "--name", "big"
    keys = "exposure.dataset=big", "exposure.distribution=categorical", "outcomes.dataset=big"
    sets = [f"--set={key}" for key in keys]
    run = "run", db.path, spec_file, *sets, "--name", "big", "--draws"
    if verb == "run":
        return *run, 60_000
    db.publish(folder / "snapshot.duckdb")
    cli(*run, 10_000)
    return "publish", db.path, "-o", folder / "snapshot.duckdb"


def state(folder):
    databases = map(aafdb.connect, sorted(folder.glob("[!.]*.duckdb")))
    return [(db.list().to_pylist(), total(db)) for db in databases]


def bytes_in(folder):
    try:
        return sum(path.stat().st_size for path in folder.rglob("*"))
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize(
    ("verb", "how"),
    [("load", "SIGKILL"), ("run", "SIGKILL"), ("publish", "SIGKILL"), ("run", "SIGINT")],
)
def test_a_command_stopped_while_writing_changes_nothing(db, spec_file, tmp_path, verb, how):
    command = long_command(verb, db, spec_file)
    before, size = state(tmp_path), bytes_in(tmp_path)
    process = start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while process.poll() is None and bytes_in(tmp_path) < size + 200_000:
        time.sleep(0.004)
    process.send_signal(getattr(signal, how))
    _, printed = process.communicate()
    assert process.returncode == (130 if how == "SIGINT" else -signal.SIGKILL), printed
    assert "Traceback" not in printed
    assert state(tmp_path) == before
    cli("run", db.path, spec_file, "--name", "after")


@pytest.mark.parametrize("verb", ["load", "run", "publish"])
def test_a_full_disk_changes_nothing(db, spec_file, tmp_path, verb):
    import resource

    command = long_command(verb, db, spec_file)
    before = state(tmp_path)
    # A limit on file size fails writes as a full disk does, and needs no mount.
    room = 4_000_000 if verb == "publish" else db.path.stat().st_size + 300_000
    process = start(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    _, printed = process.communicate()
    assert process.returncode == 1 and "free space" in printed and "Traceback" not in printed
    assert state(tmp_path) == before


def test_writers_started_together_all_finish(db, spec_file, tmp_path):
    source = many_places(tmp_path / "people.csv", 10, "1000 AS population")
    new = aafdb.connect(tmp_path / "new.duckdb")
    processes = [start("run", db.path, spec_file, "--name", name) for name in "ab"] + [
        start("load", target.path, "population", source, "--name", name)
        for target in (db, new)
        for name in "ab"
    ]
    printed = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0] * 6, printed
    for target in (db, new):
        assert pairs(target, "SELECT dataset, count(*) FROM population GROUP BY ALL") == {
            "a": 10,
            "b": 10,
        }
    assert total(db, "a") == total(db, "b")


@contextmanager
def held(path, read_only):
    code = (
        f"import duckdb; c = duckdb.connect({str(path)!r}, {read_only}); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        try:
            yield holder
        finally:
            holder.kill()


@pytest.mark.real_sessions
def test_a_lock_is_waited_for_and_then_explained(db, spec_file, monkeypatch):
    monkeypatch.setenv("AAFDB_LOCK_WAIT", "0.2")
    with held(db.path, read_only=False) as holder:
        printed = cli("summary", db.path, "r", fails=True).stderr
    assert f"PID {holder.pid}" in printed and "after 0.2 s" in printed and "publish" in printed
    with held(db.path, read_only=True):
        cli("summary", db.path, "r")
        assert "still locked" in cli("drop", db.path, "r", fails=True).stderr


@pytest.mark.real_sessions
def test_a_read_keeps_the_lock_of_the_users_own_connection(db, spec_file):
    with duckdb.connect(db.path, read_only=True):
        db.list()
        writer = start("drop", db.path, "r", env={"AAFDB_LOCK_WAIT": "0"})
        assert "still locked" in writer.communicate()[1]


@pytest.mark.real_sessions
def test_readers_of_a_snapshot_never_block_the_builder(db, spec_file, tmp_path, monkeypatch):
    monkeypatch.setenv("AAFDB_LOCK_WAIT", "0")
    snapshot = aafdb.connect(db.publish(tmp_path / "snapshot.duckdb"))
    with held(snapshot.path, read_only=True):
        db.run(spec_file, name="newer")
        db.publish(snapshot.path, "newer")
        assert snapshot.sql("SELECT run FROM runs")[0].to_pylist() == ["newer"]
