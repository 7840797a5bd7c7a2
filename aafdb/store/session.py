"""Short sessions on the database file: read-only, or one transaction.

Each session is a private in-memory DuckDB with the file attached. UDFs and settings therefore
never collide with another connection's, and nothing holds the lock between calls.
"""

import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import duckdb
from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.notes import LOGGER
from aafdb.store import migrations
from aafdb.store.migrations import Format, format_of, migrate
from aafdb.support.engine import confine, damaged, engine, is_damage
from aafdb.support.environment import lock_wait_seconds
from aafdb.support.queries import first_line, quote_text, scalar

T = TypeVar("T")


class _Folder:
    """A temporary place for a database, removed with its last reference or at exit."""

    def __init__(self) -> None:
        self.database = Path(tempfile.mkdtemp(prefix="aafdb-")) / "migrated.duckdb"
        weakref.finalize(self, shutil.rmtree, self.database.parent, ignore_errors=True)


@contextmanager
def reading(path: Path, readable: Sequence[Path] = ()) -> Iterator[DuckDBPyConnection]:
    """A read-only session. Temporary tables can still be made."""
    with _others_locks_kept(path), engine(path) as con:
        found = _open(con, path, "READ_ONLY")
        if found.is_current:
            confine(con, readable)
            found.use(con)
            yield con
            return
        # Reading never changes a file, so one in an older format is migrated as a copy.
        states = (file.stat() for file in (path, Path(f"{path}.wal")) if file.exists())
        edition = tuple((state.st_ino, state.st_size, state.st_mtime_ns) for state in states)
        folder = _migrated_copy(path, edition, migrations.target())
    with reading(folder.database, readable) as migrated:
        yield migrated


@lru_cache(maxsize=2)
def _migrated_copy(path: Path, *edition: object) -> _Folder:
    """Kept for the next read of the same edition. It is removed when it leaves the cache."""
    folder = _Folder()
    copy = folder.database
    with suppress(FileNotFoundError):
        shutil.copyfile(f"{path}.wal", f"{copy}.wal")
    shutil.copyfile(path, copy)
    write(copy, lambda con: None)
    return folder


def attached_path(con: DuckDBPyConnection) -> Path:
    """The file that a session has open: for an older format, its migrated copy."""
    return Path(scalar(con, "SELECT path FROM duckdb_databases() WHERE database_name = 'db'"))


def write(
    path: Path,
    work: Callable[[DuckDBPyConnection], T],
    *,
    create: bool = False,
    readable: Sequence[Path] = (),
) -> T:
    """Do `work` in one transaction. It is repeated if another process creates the file first."""
    _check_writable_name(path)
    if create and not path.exists():
        with draft_beside(path) as draft:
            result = build(draft, work, readable=readable)
            if _claim(draft, path):
                return result
    with ExitStack() as until_closed, engine(path) as con:
        _check_is_ours(con, path)
        if not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222:
            raise AafdbError(f"{path} is read-only. Work on a writable copy of it.")
        found = _open(con, path, "READ_WRITE")
        confine(con, readable)
        result = _uncommitted(con, found, work)
        until_closed.enter_context(_deaf_to_ctrl_c())
        con.commit()
        return result


def build(
    path: Path,
    work: Callable[[DuckDBPyConnection], T],
    *,
    readable: Sequence[Path] = (),
    source: Path | None = None,
) -> T:
    """Create a database and fill it. `source`, if given, is attached read-only as `source`."""
    _check_writable_name(path)
    with _others_locks_kept(source or path), engine(source) as con:
        if source:
            _open(con, source, "READ_ONLY", alias="source")
        _attach(con, path, "STORAGE_VERSION 'v1.4.0'", "db")
        confine(con, readable)
        result = _uncommitted(con, Format(), work)
        con.commit()
        con.execute("CHECKPOINT db")
        return result


def _check_is_ours(con: DuckDBPyConnection, path: Path) -> None:
    """A read-only look, because opening for writing can alter a file that is not ours."""
    with _others_locks_kept(path):
        _open(con, path, "READ_ONLY")
        con.execute("DETACH db")


def _check_writable_name(path: Path) -> None:
    # DuckDB takes all that follows a '?' for a URL's query when it names its log.
    if "?" in str(path.absolute()).removeprefix("\\\\?\\"):
        raise AafdbError(
            f"{path.absolute()} has a '?' in its path, where DuckDB cannot write a database. "
            "Rename the file or its folder."
        )


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    """A path on the same disk as `path`, so that a finished file can be renamed into place."""
    try:
        folder = tempfile.mkdtemp(prefix=f".{path.name}.", dir=path.absolute().parent)
    except OSError as error:
        raise AafdbError(f"cannot write {path}: {error.strerror}. Check its folder.") from None
    try:
        yield Path(folder) / path.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _others_locks_kept(path: Path) -> Iterator[None]:
    """On POSIX, closing a file drops every lock that the process has on it.

    That would include the lock of a reader of the user's own, or of another thread, so it is taken
    again on their handle, and ends when they close it.
    """
    try:
        yield
    finally:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                ours = path.stat()
                for handle in map(int, os.listdir("/dev/fd")):
                    with suppress(OSError):
                        reads = fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
                        if reads and os.path.samestat(os.fstat(handle), ours):
                            fcntl.lockf(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _claim(draft: Path, path: Path) -> bool:
    """Move a new database into place unless one has appeared there meanwhile."""
    try:
        os.link(draft, path)
    except FileExistsError:
        return False
    except OSError:
        # Some shared drives have no hard links.
        if path.exists():
            return False
        draft.rename(path)
    return True


def _uncommitted(
    con: DuckDBPyConnection, found: Format, work: Callable[[DuckDBPyConnection], T]
) -> T:
    # On any error the session closes uncommitted, which rolls everything back.
    found.use(con)
    con.begin()
    migrate(con, found)
    return work(con)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A commit cannot be called back, so an interruption reported during one would be untrue."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _open(con: DuckDBPyConnection, path: Path, mode: str, alias: str = "db") -> Format:
    """Attach an aafdb database, and give its format."""
    if not path.is_file():
        raise AafdbError(f"there is no database at {path}. Create one with `aafdb load`.")
    # Only DuckDB may open the file: closing any handle on it drops this process's POSIX lock.
    _attach(con, path, mode, alias)
    return format_of(con, path, alias)


def _attach(con: DuckDBPyConnection, path: Path, options: str, alias: str) -> None:
    """Attach the file, waiting for a lock. The wait starts anew when the holder changes."""
    patience = lock_wait_seconds()
    statement = f"ATTACH {quote_text(str(path.absolute()))} AS {alias} (TYPE duckdb, {options})"
    holder, deadline = None, 0.0
    while True:
        try:
            con.execute(statement)
            break
        except duckdb.Error as error:
            found = _lock_holder(str(error))
            if found is None and "STORAGE_VERSION" in options:
                raise
            if found is None and is_damage(error):
                raise damaged(path, error) from None
            if found is None:
                raise AafdbError(
                    f"cannot open {path} as an aafdb database: {first_line(error)} "
                    "It was left untouched; check the path."
                ) from None
        if holder is None:
            LOGGER.warning("waiting up to %g s for %s, locked by %s", patience, path, found)
        if found != holder:
            holder, deadline = found, time.monotonic() + patience
        if time.monotonic() >= deadline:
            raise AafdbError(
                f"{path} is still locked by {holder} after {patience:g} s. Close that connection "
                "(an idle read-only one also blocks writers), give readers a snapshot with "
                "`aafdb publish`, or set AAFDB_LOCK_WAIT to more seconds."
            )
        time.sleep(0.05)


def _lock_holder(message: str) -> str | None:
    if "Unique file handle conflict" in message:
        return f"another connection in this process (PID {os.getpid()})"
    if not re.search("set lock on file|already open in|used by another process", message):
        return None
    found = re.search(r"(?:held|open) in\s+(.*?PID \d+\)?(?: by user [^\s.]+)?)", message, re.S)
    return found[1] if found else "another process"
