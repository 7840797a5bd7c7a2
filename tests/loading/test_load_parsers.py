"""Ages, numbers, years, ICD-10 lists and countries as people write them."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aafdb import AafdbError
from aafdb.tables.numbers import Number, is_withheld, parse_number
from aafdb.vocabulary.ages import age_label, parse_age
from aafdb.vocabulary.countries import resolve_countries
from aafdb.vocabulary.icd10 import canonical_icd10, codes_in, parse_icd10
from aafdb.vocabulary.words import parse_years

AGES = {
    (15, 19): "15-19|15 to 19|15\u201319 years|15_19|Y15-19|Age15To19|15 to <20|[15,20)|15\u00ad19",
    (0, 4): "00_04|Under 5|<5 years|AgeUnder5|Y_LT5|\u22644",
    (0, 0): "<1|< 1 year|0",
    (7, 7): "7|7 years|7.0",
    (85, None): "85+|85 and over|85 plus|85 years and older|>=85|>84|Y_GE85|85-|85-999"
    "|[85+]|Age85_over|Age at time of death, 85 years and over|85 Jahre und mehr",
    (0, None): "All ages|total|AllAges|0+|[All]|Total, all ages|total (all ages)",
}


@pytest.mark.parametrize("ages", AGES)
def test_age_spellings(ages):
    assert {parse_age(label) for label in AGES[ages].split("|")} == {ages}


@pytest.mark.parametrize("label", ["Oct-14", "14-Oct", "05-Sep", "2014-10-01", "10/14", "41913"])
def test_an_age_that_became_a_date_is_named_as_one(label):
    with pytest.raises(AafdbError, match="spreadsheet"):
        parse_age(label)


@pytest.mark.parametrize("label", ["", "19-15", "over 85", "1-5 months", "2.5", "-5", "200", "<0"])
def test_unclear_ages_are_refused(label):
    with pytest.raises(AafdbError):
        parse_age(label)


@given(
    st.integers(0, 99),
    st.none() | st.integers(0, 40),
    st.sampled_from(["-", " - ", "\u2013", " to ", "_"]),
    st.sampled_from(["{}", "{} years", "Age {}", " {} "]),
)
def test_any_age_group_survives_any_spelling(first, width, dash, form):
    ages = first, None if width is None else first + width
    assert parse_age(form.format(age_label(*ages).replace("-", dash))) == ages


@given(st.text("0123456789-+<>._ toyearsund", max_size=10) | st.text(max_size=10))
def test_any_text_is_a_valid_age_or_an_error(text):
    with suppress(AafdbError):
        first, last = parse_age(text)
        assert 0 <= first <= (150 if last is None else last) <= 150


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1 234,5", Number(1234.5)),
        ("1.234.567", Number(1234567)),
        ("1'234", Number(1234)),
        ("12,34,567", Number(1234567)),
        ("0,123", Number(0.123)),
        ("\u22121,49e-5", Number(-1.49e-5)),
        ("32.4 %", Number(32.4, per_cent=True)),
        ("12.9 [11.4-14.4]", Number(12.9, 11.4, 14.4)),
        ("12,9 (11,4 \u2013 14,4)", Number(12.9, 11.4, 14.4)),
        ("-0.2 (-0.5 to -0.1)", Number(-0.2, -0.5, -0.1)),
    ],
)
def test_number_spellings(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,234", "1.234"])
def test_an_ambiguous_number_names_its_flag(text):
    with pytest.raises(AafdbError, match=r"ambiguous.*--decimal"):
        parse_number(text)


@pytest.mark.parametrize("text", ["1_000", "1 23", "nan", "inf", "1e999", "0x10"])
def test_near_numbers_are_refused(text):
    with pytest.raises(AafdbError):
        parse_number(text)


def test_marks_for_withheld_figures():
    assert all(map(is_withheld, ["<5", "..", "n.p.", "Suppressed", "*", "\u00ad\u00ad"]))
    assert not any(map(is_withheld, ["", "5", "-5", "NaN"]))


@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 4),
    st.sampled_from([(".", ","), (",", "."), (",", "\u00a0"), (".", "'"), (",", "")]),
)
def test_any_number_survives_any_locale_or_is_called_ambiguous(digits, decimals, marks):
    decimal, group = marks
    plain = f"{digits / 10**decimals:,.{decimals}f}"
    text = plain.translate({ord("."): decimal, ord(","): group})
    value = float(plain.replace(",", ""))
    assert parse_number(text, decimal).value == value
    try:
        assert parse_number(text).value == value
    except AafdbError as error:
        assert "ambiguous" in str(error)


def test_years():
    assert parse_years("2017.0") == (2017, 2017)
    assert parse_years("2013\u20132017") == parse_years("2013-17") == (2013, 2017)
    for text in ("2019-20", "2019/20", "17", "2017.5", "2017-2013", "2010-12"):
        with pytest.raises(AafdbError):
            parse_years(text)


CODES = {
    "C00-C97 except C44": "C00-97/C44|C00-C97, excluding C44|c00\u2013c97 (excl. C44)",
    "C09-C10 C12-C13": "C09,C10,C12-13|C12-C13; C09-10|C09-10+C12 to C13",
    "C33-C34": "C33/C34|C33 & C34|C33, 34",
    "C18": "C18.-|C18.x|C18*|C18.0-9|ICD-10: C18",
    "C18.1": "C181|c18.1",
    "C75.1-C75.3": "C75.1-3|C751-C753|C75.1-.3",
    "E10-E14 K70 except E10.2": "E10-E14 (except E10.2), K70",
}


@pytest.mark.parametrize("canonical", CODES)
def test_icd10_spellings(canonical):
    assert {canonical_icd10(text) for text in CODES[canonical].split("|")} == {canonical}


@pytest.mark.parametrize(
    "text", ["150.0", "C1", "C20-C18", "liver", "C44, M-8050-8078", "C18 except C44", "C18 except"]
)
def test_what_is_not_icd10_is_refused(text):
    with pytest.raises(AafdbError):
        canonical_icd10(text)


@given(
    st.sets(st.integers(0, 299), min_size=1), st.sampled_from([", ", " ", "+", ";"]), st.booleans()
)
def test_any_set_of_codes_keeps_its_members(numbers, separator, with_point):
    def code(number):
        return f"C{number // 10:02}{'.' * with_point}{number % 10}"

    canonical = canonical_icd10(separator.join(map(code, numbers)))
    spans = parse_icd10(canonical)
    first = ord("C") - ord("A")
    inside = {n for n in range(300) if any(a <= first * 100_000 + n * 100 <= b for a, b in spans)}
    assert inside == numbers
    assert canonical_icd10(canonical) == canonical


@given(st.text("CD0123456789-./,+ (except)", max_size=16))
def test_any_text_is_a_list_of_codes_or_an_error(text):
    with suppress(AafdbError):
        canonical = canonical_icd10(text)
        assert parse_icd10(canonical) == parse_icd10(text) != []


def test_countries_resolve_exactly_or_not_at_all():
    known = {"NA": "NAM", "4": "AFG", "Cote d\u2019Ivoire": "CIV", "Turkey": "TUR", "Niger": "NER"}
    assert resolve_countries({*known, "Korea", "Swedn", "Virgin Islands", "Ontario"}) == known


def test_georgia_is_no_country_beside_alabama():
    assert resolve_countries({"Georgia", "Armenia"})["Georgia"] == "GEO"
    assert resolve_countries({"Georgia", "Alabama"}) == {}


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ("Liver [K70]|K70 Liver|Liver (K70)|Liver, K70|k70|K70.- Liver|Liver (ICD-10: K70)", "K70"),
        ("K70_K73_K74|K70, K73-K74 Chronic|Cirrhosis (K70, K73 and K74)", "K70 K73-K74"),
        ("All (C00-C97) excluding skin (C44)|C00-C97 Cancer (excl. C44)", "C00-C97 except C44"),
        ("Kidney, except pelvis (C64)|C64 Kidney, except pelvis", "C64"),
        ("055 I21,I22 Infarction|1-067 I21-I22 Infarction|5. I21 I22 Infarction", "I21-I22"),
        ("K85,2|K85,2 Alcoholic pancreatitis|Pankreatitis (K85,2)", "K85.2"),
        ("W19.XXXA Fall|W19XXXD", "W19"),
        ("Vitamin B12 deficiency|COVID-19|Influenza H1N1|Other (remainder of C00-C97)", None),
        ("All cancers excluding skin (C44)|V01-Y89_OTH", None),
    ],
)
def test_codes_inside_labels(labels, codes):
    assert {codes_in(label) for label in labels.split("|")} == {codes}


def test_clinical_codes_are_cut_at_their_first_letter():
    cut = {"I21.A1": "I21", "S72.001A": "S72.001", "T51.0X1A": "T51.0", "F10.20": "F10.20"}
    assert {code: canonical_icd10(code) for code in cut} == cut
