"""Times `aafdb records` against a bare DuckDB scan that reads every column of the same CSV.

    python benchmarks/records.py [--records 20000000] [--even] [--rule broad] [--repeats 1]

Both run as fresh processes, in turn. The records are invented: 20 diagnosis columns, about 8 of
them filled, with 13,000 codes and 150 places. `--even` is the worst case: every cell is filled,
and all codes are as common.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import duckdb
from timing import process, python

DIAGNOSES, CODES = 20, 13_000
BARE = """
import duckdb, sys
duckdb.execute("SET enable_progress_bar = false")
duckdb.execute("SELECT count(COLUMNS(*)) FROM read_csv(?)", [sys.argv[1]]).fetchall()
"""


def invent(path, records, even):
    def code(n):
        draw = f"hash(i + {n * records})"
        # A few codes are most diagnoses, as in real stays: the nth is about 1/n as common.
        number = f"{draw} % {CODES}" if even else f"pow({CODES}, {draw} % 9999 / 9999)::INTEGER"
        filled = "true" if even else f"{n} <= (hash(-i) % 100) * (hash(i) % 100) / 330"
        return f"CASE WHEN {filled} THEN spelled(({number}) * 7919 % {CODES}) END"

    diagnoses = ", ".join(f"{code(n)} AS diag_{n + 1:02}" for n in range(DIAGNOSES))
    with duckdb.connect() as con:
        con.execute(
            "SET enable_progress_bar = false; CREATE MACRO spelled(n) AS "
            "chr((65 + n // 500)::INTEGER) || lpad((n % 500 * 2)::VARCHAR, 3, '0')"
        )
        con.sql(
            f"""
            SELECT i AS patient, 'place ' || hash(i) % 150 AS location, 2023 AS year,
                ['M', 'F'][1 + i % 2] AS sex, i % 97 AS age, {diagnoses}
            FROM range({records}) AS t (i)
            """
        ).write_csv(str(path))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=20_000_000)
    parser.add_argument("--even", action="store_true")
    parser.add_argument("--rule", default="broad")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        csv, db = Path(folder, "stays.csv"), Path(folder, "counts.duckdb")
        print(f"inventing {options.records:,} records ...", file=sys.stderr)
        invent(csv, options.records, options.even)
        print(f"{csv.stat().st_size / 1e6:,.0f} MB, {os.cpu_count()} cores")
        flags = ["--fractions", "england_2014", "--rule", options.rule, "--diagnoses", "diag_*"]
        for repeat in range(options.repeats):
            print(f"{repeat + 1} of {options.repeats}: the bare scan ...", file=sys.stderr)
            bare_seconds, _ = python("-c", BARE, csv)
            print(f"{repeat + 1} of {options.repeats}: aafdb records ...", file=sys.stderr)
            seconds, peak = process("records", db, csv, "--name", "stays", *flags)
            db.unlink()
            print(f"records: {seconds:.3g} s; bare scan: {bare_seconds:.3g} s")
            print(f"ratio {seconds / bare_seconds:.2f} (at most 5)")
            print(f"peak memory {peak:.2f} GB (at most 2)")


if __name__ == "__main__":
    main()
