"""Spares the tests' sessions the fixed costs, which take longer than their work.

They reuse a started DuckDB, which is therefore not confined. A new file starts as a copy of an
empty one. And the file last written stays open, until anything else might look at it.

Tests of opening, locking, failing and confinement carry the mark `real_sessions`, and get none of
this.
"""

import sys
from contextlib import ExitStack, contextmanager, suppress

import duckdb
from support import empty_database

from aafdb.store import session
from aafdb.support import engine
from aafdb.support.environment import thread_count

_UDFS = ("integrate_fraction", "gamma_paf", "categorical_paf", "relative_risk")
_LOOKS = {"open", "os.chmod", "os.link", "os.remove", "os.rename", "os.scandir", "subprocess.Popen"}
_REAL = {
    (engine, "started"): engine.started,
    (engine, "confine"): engine.confine,
    (session, "confine"): session.confine,
    (session, "build"): session.build,
    (session, "_attach"): session._attach,
    (session, "_check_is_ours"): session._check_is_ours,
    (duckdb, "connect"): duckdb.connect,
}


class QuickSessions(ExitStack):
    """Each name of `_REAL` has its stand-in here."""

    def __init__(self):
        super().__init__()
        self._empty, self._idle = empty_database(), []
        self._open_files = {}
        """By DuckDB or, while it is lent, by its connection."""
        sys.addaudithook(self._before)

    def switch(self, monkeypatch, *, on):
        self.close_files()
        for (module, name), real in _REAL.items():
            monkeypatch.setattr(module, name, getattr(self, name) if on else real)

    def close_files(self):
        for kept in self._idle:
            if self._open_files.pop(kept, None):
                kept.execute("DETACH db")

    def _before(self, event, arguments):
        """Python tells this of every use of a file or folder, and of every new process."""
        if event in _LOOKS:
            files = tuple(filter(None, self._open_files.values()))
            if event == "subprocess.Popen" or any(f.startswith(str(arguments[0])) for f in files):
                self.close_files()

    @contextmanager
    def started(self):
        kept = self._idle.pop() if self._idle else self.enter_context(_REAL[engine, "started"]())
        con = kept.cursor()
        self._open_files[con] = self._open_files.pop(kept, None)
        con.execute(
            f"SET threads = {thread_count()}; SET fsync_mode = 'none'; RESET disabled_optimizers; "
            "ATTACH ':memory:' AS own; USE own"
        )
        try:
            yield con
        finally:
            with suppress(duckdb.Error):
                con.rollback()
            for name in _UDFS:
                with suppress(duckdb.Error):
                    con.remove_function(name)
            con.close()
            self._open_files[kept] = stays = self._open_files.pop(con)
            for name in ("own", "source") if stays else ("own", "source", "db"):
                kept.execute(f"DETACH DATABASE IF EXISTS {name}")
            self._idle.append(kept)

    def confine(self, con, readable):
        pass

    def connect(self, *arguments, **options):
        self.close_files()
        return _REAL[duckdb, "connect"](*arguments, **options)

    def build(self, path, work, readable=(), source=None):
        if source:
            return _REAL[session, "build"](path, work, readable=readable, source=source)
        path.write_bytes(self._empty)
        return session.write(path, work, readable=readable)

    def _attach(self, con, path, options, alias):
        if (self._open_files.get(con), "db") == (str(path), alias):
            return
        self.close_files()
        if self._open_files.get(con):
            con.execute("DETACH db")
            self._open_files[con] = None
        _REAL[session, "_attach"](con, path, options, alias)
        if options == "READ_WRITE":
            self._open_files[con] = str(path)

    def _check_is_ours(self, con, path):
        pass
