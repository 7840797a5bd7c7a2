"""Brings a database to the current format, and its views and macros to this release's.

A migration only adds. Where a user's table, view or macro already has a name that aafdb needs, the
user's stays as it is, and aafdb's is made in a schema of its own.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError, listing
from aafdb.notes import LOGGER
from aafdb.spec.resolve import stored_spec
from aafdb.store.saved_sql import (
    OWN_SCHEMA,
    beside_users_objects,
    created,
    in_dependency_order,
    saved_digest,
    saved_sql,
)
from aafdb.support.queries import execute_fixed, records
from aafdb.support.resources import ROOT

FORMAT_VERSION = 2


def target() -> tuple[int, str]:
    """The format and the digest of the saved SQL that this release writes."""
    return FORMAT_VERSION, saved_digest(ROOT)


class Format(NamedTuple):
    """What a file says of itself. The defaults are those of a file with nothing in it."""

    version: int = 0
    saved_digest: str | None = None
    displaced: tuple[str, ...] = ()

    @property
    def is_current(self) -> bool:
        return (self.version, self.saved_digest) == target()

    def use(self, con: DuckDBPyConnection) -> None:
        """Make the file the default, with aafdb's own objects before a user's of the same name."""
        con.execute(f"SET search_path = 'db.{OWN_SCHEMA},db.main'" if self.displaced else "USE db")

    def table(self, catalog: str, name: str) -> str:
        return f"{catalog}.{OWN_SCHEMA if name in self.displaced else 'main'}.{name}"


def format_of(con: DuckDBPyConnection, path: Path, catalog: str) -> Format:
    """The attached file's format; refuses a file that this release must not touch."""
    # Only a table will do: a view of that name could run anything.
    marked = con.execute(
        f"SELECT 1 FROM duckdb_tables() WHERE database_name = '{catalog}' "
        "AND schema_name = 'main' AND table_name = 'aafdb_format'"
    ).fetchall()
    rows = records(con, f"FROM {catalog}.aafdb_format") if marked else []
    if len(rows) != 1 or not isinstance(rows[0].get("version"), int):
        raise AafdbError(
            f"{path} is a DuckDB file but not an aafdb database: it has no format version. "
            "It was left untouched; give another path."
        )
    (row,) = rows
    if row["version"] > FORMAT_VERSION:
        raise AafdbError(
            f"{path} is in format {row['version']}, newer than this aafdb reads "
            f"({FORMAT_VERSION}). It was left untouched; upgrade aafdb to open it."
        )
    return Format(row["version"], row.get("saved_digest"), tuple(row.get("displaced") or ()))


@cache
def _migrations(root: Path) -> list[tuple[int, str]]:
    paths = sorted((root / "sql").glob("migrations/*.sql"))
    return [(int(path.name[:3]), path.read_text(encoding="utf-8")) for path in paths]


def own_tables() -> list[str]:
    return [name for _, sql in _migrations(ROOT) for name in created(sql)]


def migrate(con: DuckDBPyConnection, found: Format) -> None:
    """Apply the migrations after the file's version, then save the macros and views afresh."""
    if found.is_current:
        return
    steps = [sql for version, sql in _migrations(ROOT) if version > found.version]
    found = _make_room(con, found, [name for sql in steps for name in created(sql)])
    for sql in steps:
        execute_fixed(con, beside_users_objects(sql, found.displaced))
    _fill_stored_specs(con)

    texts = saved_sql(ROOT)
    ours = records(con, "SELECT saved_names FROM aafdb_format")[0]["saved_names"]
    found = _make_room(con, found, sorted(texts.keys() - set(ours)))
    own = [*own_tables(), *texts]
    for name in in_dependency_order(texts):
        execute_fixed(con, beside_users_objects(texts[name], found.displaced, own))
    con.execute(
        "UPDATE aafdb_format SET version = ?, saved_digest = ?, saved_names = ?, displaced = ?",
        [FORMAT_VERSION, saved_digest(ROOT), sorted({*ours, *texts}), list(found.displaced)],
    )


def _make_room(con: DuckDBPyConnection, found: Format, new_names: list[str]) -> Format:
    if not (found.version and new_names):
        return found
    here = "database_name = 'db' AND schema_name = 'main' AND NOT internal"
    held = con.execute(
        f"SELECT table_name FROM duckdb_tables() WHERE {here} "
        f"UNION ALL SELECT view_name FROM duckdb_views() WHERE {here} "
        f"UNION ALL SELECT function_name FROM duckdb_functions() WHERE {here}"
    ).fetchall()
    taken = sorted({name.lower() for (name,) in held} & set(new_names))
    if not taken:
        return found
    LOGGER.warning(
        "note: the database has its own %s, which is kept. aafdb's is %s.",
        listing(taken),
        listing(f"{OWN_SCHEMA}.{name}" for name in taken),
    )
    con.execute(f"CREATE SCHEMA IF NOT EXISTS db.{OWN_SCHEMA}")
    found = found._replace(displaced=(*found.displaced, *taken))
    found.use(con)
    return found


def _fill_stored_specs(con: DuckDBPyConnection) -> None:
    """New keys take their defaults, except where a migration has written the old rule."""
    for row in records(con, "SELECT run_id, spec FROM _runs"):
        if (text := stored_spec(row["spec"]).text) != row["spec"]:
            con.execute("UPDATE _runs SET spec = ? WHERE run_id = ?", [text, row["run_id"]])
