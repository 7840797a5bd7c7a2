"""Lets a variant skip the statements whose inputs are as they were for the run before it.

A statement's inputs are the temporary tables and the settings that its text names, directly or
through a temporary view or macro. Tables are compared by content, so a step that gives the same
rows from other inputs (the same links from other doses) spares all that follows it. Datasets do
not change within a session.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from aafdb.support.queries import Row

_WRITES = re.compile(
    r"^(?:CREATE OR REPLACE TEMP (TABLE|VIEW|MACRO)|INSERT INTO|UPDATE|DELETE FROM) (\w+)",
    re.MULTILINE,
)
_TABLES = "SELECT table_name, table_oid FROM duckdb_tables() WHERE temporary"
_VIEWS = "SELECT view_name, sql FROM duckdb_views() WHERE temporary AND NOT internal"
# Python writes this one into macros, whose text the catalogue is too slow to give.
_ALWAYS_READ = frozenset(["outcomes_filter"])


class Result(NamedTuple):
    rows: list[tuple[Any, ...]]
    names: list[str]


@lru_cache(maxsize=512)
def _words(sql: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", re.sub(r"(?m)^\s*--.*", "", sql)))


class Memory:
    def __init__(self, con: DuckDBPyConnection) -> None:
        self._con = con
        self._digests: dict[str, object] = {}
        """Of each temporary table; None until it is needed."""
        self._oids: dict[str, int] = {}
        self._definitions: dict[str, str] = {}
        self._results: dict[str, tuple[object, object, Result]] = {}

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Around a run's shared steps. Between them, tables may be replaced but not altered."""
        self._digests = {
            name: self._digests.get(name) if oid == self._oids.get(name) else None
            for name, oid in self._con.execute(_TABLES).fetchall()
            if name != "settings"
        }
        self._definitions = dict(self._con.execute(_VIEWS).fetchall())
        yield
        self._oids = dict(self._con.execute(_TABLES).fetchall())

    def result(self, sql: str, settings: Row, execute: Callable[[str], Result]) -> Result:
        """That of the statement's last execution if nothing has changed, or else of a new one."""
        written = _WRITES.search(sql)
        kind, name = written.groups() if written else (None, None)
        if name is None or kind == "TABLE":
            inputs = self._inputs(sql, name, settings)
            if (last := self._results.get(sql)) and last[:2] == (inputs, self._digest(name)):
                return last[2]
        result = execute(sql)
        if name is not None:
            if kind in ("VIEW", "MACRO"):
                self._definitions[name] = sql
            else:
                self._digests[name] = None
        if name is None or kind == "TABLE":
            self._results[sql] = inputs, self._digest(name), result
        return result

    def _inputs(self, sql: str, made: str | None, settings: Row) -> object:
        words, unread = set(_ALWAYS_READ), set(_words(sql))
        # A table is not its own input, unless the statement remakes it from itself.
        if made and len(re.findall(rf"\b{made}\b", re.sub(r"--.*", "", sql))) == 1:
            unread.discard(made)
        while unread:
            words |= unread
            definitions = (self._definitions.get(name, "") for name in unread)
            unread = set().union(*map(_words, definitions)) - words
        return {
            word: (settings.get(word), self._definitions.get(word), self._digest(word))
            for word in words
        }

    def _digest(self, table: str | None) -> object:
        if table is None or table not in self._digests:
            return None
        if self._digests[table] is None:
            # Hashing twice scrambles each row, so that values swapped between rows change the sum.
            query = f"SELECT count(*), sum(hash(hash(*COLUMNS(*)))) FROM temp.{table}"
            self._digests[table] = self._con.execute(query).fetchall()
        return self._digests[table]
