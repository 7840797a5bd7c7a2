"""ICD-10 lists as sets of codes.

A code is a span on a number line with room for three decimals, so C18 is C18.000 to C18.999
and containment is a comparison of numbers.
"""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

from aafdb.errors import AafdbError

Span = tuple[int, int]

_EXCEPT = r"\b(?:EXCEPT|EXCLUDING|EXCLUDES?|EXCL|EXC|WITHOUT|BUT NOT|BUT|MINUS)\b[.:]?|\\"
# ICD-10-CM pads with X and adds letters that WHO's edition lacks: W19.XXXA, I21.A1, S72.001A.
_CLINICAL = re.compile(r"\b([A-Z]\d\d(?:\.?\d{1,3})?)\.?(?!X\b|TO\b|TO[A-Z]\d)[A-Z][A-Z\d]{0,3}\b")
_CODE = r"\*?[A-Z]\d\d(?:\.?[\dA-Zx]{1,4}|\.-)?[*†]?"
_UP_TO = "through|thru|bis|à|a|till|til|tot|t/m"
_JOINER = rf"\s*(?:[-~…\u00ad\u2010-\u2015\u2212,;+&/_]|\.\.\.|,? and | (?:to|{_UP_TO}) )\s*"
_RUN = re.compile(
    rf"(?<![\w.-]){_CODE}(?:(?:{_JOINER}|\s+){_CODE}|{_JOINER}(?:\d\d(?:\.\d)?|\.?\d)(?! ?[a-z]))*"
    r"(?!\w|[-.][A-Z]?\d)"
)


def codes_in(label: str) -> str | None:
    """The codes inside a label such as `Liver [C22]`, `K70 Liver` or `Stroke, I60-I69`."""
    label = label if re.search(r"[^\W\d]{2}", label) else label.upper()
    label = re.sub("[¹²³⁰⁴-⁹]", "", label)
    runs = list(_RUN.finditer(label))
    if not runs:
        return None
    before, after = label[: runs[0].start()], label[runs[-1].end() :]
    # A short list numbers its lines: "055 I21,I22 Acute myocardial infarction".
    before = re.sub(r"^[\d\s.-]+$", "", before)
    # The B12 of "Vitamin B12 deficiency" stands neither at an end nor in brackets.
    if re.search(r"\w", before) and not (re.match(r"\W*$|\s*[)\]]", after) or runs[1:]):
        return None
    # "The rest of C00-C97" and "All but C44" name codes that the row does not have.
    if re.search(r"(?i)\b(remainder|rest|residual)( of)?\W*$|other than\W*$", before) or (
        re.search(rf"^\W*ALL\b.*(?:{_EXCEPT})|(?:{_EXCEPT})\W*$", before.upper())
        and "-" not in runs[0][0]
    ):
        return None
    text, excluding = runs[0][0], False
    for earlier, run in pairwise(runs):
        between = label[earlier.end() : run.start()].upper()
        if not excluding and re.search(_EXCEPT, between):
            text, excluding = f"{text} except", True
        elif not excluding and re.search(r"\w", between) and not before.strip():
            break
        elif excluding and re.search(r"[)\]]\W*$", between):
            # A bracketed exclusion has ended, and the list goes on.
            text = label[runs[0].start() : runs[-1].end()]
            break
        text += f" {run[0]}"
    try:
        return canonical_icd10(re.sub(r"\*(?=[A-Z])", "", text))
    except AafdbError:
        return None


def is_clinical(text: str) -> bool:
    """True if the text has an ICD-10-CM code that is stored as the shorter code it refines."""
    return bool(_CLINICAL.search(text.upper()))


def parse_icd10(text: str) -> list[Span]:
    """Sorted, disjoint, inclusive spans of a list such as `E10-E14 except E10.2 E11.2`."""
    return without_spans(*_clauses(text))


def canonical_icd10(text: str) -> str:
    """The list in one spelling: `c00-97/C44` is `C00-C97 except C44`."""
    # A national list has ten thousand single codes, which need none of the work below.
    if single := re.fullmatch(r"([A-Z][0-9]{2})\.?([0-9]?)", text):
        return f"{single[1]}.{single[2]}".rstrip(".")
    included, excluded = _clauses(text)
    if not without_spans(included, excluded):
        raise AafdbError(f"'{text}' leaves no ICD-10 code. Write it like C18-C20.")
    words = [*map(_spelled, included), *(["except"] if excluded else []), *map(_spelled, excluded)]
    return " ".join(words)


def spell_icd10(spans: Iterable[Span]) -> str:
    return " ".join(map(_spelled, spans))


def _clauses(text: str) -> tuple[list[Span], list[Span]]:
    """The spans that are included and those that are excluded."""
    clean = unicodedata.normalize("NFKC", text).upper().replace("_", " ")
    clean = _CLINICAL.sub(r"\1", re.sub(r"\b([A-Z]\d\d),(\d)\b", r"\1.\2", clean))
    clean = re.sub(rf"(?<=\d)( (?:{_UP_TO.upper()}) | ?\.\.\. ?)(?=[A-Z]\d)", "-", clean)
    clean = re.sub(r"[~\u00ad\u2010-\u2015\u2212]|\bTO\b", "-", clean)
    clean = re.sub(r"\bICD[- ]?10\b:?|(?<=\d)(\.-(?!\s*[A-Z\d])|\.?X\b|\.?\*|†)", "", clean)
    first, *rest = re.split(_EXCEPT, clean)
    if len(rest) > 1 or (rest and re.search(r"[)\]]\W*\w", rest[0])):
        # Each bracketed exclusion stands beside its own range, and is read as if at the end.
        first, rest = _lift_brackets(clean, text)
    if not rest and first.count("/") == 1:
        # IARC's C00-97/C44 is an exclusion, but C33/C34 is a list.
        before, after = (_spans(side, text) for side in first.split("/"))
        if after and not without_spans(after, before):
            return before, after
    included, excluded = _spans(first, text), _spans(" ".join(rest), text)
    if rest and (not excluded or without_spans(excluded, included)):
        raise AafdbError(
            f"'{text}' excludes ICD-10 codes that it does not include. "
            "Write it like C00-C97 except C44, with the exclusions last."
        )
    return included, excluded


def _lift_brackets(clean: str, text: str) -> tuple[str, list[str]]:
    bracket = rf"[(\[]\s*(?:{_EXCEPT})([^)\]]*)[)\]]"
    remainder = re.sub(bracket, " ", clean)
    if re.search(_EXCEPT, remainder):
        raise AafdbError(
            f"'{text}' is unclear about which ICD-10 codes it excludes. List them last."
        )
    return remainder, re.findall(bracket, clean)


def _spans(clause: str, text: str) -> list[Span]:
    items = re.sub(r"[,;+&/|()\[\]]|\bAND\b", " ", re.sub(r"\s*-\s*", "-", clause)).split()
    spans, previous = [], ""
    for item in items:
        first, dash, last = item.partition("-")
        first = _completed(first, previous, text)
        previous = last = _completed(last, first, text) if dash else first
        spans.append((_position(first, "0"), _position(last, "9")))
        if spans[-1][0] > spans[-1][1]:
            raise AafdbError(f"the ICD-10 range '{item}' runs backwards. Write it like C18-C20.")
    return merged_spans(spans)


def _completed(code: str, previous: str, text: str) -> str:
    """A code without its point, taking what it leaves out from the one before: C00-97, C18.0-9."""
    if re.fullmatch(r"[A-Z][0-9]{2}\.?[0-9]{0,3}", code):
        return code.replace(".", "")
    if previous and re.fullmatch(r"[0-9]{2}(\.[0-9]{1,3})?", code):
        return previous[0] + code.replace(".", "")
    if len(previous) == 4 and re.fullmatch(r"\.?[0-9]", code):
        return previous[:3] + code[-1]
    raise AafdbError(
        f"'{text}' is not a list of ICD-10 codes. Write it like C18, C18.1 or C18-C20."
    )


def _position(code: str, padding: str) -> int:
    return (ord(code[0]) - ord("A")) * 100_000 + int(code[1:].ljust(5, padding))


def _spelled(span: Span) -> str:
    low, high = (f"{chr(ord('A') + end // 100_000)}{end % 100_000:05}" for end in span)
    decimals = max(len(low[3:].rstrip("0")), len(high[3:].rstrip("9")))
    first, last = (f"{code[:3]}.{code[3 : 3 + decimals]}".rstrip(".") for code in (low, high))
    return first if first == last else f"{first}-{last}"


def without_spans(spans: list[Span], excluded: list[Span]) -> list[Span]:
    for low, high in excluded:
        pieces = [((a, min(b, low - 1)), (max(a, high + 1), b)) for a, b in spans]
        spans = [(a, b) for pair in pieces for a, b in pair if a <= b]
    return spans


def merged_spans(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged
