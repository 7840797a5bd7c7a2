"""Copies a planned run into the database, with its provenance."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping

from duckdb import DuckDBPyConnection

from aafdb.notes import Notes
from aafdb.numerics.kernel import Kernel
from aafdb.numerics.limits import normal_quantile
from aafdb.numerics.sampling import sampler_name
from aafdb.runs.outcomes.causes import names_total
from aafdb.runs.sources import datasets_used
from aafdb.runs.standards import standard_weights
from aafdb.runs.steps import Steps
from aafdb.spec.doses import drink_grams
from aafdb.spec.model import Spec
from aafdb.store.datasets import stage_notes, stamp
from aafdb.store.runs import Run
from aafdb.support.queries import scalar, temp_table


def fingerprint(con: DuckDBPyConnection, spec: Spec) -> str:
    """A digest of a spec and the present content of its datasets."""
    query = "SELECT content_hash FROM _datasets WHERE kind = ? AND dataset = ?"
    hashes = [scalar(con, query, dataset) for dataset in datasets_used(spec)]
    text = json.dumps([spec.document() | {"name": None}, hashes], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def changes_since(con: DuckDBPyConnection, run: Run, spec: Spec) -> list[str]:
    """The keys of a spec, and the datasets, that are not as they were in a stored run."""
    was, now = (dict(_keys(s.document() | {"name": None})) for s in (run.spec, spec))
    if spec.outcomes.total is None and names_total(run.spec.outcomes.total):
        # The run found that total unasked, as this one would.
        del was["outcomes.total"]
    query = """
        SELECT CASE kind WHEN 'run' THEN 'run' ELSE 'dataset' END, dataset FROM _changed_inputs
        WHERE run_id = ? ORDER BY kind, dataset
    """
    return [
        *(key for key in sorted(was | now) if was.get(key) != now.get(key)),
        *(f"the {what} '{name}'" for what, name in con.execute(query, [run.run_id]).fetchall()),
    ]


def _keys(section: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def record_run(
    steps: Steps,
    name: str,
    spec: Spec,
    kernel: Kernel,
    notes: Notes,
    *,
    variant_of: str | None,
    baseline_hash: str,
) -> int:
    """Store all but the draws, and return the run's id."""
    con = steps.con
    run_id: int = scalar(con, "SELECT coalesce(max(run_id), 0) + 1 FROM _runs")
    uncertainty = spec.uncertainty
    values = [
        *(run_id, name, variant_of, baseline_hash, spec.text),
        *(uncertainty.draws, uncertainty.seed, uncertainty.interval, uncertainty.level),
        normal_quantile(uncertainty.level),
        spec.scenario is not None,
        drink_grams(spec.scenario),
        standard_weights(spec.population.standard),
        sampler_name(),
        *stamp(),
        False,
    ]
    con.execute(f"INSERT INTO _runs VALUES ({', '.join('?' * len(values))})", values)

    used = [{"kind": kind, "dataset": dataset} for kind, dataset in datasets_used(spec)]
    temp_table(con, "used_datasets", {"kind": "VARCHAR", "dataset": "VARCHAR"}, used)
    stage_notes(con, notes)
    if not spec.from_table:
        _stage_bands(con, kernel)

    con.execute(f"SET VARIABLE run_id = {run_id:d}")
    steps.run(["store"], notes)
    return run_id


def _stage_bands(con: DuckDBPyConnection, kernel: Kernel) -> None:
    named = [
        {"band": name, "grams_from": low, "grams_to": high if math.isfinite(high) else None}
        for name, low, high in kernel.method.bands
    ]
    added = [{"band": name} for name in kernel.method.band_names[len(named) :]]
    rows = [{"position": n + 1, **band} for n, band in enumerate(named + added)]
    types = {"position": "INTEGER", "band": "VARCHAR", "grams_from": "DOUBLE", "grams_to": "DOUBLE"}
    temp_table(con, "all_bands", types, rows)
