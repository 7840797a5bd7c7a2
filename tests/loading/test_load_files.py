"""The same table, however it was saved, gives the same rows."""

import csv
import datetime
import gzip
import io

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from loading_support import COUNTS
from support import zipped

pytestmark = pytest.mark.real_sessions

TIDY = {
    "exposure": "location,year,sex,age,p_current,litres_per_capita\n"
    "Québec,2010,male,15+,0.75,9.5\n",
    "categories": "location,year,sex,age,category,prevalence,grams_per_day\n"
    "Québec,2000,male,19-29,light,0.25,4.5\n",
    "risks": 'cause,ln_rr,b1,covariance,source\nliver,"b1*least(x, 100)",0.01,[[1e-6]],Côté\n',
    "outcomes": COUNTS
    + 'Québec,2015,male,5-9,"lip, oral",cases,12.5\nNA,2015,female,85+,a,cases,7\n',
    "population": "location,year,sex,age,population\nQuébec,2015,male,0-4,366489\n",
    "regions": "location,scheme,region\nNA,un,Africa\nRéunion,un,Africa\n",
    "shares": "cause,location,sex,share\noesophagus,Québec,male,0.25\n",
}
CLEAN = TIDY["outcomes"]
STORED = [
    ("NA", 2015, "female", 85, None, "a", 7),
    ("Québec", 2015, "male", 5, 9, "lip, oral", 12.5),
]
COLUMNS = "location, year, sex, age_from, age_to, cause, count"


def rewritten(text, separator, change=lambda cell: cell, **options):
    out = io.StringIO()
    rows = ([change(cell) for cell in row] for row in csv.reader(io.StringIO(text)))
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def shouted(text):
    header, _, rest = text.partition("\n")
    return header.upper().replace("_", " ") + "\n" + rest.replace("male", "MALE")


def continental(text):
    return rewritten(shouted(text), ";", lambda cell: cell.replace(".", ","))


@pytest.mark.parametrize("kind", TIDY)
def test_each_kind_resaved_on_another_machine(bench, kind):
    clean = bench.load(kind, TIDY[kind]).rows()
    assert (
        bench.load(kind, ("A title\r\n" + continental(TIDY[kind])).encode("cp1252")).rows() == clean
    )
    assert bench.load(kind, rewritten(TIDY[kind], "\t").encode("utf-16")).rows() == clean


SHEET = [
    COUNTS.strip().split(","),
    ["Québec", 2015, "male", "5-9", "lip, oral", "cases", 12.5],
    ["NA", 2015, "female", "85+", "a", "cases", 7],
]
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "pipes, all quoted": lambda text: rewritten(text, "|", quoting=csv.QUOTE_ALL),
    "spaces": lambda text: rewritten(text, " "),
    "padding": lambda text: rewritten(text, ",", lambda cell: f" {cell}\u00a0"),
    "title and footer": lambda text: f"Cases, by site\n\n{text},,,,,,\nSource: a registry, 2019\n",
    "joined files": lambda text: text.replace("NA,", f"\n\ufeff{COUNTS}NA,"),
    "totals row": lambda text: text + "Total,,,,,,19.5\n",
    "synonyms": lambda text: text.replace(COUNTS, "Country,Year,Gender,AgeGroup,Site,Measure,N\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped(
        {"a/b.csv": text, "__MACOSX/a/._b.csv": "x", "citation.txt": "x", "1_MetaData.csv": "x"}
    ),
    "xlsx": lambda text: workbook(
        About=[["Invented"]], Data=[["A title"], [], *csv.reader(io.StringIO(text))]
    ),
}
YEARLY = [(year, *form) for year, form in enumerate(FORMS.items(), start=2001)]


def test_forms_of_one_file(bench):
    # One load takes them all, each with a year of its own.
    files = [
        bench.file(form(CLEAN.replace("2015", str(year))), name) for year, name, form in YEARLY
    ]
    stored = [(row[0], year, *row[2:]) for row in STORED for year, _, _ in YEARLY]
    assert bench.load("outcomes", files).rows(COLUMNS) == stored


@pytest.mark.parametrize("maker", [pa.table, pl.DataFrame, pd.DataFrame, "indexed", "parquet"])
def test_frames_and_parquet(bench, maker):
    source = {name: list(cells) for name, *cells in zip(*SHEET, strict=True)}
    source["count"] = [12.5, 7.0]
    if maker == "parquet":
        pq.write_table(pa.table(source), source := bench.folder / "counts[1].parquet")
    elif maker == "indexed":
        source = pd.DataFrame(source).astype({"sex": "category"}).set_index(["location", "year"])
    else:
        source = maker(source)
    assert bench.load("outcomes", source).rows(COLUMNS) == STORED


def test_several_files_make_one_dataset_and_are_recorded(bench):
    first, second = CLEAN.splitlines()[1:]
    files = [bench.file(COUNTS + first, "a.csv"), bench.file(continental(COUNTS + second), "b.csv")]
    assert bench.load("outcomes", files).rows(COLUMNS) == STORED
    assert bench.query("SELECT [s.file FOR s IN sources] FROM _datasets") == [(["a.csv", "b.csv"],)]
    assert "is a duplicate of a.csv, line 2" in bench.refusal("outcomes", files[:1] * 2)


def test_a_workbook_keeps_numbers_and_shows_dates(bench):
    row = ["A", 2015, "male", "5-9", "a", "cases", 1.234]
    assert bench.load("outcomes", workbook(S=[SHEET[0], row])).value("count") == 1.234
    row[3] = datetime.datetime(2014, 10, 1)
    assert "row 2, column 'age'" in bench.refusal("outcomes", workbook(S=[SHEET[0], row]))


def many_rows(count):
    return [f"place {n},2015,male,5-9,a,cases,{n}\n" for n in range(count)]


def test_a_large_file_keeps_its_decimals_and_line_numbers(bench):
    rows = [*many_rows(20_000), "last,2015,male,5-9,a,cases,0.4\n"]
    bench.load("outcomes", "A title\n" + COUNTS + "".join(rows))
    assert bench.value("sum(count)") == pytest.approx(sum(range(20_000)) + 0.4, abs=1e-6)
    rows[17_000] = "bad,2015,male,5-9,a,cases,-1\n"
    message = bench.refusal("outcomes", COUNTS + "".join(rows), dry_run=False)
    assert "line 17002, column 'count'" in message


def test_files_that_are_read_but_cannot_be_loaded(bench):
    rows = many_rows(3)
    for content, message in (
        (COUNTS, "a header but no rows"),
        (CLEAN.replace("measure", "count"), "could each be count"),
        (f"{COUNTS}{rows[0]}\n\nx,2015,male,5-9,a,cases,?\n", "line 5, column 'count'"),
        (f'{COUNTS}"two\nlines"{rows[0][7:]}x,2015,male,5-9,a,cases,?\n', "line 4, column"),
    ):
        assert message in bench.refusal("outcomes", content)
