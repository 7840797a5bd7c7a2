"""All that is said straight after a run. It is read in one session, and only the main finding
reads the draws, since this time is added to every run."""

from collections.abc import Sequence
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from aafdb.narrative.finding import Finding, finding_from
from aafdb.narrative.limits import is_scenario_note
from aafdb.narrative.names import Names
from aafdb.narrative.outline import Outline, outline_of
from aafdb.notes import Note
from aafdb.results.overview import run_notes
from aafdb.results.summary import summary_of
from aafdb.spec.model import Spec
from aafdb.store.runs import Run, stored_runs
from aafdb.support.queries import records
from aafdb.vocabulary.wording import estimate_text, heading, lower_first, measure_words

_LEADERS = 3


class Variant(NamedTuple):
    run: str
    result: str
    scenario: str


class Briefing(NamedTuple):
    finding: Finding
    names: Names
    notes: list[Note]
    ranked_by: str
    """The column by which to compare places: a rate or a share, since counts rank their sizes."""
    leaders: str
    """The highest places in a sentence, if there are enough to rank."""
    variants: list[Variant]


def briefing(con: DuckDBPyConnection, names: Sequence[str]) -> Briefing:
    """Of the first run, with a line for each of the others."""
    outline = outline_of(con, names[0])
    totals = summary_of(con, outline.run, [], outline.where).to_pylist() if outline.scopes else []
    finding = finding_from(con, outline, totals)
    total = finding.headlines[0].total
    key = next((key for key in ("impact_fraction", "asr") if total.get(key) is not None), "paf")
    runs = stored_runs(con) if names[1:] else {}
    return Briefing(
        finding,
        outline.names,
        run_notes(con, outline.name),
        key,
        _leaders(con, outline, key),
        [_variant(con, outline, runs[name]) for name in names[1:]],
    )


def _leaders(con: DuckDBPyConnection, outline: Outline, key: str) -> str:
    if not outline.scopes or len(outline.names.places) <= _LEADERS:
        return ""
    document = outline.spec.document()
    document["uncertainty"]["draws"] = 0
    run = outline.run._replace(spec=Spec.of(document))
    rows = summary_of(con, run, ["location"], outline.where).to_pylist()
    ranked = sorted(
        (r for r in rows if r["measure"] == outline.scopes[0].measure and r[key] is not None),
        key=lambda row: -row[key],
    )
    places = [
        f"{outline.names.of('location', row['location'])} {estimate_text(row, key)}"
        for row in ranked[:_LEADERS]
    ]
    return f"Highest {lower_first(heading(key))}: {', '.join(places)}." if places else ""


def _variant(con: DuckDBPyConnection, first: Outline, run: Run) -> Variant:
    notes = records(con, "FROM notes WHERE run = ?", [run.name]) if run.spec.scenario else []
    scenario = next((note["headline"] for note in notes if is_scenario_note(note)), "")
    if not run.spec.has_outcomes:
        return Variant(run.name, "fractions only.", scenario)
    same_counts = run.spec.outcomes == first.spec.outcomes
    where = first.where if same_counts else outline_of(con, run.name).where
    key = "avoided" if run.spec.scenario else "attributable"
    totals = records(
        con,
        f"SELECT measure, sum(count * {key}_per_case) AS {key} FROM _results "
        f"WHERE run_id = {run.run_id:d} AND ({where or 'true'}) GROUP BY measure ORDER BY measure",
    )
    results = [f"{estimate_text(row, key)} {measure_words(row['measure'])}" for row in totals]
    return Variant(run.name, f"{', '.join(results)} {key}.", scenario)
