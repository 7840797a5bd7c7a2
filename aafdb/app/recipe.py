"""The spec and the commands that repeat an analysis in a terminal."""

import json
import re
from collections.abc import Iterator

from aafdb.errors import listing
from aafdb.example import PREFIX
from aafdb.results.overview import Load, Overview, RunOverview
from aafdb.support.shell import command, flags

_DATABASE = "repeat.duckdb"


def file_stem(run: RunOverview) -> str:
    return re.sub(r"[^\w-]+", "_", run.name).strip("_-") or "analysis"


def spec_text(run: RunOverview) -> str:
    """Every setting, the seed among them, so that a later change of a default changes nothing."""
    return json.dumps(run.spec.document(), indent=2, ensure_ascii=False) + "\n"


def commands(run: RunOverview, overview: Overview) -> Iterator[str]:
    """They build a new database from the original files, in a folder that holds those."""
    used = [found for found in overview.datasets if (found.kind, found.name) in run.datasets]
    # Rates become counts only with their population, which the run itself may not name.
    for_rates = {(load.arguments or {}).get("population") for d in used for load in d.loads}
    first = [d for d in overview.datasets if d.kind == "population" and d.name in for_rates]
    if any(dataset.name.startswith(PREFIX) for dataset in used):
        yield command("demo", _DATABASE)
        used = [dataset for dataset in used if not dataset.name.startswith(PREFIX)]
    for dataset in first + [found for found in used if found not in first]:
        for number, load in enumerate(dataset.loads):
            arguments = {"name": dataset.name, **(load.arguments or {}), "append": number > 0}
            yield command("load", _DATABASE, dataset.kind, *load.files, *flags("load", arguments))
    stem = file_stem(run)
    yield command("run", _DATABASE, f"{stem}.json", "--name", stem, "--replace")
    yield command("report", _DATABASE, stem, "-o", f"{stem}.html")


def _from_python(load: Load) -> bool:
    """A frame is recorded by its type, as `(DataFrame)`."""
    return any(re.fullmatch(r"\(\w+\)", name) for name in load.files)


def doubts(run: RunOverview, overview: Overview) -> Iterator[str]:
    """Why the commands might not give the same numbers."""
    if run.stale:
        yield "The data have changed since this analysis was made, so the numbers will differ."
    if run.spec.has_outcomes and not overview.datasets:
        yield "This file holds results without their data, so there are no commands to load them."
    for kind, name in run.datasets:
        if kind == "run":
            yield f"It takes its fractions from the analysis '{name}', which must be made first."
    unrecorded = {
        dataset.name
        for dataset in overview.datasets
        if (dataset.kind, dataset.name) in run.datasets and not dataset.name.startswith(PREFIX)
        if any(load.arguments is None or _from_python(load) for load in dataset.loads)
    }
    if unrecorded:
        yield (
            f"There is no record of loading {listing(sorted(unrecorded))} from files, so those "
            "commands must be completed by whoever made the data."
        )
