"""What a database holds, and how a run or a dataset came to be."""

import json

import pyarrow as pa
from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError, Problem, Remedy, listing, suggestion
from aafdb.kinds import KINDS
from aafdb.store.datasets import delete_dataset
from aafdb.store.runs import delete_run, find_run
from aafdb.support.queries import records

_CONTENTS = """
    SELECT kind, dataset AS name, "rows", NULL::BOOLEAN AS stale,
        loaded_at AS created_at, loaded_by AS created_by
    FROM datasets
    UNION ALL
    SELECT 'run', run,
        coalesce(
            nullif((SELECT count(*) FROM _results AS o WHERE o.run_id = r.run_id), 0),
            (SELECT count(*) FROM _fractions AS f WHERE f.run_id = r.run_id)
        ),
        stale, runs.run_at, runs.run_by
    FROM runs JOIN _runs AS r USING (run)
"""


def contents(con: DuckDBPyConnection) -> pa.Table:
    return con.sql(f"FROM ({_CONTENTS}) ORDER BY kind = 'run', kind, name").to_arrow_table()


def _kinds_named(con: DuckDBPyConnection, name: str, kind: str | None) -> list[str]:
    if kind not in (None, "run", *KINDS):
        raise AafdbError(f"kind: found '{kind}'. {suggestion(str(kind), ['run', *KINDS])}")
    things = [row for row in records(con, _CONTENTS) if kind in (None, row["kind"])]
    kinds = sorted(row["kind"] for row in things if row["name"] == name)
    if not kinds:
        raise AafdbError(
            f"there is no {kind or 'run or dataset'} named '{name}'. "
            + suggestion(name, (row["name"] for row in things))
        )
    return kinds


def describe(con: DuckDBPyConnection, name: str, kind: str | None) -> pa.Table:
    """Rows of section, key and value for the run of that name, or else the datasets."""
    kinds = _kinds_named(con, name, kind)
    rows: list[tuple[str, str, object]] = []
    if "run" in kinds:
        (run,) = records(con, "FROM runs WHERE run = ?", [name])
        spec = json.dumps(json.loads(run.pop("spec")), indent=2, ensure_ascii=False)
        rows += [("run", key, value) for key, value in run.items()]
        datasets = records(con, "SELECT * EXCLUDE (run) FROM run_datasets WHERE run = ?", [name])
        notes = records(
            con, "FROM notes WHERE run = ? ORDER BY kind NULLS FIRST, dataset, position", [name]
        )
    else:
        spec, chosen = None, "dataset = ? AND list_contains(?, kind) ORDER BY kind"
        datasets = records(con, f"FROM datasets WHERE {chosen}", [name, kinds])
        notes = records(con, f"FROM notes WHERE run IS NULL AND {chosen}, position", [name, kinds])
    for dataset in datasets:
        section = f"{dataset.pop('kind')} {dataset.pop('dataset')}"
        sources = dataset.pop("sources")
        rows += [(section, key, value) for key, value in dataset.items()]
        rows += [
            (section, "source", s["file"] + (f" (sha256 {s['sha256']})" if s["sha256"] else ""))
            for s in sources
        ]
    for note in notes:
        origin = f"loading {note['kind']} {note['dataset']}: " if note["kind"] else ""
        rows.append(("notes", note["level"], origin + note["message"]))
    rows.append(("spec", "spec", spec))
    table = [
        {
            "section": section,
            "key": key,
            "value": str(value).lower() if isinstance(value, bool) else str(value),
        }
        for section, key, value in rows
        if value is not None
    ]
    return pa.Table.from_pylist(table)


def drop(con: DuckDBPyConnection, name: str, kind: str | None, force: bool) -> list[str]:
    """Remove a run with its variants, or a dataset; returns what went."""
    kinds = _kinds_named(con, name, kind)
    if len(kinds) > 1:
        raise AafdbError(
            Problem(
                f"'{name}' names several things ({listing(kinds)}). Choose a kind.",
                *(Remedy(f"Drop the {each}", {"kind": each}) for each in kinds),
            )
        )
    (kind,) = kinds
    query = "SELECT run FROM runs WHERE variant_of = ? ORDER BY run"
    variants = [row["run"] for row in records(con, query, [name])] if kind == "run" else []
    if variants and not force:
        raise AafdbError(
            Problem(
                f"the run '{name}' is the baseline of {listing(variants)}. Drop those first.",
                Remedy("Drop them all", {"force": True}),
            )
        )
    query = "SELECT run FROM run_datasets WHERE kind = ? AND dataset = ? ORDER BY run"
    users = [row["run"] for row in records(con, query, [kind, name])]
    if users and not force:
        what = "run" if kind == "run" else f"{kind} dataset"
        raise AafdbError(
            Problem(
                f"the {what} '{name}' was used by the runs {listing(users)}. Drop them first.",
                Remedy("Drop it, and keep their results marked stale", {"force": True}),
            )
        )
    if kind == "run":
        for run in (name, *variants):
            delete_run(con, find_run(con, run))
    else:
        delete_dataset(con, kind, name)
    return [f"{kind} {each}" for each in (name, *variants)]
