"""Runs the SQL under sql/steps, in the order that `ls` gives.

A statement ends at a semicolon that ends a line. DuckDB takes 2 to 10 ms to plan one, which is
most of a small run, so a statement that a run does not need is skipped. A line such as

    -- when: has_scenario and not partial_rows

applies to the next statement or, as a file's first line, to the whole file. Each name is a column
of `settings`, or a table that an earlier step made, which is true if it has rows. `and` binds
before `or`.

A file named `*.audit.sql` holds queries for what is wrong or worth a note. Each gives the level
(note, warning or error) and the message, and then, by name, any other fields of `Note`.
"""

import json
import re
from collections import ChainMap
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from aafdb.errors import Problem, Problems, Remedy
from aafdb.notes import Notes
from aafdb.runs.reuse import Memory, Result
from aafdb.runs.staging import Settings
from aafdb.support.progress import progress_bar
from aafdb.support.queries import Row, execute_fixed, quote_text
from aafdb.support.resources import ROOT

_LABELS = {"denominators": "joining the datasets", "results": "fractions", "store": "storing"}
_STATEMENT = re.compile(r".*?^(?![ \t]*--)[^\n]*;$", re.MULTILINE | re.DOTALL)
_WHEN = re.compile(r"^-- when: (.+)$", re.MULTILINE)
_MAKES = re.compile(r"^CREATE OR REPLACE TEMP TABLE (\w+) AS", re.MULTILINE)


class Statement(NamedTuple):
    sql: str
    conditions: list[str]
    is_audit: bool
    table: str | None
    """The temporary table that it makes."""


@cache
def _statements(stage: str) -> list[Statement]:
    found = []
    for path in sorted((ROOT / "sql" / "steps").glob(f"*_{stage}/*.sql")):
        text = path.read_text(encoding="utf-8")
        of_file = _WHEN.findall(text.partition("\n")[0])
        for sql in _STATEMENT.findall(text):
            table = _MAKES.search(sql)
            conditions = of_file + _WHEN.findall(sql)
            is_audit = path.name.endswith(".audit.sql")
            found.append(Statement(sql, conditions, is_audit, table[1] if table else None))
    return found


class Steps:
    """The steps of the runs that one session makes."""

    def __init__(self, con: DuckDBPyConnection, *, several_runs: bool = False) -> None:
        self.con = con
        self._settings: Row = {}
        self._rows: Row = {}
        self._memory = Memory(con) if several_runs else None

    def begin(self, settings: Settings) -> None:
        """Start a run, and make its one-row table `settings`."""
        self._settings = {name: value for name, (_, value) in settings.items()}
        columns = ", ".join(
            f"{_literal(value)}::{kind} AS {name}" for name, (kind, value) in settings.items()
        )
        self.con.execute(f"CREATE OR REPLACE TEMP TABLE settings AS SELECT {columns}")

    def run(self, stages: list[str], notes: Notes, *, shared: bool = False) -> None:
        """Run the named folders to their end, and then raise all that the audits found.

        `shared` steps read nothing but tables and settings, so variants can reuse them.
        """
        problems = Problems()
        statements = [statement for stage in stages for statement in _statements(stage)]
        self._rows |= {statement.table: 0 for statement in statements if statement.table}
        # The steps join in a good order. The optimiser, with no statistics on temporary tables,
        # may join on part of a key first, which is quadratic in the number of places.
        self.con.execute("SET disabled_optimizers = 'join_order'")
        memory = self._memory if shared else None
        with (
            self._progress(_LABELS[stages[-1]], len(statements)) as advance,
            memory.sharing() if memory else nullcontext(),
        ):
            for statement in statements:
                advance(1)
                if not all(map(self._holds, statement.conditions)):
                    continue
                if memory:
                    result = memory.result(statement.sql, self._settings, self._execute)
                else:
                    result = self._execute(statement.sql)
                if statement.is_audit:
                    _report(result, notes, problems)
                elif statement.table:
                    self._rows[statement.table] = result.rows[0][0]
        self.con.execute("RESET disabled_optimizers")
        problems.raise_any()

    def _progress(self, label: str, total: int) -> AbstractContextManager[Callable[[float], None]]:
        if self._settings["is_large"]:
            return progress_bar(label, total)
        return nullcontext(lambda amount: None)

    def _execute(self, sql: str) -> Result:
        rows = execute_fixed(self.con, sql).fetchall()
        return Result(rows, [column[0] for column in self.con.description or ()])

    def _holds(self, condition: str) -> bool:
        facts = ChainMap(self._settings, self._rows)
        return any(
            all(
                bool(facts[term.removeprefix("not ")]) != term.startswith("not ")
                for term in alternative.split(" and ")
            )
            for alternative in condition.split(" or ")
        )


def _literal(value: object) -> str:
    """A setting as SQL. Numbers go as text, which DuckDB reads to the last digit."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return "NULL" if value is None else quote_text(str(value))


def _report(result: Result, notes: Notes, problems: Problems) -> None:
    for level, message, *more in sorted(result.rows, key=lambda row: row[:2]):
        fields = dict(zip(result.names[2:], more, strict=True))
        remedies = [Remedy(**found) for found in json.loads(fields.pop("remedies", None) or "[]")]
        if level == "error":
            problems.append(Problem(message, *remedies, headline=fields.get("headline")))
        else:
            notes.add(message, level, remedies=remedies, **fields)
