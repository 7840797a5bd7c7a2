"""Finds the columns of a file of records, and gives each as SQL."""

import re
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from duckdb import DuckDBPyConnection
from sqlglot import exp

from aafdb.errors import AafdbError, Problem, Problems, Remedy, listing, suggestion
from aafdb.kinds.declaration import AGE, LOCATION, MEASURE, SEX, YEAR
from aafdb.notes import Level, Notes
from aafdb.records.cells import OTHER_POINT, SEPARATORS, codes_in, words_in
from aafdb.records.files import RecordFile
from aafdb.records.request import LABELS, RULES, Request
from aafdb.support.expressions import parse_expression
from aafdb.support.filters import compile_filter
from aafdb.support.queries import quote_text
from aafdb.tables.headers import HeaderScore
from aafdb.vocabulary.words import squash

MAX_DIAGNOSES = 250

_SAMPLED_RECORDS = 300
_MORE_NAMES = {
    "age": "age_years age_in_years age_at_death age_at_admission startage admiage",
    "year": "year_of_death year_of_admission death_year admission_year",
}
_NAMES = {
    c.name: {*map(squash, f"{c.name} {c.synonyms} {_MORE_NAMES.get(c.name, '')}".split())}
    - {"time", "place", "state"}  # In a record these are seldom a year or an area.
    for c in (LOCATION, YEAR, SEX, AGE, MEASURE)
}
_LIKELY = {
    "location": r"lad|ladst|la$|area|region|district|county|authority|board|state|province",
    "year": r"year|date|yr",
    "sex": r"sex|gender",
    "age": r"age",
}
# England counts finished first episodes of ordinary, day-case and maternity admissions.
_EPISODES = {"epiorder": "= 1", "epistat": "= 3", "classpat": "IN (1, 2, 5)"}


@dataclass(frozen=True)
class Columns:
    """SQL over a file's c0, c1, ..."""

    file: RecordFile
    labels: dict[str, str]
    diagnoses: list[int]
    """The primary first."""
    several: frozenset[int]
    """The columns whose cells hold several codes."""
    wanted: str
    fixed: dict[str, str]
    """The labels that have one value."""
    has_other_points: bool = False
    """True if splitting could cut a code such as K85,2. Guarding every cell takes time."""

    def cell(self, index: int) -> str:
        """A column's code, or the list of its words."""
        if index not in self.several:
            return f"c{index}"
        cell = f"c{index}"
        if self.has_other_points:
            cell = rf"regexp_replace({cell}, {quote_text(OTHER_POINT)}, '\1·\2\3', 'g')"
        # A list that starts with a separator has no first diagnosis, but a dagger may stand there.
        marks = f"{quote_text(SEPARATORS)}, {quote_text(' ' * len(SEPARATORS))}"
        return f"string_split(replace(translate(ltrim({cell}, ' †+'), {marks}), '  ', ' '), ' ')"

    def all_split(self) -> "Columns":
        return replace(self, several=frozenset(self.diagnoses))


def header_score(request: Request) -> HeaderScore:
    known = {*_NAMES["sex"], *_NAMES["age"], *map(squash, request.map.values())}

    def score(cells: list[str]) -> int:
        named = sum(bool(_matching(pattern, cells)) for pattern in _patterns(request, cells))
        if labels := len(known & {*map(squash, set(cells))}):
            return 2 * labels + named
        # A patient's row must not pass for the header, whose cells messages may show.
        return 0 if named and any(map(codes_in, cells)) else named

    return score


def find_columns(
    con: DuckDBPyConnection, file: RecordFile, request: Request, notes: Notes
) -> Columns:
    problems, labels, diagnoses, wanted = Problems(), {}, [], "true"
    for name in LABELS:
        with problems.gathering(file.label):
            labels[name] = _label(name, file, request, notes)
    with problems.gathering(file.label):
        diagnoses = _diagnoses(file.headers, request)
    with problems.gathering(file.label):
        wanted = _filter(request.where, file.headers) if request.where else wanted
    problems.raise_any()
    _warn_of_other_rows(file, request, notes)

    cells = ", ".join([labels["year"], labels["age"], *(f"c{index}" for index in diagnoses)])
    with file.scanning():
        rows = con.execute(
            f"SELECT {cells} FROM ({file.query}) LIMIT {_SAMPLED_RECORDS}"
        ).fetchall()
    if not rows:
        raise AafdbError(f"{file.label} has a header but no records. There is nothing to count.")
    years, ages, *samples = zip(*rows, strict=True)
    # Times of day and parts of a year would give every record a cell of its own to read.
    if any(len(year or "") > 11 for year in years):
        labels["year"] = f"left(ltrim({labels['year']}), 11)"
    if any(re.search(r"\.\d\d", age or "") for age in ages):
        labels["age"] = rf"regexp_replace({labels['age']}, '^ *(\d+)\.\d* *$', '\1')"
    kept, several = [], set()
    for index, sample in zip(diagnoses, samples, strict=True):
        found = [codes_in(cell) for cell in set(sample) if cell and words_in(cell)]
        # A pattern such as diag* also meets diag_count and diagnosis_date.
        if len(found) > 1 and not any(found) and file.headers[index] not in request.diagnoses:
            header = file.headers[index]
            level: Level = "warning" if header[-1:].isdigit() else "note"
            notes.add(f"{file.label}: column '{header}' has no codes, and is not used.", level)
            continue
        kept.append(index)
        several |= {index} if any(len(codes) > 1 for codes in found) else set()
    if not kept:
        raise no_codes(file)
    first, *others = (file.headers[index] for index in kept)
    notes.add(
        f"the first diagnosis is {'the first code of ' * (kept[0] in several)}column '{first}'"
        + (f", then {listing(others, 3)}." if others else ".")
    )
    measure = RULES[request.rule].measure
    fixed = ({"measure": measure} if labels["measure"] == quote_text(measure) else {}) | request.set
    return Columns(file, labels, kept, frozenset(several), wanted, fixed)


def no_codes(file: RecordFile) -> AafdbError:
    return AafdbError(
        f"{file.label}: the columns named as diagnoses do not hold ICD-10 codes, such as K70.3 or "
        "K703. Name others; ICD-9 and ICD-11 are not read."
    )


def _label(name: str, file: RecordFile, request: Request, notes: Notes) -> str:
    if name in request.set:
        return quote_text(request.set[name])
    headers = file.headers
    names = [{squash(request.map[name])}] if name in request.map else [{name}, _NAMES[name]]
    matches = ([i for i, header in enumerate(headers) if squash(header) in own] for own in names)
    found = next(filter(None, matches), [])
    if not found and name == "measure" and name not in request.map:
        return quote_text(RULES[request.rule].measure)
    if len(found) != 1:
        raise AafdbError(_not_found(name, found, headers, request))
    index, cell = found[0], f"c{found[0]}"
    if name not in request.map and squash(headers[index]) != name:
        notes.add(f"{file.label}: column '{headers[index]}' was read as {name}.")
    return cell


def _not_found(name: str, found: list[int], headers: list[str], request: Request) -> Problem:
    likely = [headers[i] for i in found] or [
        header
        for header in headers
        if re.search(_LIKELY.get(name, name), squash(header)) and "birth" not in squash(header)
    ]
    remedies = [Remedy(f"Take '{header}'", {"map": {name: header}}) for header in likely[:3]]
    if found:
        return Problem(f"{listing(map(repr, likely))} could each be {name}. Choose one.", *remedies)
    if name in request.map:
        header = request.map[name]
        return Problem(f"no column is headed '{header}'. {suggestion(header, headers)}", *remedies)
    if name == "location":
        remedies.append(Remedy("Count them as one place", {"set": {"location": "All records"}}))
    return Problem(
        f"there is no column for {name}. Name one with map, or give one value with set, such as "
        f"year=2023. The headers are: {listing(filter(None, headers), 20)}.",
        *remedies,
        headline=f"The records do not say their {name}.",
    )


_MAIN = re.compile("(?i)main|primary|principal")


def _patterns(request: Request, headers: list[str]) -> list[str]:
    return [
        part.strip()
        for pattern in request.diagnoses
        for part in ([pattern] if pattern in headers else pattern.split(","))
        if part.strip()
    ]


def _matching(pattern: str, headers: list[str]) -> list[int]:
    if pattern in headers:
        return [index for index, header in enumerate(headers) if header == pattern]
    found = [i for i, header in enumerate(headers) if fnmatchcase(header.lower(), pattern.lower())]
    # A file sorted by name has diag_10 before diag_2.
    parts = {index: re.fullmatch(r"(.*?)(\d{1,4})(\D*)", headers[index]) for index in found}
    numbers = {index: int(part[2]) for index, part in parts.items() if part}
    if len({(part[1], part[3]) for part in parts.values() if part}) == 1:
        in_order = iter(sorted(numbers, key=numbers.__getitem__))
        found = [next(in_order) if index in numbers else index for index in found]
    # A column that calls itself the main diagnosis is so, wherever it stands.
    return sorted(found, key=lambda index: not _MAIN.search(headers[index]))


def _diagnoses(headers: list[str], request: Request) -> list[int]:
    found: list[int] = []
    for pattern in _patterns(request, headers):
        if not (own := _matching(pattern, headers)):
            stems = [re.sub(r"\d+$", "*", h) for h in headers if re.search(r"(?i)diag|dx|icd", h)]
            raise AafdbError(
                Problem(
                    f"no column matches the diagnoses '{pattern}'. "
                    f"The headers are: {listing(filter(None, headers), 20)}.",
                    *(Remedy(f"Take '{s}'", {"diagnoses": s}) for s in [*dict.fromkeys(stems)][:2]),
                )
            )
        found += [index for index in own if index not in found]
    if len(found) > MAX_DIAGNOSES:
        raise AafdbError(f"{len(found)} columns are diagnoses; the limit is {MAX_DIAGNOSES}.")
    return found


def _filter(where: str, headers: list[str]) -> str:
    """The condition over the cells, each a number where it is compared with one."""
    position = {header.lower(): index for index, header in enumerate(headers)}

    def cell(node: exp.Expr) -> exp.Expr:
        if not isinstance(node, exp.Column):
            return node
        text = f"nullif(trim(c{position[node.name.lower()]}), '')"
        test = node.find_ancestor(exp.Predicate)
        as_text = isinstance(node.parent, exp.Func) and not isinstance(
            node.parent, exp.Coalesce | exp.Abs
        )
        numeric = test and not as_text and any(n.is_number for n in test.find_all(exp.Literal))
        return parse_expression(f"TRY_CAST({text} AS DOUBLE)" if numeric else text)

    checked = parse_expression(compile_filter(where, headers).sql)
    return f"coalesce({checked.transform(cell).sql('duckdb')}, false)"


def _warn_of_other_rows(file: RecordFile, request: Request, notes: Notes) -> None:
    """Signs that a row is not one admission."""
    headers = {header.lower() for header in file.headers}
    unused = [
        name
        for name in _EPISODES
        if name in headers - {*re.findall(r"\w+", (request.where or "").lower())}
    ]
    if "epiorder" in unused:
        where = " AND ".join(f"{name} {_EPISODES[name]}" for name in unused)
        notes.warn(
            f"{file.label} holds episodes, and every one was counted. England counts only the "
            "finished first episode of an ordinary, day-case or maternity admission.",
            headline="Every episode was counted, so a stay with several counts several times.",
            remedies=[Remedy("Count first episodes only", {"where": where})],
        )
    for header in sorted(headers & {"count", "n", "weight", "deaths", "admissions"}):
        notes.warn(
            f"{file.label}: each row was counted once, and column '{header}' was not used. "
            "Rows that are already counts are loaded as outcomes.",
            headline=f"Each row was counted once, whatever its '{header}'.",
        )
