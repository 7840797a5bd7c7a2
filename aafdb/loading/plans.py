"""A plan says where in one table each column of a dataset comes from."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError
from aafdb.loading.layouts import Layout
from aafdb.support.queries import quote_name, quote_text
from aafdb.tables.table import TextTable
from aafdb.vocabulary.words import clean, squash

# A row's id packs its plan, its line and, in a wide table, which of the line's rows it is, from 1.
PLAN_SHIFT, LINE_SHIFT = 48, 12
_LAYOUT = "the layout"
_PLACEHOLDER = re.compile(r"\{((?![\d,]+\})[^{}]+)\}")
_SAMPLED_CELLS = 20_000


@dataclass(frozen=True)
class Field:
    sql: str
    """The text of the cell, over the plan's view."""
    origin: str
    """Where that is, for people: a header, a flag or the file's name."""
    columns: tuple[int, ...] = ()
    """The table's columns that it reads."""
    codes: Mapping[str, str] = field(default_factory=dict)
    closed: bool = False
    """True if a value that is not among the codes is left blank."""
    strip: str | None = None
    """A pattern for the part of each label that says nothing."""
    twin: str | None = None
    """For a cause or its codes, the other of the two, whose cells it is read from."""
    scale: float = 1
    typed: bool = False
    country: bool = False
    local: str | None = None
    """A pattern for the names that are known not to be countries'."""
    note: str | None = None
    """What to tell the user, with {} for the values read."""

    @property
    def position(self) -> int | None:
        """The column of the table, if the field is just that."""
        found = re.fullmatch(r"\(?c(\d+)\)?", self.sql)
        return int(found[1]) if found else None


@dataclass
class Across:
    """A wide table. Each line gives one row for each place in these lists, named as in SQL."""

    cells: dict[str, list[int | None]]
    """The column that holds each row's figure."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """The sex, age or other key that the headers give each row."""
    variants: dict[str, list[str | None]] = field(default_factory=dict)
    """Where `_header` depends on the line's `_variant`: its labels, with None for no row."""

    @property
    def size(self) -> int:
        return len(next(iter(self.cells.values())))

    def lists(self) -> dict[str, str]:
        def texts(labels: Iterable[str | None]) -> str:
            return f"[{', '.join('NULL' if x is None else quote_text(x) for x in labels)}]"

        lists = {name: texts(labels) for name, labels in self.labels.items()}
        for name, columns in self.cells.items():
            lists[name] = f"[{', '.join('NULL' if i is None else f'c{i}' for i in columns)}]"
        if self.variants:
            cases = (f"WHEN {quote_text(v)} THEN {texts(x)}" for v, x in self.variants.items())
            lists["_header"] = f"CASE _variant {' '.join(cases)} END"
        return lists


@dataclass
class Plan:
    number: int
    table: TextTable
    con: DuckDBPyConnection
    layout: Layout | None = None
    fields: dict[str, Field] = field(default_factory=dict)
    across: Across | None = None
    derived: dict[str, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    conditions: list[str] = field(default_factory=list)
    """What a line, or a row of a wide table, must meet to be loaded."""
    kept: str | None = None
    """A table of the lines that --where kept, where they have been set apart."""
    subtotals: dict[int, float] = field(default_factory=dict)
    """By line, the sums that the rows of totals state."""
    known: dict[str, list[str]] = field(default_factory=dict)
    """The answers of `distinct`, to be forgotten whenever the table's cells change."""
    rate_base: float | None = None
    """The number of people that the table says its rates are for."""

    @property
    def general(self) -> bool:
        """True if the rules for any table apply, and not a layout's alone."""
        return self.layout is None or self.layout.open

    @property
    def free(self) -> list[int]:
        """The file's own columns that nothing reads yet."""
        taken = self.used | self.table.beside
        return [index for index in range(len(self.table.headers)) if index not in taken]

    @property
    def lines(self) -> str:
        """A subquery of the lines kept so far."""
        row = f"{self.number << PLAN_SHIFT} + line * {1 << LINE_SHIFT}"
        query = f"SELECT *, {row} AS _row FROM {self.table.view}"
        for name, sql in self.derived.items():
            query = f"SELECT *, {sql} AS {name} FROM ({query})"
        query = f"FROM {self.kept}" if self.kept else query
        conditions = [sql for sql in self.conditions if not self.is_across(sql)]
        return f"(FROM ({query}) WHERE {' AND '.join(conditions) or 'true'})"

    def is_across(self, sql: str) -> bool:
        """True if the SQL can differ between the rows of one line."""
        return bool(self.across and re.search(r"\b_(cell|header)", sql))

    def over(self, sql: str) -> str:
        """A subquery of the rows kept so far, with what `sql` needs.

        A wide table is unpivoted only if it must be, since that makes many times the rows.
        """
        conditions = [condition for condition in self.conditions if self.is_across(condition)]
        if not self.across or not (conditions or self.is_across(sql)):
            return self.lines
        if self.across.variants:
            conditions.append("_header IS NOT NULL")
        needed = set(re.findall(r"\b_\w+", " ".join([sql, *conditions])))
        lists = {"_cell_number": str(list(range(1, self.across.size + 1))), **self.across.lists()}
        parts = [f"unnest({lists[name]}) AS {name}" for name in lists if name in needed]
        return (
            f"(FROM (SELECT * REPLACE (_row + unnest({lists['_cell_number']}) AS _row), "
            f"{', '.join(parts)} FROM {self.lines}) WHERE {' AND '.join(conditions) or 'true'})"
        )

    def distinct(self, sql: str) -> list[str]:
        """The values of an expression in the rows kept, with '' for a blank."""
        across, name = self.across, sql.strip("()")
        if across and not any(map(self.is_across, self.conditions)):
            if name in across.labels:
                return sorted(set(across.labels[name]))
            if name == "_header":
                labels = (across.variants[variant] for variant in self.distinct("_variant"))
                return sorted({label for each in labels for label in each if label})
        query = (
            f"SELECT coalesce(#1::VARCHAR, '') FROM (SELECT DISTINCT {sql} FROM {self.over(sql)})"
        )
        if query not in self.known:
            self.known[query] = sorted({value for (value,) in self.con.execute(query).fetchall()})
        return self.known[query]

    @cached_property
    def sample(self) -> list[list[str]]:
        """For each column, its cells in the first rows, from which to tell what it holds."""
        width = len(self.table.headers)
        cells = ", ".join(f"coalesce(c{index}, '')" for index in range(width))
        rows = self.con.execute(
            f"SELECT {cells} FROM {self.table.view} LIMIT {max(20, _SAMPLED_CELLS // width)}"
        ).fetchall()
        return [[row[index] for row in rows] for index in range(width)]

    def values(self, index: int) -> set[str]:
        return {clean(cell) for cell in set(self.sample[index])} - {""}

    def cell(self, index: int) -> Field:
        self.used.add(index)
        header = self.table.headers[index]
        origin = f"column '{header}'" if header else f"column {index + 1}"
        return Field(f"c{index}", origin, (index,), typed=index in self.table.typed)

    def give(self, name: str, value: str, origin: str) -> None:
        """Give a column one value, found outside the rows."""
        note = f"the {name} is {{}}, from {origin}."
        self.fields[name] = Field(quote_text(value), origin, note=note)

    def find(self, name: str) -> list[int]:
        """The columns with that header, in any case and punctuation unless one is exact."""
        headers = list(enumerate(self.table.headers))
        exact = [index for index, header in headers if header == name]
        found = exact or [i for i, header in headers if squash(header) == squash(name) != ""]
        return [index for index in found if index not in self.table.beside] or found

    def filter_name(self, name: str) -> str:
        """How a filter names the cells of a column."""
        position = self.fields[name].position
        header = "" if position is None else self.table.headers[position]
        return in_filter(header or name)

    def fill(self, template: str) -> Field | None:
        """A layout's SQL for this table and what it reads, or None if a header is absent."""
        special = {
            "@file": (quote_text(self.table.label), "the file's name"),
            "@remarks": (quote_text(self.table.remarks), "the file's notes"),
            "@header": ("_header", "the headers"),
            "@cell": ("_cell", "the cells"),
        }
        cells: dict[str, tuple[str, str]] = {}
        used: list[int] = []
        for names in _PLACEHOLDER.findall(template):
            found = [index for name in names.split("|") for index in self.find(name)]
            if names in special:
                cells[names] = special[names]
            elif found:
                cells[names] = f"c{found[0]}", f"column '{self.table.headers[found[0]]}'"
                used.append(found[0])
            else:
                return None
        self.used.update(used)
        sql = _PLACEHOLDER.sub(lambda match: cells[match[1]][0], template)
        origin = " and ".join(origin for _, origin in cells.values()) or _LAYOUT
        return Field(f"({sql})", origin, tuple(dict.fromkeys(used)))


def in_filter(header: str) -> str:
    """A header as a filter names it: bare, unless SQL would take it for something else."""
    from aafdb.support.filters import compile_filter

    with suppress(AafdbError):
        if header.isidentifier() and compile_filter(f"{header} IN ('')", [header]).columns:
            return header
    return quote_name(header)


def line_of(row: int) -> int:
    return row % (1 << PLAN_SHIFT) >> LINE_SHIFT


def locate(plans: list[Plan], row: int, column: str | None = None) -> str:
    """The file, line and column of a row's id."""
    if row >> PLAN_SHIFT >= len(plans):
        return "a row already in the dataset"
    plan, position = plans[row >> PLAN_SHIFT], row % (1 << LINE_SHIFT)
    place = f"{plan.table.label}, {plan.table.row_word} {line_of(row)}"
    source = plan.fields.get(column or "")
    if plan.across and position and (source is None or plan.is_across(source.sql)):
        cells = plan.across.cells
        lists = [cells[source.sql]] if source and source.sql in cells else []
        found = (columns[position - 1] for columns in [*lists, *cells.values()])
        index = next(index for index in found if index is not None)
        return f"{place}, column '{plan.table.headers[index]}'"
    return f"{place}, {source.origin}" if source and source.origin != _LAYOUT else place
