import json
import os
import subprocess
import sys

import pytest
from small_tables import load
from support import REPO, cli

import aafdb
from aafdb.cli import main

pytestmark = pytest.mark.real_sessions


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "aafdb", "--help"],
        cwd=REPO,
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "summary" in done.stdout and "click" in imported
    assert not imported & {"duckdb", "scipy", "numpy", "pyarrow", "matplotlib"}


@pytest.mark.parametrize("name", sorted(main.commands))
def test_every_command_is_a_method_with_help_and_a_place_in_the_docs(name):
    assert name == "serve" or callable(getattr(aafdb.Database, name.replace("-", "_")))
    assert main.commands[name].help
    assert f"aafdb {name}" in (REPO / "docs" / "commands.md").read_text(encoding="utf-8")


def test_a_printed_model_is_a_spec_to_start_from(db, tmp_path):
    load(db)
    assert "rumgay_2021" in cli("models").stdout
    (tmp_path / "mine.json").write_text(cli("models", "rumgay_2021").stdout)
    cli("check", db.path, tmp_path / "mine.json", "--set", "exposure.dataset=t")
    cli("run", db.path, tmp_path / "mine.json", "--set", 'exposure.dataset="t"', "--draws", 0)
    query = "SELECT b1 FROM risks WHERE dataset = 'rumgay_2021' AND cause = 'oesophagus'"
    assert json.loads(cli("sql", db.path, query, "--format", "json").stdout) == [{"b1": 0.05593}]
    assert "Did you mean 'who_2024'" in cli("models", "who2024", fails=True).stderr


def test_the_demo_meets_ontarios_figures_and_credits_its_data(demo):
    database, printed = demo
    assert "IARC" in printed and "stands in" in printed and "95% interval" in printed
    found = aafdb.connect(database).summary("demo_categorical", "sex")
    # Computed apart from aafdb, from the same counts.
    assert found["attributable"].to_pylist() == pytest.approx([402.1095, 773.25], abs=1e-3)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress(db):
    load(db)
    leader, follower = os.openpty()
    command = [
        sys.executable,
        "-m",
        "aafdb",
        "run",
        db.path,
        "rumgay_2021",
        "--set=exposure.dataset=t",
    ]
    subprocess.run(
        command,
        cwd=REPO,
        env={**os.environ, "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=follower,
        check=True,
    )
    assert b"1,000 draws" in os.read(leader, 4096)
    os.close(leader)
    os.close(follower)
