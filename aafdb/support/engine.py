"""A private in-memory DuckDB, bounded in memory and threads and kept from other files."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.support.environment import memory_limit, thread_count
from aafdb.support.queries import first_line, quote_text, scalar

_DISK_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)
_DAMAGE = "corrupt|checksum|Serialization Error|Could not read enough bytes|replaying WAL"


def is_damage(error: Exception) -> bool:
    # Arrow and UDFs pass DuckDB's errors on as text, so the type does not tell.
    about_storage = not isinstance(error, duckdb.ProgrammingError | duckdb.DataError)
    return about_storage and bool(re.search(_DAMAGE, first_line(error), re.IGNORECASE))


def damaged(database: Path, error: Exception) -> AafdbError:
    return AafdbError(
        f"{database} is damaged, perhaps by an unfinished copy or a syncing folder "
        f"({first_line(error)}). It was left untouched. Restore it from a backup or a snapshot, "
        "or load the source files into a new database."
    )


@contextmanager
def started() -> Iterator[DuckDBPyConnection]:
    with tempfile.TemporaryDirectory(prefix="aafdb-") as spill:
        con = duckdb.connect(
            ":memory:",
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "temp_directory": spill,
                "memory_limit": memory_limit(),
                "threads": thread_count(),
                # Rows go to the file as they come, and do not wait in memory for the commit.
                "write_buffer_row_group_count": 1,
            },
        )
        try:
            yield con
        finally:
            with suppress(duckdb.Error):
                con.close()


@contextmanager
def engine(database: Path | None = None) -> Iterator[DuckDBPyConnection]:
    """`database` is the file that will be attached, to name if it proves to be damaged."""
    with started() as con:
        try:
            con.execute("SET enable_progress_bar = false")
            yield con
        except duckdb.OutOfMemoryException as error:
            raise AafdbError(
                f"DuckDB needs more than its {memory_limit()} of memory ({first_line(error)}). "
                "Nothing was changed. Set AAFDB_MEMORY, for example to 8GB."
            ) from None
        except (duckdb.Error, RuntimeError, OSError) as error:
            if database and is_damage(error):
                raise damaged(database, error) from None
            if isinstance(error, _DISK_ERRORS):
                raise AafdbError(
                    f"{first_line(error)}. Earlier data is unchanged. "
                    "Check the disk's free space and the file's permissions, then try again."
                ) from None
            # DuckDB wraps a Ctrl-C that lands inside a query or a UDF.
            if re.search("Query interrupted|KeyboardInterrupt|INTERRUPT", first_line(error)):
                raise KeyboardInterrupt from None
            raise


def confine(con: DuckDBPyConnection, readable: Sequence[Path]) -> None:
    """Keep SQL, even a view or macro saved in someone else's file, away from other files."""
    paths = [path.absolute() for path in readable]
    for setting, folders in (("allowed_directories", True), ("allowed_paths", False)):
        names = [quote_text(str(path)) for path in paths if path.is_dir() == folders]
        if names:
            con.execute(f"SET {setting} = [{', '.join(names)}]")
    con.execute("SET enable_external_access = false")


def cursor_of(con: DuckDBPyConnection) -> DuckDBPyConnection:
    """A connection for another thread. It finds the same stored tables, and no temporary one."""
    path = scalar(con, "SELECT current_setting('search_path')")
    return con.cursor().execute(f"SET search_path = {quote_text(path)}")


@contextmanager
def one_thread(con: DuckDBPyConnection) -> Iterator[None]:
    """One thread adds in one order, so that a sum is the same to the last digit every time."""
    con.execute("SET threads = 1")
    yield
    con.execute(f"SET threads = {thread_count()}")


@contextmanager
def small_cache(con: DuckDBPyConnection) -> Iterator[None]:
    """For a long write: DuckDB would keep all it has written in memory, up to its limit."""
    con.execute("SET memory_limit = " + quote_text(memory_limit("400MB")))
    yield
    con.execute("SET memory_limit = " + quote_text(memory_limit()))


@contextmanager
def scratch(readable: Sequence[Path] = ()) -> Iterator[DuckDBPyConnection]:
    """A session with no database file, able to read only the given files and folders."""
    with engine() as con:
        confine(con, readable)
        yield con
