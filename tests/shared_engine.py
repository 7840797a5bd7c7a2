"""Lets the tests' sessions reuse a DuckDB, since starting one takes longer than most of them.

A session still opens, commits and closes its file. But a DuckDB cannot be confined twice, so tests
of what a session may read, and of how it fails, carry the mark `own_engines`.
"""

from contextlib import ExitStack, contextmanager, suppress

import duckdb

from aafdb.store import session
from aafdb.support import engine
from aafdb.support.environment import thread_count

_UDFS = ("integrate_fraction", "gamma_paf", "categorical_paf", "relative_risk")


class SharedEngines(ExitStack):
    def __init__(self):
        super().__init__()
        self._start, self._confine, self._idle = engine.started, engine.confine, []

    def switch(self, monkeypatch, *, on):
        monkeypatch.setattr(engine, "started", self._borrowed if on else self._start)
        for module in (engine, session):
            monkeypatch.setattr(module, "confine", (lambda *_: None) if on else self._confine)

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
