"""What a run costs beside its arithmetic: python benchmarks/overhead.py [JOB]... [--data FOLDER]

The jobs are one_row, variants, what_if and many_rows. The last reads world_deaths_1990_2017.parquet
and world_exposure.csv from FOLDER; the rest use invented data.
"""

import argparse
import itertools
import json
import logging
import tempfile
from pathlib import Path

import invented_gbd
import invented_world
import pyarrow as pa
from timing import compare, once, process, python, timed_run

import aafdb
from aafdb.store.session import write

VARIANTS = {
    "less": {"scenario": {"consumption": 0.9}},
    "capped": {"scenario": {"cap": 40}},
    "former": {"risks": {"former_drinkers": True}},
    "tail": {"exposure": {"tail": "cap"}},
    "range": {"exposure": {"range": [0.1, 250]}},
    "correction": {"exposure": {"correction": 1}},
    "standard": {"population": {"standard": "who_2000_2025"}},
    "bands": {"bands": {"light": [0.1, 10], "rest": [10, None]}},
}


def saved(folder, spec):
    (folder / "spec.json").write_text(json.dumps(spec))
    return folder / "spec.json"


def one_row(folder, data):
    db = aafdb.connect(folder / "one.duckdb")
    stratum = {"location": "A", "year": 2020, "sex": "male", "age": "50-54"}
    for kind, row in {
        "exposure": stratum | {"p_current": 0.8, "mean_grams_per_day": 20},
        "outcomes": stratum | {"cause": "liver", "measure": "cases", "count": 100},
        "risks": {"cause": "liver", "ln_rr": "b1*x", "b1": 0.01},
    }.items():
        db.load(kind, pa.Table.from_pylist([row]), name="one")
    spec = {"name": "r"} | {kind: {"dataset": "one"} for kind in ("exposure", "outcomes", "risks")}
    job = db.path, folder / "done.duckdb", saved(folder, spec)
    imports = "import duckdb, numpy, pyarrow, scipy.special"
    cold = {"one row": lambda: timed_run(*job)[0], "imports": lambda: python("-c", imports)[0]}
    compare(cold, 2, 11)

    def touch(con):
        con.execute("UPDATE _runs SET seed = seed + 1")

    jobs = {
        "one row, warm": lambda: once(lambda: db.run(spec, replace=True)),
        "changing one stored value": lambda: once(lambda: write(db.path, touch)),
        "summary": lambda: once(lambda: db.summary("r")),
    }
    compare(jobs, 3, 31)


def variants(folder, data):
    loaded = invented_world.build(folder / "world.duckdb", 185).path
    spec = saved(folder, invented_world.SPEC | {"variants": VARIANTS})
    asked = [flag for name in VARIANTS for flag in ("--variant", name)]

    def run(draws, *flags):
        return lambda: timed_run(loaded, folder / "done.duckdb", spec, "--draws", draws, *flags)[0]

    for draws in (0, 1000):
        jobs = {"with eight variants": run(draws, *asked), f"a run of {draws} draws": run(draws)}
        compare(jobs, 3, 7)


def what_if(folder, data):
    db = invented_gbd.build(folder / "country.duckdb", places=1, years=1)
    db.run(invented_gbd.SPEC, draws=1000)
    # A new value each call, as from a slider, so that no cached grid serves.
    changes = ({"consumption": 1 - percent / 100} for percent in itertools.count(1))
    jobs = {
        "what_if": lambda: once(lambda: db.what_if("invented", next(changes))),
        "summary": lambda: once(lambda: db.summary("invented")),
    }
    compare(jobs, 1.5, 31)


def many_rows(folder, data):
    if data is None:
        print("many_rows needs --data")
        return
    loaded, deaths = folder / "many.duckdb", data / "world_deaths_1990_2017.parquet"

    def load(path=folder / "again.duckdb"):
        path.unlink(missing_ok=True)
        return process("load", path, "outcomes", deaths, "--name", "deaths")[0]

    load(loaded)
    process("load", loaded, "exposure", data / "world_exposure.csv", "--name", "who")
    spec = {
        "extends": "rumgay_2021",
        "exposure": {"dataset": "who", "year": 2010, "missing": "skip"},
        "outcomes": {"dataset": "deaths"},
    }
    job = loaded, folder / "done.duckdb", saved(folder, spec), "--draws", 0
    label = f"their run ({timed_run(*job)[1]:.2f} GB)"
    compare({label: lambda: timed_run(*job)[0], "loading 1.75 million rows": load}, 1.25, 5)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (one_row, variants, what_if, many_rows)}
    parser = argparse.ArgumentParser()
    parser.add_argument("jobs", nargs="*", metavar="JOB")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    logging.getLogger("aafdb").disabled = True
    for name in arguments.jobs or jobs:
        with tempfile.TemporaryDirectory() as scratch:
            jobs[name](Path(scratch), arguments.data)
