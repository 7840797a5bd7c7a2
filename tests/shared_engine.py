"""Spares the tests' sessions what takes longer than most of them: starting DuckDB, and making the
tables of a new file.

A session still opens, commits and closes its file. But a DuckDB cannot be confined twice, so tests
of what a session may read, and of how it fails, carry the mark `own_engines`.
"""

from contextlib import ExitStack, contextmanager, suppress

import duckdb
from support import empty_database

from aafdb.store import session
from aafdb.support import engine
from aafdb.support.environment import thread_count

_UDFS = ("integrate_fraction", "gamma_paf", "categorical_paf", "relative_risk")


class SharedEngines(ExitStack):
    def __init__(self):
        super().__init__()
        self._start, self._build = engine.started, session.build
        self._empty, self._idle = empty_database(), []
        self._stand_ins = [
            (module, name, getattr(module, name), quick)
            for module, name, quick in (
                (engine, "started", self._borrowed),
                (engine, "confine", lambda con, readable: None),
                (session, "confine", lambda con, readable: None),
                (session, "build", self._from_empty),
            )
        ]

    def switch(self, monkeypatch, *, on):
        for module, name, real, quick in self._stand_ins:
            monkeypatch.setattr(module, name, quick if on else real)

    def _from_empty(self, path, work, readable=(), source=None):
        if source:
            return self._build(path, work, readable=readable, source=source)
        path.write_bytes(self._empty)
        return session.write(path, work, readable=readable)

    @contextmanager
    def _borrowed(self):
        kept = self._idle.pop() if self._idle else self.enter_context(self._start())
        con = kept.cursor()
        # No test here cuts the power, so none need wait for the disk.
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
            for name in ("own", "db", "source"):
                kept.execute(f"DETACH DATABASE IF EXISTS {name}")
            self._idle.append(kept)
