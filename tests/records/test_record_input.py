"""Files as registers write them, and what must never leave them."""

import gzip
import os
import signal
import tempfile

import pyarrow as pa
import pytest
from advice import follow
from pyarrow import parquet
from records_support import codes, count, notes, query, refusal, write
from support import cli

from aafdb.records import cells, scans

pytestmark = pytest.mark.real_sessions

SECRET = "Quixlebottom"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("k70.3", "K703"),
        (" K703 ", "K703"),
        ("I10X", "I10"),
        ("I10.X", "I10"),
        ("I10.-", "I10"),
        ("I10--", "I10"),
        ("W19X9", "W19"),
        ("G01XA", "G01"),
        ("A170D", "A170"),
        ("G63.2*", "G632"),
        ("W19.XXXA", "W19"),
        ("T51.0X1A", "T510"),
        ("S72.001A", "S72001"),
        ("A17.0†G01*", "A170 G01"),
        ("K70.3; F10.2|I10", "K703 F102 I10"),
        ("K70.3 Alcoholic cirrhosis", "K703"),
        ("K85,2", "K852"),
        ("k85 2; F10,20,I10, K70-3 K86_0", "K852 F1020 I10 K703 K860"),
        ("I10 2019", "I10"),
        ("K703F102", ""),
        ("571.2", ""),
        ("NULL", ""),
    ],
)
def test_codes(cell, expected):
    assert cells.codes_in(cell) == expected.split()


@pytest.mark.parametrize("cell", ["K85,2", "K85 2", "K85,2;Z001", "Z001,K85,2"])
def test_a_comma_for_the_point_does_not_cut_a_code(db, cell):
    # K85.2 is wholly attributable, and the rest of K85 only in part.
    counted = count(db, pa.table({"sex": ["M"], "age": [50], "diag": [cell]}))
    assert (counted["attributable"], codes(db)) == (1, {"K85.2": 1})
    assert "another mark for their point (1)" in notes(db)
    assert "not ICD-10" not in notes(db)


def test_a_ditto_mark_is_no_place(db):
    text = "location,sex,age,diag\nLeeds,M,50,K703\n〃,M,50,K703\n"
    assert count(db, text, set={"year": 2020})["left_out"] == 1
    assert "1 with no location (line 3)" in notes(db)


def test_spellings_of_one_place_count_together(db):
    places = ["LEEDS", "Leeds", "Leeds", "leeds.", "York"]
    text = "location,sex,age,diag\n" + "".join(f"{place},M,50,K703\n" for place in places)
    count(db, text, set={"year": 2020})
    assert dict(query(db, "SELECT location, count FROM outcomes")) == {"Leeds": 4, "York": 1}
    assert "In 2 records the place differs" in notes(db)


def test_stray_quotes_lose_no_record(db):
    start = "sex,age,ward,diag\n" + "M,50,North,K703\n" * 50
    assert count(db, start + 'M,50,"North\nWing",K703\n\n')["records"] == 51
    error = refusal(db, start + f'M,50,",K703\nM,60,{SECRET},K703\nF,50,",K703\n')
    assert "lines 52 to 54: a quote opens" in str(error)
    assert SECRET not in str(error)


def test_years_ages_and_their_groups():
    dates = ["2019", "2019.0", "2019-12-31", "31/12/2019", "20191231", "31DEC2019", "2019/20"]
    assert {*map(cells.read_year, dates)} == {2019}
    assert {*map(cells.read_year, ["1920.5", "31/12/19", "20122019", ""])} == {None}
    ages = ["7003", "3 months", "90+", "999", "all", "-1"]
    assert [*map(cells.read_age, ages)] == [(0, 0), (0, 0), (90, None), None, None, None]
    groups = cells.age_groups({(15, 15), (17, 17), (85, None), (93, 93), (20, 29)}, {16, 25})
    assert set(groups.values()) == {(15, 15), (16, 19), (85, None), (20, 29)}


def test_following_the_advice_counts_an_extract_of_episodes(db):
    path = write(
        db,
        """
        An extract of episodes

        ID;SEX;STARTAGE;ADMIDATE;EPIORDER;DIAG_01;DIAG_02;DIAG_COUNT
        1;1;50.5;2020-03-01 10:00;01;S720-;W19X;2
        1;1;50.5;2020-03-01 10:00;02;K703;;1
        2;2;7002;2021-01-09;1;P071;;1
        """,
    )
    flags = "--name", "s", "--fractions", "england_2014", "--rule", "narrow"
    failed = cli(
        "records", db.path, path, *flags, "--diagnoses", "diag*", "--set", "location=A", fails=True
    )
    failed = follow(failed, "ADMIDATE", fails=True)
    done = follow(follow(failed, "1 is male"), "first episodes")
    assert "1 outside the filter" in done.stderr
    assert "aafdb run" in done.stderr
    assert query(db, "SELECT year, sex, age_from, age_to, icd10 FROM outcomes ORDER BY 1") == [
        (2020, "male", 50, 54, "W19"),
        (2021, "female", 0, 4, "P07.1"),
    ]


def test_every_form_of_file_gives_the_same_counts(db):
    import openpyxl

    frame = pa.table({"sex": ["M", "F"], "age": [50.0, 60.0], "diag": ["K70.3†", "I10"]})
    folder, text = db.path.parent, "sex,age,diag\r\nM,50,K70.3†\r\nF,60,I10\r\n"
    parquet.write_table(frame, folder / "a[1].parquet")
    (folder / "a.gz").write_bytes(gzip.compress(text.encode("cp1252")))
    (folder / "a.txt").write_bytes(text.replace(",", "\t").encode("utf-16"))
    (folder / "a.csv").write_bytes(text.encode("utf-8-sig"))
    book = openpyxl.Workbook()
    for row in [frame.column_names, *(list(row.values()) for row in frame.to_pylist())]:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    files = [folder / name for name in ("a[1].parquet", "a.gz", "a.txt", "a.csv", "a.xlsx")]
    count(db, [frame, *files])
    assert codes(db) == {"K70.3": 6, "I10": 6}
    assert "count twice" in str(refusal(db, [files[3], files[3]]))


def test_a_late_cell_with_two_codes_and_a_wide_age_group(db):
    stays = "sex,age,diag1,diag2\n" + "M,50,Z000,\n" * 400 + "M,15-19,Z000,G63.2* C15.9\n"
    assert count(db, stays)["attributable"] == pytest.approx(0.58 * 4 / 5)
    assert "within ages 15-19 (1 record)" in notes(db)


def test_a_list_with_no_first_code_promotes_none(db):
    stays = "sex,age,diag\nM,50,;F101\nM,50,†K703\N{NO-BREAK SPACE}I10\nM,50,;W19"
    assert count(db, stays, rule="narrow")["left_out"] == 1
    assert codes(db) == {"K70.3": 1, "W19": 1}


def test_records_left_out_are_counted_by_reason_and_line_and_nothing_else_is_kept(db, caplog):
    found = count(
        db,
        f"""
        name,sex,age,diag1,"diag
        2"
        "{SECRET},
        Anne",F,60,I10,{SECRET}

        {SECRET},{SECRET},50,K703,
        {SECRET},M,{SECRET},K703,
        {SECRET},M,,K703,
        {SECRET},M,50,{SECRET},
        {SECRET}x,M,50,K703,
        """,
        where=f"name <> '{SECRET}x'",
    )
    assert (found["records"], found["left_out"]) == (1, 5)
    assert (
        "1 outside the filter; 1 with no sex of male or female (line 6); 2 with no valid age "
        "(lines 7, 8); 1 with no readable first diagnosis (line 9)"
    ) in notes(db)
    assert "2 of 6 diagnoses are not ICD-10" in notes(db)
    assert SECRET not in caplog.text + repr(query(db, "FROM _datasets")) + notes(db)
    assert SECRET.encode() not in db.path.read_bytes()


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("name,sex,age,diag\n" + "a,M,50,I10\n" * 40 + "@,M,50,I10,@\n", "line 42"),
        ("name,sex,age,diag\n" + "a,M,50,I10\n" * 40 + '"@"@,M,50,I10\n', "line 42"),
        ("@,M,50,I10\n@,F,50,I10\n", "no header"),
        ("name,sex,age,diag\na,M,50,@\nb,M,50,571.2\n", "do not hold ICD-10"),
        ("name,sex,age,diag\na,@,50,I10\n", "no record can be counted"),
        ("name,sex,age,diag\n", "no records"),
        ("location,sex,age,diag\n" + "".join(f"@{n},M,50,I10\n" for n in range(40)), "of patients"),
    ],
    ids=["ragged", "quote", "headless", "no codes", "no sex", "empty", "postcodes"],
)
def test_a_refusal_shows_no_cell(db, caplog, text, says):
    given = {"year": 2020} | ({} if text.startswith("location") else {"location": "A"})
    before = db.path.read_bytes()
    error = refusal(db, text.replace("@", SECRET), set=given)
    assert says in str(error)
    while error:
        assert SECRET not in f"{error} {error!r} {caplog.text}"
        error = error.__context__
    assert db.path.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_interruption_leaves_no_copy(db, monkeypatch, name):
    scratch = db.path.parent / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    packed = db.path.parent / "stays.gz"
    packed.write_bytes(gzip.compress(f"name,sex,age,diag\n{SECRET},M,50,I10\n".encode()))

    def interrupt(*arguments):
        assert any(SECRET.encode() in file.read_bytes() for file in scratch.glob("*/*"))
        assert callable(signal.getsignal(getattr(signal, name)))
        signal.raise_signal(getattr(signal, name))

    monkeypatch.setattr(scans, "survey", interrupt)
    with pytest.raises(KeyboardInterrupt):
        count(db, packed)
    assert not list(scratch.iterdir())
