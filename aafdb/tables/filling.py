"""Fills in labels that a table gives once: on their first row only, or above ditto marks."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from aafdb.errors import listing
from aafdb.notes import Notes
from aafdb.support.queries import quote_text
from aafdb.tables.table import TextTable
from aafdb.vocabulary.words import DITTO, counted

# Only tables typed by hand have ditto marks, so a long one is not searched to its end.
_SEARCHED_LINES = 10_000


def fill_dittos(
    con: DuckDBPyConnection, table: TextTable, columns: Sequence[int], notes: Notes
) -> bool:
    """Give each ditto mark the value above it. True if there were any."""
    marked = {i: f"regexp_full_match(c{i}, {quote_text(DITTO)})" for i in columns}
    if not marked:
        return False
    first = f"(FROM {table.view} LIMIT {_SEARCHED_LINES})"
    if not con.execute(f"FROM {first} WHERE {' OR '.join(marked.values())} LIMIT 1").fetchall():
        return False
    sums = ", ".join(f"count(*) FILTER ({test})" for test in marked.values())
    (counts,) = con.execute(f"SELECT {sums} FROM {table.view}").fetchall()
    values = {
        index: f"nullif(last_value(CASE WHEN {test} THEN NULL ELSE coalesce(c{index}, '') END "
        f"IGNORE NULLS) OVER {_within_blocks(table)}, '')"
        for (index, test), marks in zip(marked.items(), counts, strict=True)
        if marks
    }
    names = _refill(con, table, values)
    marks = counted(sum(counts), "ditto mark")
    notes.add(f"{table.label}: {marks} under {names} took the value above.")
    return True


def fill_down(
    con: DuckDBPyConnection, table: TextTable, columns: Sequence[int], notes: Notes
) -> None:
    """Give a row's leading blank keys the values above them.

    Only the keys left of a row's first filled one are filled, so that "North Total" followed by
    blanks stays a subtotal. A column that repeats a key on the next row does not write its keys
    once, so a blank in it is a gap, and is left for the caller to refuse.
    """
    keys = sorted(set(columns) - table.beside)
    if not keys:
        return
    blank = {key: f"(nullif(trim(c{key}), '') IS NULL)" for key in keys}
    if not con.execute(f"SELECT 1 FROM {table.view} WHERE {blank[keys[0]]} LIMIT 1").fetchall():
        return
    window = _within_blocks(table)
    # A row with no key at all is a total more often than not, unless there is only one key.
    has_key = f"NOT ({' AND '.join(blank.values())})" if len(keys) > 1 else "true"
    gaps, counts = {}, []
    for position, key in enumerate(keys):
        leading = " AND ".join(["true", *(blank[earlier] for earlier in keys[:position])])
        gaps[key] = f"{leading} AND {blank[key]} AND {has_key}"
        counts.append(f"{gaps[key]} AS gap{key}")
        counts.append(f"{leading} AND c{key} = lag(c{key}) OVER {window} AS again{key}")
    found = con.execute(
        f"SELECT count_if(COLUMNS(*)) FROM (SELECT {', '.join(counts)} FROM {table.view})"
    ).fetchall()[0]
    filled, cells = [], 0
    for key, blanks, repeats in zip(keys, found[::2], found[1::2], strict=True):
        if not blanks or (repeats or 0) * 4 > blanks:
            break
        filled.append(key)
        cells += blanks
    if not filled:
        return
    values = {
        key: f"CASE WHEN {gaps[key]} THEN last_value(nullif(trim(c{key}), '') IGNORE NULLS) "
        f"OVER {window} ELSE c{key} END"
        for key in filled
    }
    names = _refill(con, table, values)
    notes.add(f"{table.label}: {cells:,} blank cells under {names} took the value above them.")


def _within_blocks(table: TextTable) -> str:
    """A window in which a label never runs on into the next block or section."""
    labels = ", ".join(f"c{index}" for index in sorted(table.beside))
    return f"({f'PARTITION BY {labels}' if labels else ''} ORDER BY line)"


def _refill(con: DuckDBPyConnection, table: TextTable, values: dict[int, str]) -> str:
    """Replace columns by expressions, and give their headers for a note."""
    replaced = ", ".join(f"{sql} AS c{index}" for index, sql in values.items())
    table.rewrite(con, f"SELECT * REPLACE ({replaced}) FROM {table.view} ORDER BY line")
    return listing(f"'{table.headers[index]}'" for index in values)
