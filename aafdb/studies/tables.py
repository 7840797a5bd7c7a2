"""Makes checked strata from four counts, a file of counts, or a file with one row a person."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from aafdb.errors import AafdbError, Problem, Problems, Remedy, listing
from aafdb.notes import Notes
from aafdb.studies.designs import (
    CASE_CONTROL,
    COHORT,
    DESIGNS,
    PERSON_TIME,
    Design,
    Stratum,
    collapse,
    has_both_groups,
)
from aafdb.tables.columns import YES_OR_NO, Column, Table, code_key
from aafdb.vocabulary.words import DITTO, fold

LARGEST_CELL = 1e12
_MORE_WORDS = {
    "exposure": {"exposed": 1, "unexposed": 0},
    "outcome": {"case": 1, "control": 0, "noncase": 0, "non-case": 0},
}
_TOTAL_NAMES = {"total", "totals", "grand_total", "all", "overall", "sum"}
_COUNT_NAMES = {"n", "count", "counts", "freq", "people", "persons"}
_MAYBE_COUNT_NAMES = {"frequency", "number", "total", "weight"}


def from_counts(given: Mapping[str, float], asked: Design | None) -> tuple[list[Stratum], Design]:
    timed = any(name.endswith("_time") for name in given)
    design = asked or (PERSON_TIME if timed else COHORT)
    names = COHORT.columns if design.counted else design.columns
    problems = Problems()
    if absent := [_flag(name) for name in names if name not in given]:
        problems.append(f"a {design.name} table also needs {listing(absent)}. Or give a file.")
    if extra := [_flag(name) for name in given if name not in names]:
        problems.append(f"{listing(extra)} has no place in a {design.name} table. Leave it out.")
    for name, value in given.items():
        with problems.gathering(_flag(name)):
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            text = str(value).removesuffix(".0")
            _checked(value if is_number else None, text, whole=not name.endswith("_time"))
    problems.raise_any()
    return [Stratum("crude", *(float(given[name]) for name in names))], design


def from_count_rows(
    table: Table, by: Sequence[str], asked: Design | None, notes: Notes
) -> tuple[list[Stratum], Design]:
    design, headers = _count_headers(table, asked)
    by = by or (["stratum"] if table.has("stratum") else [])
    columns = _columns(table, [*headers, *by])
    problems = Problems()
    cells = [
        column.decode(partial(_amount, column, not header.endswith("_time")), problems)
        for header, column in zip(headers, columns, strict=False)
    ]
    if not by and table.text.rows > 1:
        problems.append(
            Problem(
                f"{table.text.label} has {table.text.rows:,} rows but no stratum column. Add one, "
                "or name it.",
                *(
                    Remedy(f"Take '{header}' as the strata", {"stratum": [header]})
                    for header in _unused(table, columns)[:3]
                ),
            )
        )
    for column in columns[4:]:
        if table.text.rows > 1 and (empty := np.flatnonzero(column.index == 0)).size:
            problems.append(f"{column.where(empty[0])}: the cell is empty. Name the stratum.")
    problems.raise_any()
    names = _stratum_names(columns[4:], table.text.rows)
    strata = [Stratum(name, *map(float, row)) for name, *row in zip(names, *cells, strict=True)]
    _check_rows(strata, table.text.label, notes)
    if unused := _unused(table, columns):
        notes.add(f"{table.text.label}: columns not used: {listing(unused)}.")
    return strata, design


def from_people(
    table: Table, named: Mapping[str, str], by: Sequence[str], asked: Design | None, notes: Notes
) -> tuple[list[Stratum], Design]:
    """`named` gives the columns for exposure, outcome and perhaps time."""
    design = asked or (PERSON_TIME if "time" in named else COHORT)
    if ("time" in named) == design.counted:
        raise AafdbError("--time and --design person-time go together. Give both or neither.")
    roles = ("exposure", "outcome")
    split = [(named[r], "", "") if table.has(named[r]) else named[r].partition("=") for r in roles]
    timing = [named["time"]] if "time" in named else []
    columns = _columns(table, [split[0][0], split[1][0], *by, *timing])
    outcomes = {code_key(columns[1].label(text) or text) for text in columns[1].texts}
    if asked is None and not timing and outcomes & {"control", "controls"}:
        design = CASE_CONTROL
        notes.add(
            f"{columns[1].header} marks some people as controls, so the design is case-control. "
            "--design names another."
        )
    problems = Problems()
    exposed, case = (
        _yes_or_no(column, role, value, problems)
        for column, role, (_, _, value) in zip(columns, roles, split, strict=False)
    )
    base = 1 - case
    if timing:
        base = columns[-1].decode(partial(_time, columns[-1]), problems)
    problems.raise_any()

    strata_columns = columns[2 : 2 + len(by)]
    _check_rows_are_people(table, columns, columns[: 2 + len(by)], notes)
    known = ~np.isnan(exposed + case + base)
    for column in strata_columns:
        known &= ~np.array([column.is_unanswered(text) for text in column.texts])[column.index]
    if not known.any():
        raise AafdbError(f"{table.text.label}: every row has a blank in a column that is needed.")
    if not known.all():
        notes.warn(
            f"{table.text.label}: left out {(~known).sum():,} of {len(known):,} people with a "
            f"blank in {listing(column.header for column in columns)}, on {table.text.row_word} "
            f"{listing(columns[0].lines[~known], 8)}."
        )
    names = np.array(_stratum_names(strata_columns, len(known)))[known]
    names, stratum = np.unique(names, return_inverse=True)
    cells = [
        np.bincount(stratum, (group * amount)[known])
        for group in (exposed, 1 - exposed)
        for amount in (case, base)
    ]
    rows = zip(names.tolist(), *cells, strict=True)
    return [Stratum(name, *map(float, row)) for name, *row in rows], design


def _check_rows_are_people(
    table: Table, used: list[Column], keys: list[Column], notes: Notes
) -> None:
    """A cross-tabulation saved with one row a cell looks like a file of a few people."""
    positions = {column.position for column in used}
    for position, header in enumerate(table.text.headers):
        if position in positions or fold(header) not in _COUNT_NAMES | _MAYBE_COUNT_NAMES:
            continue
        advice = f"give a table of counts, with the columns {listing(COHORT.columns)}"
        if len(set(zip(*(column.index for column in keys), strict=True))) == table.text.rows:
            raise AafdbError(
                f"{table.text.label} has one row for each combination and a column '{header}', so "
                f"its rows look like cells and not people. Remove the column, or {advice}."
            )
        if fold(header) in _COUNT_NAMES:
            notes.warn(
                f"{table.text.label}: each row was counted as one person, and the column "
                f"'{header}' was not used. If it counts people, {advice}."
            )


def check_groups(strata: list[Stratum], design: Design) -> None:
    """Refuse a study that has nothing to compare."""
    problems = Problems()
    a, b, c, d = collapse(strata).cells
    for group, cases, base in (("exposed", a, b), ("unexposed", c, d)):
        if cases + base == 0:
            problems.append(
                f"the {group} group is empty. A comparison needs people in both groups."
            )
    if a + c == 0:
        problems.append("there are no cases in either group, so there is nothing to compare.")
    if design is CASE_CONTROL and b + d == 0:
        problems.append("there are no controls. A case-control study needs some.")
    for s in strata:
        if not design.counted and any(s.cells[i] > 0 and s.cells[i + 1] == 0 for i in (0, 2)):
            where = f"stratum '{s.name}'" if len(strata) > 1 else "the table"
            problems.append(f"{where} has cases in a group with no person-time. Check its times.")
        if len(strata) > 1 and s.name.lower() in ("crude", "adjusted"):
            problems.append(f"a stratum is named '{s.name}', as rows of results are. Rename it.")
    if not problems and not any(has_both_groups(s, design) for s in strata):
        problems.append("no stratum has both exposed and unexposed people. Use wider strata.")
    problems.raise_any()


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _checked(value: float | None, text: str, *, whole: bool) -> float:
    wanted = "a whole number of people" if whole else "the person-time as a number"
    if value is None or value != value:
        found = f"'{text[:60]}' is not a number" if text else "the cell is empty"
        raise AafdbError(f"{found}. Give {wanted}, 0 if there is none.")
    if value < 0:
        raise AafdbError(f"{text} is negative. Give {wanted}, 0 or more.")
    if value > LARGEST_CELL or 0 < value < 1 / LARGEST_CELL:
        raise AafdbError(f"{text[:60]} is beyond the range of a real study. Check it.")
    if whole and value != math.floor(value):
        raise AafdbError(f"{text} is fractional. Give {wanted}: weighted counts get false limits.")
    return float(value)


def _amount(column: Column, whole: bool, text: str) -> float:
    return _checked(column.number(text, whole=whole), text, whole=whole)


def _time(column: Column, text: str) -> float:
    return (
        math.nan if column.is_unanswered(text) else _checked(column.number(text), text, whole=False)
    )


def _columns(table: Table, headers: Sequence[str]) -> list[Column]:
    columns, problems = [], Problems()
    for header in headers:
        with problems.gathering():
            columns.append(table.column(header))
    for header, uses in Counter(column.header for column in columns).items():
        if uses > 1:
            problems.append(f"the column '{header}' is named for two purposes. Give it one.")
    problems.raise_any()
    return columns


def _count_headers(table: Table, asked: Design | None) -> tuple[Design, Sequence[str]]:
    if not any(table.has(header) for header in COHORT.columns):
        raise AafdbError(
            f"{table.text.label} has the columns {listing(table.text.headers)}. A table of counts "
            f"needs {listing(COHORT.columns)}; for one row a person, name the columns with "
            "--exposure and --outcome."
        )
    fitting = [d for d in DESIGNS.values() if table.has(d.columns[1]) or table.has(d.columns[3])]
    if asked is None and len(fitting) > 1:
        raise AafdbError(
            Problem(
                f"{table.text.label} has columns for several designs. Choose one.",
                *(Remedy(f"Read it as {d.name}", {"design": d.name}) for d in fitting),
            )
        )
    design = asked or (fitting or [COHORT])[0]
    if design is CASE_CONTROL and CASE_CONTROL not in fitting:
        return design, COHORT.columns
    if fitting and design not in fitting:
        raise AafdbError(
            f"{table.text.label} has the columns of a {fitting[0].name} study, but --design is "
            f"{design.name}, which needs {listing(design.columns)}. Change one or the other."
        )
    return design, design.columns


def _stratum_names(columns: list[Column], rows: int) -> list[str]:
    if not columns:
        return ["crude"] * rows
    problems = Problems()
    for column in columns:
        spellings: dict[str, str] = {}
        for text in column.texts:
            if re.fullmatch(DITTO, text):
                where = column.where(column.cells().index(text))
                problems.append(f"{where}: {text} is a ditto mark. Name the stratum on each row.")
            elif (first := spellings.setdefault(code_key(text), text)) != text:
                problems.append(
                    f"{column.table.label}, {column.header}: '{first}' and '{text}' look like one "
                    "stratum spelt two ways. Spell it one way."
                )
    problems.raise_any()
    cells = ([column.label(text) or text for text in column.cells()] for column in columns)
    return [" / ".join(parts) for parts in zip(*cells, strict=True)]


def _check_rows(strata: list[Stratum], label: str, notes: Notes) -> None:
    problems = Problems(
        f"{label}: the stratum '{name}' has {rows} rows. Add them up, or name them apart."
        for name, rows in Counter(stratum.name for stratum in strata).items()
        if rows > 1
    )
    total = collapse(strata).cells
    for stratum in strata if len(strata) > 1 else []:
        if _TOTAL_NAMES & {fold(part) for part in stratum.name.split(" / ")}:
            problems.append(
                f"{label}: '{stratum.name}' looks like a total, which would count people twice. "
                "Remove the row, or rename it if it is a stratum."
            )
        elif len(strata) > 2 and np.allclose(np.multiply(stratum.cells, 2), total):
            notes.warn(
                f"{label}: '{stratum.name}' equals the sum of the other rows. If it is their "
                "total, remove it: people are being counted twice."
            )
    problems.raise_any()


def _unused(table: Table, used: list[Column]) -> list[str]:
    positions = {column.position for column in used}
    return [header for i, header in enumerate(table.text.headers) if header and i not in positions]


def _yes_or_no(column: Column, role: str, yes: str, problems: Problems) -> NDArray[np.float64]:
    """1 for the value `yes` and 0 for the one other value; without `yes`, the usual words."""
    words = YES_OR_NO | _MORE_WORDS[role]
    if yes:
        found = {code_key(text): text for text in column.texts if not column.is_unanswered(text)}
        labels = {code_key(column.label(text)): key for key, text in found.items()}
        chosen = code_key(yes) if code_key(yes) in found else labels.get(code_key(yes))
        if len(found) != 2 or chosen is None:
            values = listing(f"{text} {column.label(text)}".strip() for text in found.values())
            problems.append(
                f"{column.table.label}, {column.header}: found the values {values}. It needs just "
                f"two, one of them '{yes}'. Blank out any that mean unknown."
            )
        words = {key: int(key == chosen) for key in found}

    def meaning(text: str) -> float:
        if column.is_unanswered(text):
            return math.nan
        # Surveys often code yes as 1 and no as 2, and some no as 1, so a label comes first.
        if not yes and (label := code_key(column.label(text))) in words:
            return words[label]
        if code_key(text) not in words:
            values = [value for value in column.texts if not column.is_unanswered(value)]
            remedies = [
                Remedy(f"Count {column.shown(value)} as yes", {role: f"{column.header}={value}"})
                for value in (values if len(values) == 2 else [])
            ]
            raise AafdbError(
                Problem(
                    f"{column.shown(text)} is not 1 or 0, yes or no, true or false. Say which of "
                    f"two values means yes, as in '{column.header}=VALUE', and blank out unknowns.",
                    *remedies,
                )
            )
        return words[code_key(text)]

    return column.decode(meaning, problems)
