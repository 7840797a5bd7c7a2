"""What a record's cells mean. Each distinct cell is read once; None means that it cannot be."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import pairwise

from aafdb.errors import AafdbError
from aafdb.vocabulary.ages import AgeRange, infant_days, parse_age
from aafdb.vocabulary.words import DITTO, MEASURE_WORDS, SEX_WORDS, clean, fold, is_unknown

SEPARATORS = ",;|/~:+†\t\n\r\N{NO-BREAK SPACE}"
"""With the space, what stands between the codes of one cell. A dagger ends its code."""

OTHER_POINT = r"\b([A-Za-z]\d\d)(?:[,·_](\d{1,3})|[ -](\d))\b"
"""A code with another mark for its point, as in K85,2. Digits alone are never a second code."""

_OLDEST = 125
_STANDARD_EDGES = range(0, 95, 5)
# After its digits a code may have a filler (I10X, I10.-), D or A for dagger or asterisk, or
# ICD-10-CM's letters (W19.XXXA). A whole second code may not pass for those.
_CODE = re.compile(
    r"([A-Z]\d[\dA-Z])\.?(\d{0,3})(?:\d|(?![A-WYZ]\d\d)\.?[A-Z-][A-Z\d-]{0,3})?", re.ASCII
)
_MARKS = "*†‡+!#'\"[]()"
_EMPTY = {"", "-", "--", ".", "&", "NA", "N", "A", "NULL", "NONE", "NAN"}
_YEARS = (
    r"(@)(?:\.0*|-\d\d(?:-\d\d)?|/\d\d?(?:/\d\d?)?|[-/]@|(?:0[1-9]|1[0-2])[0-3]\d)?(?:[ T].*)?",
    r"\d\d?[-/. ]?(?:\d\d?[-/. ]|[A-Za-z]{3}[-/. ]?)(@)(?:[ :].*)?",
)


def code_in(word: str) -> str | None:
    """A code without its point or marks: `k70.3†` is K703, and `I10X` is I10."""
    found = _CODE.fullmatch(clean(word).upper().strip(_MARKS))
    return found[1] + found[2] if found else None


def words_in(cell: str) -> list[str]:
    """The parts of a cell that should be codes."""
    pointed = re.sub(OTHER_POINT, r"\1.\2\3", clean(cell))
    words = re.split(f"[ {re.escape(SEPARATORS)}]", pointed)
    return [word for word in words if word.upper().strip(_MARKS) not in _EMPTY]


def codes_in(cell: str) -> list[str]:
    return [code for word in words_in(cell) if (code := code_in(word))]


def read_sex(text: str) -> str | None:
    sex = SEX_WORDS.get(fold(text))
    return None if sex == "both" else sex


def read_age(text: str) -> AgeRange | None:
    # England's hospital records write ages under one year as 7001 to 7007.
    if re.fullmatch(r"700[1-7](\.0*)?", text) or infant_days(text):
        return 0, 0
    with suppress(AafdbError):
        ages = parse_age(re.sub(r"^(\d+)[.,]\d*$", r"\1", text))
        return ages if ages != (0, None) and ages[0] <= _OLDEST else None
    return None


def read_year(text: str) -> int | None:
    """A year, the year of a date, or the first year of a financial one."""
    for pattern in _YEARS:
        if found := re.fullmatch(pattern.replace("@", r"(?:19|20)\d\d"), text):
            return int(found[1])
    return None


def read_location(text: str) -> str | None:
    return None if not text or is_unknown(text) or re.fullmatch(DITTO, text) else text


def read_measure(text: str) -> str | None:
    return MEASURE_WORDS.get(fold(text), text.lower()) or None


READERS: dict[str, Callable[[str], object]] = {
    "location": read_location,
    "year": read_year,
    "sex": read_sex,
    "age": read_age,
    "measure": read_measure,
}


def age_groups(ages: Collection[AgeRange], edges: Collection[int]) -> dict[AgeRange, AgeRange]:
    """The group that each age is stored in.

    Groups are of five years, for standardised rates, and are also cut wherever a fraction changes.
    Single years would come near to a list of patients. No edge cuts a group that the file gives.
    """
    given = [(first, last) for first, last in ages if first != last]
    starts = {*_STANDARD_EDGES, *edges, *(first for first, _ in given)}
    starts |= {last + 1 for _, last in given if last is not None}
    kept = sorted(
        start
        for start in starts
        if not any(first < start and (last is None or start <= last) for first, last in given)
    )
    groups: list[AgeRange] = [*((a, b - 1) for a, b in pairwise(kept)), (kept[-1], None)]
    return {own: max(group for group in groups if group[0] <= own[0]) for own in ages}
