"""Turns the distinct cells of the files into the small tables that records are joined to."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from duckdb import DuckDBPyConnection

from aafdb.errors import AafdbError, Problem, Remedy, listing
from aafdb.notes import Notes
from aafdb.records.cells import OTHER_POINT, READERS, age_groups, codes_in, words_in
from aafdb.records.columns import no_codes
from aafdb.records.fractions import FractionTable, Match, Stratum, position_of
from aafdb.records.request import LABELS, Request
from aafdb.records.scans import (
    FIRST_POSITIVE,
    NO_FRACTION,
    NOT_POSITIVE,
    RANK_SHIFT,
    Survey,
    records_in,
)
from aafdb.runs.outcomes.known_causes import wholly_lists
from aafdb.support.queries import scalar, temp_table
from aafdb.vocabulary.ages import age_label
from aafdb.vocabulary.icd10 import Span, parse_icd10
from aafdb.vocabulary.words import clean, counted, spelling_key

Meanings = dict[str, Any]
"""What each readable cell of one label means."""

_TYPES = {"year": {"year": "INTEGER"}, "age": {"age_from": "INTEGER", "age_to": "INTEGER"}}
_FEW_PLACES = 30
MOST_ROWS = 1_000_000


def _plain(cell: str) -> str:
    """Statistical packages hold a code such as 1 as the number 1.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", clean(cell))


def _among(spans: list[Span], code: str) -> bool:
    point = position_of(code)
    return any(first <= point <= last for first, last in spans)


@dataclass
class Lookups:
    con: DuckDBPyConnection
    surveys: list[Survey]
    table: FractionTable
    request: Request
    notes: Notes

    def stage(self) -> None:
        """Make the tables of sql/records/judged.sql, `codes` and `ranks`."""
        cells = {n: sum((s.labels[n] for s in self.surveys), Counter[str]()) for n in LABELS}
        meanings = {name: self._read(name, cells[name]) for name in LABELS}
        self._check_places(meanings["location"], records_in(self.surveys))
        # What each cell is to the table of fractions, which may not vary by it.
        keys = meanings | {name: self._keys(name, meanings[name]) for name in ("location", "year")}
        self.table.keep({*keys["location"].values()}, {*keys["year"].values()})
        keys["age"] = meanings["age"] = self._grouped(meanings["age"], cells["age"])

        # A stratum's number is the sum of a part for each label, so one join finds it.
        parts, size = {}, 1
        for name in LABELS:
            parts[name] = {
                key: n * size for n, key in enumerate(dict.fromkeys(keys[name].values()))
            }
            size *= len(parts[name])
            self._stage_label(
                name, meanings[name], {c: parts[name][k] for c, k in keys[name].items()}
            )
        self._stage_strata(parts)
        strata = math.prod(len({*own.values()}) for own in meanings.values())
        self._stage_diagnoses(records_in(self.surveys), strata)

    def _stage_label(self, name: str, meanings: Meanings, parts: dict[str, int]) -> None:
        """Records are grouped by the number of a value, which is quicker than by its text."""
        ids = {value: n for n, value in enumerate(dict.fromkeys(meanings.values()))}
        cells = ({"cell": c, "id": ids[value], "part": parts[c]} for c, value in meanings.items())
        types = {"cell": "VARCHAR", "id": "INTEGER", "part": "BIGINT"}
        temp_table(self.con, f"{name}_cells", types, cells)
        types = _TYPES.get(name, {name: "VARCHAR"}) | {f"{name}_id": "INTEGER"}
        rows = ([*value, n] if name == "age" else [value, n] for value, n in ids.items())
        temp_table(
            self.con, f"{name}_values", types, (dict(zip(types, r, strict=True)) for r in rows)
        )

    def _read(self, name: str, cells: Counter[str]) -> Meanings:
        recode = self.request.recode.get(name, {})
        values = {
            c: READERS[name](recode.get(clean(c), recode.get(_plain(c), _plain(c)))) for c in cells
        }
        readable = {cell: value for cell, value in values.items() if value is not None}
        if name in self.request.set and values and not readable:
            raise AafdbError(f"set gives {name} as '{self.request.set[name]}', which is not one.")
        if name == "sex" and not readable and (found := {"1", "2", "0"} & {*map(_plain, cells)}):
            other = "0" if found == {"0", "1"} else "2"
            raise AafdbError(
                Problem(
                    "sex is given as numbers, which registers assign in different ways.",
                    *(
                        Remedy(
                            f"1 is {a} and {other} is {b}", {"recode": {"sex": {"1": a, other: b}}}
                        )
                        for a, b in (("male", "female"), ("female", "male"))
                    ),
                )
            )
        if name == "year" and any(not _plain(cell).isdigit() for cell in readable):
            self.notes.add("A date counts in its calendar year, and a span of years in its first.")
        return self._spelled_one_way(readable, cells) if name == "location" else readable

    def _spelled_one_way(self, places: Meanings, cells: Counter[str]) -> Meanings:
        """LEEDS and Leeds are one place. No error could ask which to keep, as none shows a cell."""
        usual: dict[str, str] = {}
        one_way = {
            cell: usual.setdefault(spelling_key(places[cell]), places[cell])
            for cell in sorted(places, key=lambda cell: (-cells[cell], cell))
        }
        if changed := sum(cells[cell] for cell in places if one_way[cell] != places[cell]):
            self.notes.add(
                f"In {counted(changed, 'record')} the place differs from another only in capitals "
                "or a full stop, and took the commoner spelling."
            )
        return one_way

    def _check_places(self, places: Meanings, records: int) -> None:
        if len(places) > max(_FEW_PLACES, records / 2) and "location" not in self.request.set:
            raise AafdbError(
                Problem(
                    f"the {records:,} records have {len(places):,} different locations, so the "
                    "counts would be a list of patients. Take a column of larger areas.",
                    Remedy(
                        "Count them as one place",
                        {"set": {"location": "All records"}, "map": {"location": None}},
                    ),
                )
            )

    def _keys(self, name: str, meanings: Meanings) -> Meanings:
        """The table's place or year for each cell; None takes its rows that are for any."""
        stated = self.table.stated(name)
        if name == "location" and stated != {None} and {*meanings.values()} - stated:
            from aafdb.vocabulary.countries import resolve_countries

            codes = resolve_countries({*meanings.values()} - stated)
            meanings |= {c: codes[v] for c, v in meanings.items() if codes.get(v, "") in stated}
        if None not in stated and (absent := {*meanings.values()} - stated):
            which = (
                listing(sorted(absent)) if name == "year" else f"{len(absent):,} of their places"
            )
            raise AafdbError(
                f"the records need fractions for {which}, but {self.table.title} has only "
                f"{listing(sorted(map(str, stated)))}. Leave those records out with where, or use "
                f"fractions of one {name}, which serve any."
            )
        return {cell: value if value in stated else None for cell, value in meanings.items()}

    def _grouped(self, ages: Meanings, cells: Counter[str]) -> Meanings:
        groups = age_groups({*ages.values()}, self.table.age_edges)
        grouped = {cell: groups[own] for cell, own in ages.items()}
        crossing = {
            (first, last)
            for first, last in grouped.values()
            if any(first < e <= (math.inf if last is None else last) for e in self.table.age_edges)
        }
        if crossing:
            records = sum(cells[cell] for cell, group in grouped.items() if group in crossing)
            names = listing(age_label(*group) for group in sorted(crossing))
            self.notes.warn(
                f"The fractions change within ages {names} ({counted(records, 'record')}), which "
                "took the mean fraction of their years. Single years of age avoid this.",
                headline=f"The age group of {counted(records, 'record')} is too wide.",
                cases=records,
            )
        singles = {first for first, last in ages.values() if first == last}
        steps = len(singles) > 8 and not any(age % 5 for age in singles - {1})
        if cells.total() > 200 and (steps or (len(singles) > 10 and max(singles) < 23)):
            self.notes.warn(
                "The ages were read as years, but look like the codes or first years of age "
                "groups. If they are, recode each as its group.",
                headline="The ages may be codes for age groups, and not years.",
            )
        return grouped

    def _stage_strata(self, parts: Mapping[str, Mapping[Any, int]]) -> None:
        """`strata` has each cause's rank: equal for equal fractions, and higher for larger."""
        fields = [parts["age" if name == "ages" else name] for name in Stratum._fields]
        pafs = {
            sum(part[key] for part, key in zip(fields, keys, strict=True)): self.table.pafs(
                Stratum(*keys)
            )
            for keys in product(*fields)
        }
        positive = sorted({paf for own in pafs.values() for paf in own if paf and paf > 0})
        ranks = {paf: rank for rank, paf in enumerate(positive, start=FIRST_POSITIVE)}

        def rank(paf: float | None) -> int:
            return (NO_FRACTION if paf is None else ranks.get(paf, NOT_POSITIVE)) << RANK_SHIFT

        strata = ({"stratum": n, "ranks": [*map(rank, own)]} for n, own in pafs.items())
        temp_table(self.con, "strata", {"stratum": "BIGINT", "ranks": "BIGINT[]"}, strata)
        rows = ({"rank": rank, "paf": paf} for paf, rank in ranks.items())
        temp_table(self.con, "ranks", {"rank": "BIGINT", "paf": "DOUBLE"}, rows)

    def _stage_diagnoses(self, records: int, strata: int) -> None:
        cells = sum((survey.diagnoses for survey in self.surveys), Counter[str]())
        codes = {cell: found[0] for cell in cells if (found := codes_in(cell))}
        unread = sum(cells[cell] for cell in cells.keys() - codes.keys() if words_in(cell))
        read = sum(cells[cell] for cell in codes)
        if unread and not read:
            raise no_codes(self.surveys[0].columns.file)
        if unread:
            self.notes.warn(
                f"{unread:,} of {unread + read:,} diagnoses are not ICD-10 codes, and were passed "
                "over. Codes are like K70.3, K703 or I10X; ICD-9 is not read.",
                headline=f"{unread:,} of {unread + read:,} diagnoses could not be read.",
                effect=-unread / (unread + read),
            )
        if pointed := sum(cells[cell] for cell in codes if re.search(OTHER_POINT, cell)):
            self.notes.add(
                f"Codes with another mark for their point ({pointed:,}) were read whole, so that "
                "K85,2 is K85.2."
            )
        by_code = {code: self.table.match(code) for code in set(codes.values())}
        matches = {cell: match for cell, code in codes.items() if (match := by_code[code])}
        if short := sum(cells[cell] for cell, match in matches.items() if match.is_completed):
            self.notes.add(
                f"Codes that lack a last digit which {self.table.title} depends on ({short:,}) "
                "were read as unspecified, so that K85 is K85.9."
            )
        self._warn_of_wholly({cell: codes[cell] for cell in codes.keys() - matches.keys()}, cells)
        self._stage_spellings(codes, matches, self._stage_codes(matches, records, strata))
        # Records are joined by hash alone. Among the cells that the files hold, that is exact.
        distinct = "SELECT count(DISTINCT hash(cell)) FROM unnest(?::VARCHAR[]) AS t (cell)"
        if scalar(self.con, distinct, [[*cells, None]]) != len(cells) + 1:
            raise AafdbError("two diagnoses cannot be told apart. Write the codes another way.")

    def _warn_of_wholly(self, unmatched: dict[str, str], cells: Counter[str]) -> None:
        """Once counted, these could not be told from other diagnoses that have no fraction."""
        spans = parse_icd10(wholly_lists()["ons"])
        times = sum(
            cells[cell]
            for cell, code in unmatched.items()
            if code[1:].isdigit() and _among(spans, code.ljust(4, "9"))
        )
        if times:
            self.notes.warn(
                f"Alcohol-specific codes, such as F10 or K86.0, stand {counted(times, 'time')} "
                f"with no fraction in {self.table.title}, and count for nothing. A run with "
                "wholly.codes has them all.",
                headline=f"Alcohol-specific diagnoses ({times:,}) have no fraction.",
            )

    def _stage_codes(self, matches: dict[str, Match], records: int, strata: int) -> dict[str, int]:
        """Make `codes`, under which records are stored, and give each cell's number in it."""
        under = {cell: match.icd10 for cell, match in matches.items()}
        if min(records, strata * len({*under.values()})) > MOST_ROWS:
            under = {cell: self.table.causes[match.cause].icd10 for cell, match in matches.items()}
            self.notes.add(f"Records are stored by cause: by code could pass {MOST_ROWS:,} rows.")
        stored = {icd10: matches[cell].cause for cell, icd10 in under.items()}
        numbers = {icd10: number for number, icd10 in enumerate(stored, start=1)}
        wholes = {icd10[:size] for icd10 in stored for size in range(3, len(icd10))}
        temp_table(
            self.con,
            "codes",
            {"code": "BIGINT", "cause": "VARCHAR", "icd10": "VARCHAR", "remainder": "BOOLEAN"},
            (
                {"code": numbers[icd10], "cause": self.table.causes[cause].name, "icd10": icd10}
                # A run must not take the records coded just I48 for the sum of I48.0 and I48.9.
                | {"remainder": icd10 in wholes or None}
                for icd10, cause in stored.items()
            ),
        )
        return {cell: numbers[icd10] for cell, icd10 in under.items()}

    def _stage_spellings(
        self, codes: dict[str, str], matches: dict[str, Match], numbers: dict[str, int]
    ) -> None:
        """Only a first diagnosis needs the codes that have no cause, to be known for readable."""
        rows = [{"cell": cell, "code": 0} for cell in codes.keys() - matches.keys()]
        for cell, match in matches.items():
            secondary = _among(self.request.secondary, match.icd10.replace(".", ""))
            known = {"code": numbers[cell], "cause": match.cause + 1, "secondary": secondary}
            rows.append({"cell": cell, **known})
        types = {"cell": "VARCHAR", "code": "BIGINT", "cause": "BIGINT", "secondary": "BOOLEAN"}
        temp_table(self.con, "spellings", types, rows)
        self.con.execute(
            """
            CREATE TEMP TABLE primary_cells AS SELECT * REPLACE (hash(cell) AS cell) FROM spellings;
            CREATE TEMP TABLE secondary_cells AS FROM primary_cells WHERE secondary;
            """
        )
