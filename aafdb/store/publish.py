"""Writes a snapshot for readers, and swaps it in whole."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.kinds import KINDS
from aafdb.notes import LOGGER
from aafdb.store.migrations import Format, format_of
from aafdb.store.runs import find_run, run_tables, stored_runs
from aafdb.store.session import attached_path, build, draft_beside, reading
from aafdb.support.queries import quote_name, scalar

_READ_ONLY = 0o444


def publish(path: Path, target: Path, runs: Sequence[str], with_inputs: bool) -> list[str]:
    """Copy runs (all, if none is named) into a new read-only file; returns their names."""
    with ExitStack() as held:
        source = attached_path(held.enter_context(reading(path)))
        # A file in an older format is read from its migrated copy, which lasts as the session does.
        if source.samefile(path):
            held.close()
        _check_target(path, target)
        draft = held.enter_context(draft_beside(target))
        published = build(draft, lambda con: _copy(con, path, runs, with_inputs), source=source)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.chmod(_READ_ONLY)
        _swap_in(draft, target)
    return published


def _copy(con: DuckDBPyConnection, path: Path, runs: Sequence[str], with_inputs: bool) -> list[str]:
    source = format_of(con, path, "source")
    con.execute("USE source")
    chosen = [find_run(con, name) for name in runs] or list(stored_runs(con).values())
    con.execute("USE db")
    if not chosen:
        raise AafdbError(f"{path} has no run to publish. Make one with `aafdb run`.")
    ids = ", ".join(f"{run.run_id:d}" for run in chosen)
    for table in run_tables(con):
        chosen_rows = f"run_id IN ({ids})"
        if table == "_accounting" and not with_inputs:
            # Counts that no result shows would give away the outcomes, so only their sums go.
            con.execute(
                "INSERT INTO _accounting BY NAME SELECT run_id, measure, fate, sum(count) AS count "
                f"FROM {source.table('source', table)} "
                f"WHERE {chosen_rows} AND fate <> 'modelled' GROUP BY ALL"
            )
            chosen_rows += " AND fate = 'modelled'"
        _copy_rows(con, source, table, chosen_rows)
    _copy_inputs(con, source, with_inputs)
    for (name,) in con.execute("SELECT run FROM runs WHERE stale ORDER BY run").fetchall():
        LOGGER.warning("warning: the run '%s' is stale, and is published marked so.", name)
    con.execute("UPDATE aafdb_format SET snapshot = true")
    return sorted({run.name for run in chosen})


def _copy_rows(con: DuckDBPyConnection, source: Format, table: str, condition: str) -> None:
    # By name, which leaves out any column that a user has added.
    names = ", ".join(map(quote_name, con.table(table).columns))
    con.execute(
        f"INSERT INTO {table} SELECT {names} FROM {source.table('source', table)} WHERE {condition}"
    )


def _swap_in(draft: Path, target: Path) -> None:
    """Windows replaces neither a read-only file nor one that a reader has open."""
    try:
        try:
            os.replace(draft, target)
        except PermissionError:
            target.chmod(0o644)
            try:
                os.replace(draft, target)
            finally:
                # Left writable, the old snapshot would pass for someone's work, and be refused.
                target.chmod(_READ_ONLY)
    except OSError as error:
        draft.chmod(0o644)
        raise AafdbError(
            f"cannot replace {target}: {error.strerror or error}. The earlier snapshot is as it "
            "was. Ask its readers to close it, then publish again."
        ) from None


def _check_target(path: Path, target: Path) -> None:
    """Only an earlier snapshot may be replaced: anything else may be someone's only copy."""
    if not target.exists():
        return
    if not target.samefile(path):
        try:
            with reading(target) as con:
                if (
                    scalar(con, "SELECT snapshot FROM aafdb_format")
                    and not target.stat().st_mode & 0o222
                ):
                    return
        except AafdbError:
            pass
    raise AafdbError(
        f"{target} exists and is not a read-only aafdb snapshot, so it is not replaced. "
        "Give another path, or remove the file."
    )


def _copy_inputs(con: DuckDBPyConnection, source: Format, with_rows: bool) -> None:
    """Datasets go along only as the runs saw them. Runs that were stale stay so."""
    con.execute(
        """
        CREATE TEMP TABLE unchanged AS
        FROM source._datasets SEMI JOIN _run_inputs USING (kind, dataset, content_hash);
        UPDATE _runs SET published_stale = true
        WHERE run IN (SELECT run FROM source.runs WHERE stale);
        -- A run whose fractions were used need not go along.
        UPDATE _run_inputs AS i SET withheld = true
        FROM source.run_datasets AS d JOIN _runs AS r USING (run)
        WHERE i.run_id = r.run_id AND i.kind = 'run' AND d.kind = 'run' AND NOT d.stale
        """
    )
    if not with_rows:
        con.execute(
            "UPDATE _run_inputs AS i SET withheld = true FROM unchanged AS u "
            "WHERE u.kind = i.kind AND u.dataset = i.dataset AND u.content_hash = i.content_hash"
        )
        return
    for table in ("_datasets", "_dataset_notes"):
        _copy_rows(con, source, table, "(kind, dataset) IN (SELECT (kind, dataset) FROM unchanged)")
    for kind in KINDS:
        used = f"SELECT dataset FROM unchanged WHERE kind = '{kind}'"
        _copy_rows(con, source, kind, f"dataset IN ({used})")
