"""Invented files that are easy to misread: units, stray columns, spellings and groups of places."""

import pytest
from loading_support import COUNTS

from aafdb.vocabulary.ages import parse_age
from aafdb.vocabulary.countries import parts_of_countries, resolve_countries
from aafdb.vocabulary.words import speaks_of_rates

GBD = "measure,location,sex,age,cause,metric,year,val\n"


def counts(*rows):
    """Rows of `location,year,sex,age,count`."""
    return COUNTS + "".join("{},liver,deaths,{}\n".format(*row.rsplit(",", 1)) for row in rows)


@pytest.mark.parametrize("text", ["Deaths/100,000", "deaths / 100k", "Deaths (%)", "% of deaths"])
def test_rates_written_with_signs(text):
    assert speaks_of_rates(text)
    assert not speaks_of_rates("Deaths, 2019/2020, with 95% and 90 % limits")


def test_a_mapped_header_states_its_unit(quick):
    text = counts("A,2020,male,50+,1.5").replace("count", "Died (thousands)")
    assert quick.load("outcomes", text, map={"count": "Died (thousands)"}).value("count") == 1500


@pytest.mark.parametrize(
    ("header", "cell", "advice"),
    [("Unit of measure", "per 100 000", "not counts"), ("SCALAR_FACTOR", "millions", "=1000000")],
)
def test_a_column_of_units_is_heeded(quick, header, cell, advice):
    text = f"{COUNTS.strip()},{header}\nA,2020,male,50+,liver,deaths,4,{cell}\n"
    assert advice in quick.refusal("outcomes", text)


def test_an_age_column_that_cannot_be_read_is_not_lost(quick):
    text = "location,year,sex,Age 0-49,Age 50-84,Age over 85\nA,2020,male,4,2,9\n"
    assert "'Age over 85' cannot be read" in quick.refusal("population", text)
    assert "'Age over 85'" in quick.refusal("population", text, map={"population": "Age *"})


def test_where_finds_each_spelling_or_names_the_others(quick):
    text = counts("A,2020,male,50+,1", "B,2020,M,50+,2", "C,2020,M,50 plus,4", "D,2020,F,50+,8")
    assert quick.load("outcomes", text, where="sex = 'male' AND age = '50+'").rows("count") == [
        (1,),
        (2,),
    ]
    assert "takes '50 plus' for something else" in quick.notes


def test_where_on_a_frame_keeps_the_right_rows_and_their_numbers(quick):
    frame = {"year": [2018, 2019, 2020], "population": [-1, 2, -3]}
    given = {"location": "A", "sex": "male", "age": "0+"}
    assert "row 3" in quick.refusal("population", frame, set=given, where="year > 2018")
    assert quick.load("population", frame, set=given, where="year = 2019").value("population") == 2


def test_all_ages_beside_adults_alone_or_unknown_ages_alone(quick):
    adults = ["A,2020,male,15-49,10", "A,2020,male,50+,20", "A,2020,male,all ages,40"]
    others = ["B,2020,male,unknown,0", "B,2020,male,all ages,5", "Europe,2019-2021,male,15+,9"]
    quick.load("outcomes", counts(*adults, *others))
    assert quick.rows("count") == [(3,), (5,), (10,), (20,)]
    for warning in ("starts below 15", "'Europe' may be groups", "'2019-2021' and '2020' overlap"):
        assert warning in quick.notes
    assert "A part may be missing" in quick.refusal("outcomes", counts(adults[0], adults[2]))


def test_a_super_region_is_checked_against_its_regions(quick):
    places = {"Southeast Asia, East Asia, and Oceania": 90, "East Asia": 40, "Oceania": 1}
    places |= {"Southeast Asia": 9, "High-income": 30, "Australasia": 2}
    rows = (
        f'Deaths,"{p}",Male,70+ years,Liver cancer,Number,2021,{n}\n' for p, n in places.items()
    )
    assert quick.load("outcomes", GBD + "".join(rows)).value("sum(count)") == 52
    assert "is not the sum of East Asia" in quick.notes
    assert "The others were not checked" in quick.notes


def test_states_are_not_taken_for_countries():
    assert resolve_countries({"Niger", "Kano", "Chad"}) == {"Chad": "TCD"}
    assert resolve_countries({"Mexico", "México", "Jalisco"}) == {"Mexico": "MEX"}
    assert parts_of_countries(["Wales", "Kano"], {"GBR"}) == {"GBR": ["Wales"]}


def test_age_bounds_from_floats():
    assert parse_age("0.0-14.0") == (0, 14)


def test_a_grouped_pandas_series_with_binned_ages(quick):
    import pandas as pd

    people = pd.DataFrame({"sex": "male", "population": [1, 2, 4]})
    people["age"] = pd.cut([20, 25, 40], [15, 30, 60], right=False)
    series = people.groupby(["sex", "age"], observed=True)["population"].sum()
    quick.load("population", series, set={"location": "A", "year": 2020})
    assert quick.rows("age_from, age_to, population") == [(15, 29, 3), (30, 59, 4)]


@pytest.mark.parametrize("mark", ['""""', "〃", '"-""-"', "''", "do.", " Ditto "])
def test_ditto_marks_take_the_label_above_before_any_filter(quick, mark):
    text = """
        location,year,sex,age,cause,measure,count,status
        DO,2020,male,15-49,liver,deaths,1,final
        ~,~,~,50+,~,~,2,~
        ~,~,female,15+,~,~,4,~
        Elsewhere,~,~,~,~,~,8,provisional
    """.replace("~", mark)
    quick.load("outcomes", text, where="status = 'final'")
    assert quick.rows("year, sex, sum(count)", group=True) == [
        (2020, "female", 4),
        (2020, "male", 3),
    ]
    assert quick.value("count(DISTINCT location)") == 1
    assert "16 ditto marks under 'location', 'year'" in quick.notes


def test_a_ditto_mark_is_no_figure_and_needs_a_label_above(quick):
    assert "line 3" in quick.refusal("outcomes", counts("A,2020,male,50+,1", "B,2020,male,50+,〃"))
    assert "line 2" in quick.refusal("outcomes", counts("〃,2020,male,50+,1", "B,2020,male,50+,2"))
