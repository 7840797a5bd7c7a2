"""Headers that are given, rows that must not be lost, and large files."""

import gzip
import random

import pytest
from support import zipped
from table_support import as_csv

from aafdb import AafdbError
from aafdb.notes import Notes
from aafdb.tables import bulk, grid, limits
from aafdb.tables.filling import fill_down

CLEAN = """location,year,sex,age,cause,measure,count
Québec,2015,male,5-9,"lip, oral",cases,12.5
NA,2015,female,85+,a,cases,7
"""
TWO_TABLES = """Deaths
sex,age,deaths
male,0+,5
female,0+,6

People
region,people,area
North,900,20
South,800,30
"""


def test_two_different_tables_are_offered_one_by_one(desk):
    with pytest.raises(AafdbError, match="two tables with different columns") as caught:
        desk.tables(TWO_TABLES)
    first, second = (remedy.arguments for remedy in caught.value.problems[0].remedies)
    assert desk.read(TWO_TABLES, **first)[1:] == [["male", "0+", "5"], ["female", "0+", "6"]]
    assert "from line 7 on was not read" in desk.said
    assert desk.read(TWO_TABLES, **second)[1:] == [["North", "900", "20"], ["South", "800", "30"]]
    with pytest.raises(AafdbError, match="nothing on line 5"):
        desk.tables(TWO_TABLES, header=[5])


def test_a_header_of_several_rows_can_be_given(desk):
    text = "code,North,\nignored,x,y\n,1,2\nK70,10,20\n"
    assert desk.read(text, header=[1, 3]) == [["code", "North 1", "North 2"], ["K70", "10", "20"]]


@pytest.mark.parametrize(
    "rows",
    [
        [["age", "North", "South"], ["0-4", "", ""], ["5-9", "1", "2"], ["10+", "", ""]],
        [["cause", "2019", "2020"], ["Liver", "1", "2"], ["Colon", "", ""], ["Lip", "3", "4"]],
        [["age", "2019", "2020"], ["0-4", "1990", "2010"], [], ["5-9", "2019", "2020"]],
        [["age", "male", "female"], ["0-4", "<5", "<5"], [], ["5-9", "<5", "x"], ["10+", "7", "8"]],
        [
            ["sex", "cause", "count"],
            ["", "liver", "see note"],
            ["male", "lip", "5"],
            ["f", "a", "6"],
        ],
        [["cause", "count"], ["Liver", "5"], [], ["Source of bleeding", "2010"], [], ["Lip", ".."]],
        [["cause", "a", "b"], ["#Cancer", "1", "2"], [], ["Lip", "..", ".."]],
        [["location", "region"], ["North", "Upper"], [], ["South", "Lower"]],
        [["age", "0", "1", "2"], ["male", "3", "4", "5"], [], ["female", "0", "1", "2"]],
        [["location", "region"], ["1", "Upper Valley"], [], ["2", "Lower Valley"]],
        [["cause", "a", "b", "c"], ["Lip", "1", "2", "3"], [], ["Liver", "2010", "", ""]],
        [["cause", "count"], ["Colon", "15"], [], ["Liver", "<5"]],
        [["year", "count"], ["2019", "2019"], ["2020", "2021"]],
    ],
    ids=lambda rows: ",".join(rows[1]),
)
def test_rows_of_data_that_look_like_something_else(desk, rows):
    assert desk.read(as_csv(rows)) == [[cell or None for cell in row] for row in rows if row]


def test_only_titles_that_name_a_key_become_columns(desk):
    titles = "Cancer: cases by age\nDate: 3 May 2021\nRegion: Isle of Man\nYear: 2019\n"
    assert desk.read(titles + "age,male,female\n0+,5,6\n") == [
        ["age", "male", "female", "Region", "Year"],
        ["0+", "5", "6", "Isle of Man", "2019"],
    ]


def test_a_total_after_the_groups_is_not_the_last_groups(desk):
    text = ",Males,,Females,,\nage,2019,2020,2019,2020,Total\n0+,1,2,3,4,10\n"
    assert desk.read(text)[0][-2:] == ["Females 2020", "Total"]


def test_headings_that_carry_their_totals(desk):
    def labels(*column):
        rows = desk.read(as_csv([["", "deaths"], *([label, 5] for label in column)]))
        return [" ".join([row[0], *row[2:]]) for row in rows[1:]]

    assert labels("Total", "0-49", "50+", "Males", "0-49", "50+") == [
        f"{age} {sex}" for sex in ("Total", "Males") for age in ("Total", "0-49", "50+")
    ]
    assert labels("Liver", "Men", "Women", "Lip", "Men", "Women") == [
        f"{cause} {sex}" for cause in ("Liver", "Lip") for sex in ("Total", "Men", "Women")
    ]
    people = ["Other", "Men", "Women", "Men", "Other", "Men", "Other", "Women"]
    assert labels(*people) == people


def test_a_corner_that_names_its_row_heads_no_column(desk):
    assert desk.read("Year,2019,2020\n0-49,1,2\n")[0] == ["", "2019", "2020"]
    assert desk.read("Age group3 5,2019,2020\n0-49,1,2\n")[0][0] == "Age group"


def test_the_packed_first_column_of_sdmx_tsv(desk):
    text = "unit,sex,geo\\TIME_PERIOD\t2020 \t2021 \nNR,M,AT\t31 \t: c\n"
    assert desk.read(text) == [
        ["unit", "sex", "geo", "2020", "2021"],
        ["NR", "M", "AT", "31", ": c"],
    ]


def filled_down(desk, text):
    (table,) = desk.tables(text)
    fill_down(desk.con, table, range(len(table.headers) - 1), Notes())
    return [",".join(cell or "" for cell in row) for row in desk.rows(table)]


def test_keys_given_once_are_filled_but_gaps_and_subtotals_are_not(desk):
    text = "location,sex,age,n\nA,m,0-4,1\n,,5+,2\n,f,0+,3\nA Total,,,6\nB,m,0+,4\n,,,10\n"
    assert filled_down(desk, text) == [
        *("A,m,0-4,1", "A,m,5+,2", "A,f,0+,3", "A Total,,,6", "B,m,0+,4", ",,,10")
    ]
    rows = ["A,m,1", "A,f,2", ",m,3"]
    assert filled_down(desk, "\n".join(["location,sex,n", *rows])) == rows


def test_a_large_file_reads_as_a_small_one_does(desk, monkeypatch):
    def outcome(content):
        try:
            tables = desk.tables(content)
        except AafdbError as error:
            return str(error)
        rows = [desk.con.sql(f"FROM {t.view} ORDER BY line").fetchall() for t in tables]
        return rows, [(table.headers, table.remarks) for table in tables]

    header = "location,sex,age,cause,count"
    oddities = [
        *(
            "",
            header,
            "\ufeff" + header,
            "# a comment",
            "Females",
            "x,male,0+,a,1,5",
            "x,male,0+,a",
        ),
        *('"two\nlines",male,0+,a,1', 'x,male,0+, "a, b",1', 'x,male,0+,"a,1', 'x,male,0+,"a"b,1'),
        *("x,male,0+,a\0,1", "# note,on,,,", 'x,male,0+,5" nail,1', ",,,,", "Source: none,,,,"),
    ]
    monkeypatch.setattr(bulk, "BLOCK_BYTES", 1800)
    monkeypatch.setattr(bulk, "TAIL_BYTES", 100)
    draw = random.Random(1)
    for odd in [None, *oddities]:
        lines = [f'Côte {n},male,0+,"lip, oral",{n}' for n in range(130)]
        if odd is not None:
            lines.insert(draw.randrange(105, 120), odd)
        lines = ["A title", header, *lines, "", "Source: invented"]
        text = "".join(line + draw.choice(["\n", "\r\n"]) for line in lines)
        content = text.encode(draw.choice(["utf-8", "utf-8-sig"]) if odd else "cp1252")
        monkeypatch.setattr(bulk, "BULK_BYTES", len(content))
        small = outcome(content)
        monkeypatch.setattr(bulk, "BULK_BYTES", 0)
        assert outcome(content) == small, odd


def test_the_middle_of_a_large_file_is_not_split_in_python(desk, monkeypatch):
    asked = []
    monkeypatch.setattr(grid.Shape, "is_data", lambda *row, **_: not asked.append(row))
    rows = b"".join(b"Area %d,male,5,\r\n" % n for n in range(40_000))
    (table,) = desk.tables(desk.file(b"location,sex,deaths\n" + rows, "final?[1].csv"))
    assert table.rows == 40_000 > 20 * len(asked)


def test_a_code_page_is_guessed_aloud_or_given(desk):
    text = "location,scheme,region\nМосква,un,Восточная Европа\n"  # noqa: RUF001
    assert desk.read(text.encode("cp1251"))[1][0] == "Москва"
    assert "read as cp1251" in desk.said
    assert desk.read(text.encode("koi8_r"), encoding="koi8_r")[1][0] == "Москва"
    with pytest.raises(AafdbError, match="mixes UTF-8"):
        desk.tables(CLEAN.encode().replace(b"NA", b"N\xe9"))
    with pytest.raises(AafdbError, match="not valid utf-8") as caught:
        desk.tables(CLEAN.encode("cp1252"), encoding="utf-8")
    (remedy,) = caught.value.problems[0].remedies
    assert desk.read(CLEAN.encode("cp1252"), **remedy.arguments)[1][0] == "Québec"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN + "B,2015,male,5-9,a,cases,1,5\n", "line 4: 8 cells, but the header has 7"),
        (CLEAN + "B,2015,ma", "line 4: 3 cells"),
        (CLEAN + "Canad", "line 4: 1 cells"),
        (CLEAN.replace('oral"', "oral"), "line 2: a quote is not closed"),
        (CLEAN.encode().replace(b"NA", b"N\0"), "NUL"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PAR1 cut short", "as Parquet"),
        (b"\xd0\xcf\x11\xe0 cut short", "as a workbook"),
        (gzip.compress(CLEAN.encode())[:40], "whole"),
        ("<html><table>", "web page"),
        (",".join(f"c{n}" for n in range(2001)), "the limit is 2,000"),
        (CLEAN.replace(",a,", f",{'a' * 50_001},"), "limit of 50,000 characters"),
        ("a" * 1_000_001, "limit of 1,000,000 characters"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_broken_files(desk, content, message):
    with pytest.raises(AafdbError, match=message):
        desk.tables(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_an_archive_that_unpacks_too_far_is_refused(desk, monkeypatch, pack):
    monkeypatch.setattr(limits, "SMALL_UNPACKED_BYTES", 10_000)
    with pytest.raises(AafdbError, match="too large"):
        desk.tables(pack(b"0" * 2_000_000))


@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize(
    "text",
    [
        'sex,age,count\nmale,0-4,1\n",5-9,2\n",10+,4\n',
        'age,count,sex\n0-4,1,male\n5-9,2,"\n10+,4,"\n',
        'sex,year,age,cause,count\nm,2020,0-4,a,1\nm,2020,5-9,"a,2\nm,2020,10+,a",4\n',
    ],
)
def test_two_stray_quotes_do_not_make_one_row_of_two(desk, text, separator):
    with pytest.raises(AafdbError, match="lines 3 to 4: a quote opens"):
        desk.tables(text.replace(",", separator))


@pytest.mark.parametrize("cell", ["lip, tongue\nmouth, pharynx", "C00,C01\nC02,C03", "\nlip"])
def test_a_cell_may_have_several_lines(desk, cell):
    (_, row) = desk.read(f'sex,cause,count\nmale,"{cell}",5\n')
    assert (row[0], row[1].split(), row[2]) == ("male", cell.split(), "5")
