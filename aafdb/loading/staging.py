"""Builds `staged`: the rows of every plan, typed, each with the `_row` it came from."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from duckdb import DuckDBPyConnection

from aafdb.errors import Problem, Problems, Remedy, listing
from aafdb.kinds import Column
from aafdb.loading.amounts import Amounts
from aafdb.loading.labels import Labels, outputs
from aafdb.loading.options import Options
from aafdb.loading.plans import PLAN_SHIFT, Plan, locate
from aafdb.notes import Notes
from aafdb.support.queries import quote_name, quote_text, scalar
from aafdb.vocabulary.words import is_all_causes, spelling_key

_MOST_ENUM_VALUES = 20_000
_MOST_VALUES_IN_A_REMEDY = 30
_SQL_TYPES = {"int32": "INTEGER", "bool": "BOOLEAN", "string": "VARCHAR"}


@dataclass
class Stage:
    """The state of a load, shared by the steps that check and tidy `staged`."""

    con: DuckDBPyConnection
    plans: list[Plan]
    options: Options
    notes: Notes
    columns: list[str] = field(default_factory=list)
    labels: dict[str, set[object]] = field(default_factory=dict)
    """The values that each staged column of labels had at first; they spare scans."""
    stored: dict[str, set[object]] = field(default_factory=dict)
    """Those of them that are in the dataset that is being added to."""
    ages: set[tuple[int, int | None]] = field(default_factory=set)
    aggregates: set[str] = field(default_factory=set)
    estimated: bool = False
    """True once `filled` lists the blank cells that were given a share of their totals."""
    hidden: float = 0
    """What totals show the suppressed cells to hold."""
    again: dict[str, object] = field(default_factory=dict)
    """Arguments that keep the choices made so far, for a remedy that would change them."""

    @property
    def key(self) -> list[str]:
        return [name for name in self.options.kind.key if name in self.columns]

    @property
    def additive(self) -> str | None:
        """The column that adds up over sexes, ages and places, while it is not one of rates."""
        return None if self.options.of_rates else self.options.kind.amount

    @property
    def unit(self) -> float:
        """What one in the file is worth once stored, such as 1,000 people."""
        amount = self.options.kind.amount
        return max(plan.fields[amount].scale for plan in self.plans) if amount else 1

    @property
    def is_new(self) -> str:
        """SQL that is false for the rows of a dataset that is being added to."""
        return f"_row < {len(self.plans) << PLAN_SHIFT}"

    @cached_property
    def counted_once(self) -> str:
        """SQL that is false for a total of all causes that stands beside single causes."""
        causes = {str(cause) for cause in self.labels.get("cause", ())}
        totals = {c for c in causes if re.search("(?i)all|total", c) and is_all_causes(c)}
        among = ", ".join(map(quote_text, sorted(totals)))
        return f"(cause NOT IN ({among}))" if totals and totals < causes else "true"

    def plan_of(self, row: int) -> Plan:
        return self.plans[row >> PLAN_SHIFT]

    def locate(self, row: int, column: str | None = None) -> str:
        return locate(self.plans, row, column)


def stage_rows(plans: list[Plan], options: Options, notes: Notes, earlier: str | None) -> Stage:
    """`earlier` is a table of the stored rows that these are added to, if there are any."""
    stage = Stage(plans[0].con, plans, options, notes)
    con, problems = stage.con, Problems()
    readings = [
        (_read_labels(stage, plan), Amounts(con, plan, options, notes).read()) for plan in plans
    ]
    for plan, (labels, amounts) in zip(plans, readings, strict=True):
        for name, column in labels.items():
            if not column.source.twin or not labels[column.source.twin].problems:
                problems.extend(_located(stage, plan, name, column.cell, column.problems))
        for name, cells in amounts.problems.items():
            problems.extend(_located(stage, plan, name, amounts.cell(name), cells))
    more = _read_earlier(stage, earlier) if earlier else []
    problems.extend(_spelled_two_ways(stage))
    problems.raise_any()
    for name, recode in options.recode.items():
        used = [labels[name].recoded for labels, _ in readings if name in labels]
        idle = [old for old in recode if used and not any(old in cells for cells in used)]
        if idle:
            notes.warn(f"--recode {name} matched no cell for {listing(map(repr, idle), 5)}.")
        if done := [
            f"'{old}' was read as '{new}'" for old, new in recode.items() if old not in idle
        ]:
            notes.add(f"{name} {listing(done, 8)}.")

    types = _column_types(
        stage, [*(n for _, amounts in readings for n in amounts.expressions), *more]
    )
    stage.columns = list(types)
    definitions = ", ".join(f"{quote_name(name)} {type_}" for name, type_ in types.items())
    con.execute(f"CREATE OR REPLACE TEMP TABLE staged (_row BIGINT, {definitions})")
    for plan, (labels, amounts) in zip(plans, readings, strict=True):
        con.execute(f"INSERT INTO staged BY NAME {_select(stage, plan, labels, amounts, types)}")
    return stage


def _read_labels(stage: Stage, plan: Plan) -> dict[str, Labels]:
    found = {}
    for name, source in plan.fields.items():
        # A layout's own columns start with an underscore, and are text unless named _number.
        extra = Column(name, "number" if name.startswith("_number") else "text")
        column = stage.options.kind.columns.get(name, extra)
        if column.type != "number":
            found[name] = labels = Labels(plan, column, stage.options, stage.notes).read()
            stage.aggregates |= labels.aggregates
            for position, output in enumerate(outputs(column)):
                values = {value[position] for value in labels.values.values()}
                stage.labels.setdefault(output, set()).update(values)
            if name == "age":
                stage.ages.update((first, last) for first, last in labels.values.values())
            if source.note:
                read = ", ".join(sorted(cell for cell in labels.values if cell)[:3])
                stage.notes.add(f"{plan.table.label}: {source.note.replace('{}', read)}")
        elif source.note:
            stage.notes.add(f"{plan.table.label}: {source.note}")
    return found


def _read_earlier(stage: Stage, table: str) -> list[str]:
    """Take in the labels of the stored rows. Returns the columns of numbers that they fill."""
    numbers = []
    for column in stage.options.kind.columns.values():
        for name in set(outputs(column)) & set(stage.con.table(table).columns):
            if column.type == "number":
                if scalar(stage.con, f"SELECT count({quote_name(name)}) FROM {table}"):
                    numbers.append(name)
            elif column.type != "verbatim":
                rows = stage.con.execute(
                    f"SELECT DISTINCT {quote_name(name)} FROM {table}"
                ).fetchall()
                stage.stored[name] = {value for (value,) in rows}
                stage.labels.setdefault(name, set()).update(stage.stored[name])
    if "age" in stage.options.kind.columns:
        stage.ages.update(
            stage.con.execute(f"SELECT DISTINCT age_from, age_to FROM {table}").fetchall()
        )
    return numbers


def _located(
    stage: Stage, plan: Plan, name: str, cell: str, problems: dict[str, Problem]
) -> Iterator[Problem]:
    """One problem for all of a column's unreadable values, at the first of their lines."""
    if not problems:
        return
    found = stage.con.execute(
        f"SELECT {cell}, min(_row), count(*) FROM {plan.over(cell)} "
        f"WHERE {cell} IN (SELECT unnest(?)) GROUP BY 1 ORDER BY 2",
        [list(problems)],
    ).fetchall()
    texts, (first, row, _) = [text for text, _, _ in found], found[0]
    rows = sum(count for _, _, count in found)
    others = f" (and {rows - 1:,} more rows)" if rows > 1 else ""
    message = f"{stage.locate(row, name)}{others}: {problems[first]}"
    if len(texts) > 1:
        message += f" Likewise {listing((repr(text[:40]) for text in texts[1:]), 8)}."
    remedies = _joined([problems[text] for text in texts[:_MOST_VALUES_IN_A_REMEDY]])
    source = plan.fields[name]
    is_key = name in (*stage.options.kind.key, "age")
    few = source.position is not None and len(texts) <= _MOST_VALUES_IN_A_REMEDY
    if is_key and few and set(plan.distinct(source.sql)) - set(texts):
        among = ", ".join(quote_text(text.strip()) for text in texts)
        header = plan.filter_name(name)
        condition = f"{header} IS NOT NULL" if texts == [""] else f"{header} NOT IN ({among})"
        remedies.append(Remedy("Leave those rows out", {"where": condition}))
    yield Problem(message, *remedies, headline=problems[first].headline)


def _joined(problems: list[Problem]) -> list[Remedy]:
    """The first problem's remedies, each with the recodings of the others that share its label."""
    joined = []
    for remedy in problems[0].remedies:
        recode: dict[str, dict[str, str]] = {}
        for other in (
            r for problem in problems for r in problem.remedies if r.label == remedy.label
        ):
            given = other.arguments.get("recode")
            for name, pairs in given.items() if isinstance(given, Mapping) else ():
                recode.setdefault(name, {}).update(pairs)
        joined.append(
            Remedy(remedy.label, {**remedy.arguments, **({"recode": recode} if recode else {})})
        )
    return joined


def _spelled_two_ways(stage: Stage) -> Iterator[Problem]:
    for name in ("location", "cause", "category", "scheme", "region"):
        first: dict[str, str] = {}
        labels = sorted(str(value) for value in stage.labels.get(name, ()) if value)
        # Stored rows cannot be recoded, so their spelling comes first.
        labels.sort(key=lambda label: label not in stage.stored.get(name, ()))
        others = {label: first.setdefault(spelling_key(label), label) for label in labels}
        if twice := {label: other for label, other in others.items() if other != label}:
            label, other = next(iter(twice.items()))
            more = f", and so are {len(twice) - 1:,} more" if len(twice) > 1 else ""
            yield Problem(
                f"the {name} is spelled both '{other}' and '{label}'{more}, which would count as "
                "two.",
                Remedy("They are one", {"recode": {name: twice}}),
            )


def _column_types(stage: Stage, numbers: list[str]) -> dict[str, str]:
    kind = stage.options.kind
    types: dict[str, str] = {}
    for column in kind.columns.values():
        if column.type != "number":
            types |= {name: _SQL_TYPES[str(type_)] for name, type_ in outputs(column).items()}
        # Tables of counts are long, so they carry no empty columns of numbers.
        elif not kind.amount:
            types[column.name] = "DOUBLE"
    types |= dict.fromkeys(numbers, "DOUBLE")
    types |= {name: "VARCHAR" for name in stage.labels if name not in types}
    if kind.amount:
        if "count_low" in types or "count_high" in types:
            types |= {"count_low": "DOUBLE", "count_high": "DOUBLE"}
        # Enums take a byte or two a row where text takes sixteen, which keeps this in memory.
        for name in (name for name, type_ in types.items() if type_ == "VARCHAR"):
            values = stage.labels.get(name, set())
            texts = sorted(str(value) for value in values if value is not None) or [""]
            if len(texts) <= _MOST_ENUM_VALUES:
                types[name] = f"ENUM({', '.join(map(quote_text, texts))})"
    return {name: type_ for name, type_ in types.items() if name not in ("_years", "_clinical")}


def _select(
    stage: Stage, plan: Plan, labels: dict[str, Labels], amounts: Amounts, types: dict[str, str]
) -> str:
    """Labels that hold for a whole line are looked up before a wide table is unpivoted."""
    expressions, joins = dict(amounts.expressions), list(amounts.joins)
    early, early_joins = [], []
    for name, column in labels.items():
        if not any(value is not None for values in column.values.values() for value in values[:1]):
            continue
        lookup = column.lookup()
        if types.get(name, "").startswith("ENUM"):
            stage.con.execute(f"ALTER TABLE {lookup} ALTER {quote_name(name)} TYPE {types[name]}")
        join = f"JOIN {lookup} ON {lookup}.cell = {column.cell}"
        found = {output: f"{lookup}.{quote_name(output)}" for output in outputs(column.column)}
        if plan.across and not plan.is_across(column.cell):
            early_joins.append(f"LEFT {join}")
            early += [f"{sql} AS _read_{output}" for output, sql in found.items()]
            found = {output: f"_read_{output}" for output in found}
        else:
            joins.append(join)
        expressions |= found
    years, clinical = expressions.pop("_years", None), expressions.pop("_clinical", None)
    if stage.options.kind.amount and stage.labels["_years"] != {1}:
        for name in amounts.expressions:
            expressions[name] = f"{expressions[name]} / {years}"
    if "remainder" in types and clinical and True in stage.labels["_clinical"]:
        expressions.setdefault("remainder", f"nullif({clinical}, false)")
    columns = ", ".join(f"{sql} AS {quote_name(name)}" for name, sql in expressions.items())
    rows = plan.over(" ".join([columns, *joins]))
    if early:
        lines = f"(SELECT l.*, {', '.join(early)} FROM {plan.lines} AS l {' '.join(early_joins)})"
        rows = rows.replace(plan.lines, lines)
    return f"SELECT _row, {columns} FROM {rows} {' '.join(joins)}"
