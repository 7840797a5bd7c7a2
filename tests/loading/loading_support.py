"""Helpers for the tests of `load`. Every small table in them is invented."""

import textwrap

import pytest

from aafdb import AafdbError
from aafdb.store.session import reading
from aafdb.support.queries import records
from aafdb.support.shell import flags

COUNTS = "location,year,sex,age,cause,measure,count\n"
DRINKING = "location,year,sex,age,p_current,p_former,mean_grams_per_day\n"


class Bench:
    """A database in a temporary folder, with short ways to fill it and look into it."""

    def __init__(self, db):
        self.db = db
        self.folder = db.path.parent

    def file(self, content, name="data.csv"):
        path = self.folder / name
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path.write_bytes(content)
        return path

    def load(self, kind, source, **options):
        if isinstance(source, str | bytes):
            source = self.file(source)
        self.db.load(kind, source, name="test", replace=not options.get("append"), **options)
        self.kind = kind
        return self

    def refusal(self, kind, source, dry_run=True, **options):
        """The error's text and its remedies as flags. A dry run makes the same checks, sooner."""
        with pytest.raises(AafdbError) as caught:
            self.load(kind, source, dry_run=dry_run, **options)
        self.refused = kind, source, options
        self.remedies = [way for problem in caught.value.problems for way in problem.remedies]
        return "\n".join(
            [str(caught.value), *(" ".join(flags("load", w.arguments)) for w in self.remedies)]
        )

    def follow(self, label=""):
        """Load again with the last refusal's first remedy whose label holds these words."""
        kind, source, options = self.refused
        options = dict(options)
        remedy = next(way for way in self.remedies if label.lower() in way.label.lower())
        for name, value in remedy.arguments.items():
            given = options.get(name)
            if given and name in ("map", "set", "scale", "recode"):
                value = given | value
            options[name] = [given, value] if given and name == "where" else value
        return self.load(options.pop("kind", kind), source, **options)

    def query(self, sql):
        with reading(self.db.path) as con:
            return con.execute(sql).fetchall()

    def rows(self, columns="*", where="true", group=False):
        grouped = "GROUP BY ALL" * group
        return self.query(f"SELECT {columns} FROM {self.kind} WHERE {where} {grouped} ORDER BY ALL")

    def value(self, expression, where="true"):
        ((value,),) = self.rows(expression, where)
        return value

    @property
    def notes(self):
        found = self.query(f"SELECT level, message FROM _dataset_notes WHERE kind = '{self.kind}'")
        return "\n".join(f"{level}: {message}" for level, message in found)


class QuickBench(Bench):
    """A bench whose loads share one open database, since opening one takes as long as a load."""

    def __init__(self, db, con):
        super().__init__(db)
        self.con = con

    def write(self, path, work, create):
        self.con.begin()
        try:
            done = work(self.con)
        except BaseException:
            self.con.rollback()
            raise
        self.con.commit()
        for name, sort in self.query(
            "SELECT table_name, table_type FROM information_schema.tables "
            "WHERE table_catalog = 'temp'"
        ):
            self.con.execute(f"DROP {'VIEW' if sort == 'VIEW' else 'TABLE'} temp.{name}")
        return done

    def refusal(self, kind, source, **options):
        return super().refusal(kind, source, dry_run=False, **options)

    def query(self, sql):
        return self.con.execute(sql).fetchall()

    def note(self, words):
        """The stored note whose message holds these words."""
        query = "FROM _dataset_notes WHERE kind = ? AND contains(message, ?)"
        (found,) = records(self.con, query, [self.kind, words])
        return found
