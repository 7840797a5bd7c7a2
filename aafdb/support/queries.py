"""Small helpers for talking to DuckDB."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from duckdb import DuckDBPyConnection, Statement

Row = dict[str, Any]
"""A row of a query, whose types only its SQL knows."""

_PARSED: dict[str, list[Statement]] = {}


def quote_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def execute_fixed(con: DuckDBPyConnection, sql: str) -> DuckDBPyConnection:
    """Run SQL that ships with aafdb. It is parsed once in a process, not once in each session."""
    if sql not in _PARSED:
        _PARSED[sql] = con.extract_statements(sql)
    for statement in _PARSED[sql]:
        con.execute(statement)
    return con


def scalar(con: DuckDBPyConnection, query: str, parameters: object = None) -> Any:
    """The first value of the first row, or None if there is no row."""
    rows = con.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def records(con: DuckDBPyConnection, query: str, parameters: object = None) -> list[Row]:
    rows = con.execute(query, parameters).fetchall()
    names = [column[0] for column in con.description]
    return [dict(zip(names, row, strict=True)) for row in rows]


def columns(con: DuckDBPyConnection, query: str) -> dict[str, Any]:
    """A query's columns as NumPy arrays, with 0 for NULL."""
    import numpy as np

    fetched: dict[str, Any] = con.execute(query).fetchnumpy()
    return {name: np.ma.filled(column, 0) for name, column in fetched.items()}


def temp_table(
    con: DuckDBPyConnection,
    name: str,
    types: Mapping[str, str],
    rows: Iterable[Mapping[str, object]],
) -> None:
    """Make a small temporary table. The rows travel as one JSON value, never as SQL."""
    con.execute(
        f"CREATE OR REPLACE TEMP TABLE {name} AS "
        f"SELECT unnest(r) FROM unnest(from_json(?, {quote_text(json.dumps([types]))})) AS t (r)",
        [json.dumps([{column: row.get(column) for column in types} for row in rows])],
    )


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
