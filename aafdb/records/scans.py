"""The two scans of a file: one for its distinct cells, and one that counts its records.

Python reads only the distinct cells, a few thousand however long the file is. What they mean goes
back as small tables, which the second scan joins to the records.
"""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.records.cells import codes_in
from aafdb.records.columns import MAX_DIAGNOSES, Columns
from aafdb.records.request import LABELS
from aafdb.support.queries import scalar
from aafdb.support.resources import sql_text

Advance = Callable[[float], None]

# The ranks of fractions start with two that cannot win.
NO_FRACTION, NOT_POSITIVE, FIRST_POSITIVE = 0, 1, 2
RANK_SHIFT, _POSITION_SHIFT = 32, 22
SEARCHED_RECORDS = 200_000

_MOST_DISTINCT_CELLS = 400_000
_TAG = "\x01"


@dataclass
class Survey:
    columns: Columns
    labels: dict[str, Counter[str]]
    diagnoses: Counter[str]
    """How often each cell, or each word of a cell, stands in the records wanted."""
    widths: dict[int, int]
    """For the columns with several codes, the most words that a cell has."""


def records_in(surveys: list[Survey]) -> int:
    """About how many records are wanted: a blank cell is not in a survey."""
    return sum(max(cells.total() for cells in survey.labels.values()) for survey in surveys)


def survey(con: DuckDBPyConnection, columns: Columns, advance: Advance) -> Survey:
    # A tag tells labels from diagnoses, so that one list and one hash table serve both.
    cells = [
        f"chr(1) || '{n}' || {columns.labels[name]}"
        for n, name in enumerate(LABELS)
        if name not in columns.fixed
    ]
    cells += [columns.cell(index) for index in columns.diagnoses if index not in columns.several]
    cells += [f"chr(1) || 'w{index} ' || len(words{index})" for index in columns.several]
    lists = [f"[{', '.join(cells)}]", *(f"words{index}" for index in columns.several)]
    words = "".join(f", {columns.cell(index)} AS words{index}" for index in columns.several)
    joined = f"list_concat({', '.join(lists)})" if columns.several else lists[0]
    query = (
        f"SELECT unnest({joined}) AS cell "
        f"FROM (SELECT *{words} FROM ({columns.file.query}) WHERE {columns.wanted})"
    )
    with columns.file.scanning(), _watching(con, advance):
        found = con.execute(
            f"SELECT cell, count(*) FROM ({query}) WHERE cell IS NOT NULL GROUP BY cell "
            f"LIMIT {_MOST_DISTINCT_CELLS}"
        ).fetchall()
    result = Survey(columns, defaultdict(Counter), Counter(), dict.fromkeys(columns.several, 1))
    for cell, times in found:
        if cell[:1] != _TAG:
            result.diagnoses[cell] = times
        elif cell[1:2] == "w":
            index, width = map(int, cell[2:].split())
            result.widths[index] = max(result.widths[index], width)
        else:
            result.labels[LABELS[int(cell[1])]][cell[2:]] = times
    result.labels |= {name: Counter([value]) for name, value in columns.fixed.items()}
    unsplit = len(columns.several) < len(columns.diagnoses)
    if unsplit and any(len(cell) > 6 and len(codes_in(cell)) > 1 for cell in result.diagnoses):
        return survey(con, columns.all_split(), lambda amount: None)
    if columns.several and not columns.has_other_points and any(map(str.isdigit, result.diagnoses)):
        return survey(con, replace(columns, has_other_points=True), lambda amount: None)
    if len(found) == _MOST_DISTINCT_CELLS:
        raise AafdbError(
            f"{columns.file.label}: the columns read have over {_MOST_DISTINCT_CELLS:,} different "
            "values, so one must hold identifiers or free text. Check which columns are named."
        )
    if sum(result.widths.values()) > 3 * MAX_DIAGNOSES:
        raise AafdbError(f"{columns.file.label}: a record has over {MAX_DIAGNOSES} diagnoses.")
    return result


def count_records(con: DuckDBPyConnection, found: Survey, advance: Advance) -> None:
    """Add a file's records to the table `grouped`."""
    total = "SELECT coalesce(sum(records), 0) FROM grouped"
    before = scalar(con, total)
    with found.columns.file.scanning(), _in_given_order(con), _watching(con, advance):
        con.execute(
            f"INSERT INTO grouped BY NAME SELECT * EXCLUDE (record) FROM ({_judged(found)})"
        )
    found.columns.file.check_total(scalar(con, total) - before)


def first_lines(con: DuckDBPyConnection, found: Survey) -> dict[str, list[int]]:
    """For each reason to leave records out, the first lines of the file that have it."""
    file = found.columns.file
    with file.scanning(), _in_given_order(con):
        rows = con.execute(
            f"SELECT reason, min(record, 3) FROM ({_judged(found, numbered=True)}) "
            "WHERE reason <> 'where' GROUP BY reason"
        ).fetchall()
    return {reason: [*map(file.line_of, numbers)] for reason, numbers in rows}


def _judged(found: Survey, *, numbered: bool = False) -> str:
    columns = found.columns
    cells = [f"{sql} AS {name}" for name, sql in columns.labels.items()]
    cells += [f"{columns.cell(index)} AS cell{index}" for index in columns.diagnoses]
    slots = [
        f"cell{index}[{word + 1}]" if index in columns.several else f"cell{index}"
        for index in columns.diagnoses
        for word in range(found.widths.get(index, 1))
    ]
    return sql_text("records/judged").format(
        file=columns.file.query,
        record="row_number() OVER ()" if numbered else "NULL",
        limit=f"LIMIT {SEARCHED_RECORDS}" if numbered else "",
        wanted=columns.wanted,
        cells=", ".join(cells),
        # A join on a cell's hash takes half the time of one on its text.
        hashes=", ".join(f"hash({slot}) AS h{n}" for n, slot in enumerate(slots)),
        scores=", ".join(
            f"t.ranks[d{n}.cause] + d{n}.code + {(len(slots) - n) << _POSITION_SHIFT}"
            for n in range(len(slots))
        ),
        joins="\n".join(
            f"LEFT JOIN {'secondary' if n else 'primary'}_cells AS d{n} ON d{n}.cell = c.h{n}"
            for n in range(len(slots))
        ),
        rank_shift=RANK_SHIFT,
        position_mask=(1 << RANK_SHIFT) - (1 << _POSITION_SHIFT),
        code_mask=(1 << _POSITION_SHIFT) - 1,
        first_positive=FIRST_POSITIVE,
    )


@contextmanager
def _in_given_order(con: DuckDBPyConnection) -> Iterator[None]:
    """DuckDB takes a CSV for a few rows, and would build each hash table from the records."""
    before = scalar(con, "SELECT current_setting('disabled_optimizers')")
    con.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
    yield
    con.execute(f"SET disabled_optimizers = '{before}'")


@contextmanager
def _watching(con: DuckDBPyConnection, advance: Advance) -> Iterator[None]:
    """Pass on a query's progress, in amounts that add up to 1."""
    con.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
    finished, done = threading.Event(), 0.0

    def watch() -> None:
        nonlocal done
        while not finished.wait(0.25):
            step = max(con.query_progress() / 100 - done, 0)
            advance(step)
            done += step

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
    advance(1 - done)
