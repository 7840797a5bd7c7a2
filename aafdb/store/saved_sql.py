"""The views and macros that are saved in every file, in an order in which they can be made."""

import hashlib
import re
from collections.abc import Collection
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

_FOLDERS = ("macros", "views", "table_macros")
# A relation that is read, or a function that is called.
_USE = re.compile(r"((?:\bFROM|\bJOIN)\s+)(\w+)\b(?![(.])|(?<![\w.])()(\w+)(?=\()")
_CREATE = re.compile(r"(CREATE (?:OR REPLACE )?(?:TABLE|VIEW|MACRO) )(\w+)")

OWN_SCHEMA = "aafdb_own"


@cache
def saved_sql(root: Path) -> dict[str, str]:
    """Each object's SQL by its name."""
    return {
        path.stem: path.read_text(encoding="utf-8")
        for folder in _FOLDERS
        for path in sorted((root / "sql" / folder).glob("*.sql"))
    }


@cache
def saved_digest(root: Path) -> str:
    """Changes with any edit, which is how a file is known to need its views renewed."""
    return hashlib.sha256(repr(saved_sql(root)).encode()).hexdigest()[:16]


def in_dependency_order(texts: dict[str, str]) -> list[str]:
    needs = {name: sorted(_used(sql) & texts.keys() - {name}) for name, sql in texts.items()}
    return list(TopologicalSorter(needs).static_order())


def _used(sql: str) -> set[str]:
    code = re.sub("--.*", "", sql)
    local = re.findall(r"(\w+) AS (?:MATERIALIZED )?\(", code)
    return {use[2] or use[4] for use in _USE.finditer(code)} - set(local)


def created(sql: str) -> list[str]:
    return [name for _, name in _CREATE.findall(sql)]


def beside_users_objects(sql: str, displaced: Collection[str], own: Collection[str] = ()) -> str:
    """The same SQL, making and reading the displaced objects in aafdb's own schema.

    A displaced view also names the schema of the `own` objects that it reads. DuckDB would seek a
    bare name in the session's default database, which is another file if this one is attached.
    """
    if not displaced:
        return sql
    schemas = dict.fromkeys(own if set(created(sql)) & set(displaced) else (), "main")
    schemas |= dict.fromkeys(displaced, OWN_SCHEMA)
    used = _used(sql) & schemas.keys()

    def create(found: re.Match[str]) -> str:
        return f"{found[1]}{OWN_SCHEMA if found[2] in displaced else 'main'}.{found[2]}"

    def use(found: re.Match[str]) -> str:
        name = found[2] or found[4]
        return f"{found[1] or ''}{schemas[name]}.{name}" if name in used else found[0]

    return _USE.sub(use, _CREATE.sub(create, sql))
